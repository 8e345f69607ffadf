"""Look further into a wrong answer, by running copies of its code. No mark depends on this."""

import ast
import copy
import inspect
import io
import pickle
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ecglab.tasks.checking.answer import Answer
from ecglab.tasks.checking.judging import examine
from ecglab.tasks.checking.result import Inquiry
from ecglab.tasks.diagnosis.differences import NO_SYMPTOM
from ecglab.tasks.diagnosis.edits import Edit, edits
from ecglab.tasks.diagnosis.kinds import AGAINST_A_SPECIFICATION, FEW_EDITS, KINDS, TRUSTED, TUNING
from ecglab.tasks.diagnosis.program import Abandoned, Program, processor_time
from ecglab.tasks.sheet import Task
from ecglab.tasks.verdict import UNRECOGNISED, Basis, Status, Verdict
from ecglab.tasks.wording import indented

# How far an answer got: the calls made, with no crash, and as far as a known mistake.
Progress = tuple[int, bool, bool]

SECONDS = 1.5
_FURTHER_SEEDS = 3
_MOST_LEADS = 4
_EXPLAINED = {"not by hand", "not a function", "prints instead of returning", "a blank is left"}


def diagnose(
    task: Task,
    answer: object,
    seed: int,
    verdict: Verdict,
    names: Mapping[str, Any],
    cells: Sequence[str] = (),
    seconds: float = SECONDS,
) -> Verdict:
    """Return what `judge` said of `answer`, with the same status and all that trials can add.

    `names` are the student's variables, and `cells` the code that made them, oldest first. The
    search takes about `seconds` of processor time at most.
    """
    if verdict.status not in (Status.WRONG, Status.CRASHED) or verdict.cause in _EXPLAINED:
        return verdict
    name = task.name if names.get(task.name) is answer else getattr(answer, "__name__", "")
    random_state = np.random.get_state()  # noqa: NPY002 (the student's code may draw from it)
    with (
        suppress(Exception, Abandoned),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        if names[name] is answer:
            trials = _Trials(task, Program(name, names, cells), seed, seconds)
            verdict = trials.look_into(verdict) if trials.reproduce(verdict) else verdict
    np.random.set_state(random_state)  # noqa: NPY002
    return verdict


class _Trials:
    def __init__(self, task: Task, program: Program, seed: int, seconds: float) -> None:
        self.task, self.program, self.seed = task, program, seed
        self.end = processor_time() + seconds
        self.wall_end = time.monotonic() + 5 * seconds  # on a crowded machine
        program.allow(seconds)
        self.original = program.run(program.tree)
        self.is_value = not callable(self.original)
        self.kinds: list[str] = []
        self.result: Any = None
        self.failed_at_once = True

    def reproduce(self, verdict: Verdict) -> bool:
        """Tell whether the code that was found is the code that was judged."""
        attempt = Answer(self.original, self.task.name, self.task.forbid)
        again = examine(self.task, attempt, self.seed)
        self.result = self.original if self.is_value else attempt.inquiry.returned
        self.failed_at_once = len(attempt.calls) <= 1
        same_value = again.message == verdict.message or not self.is_value
        return (again.status, again.cause) == (verdict.status, verdict.cause) and same_value

    def look_into(self, verdict: Verdict) -> Verdict:
        if verdict.fallback and not self.is_value:
            votes: dict[str, float] = {}
            for seed in range(self.seed, self.seed + _FURTHER_SEEDS):
                self.judge(self.program.tree, seed, Inquiry(votes=votes), seconds=0.15)
            while verdict.fallback and votes.get(verdict.cause, 0) < 0:
                verdict = verdict.fallback
        self.kinds = self.believable(verdict)
        if steps := self.search():
            while verdict.fallback and self.is_value:
                verdict = verdict.fallback
            cause, found = steps[0][0].kind, self.tell(steps)
        elif ignored := self.ignored_arguments():
            listed = " or ".join(f"`{name}`" for name in ignored)
            cause, found = (
                "an argument ignored",
                f"Your result stays the same whatever {listed} is.",
            )
        else:
            return verdict
        cause = cause if verdict.cause == UNRECOGNISED else verdict.cause
        symptom = verdict.message.removesuffix(f"\n\n{NO_SYMPTOM}")
        return replace(verdict, message=f"{symptom}\n\n{found}", cause=cause)

    def believable(self, verdict: Verdict) -> list[str]:
        """Return the kinds of edit that would be better evidence than what is known already."""
        if verdict.basis is Basis.KNOWN_MISTAKE:
            return FEW_EDITS if verdict.fallback and self.is_value else list(TRUSTED)
        if verdict.basis is Basis.OTHER and verdict.status is Status.WRONG:
            # One number that must lie in a wide range is pushed into it by almost any edit.
            is_one_number = isinstance(self.result, int | float)
            kinds = (
                [*TRUSTED, *TUNING, "power of ten"] if is_one_number else AGAINST_A_SPECIFICATION
            )
            # A setting that suited the first input is changed only to hide some other fault.
            return [kind for kind in kinds if self.failed_at_once or kind not in TUNING]
        unfit = set(TUNING)
        # Any rounding nudges a result, so a missing one is believed only of a crash or a count.
        if verdict.status is Status.WRONG and "whole number" not in verdict.message:
            unfit.add("not a whole number")
        return [kind for kind in KINDS if kind not in unfit]

    def has_time(self) -> bool:
        return processor_time() < self.end and time.monotonic() < self.wall_end

    def judge(
        self, tree: ast.AST, seed: int, inquiry: Inquiry, seconds: float = 0.6
    ) -> tuple[Verdict, Answer] | None:
        self.program.allow(min(max(self.end - processor_time(), 0) + 0.3, seconds))
        with suppress(Exception, Abandoned):
            attempt = Answer(self.program.run(tree), self.task.name, self.task.forbid, inquiry)
            return examine(self.task, attempt, seed), attempt
        return None

    def output(self, tree: ast.AST, arguments: Sequence[Any], seconds: float) -> Any:
        """Return what a copy of the function gives, or None if it fails."""
        self.program.allow(seconds)
        with suppress(Exception, Abandoned):
            made = self.program.run(tree)
            return made if self.is_value else made(*copy.deepcopy(arguments))
        return None

    def ignored_arguments(self) -> list[str]:
        """Vary one number at a time, and return the names of those that change nothing."""
        tree = self.program.tree
        tried = self.judge(tree, self.seed, Inquiry(brief=True))
        if not (tried and tried[0].status is Status.WRONG and inspect.isfunction(self.original)):
            return []
        names = list(inspect.signature(self.original).parameters)
        calls = [tried[1].calls[n].arguments for n in (0, -1)]

        def is_ignored(n: int, given: Sequence[Any]) -> bool:
            usual = _digest(self.output(tree, given, 0.2))
            others = (type(given[n])(given[n] * k) for k in (2, 0.5, 20, 0.02, -1))
            outputs = (self.output(tree, [*given[:n], x, *given[n + 1 :]], 0.1) for x in others)
            return all(_digest(output) == usual for output in outputs)

        return [
            name
            for n, name in enumerate(names[: len(calls[0])])
            if name not in self.task.may_ignore
            and all(isinstance(c[n], int | float) and c[n] and is_ignored(n, c) for c in calls)
        ]

    def search(self) -> list[list[Edit]]:
        """Return the one or two steps that mend the answer, each as the edits that can make it."""
        mends, leads = self.try_edits(self.program.tree, self.kinds)
        if mends or self.is_value:
            return [mends] if mends else []
        for key in sorted(leads, key=lambda key: key[0], reverse=True)[:_MOST_LEADS]:
            first = [edit for edit in leads[key] if edit.kind == leads[key][0].kind]
            # Two edits that can each make up for a fault may only make up for each other.
            kinds = [kind for kind in self.kinds if kind in TRUSTED or first[0].kind in TRUSTED]
            if mends := self.try_edits(first[0].apply(self.program.tree), kinds)[0]:
                return [first, mends]
        return []

    def try_edits(
        self, tree: ast.AST, kinds: Sequence[str]
    ) -> tuple[list[Edit], dict[tuple[Progress, object], list[Edit]]]:
        """Return the edits of the likeliest kind that mend `tree`, and those that get further."""
        mends: list[Edit] = []
        leads: dict[tuple[Progress, object], list[Edit]] = {}
        if not (self.has_time() and (first := self.judge(tree, self.seed, Inquiry(brief=True)))):
            return mends, leads
        start, attempt = _progress(*first), first[1]
        # Most edits crash or change nothing on the call that failed, which is quick to find out.
        replays = not inspect.isclass(self.original) and first[0].cause != "changes its input"
        arguments = attempt.calls[-1].arguments if attempt.calls else ()
        began = processor_time()
        failed = {_digest(self.output(tree, arguments, 0.5)), _digest(None)}
        time_limit = 0.004 + 4 * (processor_time() - began)
        for edit in edits(tree, self.program.name, kinds):
            if not self.has_time() or (mends and edit.kind != mends[0].kind):
                break
            with suppress(SyntaxError):
                edited = edit.apply(tree)
                output = self.output(edited, arguments, time_limit) if replays else None
                if replays and (_digest(output) in failed or not attempt.inquiry.may_pass(output)):
                    continue
                if not (tried := self.judge(edited, self.seed, Inquiry(brief=True))):
                    continue
                if tried[0].passed:
                    mends += [edit] if self.confirms(edit, edited) else []
                elif (progress := _progress(*tried)) > start:
                    leads.setdefault((progress, _digest(output)), []).append(edit)
                elif progress[0] == start[0]:
                    failed.add(_digest(output))
        return mends, leads

    def confirms(self, edit: Edit, edited: ast.AST) -> bool:
        """Tell whether an edit that passed once did so by more than chance."""
        if self.is_value and _only_counts_differ(self.original, self.output(edited, (), 0.5)):
            return False
        if self.is_value and edit.kind in FEW_EDITS:
            return True
        seeds = range(self.seed + 1, self.seed + 1 + (1 if self.is_value else _FURTHER_SEEDS))
        further = (self.judge(edited, n, Inquiry(brief=True, exact=self.is_value)) for n in seeds)
        return all(tried and tried[0].passed for tried in further)

    def tell(self, steps: list[list[Edit]]) -> str:
        told = []
        for step in steps:
            nodes: set[Any] = {n if len(e.changes) > 1 else e.node for e in step for n in e.changes}
            lines = [self.program.line(number) for number in sorted({n.lineno for n in nodes})]
            code = {self.program.quote(node) for node in nodes}
            repeated = len(step[0].changes) > 1
            part = "more than one part of this" if repeated else "one part of this"
            part = f"`{code.pop()}`" if len(code) == 1 and all(code) else part
            sentence = KINDS[step[0].kind].format(part)
            numbers = (" and " if repeated else " or ").join(str(number) for number, _ in lines)
            quoted = indented("\n".join(text for _, text in lines))
            told.append(
                f"Look at line {numbers}:\n\n{quoted}\n\n{sentence[0].upper()}{sentence[1:]}"
            )
        changes = "a small change there" if len(steps) == 1 else "those two small changes"
        return "\n\n".join(told) + f" With {changes}, a copy of your code passed."


def _progress(verdict: Verdict, attempt: Answer) -> Progress:
    return len(attempt.calls), verdict.status is Status.WRONG, attempt.inquiry.recognised


def _only_counts_differ(before: Any, after: Any) -> bool:
    """Tell whether an edit changed only small whole numbers, which many edits hit by chance."""
    with suppress(TypeError, ValueError):
        old, new = (np.ravel(value).astype(float) for value in (before, after))
        return all(np.isin(values[old != new], range(-12, 13)).all() for values in (old, new))
    return False


def _digest(value: Any) -> object:
    try:
        return hash(pickle.dumps(value))
    except Exception:
        return object()
