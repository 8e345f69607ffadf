"""What one student's answers should be. It is plain data, so later releases mark it alike."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from ecglab.assignments.forms import Form
from ecglab.errors import EcglabError


@dataclass(frozen=True)
class Slip:
    """A known way to go wrong, and the share of the points that it keeps.

    Parameters
    ----------
    cause
        A short label, the same for every student, for the class page.
    value
        The answer that it leads to. For a function, the function that it leads to.
    advice
        What the student's feedback says.
    keeps
        The share of the points, from 0 to 1.

    Examples
    --------
    >>> Slip("millivolts", 0.12, "That is in mV, and the task asks for µV.", keeps=0.5).keeps
    0.5
    """

    cause: str
    value: Any
    advice: str
    keeps: float = 0

    def __post_init__(self) -> None:
        require_share(self.keeps, "keeps")


@dataclass(frozen=True)
class Demand:
    """One line of a filter's specification.

    Parameters
    ----------
    text
        The demand in words, for the handout and the feedback.
    band
        The lowest and highest frequency in hertz at which `least_db` and `most_db` hold.
    least_db
        The lowest gain allowed in the band, in dB.
    most_db
        The highest gain allowed in the band, in dB.
    max_order
        The highest order allowed. An FIR filter's is one less than its taps.
    max_radius
        How far from the origin a pole may lie.
    max_delay
        Asks for linear phase, with a delay of at most this many seconds.
    keeps
        The share of the points that a filter keeps if it misses this demand, from 0 to 1.

    Examples
    --------
    >>> Demand("at least 30 dB down at the mains", band=(49.8, 50.2), most_db=-30).keeps
    0
    """

    text: str
    _: KW_ONLY
    band: Sequence[float] | None = None
    least_db: float | None = None
    most_db: float | None = None
    max_order: int | None = None
    max_radius: float | None = None
    max_delay: float | None = None
    keeps: float = 0

    def __post_init__(self) -> None:
        require_share(self.keeps, "keeps")
        has_level = (self.least_db, self.most_db) != (None, None)
        if has_level != (self.band is not None) or (has_level and len(self.band or ()) != 2):
            raise EcglabError("A band=(low, high) and least_db or most_db go together.")
        if not has_level and (self.max_order, self.max_radius, self.max_delay) == (None,) * 3:
            raise EcglabError("This Demand sets no limit. Give it a band and a gain, or a max_...")


@dataclass(frozen=True)
class Part:
    """One answer. It must be within a tolerance of `value`, reach `snr_db`, or meet `demands`."""

    name: str
    points: float
    form: Form
    value: Any = None
    within: float = 0
    relative: bool = False
    any_order: bool = False
    slips: Sequence[Slip] = ()
    snr_db: float | None = None
    margin: int = 0  # samples at each end that the SNR leaves out
    demands: Sequence[Demand] = ()
    wrong_gain_keeps: float = 0


@dataclass(frozen=True)
class Task:
    """The parts that stand under one heading. `name` is that heading."""

    id: str
    name: str
    parts: list[Part] = field(default_factory=list)

    @property
    def points(self) -> float:
        return sum(part.points for part in self.parts)


@dataclass(frozen=True)
class Question:
    """A question for the instructor to mark. `id` is the `grade_id` of its answer's cell."""

    id: str
    text: str
    model_answer: str
    rubric: str
    points: float


@dataclass(frozen=True)
class Key:
    """The marking scheme of one variant. `setup` is the code with which its handout starts."""

    name: str
    title: str
    tasks: list[Task] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    setup: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return self.title

    @property
    def points(self) -> float:
        return sum(task.points for task in self.tasks)

    @property
    def parts(self) -> list[Part]:
        return [part for task in self.tasks for part in task.parts]

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Key":
        tasks = [Task(t["id"], t["name"], list(map(_part, t["parts"]))) for t in saved["tasks"]]
        questions = [Question(**question) for question in saved["questions"]]
        return cls(saved["name"], saved["title"], tasks, questions, saved["setup"])


def require_share(value: float, name: str) -> None:
    if not 0 <= value <= 1:
        raise EcglabError(f"{name} is a share of the points, from 0 to 1, but it is {value}.")


def _part(saved: dict[str, Any]) -> Part:
    nested: dict[str, Any] = {
        "form": Form(**saved["form"]),
        "slips": [Slip(**slip) for slip in saved["slips"]],
        "demands": [Demand(**demand) for demand in saved["demands"]],
    }
    return Part(**(saved | nested))
