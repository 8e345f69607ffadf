"""Run one notebook, cell by cell.

Before each step the worker writes a line to say what it is about to do. If the step never ends, the
supervisor knows which one to leave out when it starts the next worker.
"""

import faulthandler
import json
import os
from contextlib import suppress
from typing import Any, TextIO

from ecglab.grading.execute.shell import Shell, Statement
from ecglab.grading.marks import Job

MAX_OUTPUT_CHARACTERS = 1_000_000
GRACE_SECONDS = 60


class Worker:
    """Subclasses look at the answers: `after_cell`, `after_sweep` and `finish` are theirs."""

    def __init__(self, job: Job, log: TextIO, shell: Shell) -> None:
        self.job, self.log, self.shell = job, log, shell
        self.pid = os.getpid()
        # Run before the clock starts, so that the sheet's slow imports use no student's time.
        self.supplied: dict[str, Any] = {}
        for source in job.setup:
            with suppress(Exception):
                exec(source, self.supplied)
        shell.output.on_limit(MAX_OUTPUT_CHARACTERS, lambda: self.report("flood"))

    def after_cell(self, moment: str) -> None:
        pass

    def after_sweep(self, sweep: int) -> bool:
        """Return whether running cells again could still earn a mark."""
        raise NotImplementedError

    def finish(self) -> None:
        pass

    def run(self) -> None:
        """Run every cell, and then again those that stood above a name that they need."""
        cells = [cell for cell in range(len(self.job.cells)) if self.run_cell(cell, sweep=0)]
        self.supply_setup()
        sweep, before = 0, None
        while self.after_sweep(sweep) and cells and cells != before:
            sweep += 1
            before, cells = cells, [cell for cell in cells if self.run_cell(cell, sweep)]
        self.finish()
        self.report("done")

    def run_cell(self, cell: int, sweep: int) -> bool:
        """Run a cell. Return whether it missed a name."""
        self.report("cell", cell=cell)
        try:
            statements = list(self.shell.statements(self.job.cells[cell]))
        except Exception as error:
            self.report("error", cell=cell, text=_describe(error))
            return False
        statements = statements[: self.job.stop_before.get(str(cell))]
        errors, missed_a_name = [], False
        for index, statement in enumerate(statements):
            self.report("statement", cell=cell, index=index, line=statement.first_line)
            # Jupyter would give up the cell here. But the error may be of our making: an empty
            # input(), or a package or file that the student has and we lack.
            if (problem := self.attempt(statement)) is not None:
                errors.append(f"{_describe(problem)}, at `{statement.first_line}`")
                missed_a_name |= isinstance(problem, NameError)
                if len(errors) == 1 and index + 1 < len(statements):
                    self.after_cell(f"{sweep}.{cell}.error")
                    self.report("cell", cell=cell)
        if errors:
            self.report("error", cell=cell, text=errors[0])
        if not all(statement.is_check for statement in statements):
            self.after_cell(f"{sweep}.{cell}")
        return missed_a_name

    def attempt(self, statement: Statement) -> BaseException | None:
        try:
            self.shell.run(statement)
        except BaseException as error:  # exit() too
            return None if statement.is_check else error.with_traceback(None)
        return None

    def supply_setup(self) -> None:
        """Give back the names of a set-up cell that was deleted, and change none that exist."""
        if missing := self.supplied.keys() - self.shell.names.keys():
            self.shell.names.update({name: self.supplied[name] for name in missing})
            self.after_cell("setup")

    def report(self, event: str, **details: object) -> None:
        if os.getpid() != self.pid:  # a copy of this process that the student's code made
            return
        self.log.write(json.dumps({"event": event, **details}) + "\n")
        self.log.flush()
        # This ends a loop in C even if the grader is no longer there to do it.
        faulthandler.dump_traceback_later(self.job.timeout + GRACE_SECONDS, exit=True, file=2)


def _describe(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return "a call to exit()"
    text = ""
    with suppress(Exception):
        text = error.msg if isinstance(error, SyntaxError) else str(error)
    kind = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
    return f"{kind}: {' '.join(text[:160].split())}".strip(": .")
