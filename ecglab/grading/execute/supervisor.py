"""Watch a worker run one notebook. If a step must be stopped, start again without that step.

Ending the process is the one way, on every system, to stop a loop that swallows exceptions or
sits in C code.
"""

import json
import os
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from ecglab.errors import EcglabError
from ecglab.grading.collect.files import File
from ecglab.grading.execute.processes import Launcher
from ecglab.grading.marks import Job, Mark, Outcome, stopped_answer

SECONDS_TO_START = 180
SECONDS_TO_DRAW = 30
POLL_SECONDS = 0.01
MAX_STOPS = 20
MAX_ERRORS_NOTED = 3
MAX_TEXT_CHARACTERS = 10_000
MAX_LINE_BYTES = 20_000_000
MAX_TIMEOUTS_A_RUN = 100  # or a notebook that reports steps of its own could run for ever
STEPS = {"cell", "statement", "judging", "drawing", "diagnosing"}
# A student's code can write to the log too, so no field is used before its type is known.
FIELDS: dict[str, dict[str, type]] = {
    "cell": {"cell": int},
    "statement": {"cell": int, "index": int, "line": str},
    "judging": {"task": str, "step": str},
    "error": {"cell": int, "text": str},
    "answer": {"name": str},
    "outcome": {"task": str, "outcome": dict},
    "picture": {"task": str, "picture": str},
    "diagnosis": {"task": str, "message": str, "cause": str},
}
OUTCOME_FIELDS = ("status", "message", "cause")


class Cancelled(Exception):
    """The instructor has interrupted the run."""


