"""Run a handout, and report the final value of each answer. The right values are not here."""

from typing import TextIO

from ecglab.assignments import forms
from ecglab.assignments.handout import Handout
from ecglab.grading.execute.shell import Shell, ignore
from ecglab.grading.execute.worker import Worker
from ecglab.grading.marks import Job, Outcome, stopped_answer
from ecglab.tasks.verdict import Status, Stop


class AssignmentWorker(Worker):
    def __init__(self, job: Job, log: TextIO, shell: Shell) -> None:
        for name in ("check", "check_all"):
            setattr(Handout, name, ignore)
        super().__init__(job, log, shell)
        self.open_answers = {name: forms.Form(**form) for name, form in job.answers.items()}

    def after_sweep(self, sweep: int) -> bool:
        """An answer is final once a whole sweep has left it filled in."""
        for name, form in list(self.open_answers.items()):
            if name in self.shell.names and self.report_answer(name, form, f"{name} at {sweep}"):
                del self.open_answers[name]
        return bool(self.open_answers)

    def report_answer(self, name: str, form: forms.Form, step: str) -> bool:
        if reason := self.job.stopped_checks.get(step):
            self.report("answer", name=name, fault=vars(stopped_answer(reason)))
            return True
        self.report("judging", task=name, step=step)
        try:
            self.report("answer", name=name, value=form.read(name, self.shell.names[name]))
        except Stop as stop:
            verdict = stop.verdict
            if verdict.status == Status.NOT_TRIED:
                return False
            fault = Outcome(verdict.status, verdict.message, verdict.cause)
            self.report("answer", name=name, fault=vars(fault))
        return True
