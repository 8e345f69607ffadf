"""Marks as the instructor sees them: a row for each notebook, and a summary for each sheet."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ecglab.assignments import key
from ecglab.grading.collect.submissions import Submission
from ecglab.grading.marks import Mark, Outcome
from ecglab.tasks import sheet as practice
from ecglab.tasks.verdict import UNRECOGNISED, Status

MAX_MISTAKES = 12
PARTLY = "partly right"

# A practice sheet or one student's variant of an assignment, and a task of either.
Sheet = practice.Sheet | key.Key
Task = practice.Task | key.Task


@dataclass(eq=False)
class Row:
    """`overruled` has the points that the instructor typed for a task, by its id."""

    submission: Submission
    mark: Mark
    sheet: Sheet | None
    questions: Sequence[key.Question] = ()
    copies: int = 1
    remarks: list[str] = field(default_factory=list)
    overruled: dict[str, float] = field(default_factory=dict)

    @property
    def student(self) -> str:
        return self.submission.owner.name

    @property
    def tasks(self) -> Sequence[Task]:
        return self.sheet.tasks if self.sheet else ()

    @property
    def score(self) -> float:
        return tidy(sum(map(self.points, self.tasks)))

    @property
    def max_score(self) -> float:
        return tidy(sum(task.points for task in self.tasks))

    @property
    def max_total(self) -> float:
        return tidy(self.max_score + sum(question.points for question in self.questions))

    @property
    def notes(self) -> list[str]:
        """The notes for the instructor. A student gets only `shared_notes`."""
        return [*filter(None, [self.mark.private_note]), *self.shared_notes]

    @property
    def shared_notes(self) -> list[str]:
        repeated = f"One of {self.copies} notebooks for this sheet from this student."
        notes = [*self.mark.notes, *self.submission.notes, *self.remarks]
        return notes + [repeated] * (self.copies > 1)

    def points(self, task: Task) -> float:
        return tidy(self.overruled.get(task.id, self.computed(task)))

    def computed(self, task: Task) -> float:
        if self.mark.passed(task.id):
            return tidy(task.points)
        return tidy(self.outcome(task).points) if task.id in self.mark.outcomes else 0

    def outcome(self, task: Task) -> Outcome:
        return self.mark.outcomes[task.id]

    def status(self, task: Task) -> str:
        """Say how the task went, in agreement with its points, whoever gave them."""
        status, points = self.outcome(task).status, self.points(task)
        if points:
            return PARTLY if points < tidy(task.points) else Status.PASSED
        return Status.WRONG if status == Status.PASSED and task.points else status


@dataclass
class CommonMistake:
    task: Task
    cause: str
    example: str
    students: list[str]


@dataclass
class Summary:
    """How the class did on one sheet, going by the notebooks that count."""

    sheet: Sheet
    rows: list[Row]

    @property
    def median(self) -> float:
        return statistics.median(row.score for row in self.rows)

    def counts(self, task: Task) -> Counter[str]:
        return Counter(row.status(task) for row in self.rows)

    @property
    def mistakes(self) -> list[CommonMistake]:
        found: dict[tuple[str, str], CommonMistake] = {}
        for task in self.sheet.tasks:
            for row in self.rows:
                if (outcome := row.outcome(task)).status in (Status.WRONG, Status.CRASHED):
                    first = CommonMistake(task, outcome.cause, outcome.message, [])
                    found.setdefault((task.id, outcome.cause), first).students.append(row.student)
        # Unrecognised answers have nothing in common, so however many there are, they come last.
        ranked = sorted(found.values(), key=lambda m: (m.cause == UNRECOGNISED, -len(m.students)))
        return ranked[:MAX_MISTAKES]


def count_copies(rows: Sequence[Row]) -> None:
    copies = Counter((row.student, row.mark.sheet) for row in rows if row.sheet)
    for row in rows:
        row.copies = copies[row.student, row.mark.sheet]


def tidy(points: float) -> float:
    """Round points to two decimals, and make whole ones print without any."""
    return round(points, 2) if round(points, 2) % 1 else round(points)


def title(task: Task) -> str:
    return task.name if isinstance(task, key.Task) else f"`{task.id}`"


def by_sheet(rows: Sequence[Row]) -> list[tuple[Sheet, list[Row]]]:
    sheets = {row.sheet.name: row.sheet for row in rows if row.sheet}
    return [(sheets[name], [r for r in rows if r.mark.sheet == name]) for name in sorted(sheets)]
