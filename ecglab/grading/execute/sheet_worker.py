"""Run a practice sheet, and judge its answers after every cell."""

import base64
import time
from contextlib import suppress
from typing import TextIO

import ecglab
import ecglab.tasks
from ecglab.grading.execute.changes import Originals, fingerprint
from ecglab.grading.execute.shell import Shell, ignore
from ecglab.grading.execute.worker import Worker
from ecglab.grading.marks import Job, Outcome, stopped_answer
from ecglab.tasks.checking.judging import judge
from ecglab.tasks.diagnosis import crashes
from ecglab.tasks.diagnosis.trials import diagnose
from ecglab.tasks.registry import all_sheets, find_task
from ecglab.tasks.sheet import Task
from ecglab.tasks.verdict import Status, Verdict

SLOW_SECONDS = 2
SECONDS_OF_TRIALS = 0.5  # for each wrong answer: less than a student gets, as a class has many


class SheetWorker(Worker):
    def __init__(self, job: Job, log: TextIO, shell: Shell) -> None:
        # A notebook's own checks would only repeat ours, or hang where ours do.
        for module in (ecglab, ecglab.tasks):
            vars(module).update(check=ignore, hint=ignore, progress=ignore)
        super().__init__(job, log, shell)
        tasks = all_sheets()[job.sheet].tasks
        self.open_tasks = [task for task in tasks if task.id not in job.passed]
        self.latest: dict[str, Verdict] = {}
        self.slow: dict[str, object] = {}  # answers that are judged again only if they change
        self.originals = Originals()

    def after_sweep(self, sweep: int) -> bool:
        return bool(self.open_tasks)

    def after_cell(self, moment: str) -> None:
        for task in list(self.open_tasks):
            if task.name in self.shell.names:
                self.judge_one(task, f"{task.id} at {moment}")

    def judge_one(self, task: Task, step: str) -> None:
        names = self.shell.names
        if reason := self.job.stopped_checks.get(step):
            self.slow[task.id] = fingerprint(task.name, names)
            self.latest.pop(task.id, None)
            self.report("outcome", task=task.id, outcome=vars(stopped_answer(reason)))
            return
        self.report("judging", task=task.id, step=step)
        if task.id in self.slow and self.slow[task.id] == fingerprint(task.name, names):
            return
        answer, started = names[task.name], time.monotonic()
        try:
            with self.originals.restored():
                verdict = judge(task, answer, self.job.seed)
        except BaseException as error:  # the answer raised KeyboardInterrupt, or the like
            verdict = crashes.explain(error, f"`{task.name}`", answer)
        if not verdict.passed and time.monotonic() - started > SLOW_SECONDS:
            self.slow[task.id] = fingerprint(task.name, names)
        outcome = Outcome(verdict.status, verdict.message, verdict.cause)
        self.report("outcome", task=task.id, outcome=vars(outcome))
        if verdict.status != Status.NOT_TRIED:
            self.latest[task.id] = verdict
        if verdict.passed:
            self.open_tasks.remove(task)

    def finish(self) -> None:
        for id, verdict in self.latest.items():
            self.report("drawing")
            with suppress(Exception), self.originals.restored():
                if png := verdict.png():
                    self.report("picture", task=id, picture=base64.b64encode(png).decode())
        # Diagnose when every mark is in, so that a trial that hangs or crashes costs nothing.
        names, seed, cells = self.shell.names, self.job.seed, self.job.cells
        for id, verdict in self.latest.items():
            if not verdict.passed and id not in self.slow:
                self.report("diagnosing")
                task = find_task(id)
                with self.originals.restored():
                    answer = names.get(task.name)
                    found = diagnose(task, answer, seed, verdict, names, cells, SECONDS_OF_TRIALS)
                self.report("diagnosis", task=id, message=found.message, cause=found.cause)
