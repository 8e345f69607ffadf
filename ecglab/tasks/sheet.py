"""A sheet and its tasks."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

from numpy.random import Generator

from ecglab.recording import Recording
from ecglab.tasks.checking.answer import Answer

Examine = Callable[[Answer, Generator], None]
MakeSignal = Callable[[], Recording]


@dataclass(frozen=True)
class Task:
    """One checked task. `name` is the variable or function that holds the student's answer."""

    id: str
    name: str
    points: int
    hints: tuple[str, ...]
    forbid: frozenset[str]
    examine: Examine
    may_ignore: frozenset[str] = frozenset()


class Sheet:
    """The tasks of one notebook, in order, and the signals that they hand out."""

    def __init__(self, name: str, title: str) -> None:
        self.name = name
        self.title = title
        self.tasks: list[Task] = []
        self.mysteries: dict[str, MakeSignal] = {}

    @property
    def heading(self) -> str:
        return f"Sheet {self.name[:2]} · {self.title}"

    @property
    def points(self) -> int:
        """The points of the checked tasks, without the written question."""
        return sum(task.points for task in self.tasks)

    def task(
        self,
        id: str,
        name: str,
        *,
        points: int,
        hints: Sequence[str],
        forbid: Collection[str] = (),
        may_ignore: Collection[str] = (),
    ) -> Callable[[Examine], Examine]:
        """Add the decorated function as a task: it returns if the answer is right.

        `hints` rise from a nudge to nearly the method. `forbid` names the functions of NumPy,
        SciPy and ecglab that would do a by-hand task for the student. `may_ignore` names the
        arguments on which a right result need not depend.
        """

        def add(examine: Examine) -> Examine:
            forbidden, spare = frozenset(forbid), frozenset(may_ignore)
            self.tasks.append(Task(id, name, points, tuple(hints), forbidden, examine, spare))
            return examine

        return add

    def mystery(self, id: str) -> Callable[[MakeSignal], MakeSignal]:
        """Hand out the decorated function's simulated recording as `ecglab.tasks.mystery(id)`."""

        def add(make: MakeSignal) -> MakeSignal:
            self.mysteries[id] = cache(make)
            return self.mysteries[id]

        return add
