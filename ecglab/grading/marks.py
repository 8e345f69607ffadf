"""What marking is asked to do, and what it finds."""

from dataclasses import dataclass, field
from typing import Any

from ecglab.tasks.verdict import Status

NEEDS_ASSIGNMENT = "Handed in an assignment"


@dataclass
class Settings:
    """All that a mark depends on, besides the notebook and its checks."""

    seed: int  # of the checks' inputs
    timeout: float  # seconds for one cell
    memory: float  # megabytes for one notebook
    readable: list[str] | None = None  # the paths that the sandbox leaves open, if there is one
    user: int | None = None  # whom the notebook runs as, if the grader is root


@dataclass(frozen=True)
class Outcome:
    """How one task went. `cause` names the mistake in the same words for everyone who made it."""

    status: str
    message: str = ""
    cause: str = ""
    picture: str = ""  # a PNG in base 64
    points: float = 0  # what a task that did not pass has earned all the same


@dataclass(frozen=True)
class WrittenAnswer:
    """Markdown, and the pictures that it showed, each a JPEG in base 64."""

    text: str = ""
    pictures: list[str] = field(default_factory=list)


@dataclass
class Mark:
    """How one notebook went. `sheet` is empty if it could not be told."""

    sheet: str = ""
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    answers: dict[str, WrittenAnswer] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    private_note: str = ""  # for the instructor alone, since it may name another student
    is_other_work: bool = False  # a sound notebook, but not one that this run can mark
    alert: str = ""  # the heading under which the summary names its student
    digest: str = ""  # of the code, to tell whether it has changed since a mark was overruled

    def record(self, task: str, outcome: Outcome) -> None:
        """Keep a pass for good, and otherwise the latest real attempt."""
        before = self.outcomes.get(task, Outcome(Status.NOT_TRIED)).status
        if before == Status.NOT_TRIED or (
            before != Status.PASSED and outcome.status != Status.NOT_TRIED
        ):
            self.outcomes[task] = outcome

    def passed(self, task: str) -> bool:
        return task in self.outcomes and self.outcomes[task].status == Status.PASSED

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Mark":
        outcomes = {task: Outcome(**fields) for task, fields in saved["outcomes"].items()}
        answers = {id: WrittenAnswer(**fields) for id, fields in saved["answers"].items()}
        return cls(**{**saved, "outcomes": outcomes, "answers": answers})


@dataclass(kw_only=True)
class Job(Settings):
    """What a worker is to run. The last three fields record how far earlier workers got."""

    sheet: str
    cells: list[str]
    setup: list[str]
    preload: list[str]  # code that is the same for every student, for the fork server to run once
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)  # an assignment's, with forms
    passed: list[str] = field(default_factory=list)
    stop_before: dict[str, int] = field(default_factory=dict)  # a statement's index, by cell
    stopped_checks: dict[str, str] = field(default_factory=dict)  # the reason, by step


def stopped_answer(reason: str) -> Outcome:
    message = (
        f"When the check called your answer, it {reason}. Look for a loop whose condition never "
        "changes, or an array that keeps growing."
    )
    return Outcome(Status.CRASHED, message, "the answer had to be stopped")