class Supervisor:
    """Runs `job`. A sheet's outcomes go into `mark`, and an assignment's values into `answers`."""

    def __init__(self, job: Job, mark: Mark, launcher: Launcher, cancel: threading.Event) -> None:
        self.job, self.mark, self.launcher, self.cancel = job, mark, launcher, cancel
        self.answers: dict[str, dict[str, Any]] = {}
        self.errors: dict[int, str] = {}
        self.flooded = False
        self.step: dict[str, Any] = {}
        self.deadline = 0.0

    def run(self, support_files: Sequence[File]) -> None:
        for _ in range(MAX_STOPS):
            reason = self.run_worker(support_files)
            if reason is None or not self.leave_out_step(reason):
                break
        else:
            self.mark.notes.append(f"After {MAX_STOPS} such stops, the rest was not run.")
        if self.flooded:
            self.mark.notes.append("It printed a flood of output, which was thrown away.")
        errors = [f"Code cell {cell + 1} met {text}." for cell, text in sorted(self.errors.items())]
        self.mark.notes += errors[:MAX_ERRORS_NOTED]
        if len(errors) > MAX_ERRORS_NOTED:
            self.mark.notes.append(f"In all, {len(errors)} cells met errors.")

    def run_worker(self, support_files: Sequence[File]) -> str | None:
        """Return why the worker had to be stopped, or None if it got to the end."""
        self.job.passed = [task for task in self.mark.outcomes if self.mark.passed(task)]
        self.step, self.deadline = {}, time.monotonic() + SECONDS_TO_START
        with TemporaryDirectory(prefix="ecglab-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            (scratch / "job.json").write_text(json.dumps(asdict(self.job)), encoding="utf-8")
            (log := scratch / "log.jsonl").touch()
            (started := scratch / "started").touch()
            _copy_files(support_files, scratch / "home" / "work")
            with log.open("rb") as lines, self.launcher.running(scratch, self.job.preload):
                return self.watch(lines, started)

    def watch(self, lines: BinaryIO, started: Path) -> str | None:
        last_moment = self.deadline + MAX_TIMEOUTS_A_RUN * self.job.timeout
        while not self.cancel.wait(POLL_SECONDS):
            exit_code = self.launcher.exit_code  # asked first, so that no last line is missed
            if not self.step and started.stat().st_size:
                self.step = {"event": "start"}
            try:
                for event in _new_events(lines):
                    if event["event"] == "done":
                        return None
                    self.handle(event)
            except (ValueError, KeyError, TypeError, RecursionError):
                return "wrote into the grader's log and was stopped"
            if exit_code is not None:
                return f"crashed Python (exit code {exit_code})"
            if self.step and self.launcher.megabytes() > self.job.memory:
                return f"took more than {self.job.memory:g} MB of memory and was stopped"
            if time.monotonic() > min(self.deadline, last_moment):
                return f"timed out after {self.job.timeout:g} s and was stopped"
        raise Cancelled

    def handle(self, event: dict[str, Any]) -> None:
        kind = event["event"]
        typed = all(isinstance(event[name], form) for name, form in FIELDS.get(kind, {}).items())
        if not typed or not 0 <= event.get("cell", 0) <= max(len(self.job.cells) - 1, 0):
            raise ValueError(kind)
        if kind in STEPS:
            self.step = event
        if kind in ("cell", "judging", "diagnosing"):
            self.deadline = time.monotonic() + self.job.timeout
        elif kind == "drawing":
            self.deadline = time.monotonic() + max(self.job.timeout, SECONDS_TO_DRAW)

        if kind == "cell":
            self.errors.pop(event["cell"], None)
        elif kind == "error":
            self.errors[event["cell"]] = event["text"]
        elif kind == "flood":
            self.flooded = True
        elif kind == "answer" and event["name"] in self.job.answers:
            self.answers[event["name"]] = event
        elif kind == "outcome":
            status, message, cause = (str(event["outcome"].get(n, "")) for n in OUTCOME_FIELDS)
            self.mark.record(event["task"], Outcome(status, message, cause))
        elif kind in ("picture", "diagnosis"):
            told = {name: event[name] for name in FIELDS[kind] if name != "task"}
            self.mark.outcomes[event["task"]] = replace(self.mark.outcomes[event["task"]], **told)

    def leave_out_step(self, reason: str) -> bool:
        """Note what went wrong. Return whether another worker could get further."""
        step = self.step
        if not step:
            raise EcglabError(
                "The grader's own Python did not start, so no mark would be fair. See why with "
                '`python -c "import ecglab.grading.execute.server"`, then run the same '
                "command again."
            )
        if step["event"] == "diagnosing":  # our own trial, and no fault of the notebook
            return False
        if step["event"] == "judging":
            self.job.stopped_checks[step["step"]] = reason
            self.mark.record(step["task"], stopped_answer(reason))
            self.mark.notes.append(f"The answer to {step['task']} {reason}.")
        elif step["event"] == "statement":
            self.job.stop_before[str(step["cell"])] = step["index"]
            self.mark.notes.append(f"Code cell {step['cell'] + 1} {reason}, at `{step['line']}`.")
        elif step["event"] == "cell":
            self.job.cells[step["cell"]] = ""
            self.mark.notes.append(f"Code cell {step['cell'] + 1} {reason}.")
        else:
            self.mark.notes.append(f"Outside its cells, the notebook {reason}.")
            return False
        return True


def _new_events(lines: BinaryIO) -> Iterator[dict[str, Any]]:
    while (line := lines.readline(MAX_LINE_BYTES)).endswith(b"\n"):
        yield json.loads(line, object_hook=_printable)
    if len(line) == MAX_LINE_BYTES:
        raise ValueError("too long a line")
    lines.seek(-len(line), os.SEEK_CUR)  # the worker is still writing this one


def _printable(fields: dict[str, Any]) -> dict[str, Any]:
    """Cut each text short, and replace what no page or workbook could be encoded with."""
    for name, text in fields.items():
        if isinstance(text, str) and name != "picture":
            fields[name] = text[:MAX_TEXT_CHARACTERS].encode(errors="replace").decode()
    return fields


def _copy_files(support_files: Sequence[File], workdir: Path) -> None:
    workdir.mkdir(parents=True)
    for file in support_files:
        target = workdir.joinpath(*file.parts)
        with suppress(OSError, ValueError):
            if target.resolve().is_relative_to(workdir.resolve()):  # "C:x" leads away on Windows
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.read())
