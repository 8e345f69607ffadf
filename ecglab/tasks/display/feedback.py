"""Show a student the verdict on an answer, or a hint."""

import base64
import copy
import linecache
import os
import secrets
import sys
from collections import Counter
from typing import Any

from ecglab._inputs import as_count
from ecglab.errors import EcglabError
from ecglab.tasks.checking.judging import judge
from ecglab.tasks.diagnosis.trials import diagnose
from ecglab.tasks.display.screen import in_notebook, panel, show
from ecglab.tasks.registry import find_task
from ecglab.tasks.sheet import Task
from ecglab.tasks.verdict import HEADINGS, Call, Status, Verdict
from ecglab.tasks.wording import count, indented, to_html

_COLOURS = {
    Status.PASSED: "#009e73",
    Status.NOT_TRIED: "#999999",
    Status.WRONG: "#e69f00",
    Status.CRASHED: "#d55e00",
}
_HINT_COLOUR = "#0072b2"

_hints_seen: Counter[str] = Counter()
_failed_inputs: dict[str, tuple[Any, ...]] = {}


class NotPassed(AssertionError):
    """Raised by `check`, so that Run All, nbval and nbgrader see the failure."""

    def __init__(self, text: str, brief: str = "") -> None:
        super().__init__(text)
        self._brief = brief

    def _render_traceback_(self) -> list[str]:
        # IPython shows these lines in place of a traceback. pytest reports nothing but them.
        already_shown = in_notebook() and "PYTEST_VERSION" not in os.environ
        return [self._brief if already_shown else str(self)]


def check(task: str, answer: object) -> None:
    """Check your answer to a task. If it is not right, say what went wrong and raise.

    A function is tried on several inputs, some of them new each time, so any right method passes.

    Parameters
    ----------
    task
        The task's name, as its check cell gives it.
    answer
        Your value, or your function or class itself, without brackets.

    Examples
    --------
    >>> check("start.heart_rate", 60 / 0.8)
    [start.heart_rate] Passed. `heart_rate` is right.
    """
    __tracebackhide__ = True
    found = find_task(task)
    seed = secrets.randbits(32)
    verdict = judge(found, answer, seed)
    caller = sys._getframe(1)
    # IPython keeps past cells in `_ih`, and in `In`, which students reuse. A script is one cell.
    cells = caller.f_globals.get("_ih") or ["".join(linecache.getlines(caller.f_code.co_filename))]
    names = getattr(answer, "__globals__", caller.f_globals)
    verdict = diagnose(found, answer, seed, verdict, names, cells)
    heading, message = HEADINGS[verdict.status], verdict.message
    if verdict.status in (Status.WRONG, Status.CRASHED) and verdict.calls:
        message += _offer_inputs(found, verdict.calls)
    if verdict.passed and found.points:
        message += f" {count(found.points, 'point')}."
    # `progress` reads the start of this text from the saved notebook.
    text = f"[{task}] {heading} {message}"
    if verdict.passed or in_notebook():
        show(text, panel(to_html(message, heading), _COLOURS[verdict.status]))
    if verdict.passed:
        return
    _show_figure(verdict)
    next_step = f'For a hint, run ecglab.hint("{task}") in a new cell.'
    raise NotPassed(f"{text}\n\n{next_step}", next_step) from None


def inputs(task: str) -> tuple[Any, ...]:
    """Return the arguments of the call on which your function last failed its check.

    For a class, they are those that made the object, and then a list of all that it was given.

    Parameters
    ----------
    task
        The task's name, as its check cell gives it.

    Examples
    --------
    >>> try:
    ...     check("dc.design", lambda fs: 0.5)
    ... except AssertionError:
    ...     inputs("dc.design")
    (125,)
    """
    if find_task(task).id not in _failed_inputs:
        raise EcglabError(f"No call has failed the check of {task} yet. Run that check first.")
    return copy.deepcopy(_failed_inputs[task])


def _offer_inputs(task: Task, calls: tuple[Call, ...]) -> str:
    """Keep the inputs of the call that failed, and say how to repeat it."""
    made = max((n for n, call in enumerate(calls) if not call.method), default=0)
    _failed_inputs[task.id], fetch = calls[made].arguments, f'ecglab.tasks.inputs("{task.id}")'
    code = f"given = {fetch}\n{task.name}(*given)"
    if method := calls[-1].method:
        _failed_inputs[task.id] += ([call.arguments[0] for call in calls[made + 1 :]],)
        code = f"*settings, given = {fetch}\nmade = {task.name}(*settings)\n"
        code += f"[made.{method}(each) for each in given]"
    return f"\n\nTo repeat the call with the very same inputs:\n\n{indented(code)}"


def hint(task: str, step: int | None = None) -> None:
    """Show a hint for a task. Each call shows one more, from a nudge to nearly the method.

    Parameters
    ----------
    task
        The task's name, as its check cell gives it.
    step
        Show the hints up to this one, counting from 1, however many you have seen.

    Examples
    --------
    >>> hint("start.heart_rate", 1)
    Hint 1 of 2. One beat takes 0.8 s. How many of those fit into a minute?
    Ask again for the next hint.
    """
    hints = find_task(task).hints
    wanted = _hints_seen[task] + 1 if step is None else as_count(step, "step", least=1)
    _hints_seen[task] = seen = min(wanted, len(hints))
    lines = [(f"Hint {n} of {len(hints)}.", text) for n, text in enumerate(hints[:seen], 1)]
    if seen < len(hints):
        lines.append(("", "Ask again for the next hint."))
    else:
        lines.append(("", "That was the last hint. Try it, and let the check tell you more."))
    show(
        "\n".join(f"{heading} {text}".strip() for heading, text in lines),
        panel("".join(to_html(text, heading) for heading, text in lines), _HINT_COLOUR),
    )


def _show_figure(verdict: Verdict) -> None:
    if in_notebook() and (png := verdict.png()):
        from IPython.display import display

        picture = base64.b64encode(png).decode("ascii")
        data = {"image/png": picture, "text/plain": "<Figure: your result>"}
        alt = "A plot of the result that the check above describes."
        display(data, metadata={"image/png": {"alt": alt}}, raw=True)
