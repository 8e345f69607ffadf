"""What an assignment's file works with: it describes one student's variant, from top to bottom."""

import inspect
import keyword
import math
import re
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ecglab import datasets
from ecglab._inputs import as_number, as_positive
from ecglab.assignments import excerpts
from ecglab.assignments.forms import MAX_VALUES, Form, as_arguments
from ecglab.assignments.key import Demand, Key, Part, Question, Slip, Task, require_share
from ecglab.assignments.marking import mark_part
from ecglab.errors import EcglabError
from ecglab.filters import Filter
from ecglab.recording import Recording
from ecglab.tasks.verdict import Stop

SIGNIFICANT_DIGITS = 5
SUPPLIED_NAMES = {"np", "signal", "ecglab", "filters", "metrics", "plot", "spectrum", "handout"}


@dataclass(frozen=True)
class Request:
    """How the handout asks for an answer, and how the worked copy gives it."""

    part: Part
    text: str
    precision: str
    why: str
    worked: Any  # a value that passes


@dataclass
class Section:
    """A task as the student reads it."""

    task: Task
    statement: str
    requests: list[Request] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


class Variant:
    """One student's assignment. `ecglab assign` passes a new one to your file's `draw`.

    Text is Markdown. Each answer belongs to the task that was begun last.

    Parameters
    ----------
    name
        The assignment's name: that of its file.
    title
        The file's `TITLE`.
    rng
        The source of this student's random numbers.

    Examples
    --------
    >>> variant = Variant("hum", "Hum on the ward", np.random.default_rng(0))
    >>> variant.task("A period", "The mains runs at 50 Hz.")
    """

    def __init__(self, name: str, title: str, rng: Generator) -> None:
        self._key = Key(name, title)
        self._rng = rng
        self._sections: list[Section] = []
        self._data: dict[str, Any] = {}
        self._credits: set[str] = set()
        self._layout: list[object] = []  # what must be the same for every student
        self._first_layout: list[object] | None = None

    def task(self, title: str, statement: str) -> None:
        """Begin the next task.

        Parameters
        ----------
        title
            Its heading, without a number or points.
        statement
            What the student is told. The answers to give are listed below it.

        Examples
        --------
        >>> _example().task("A period", "The mains runs at 50 Hz.")
        """
        self._keep_layout(("task", title))
        task = Task(f"{self._key.name}.task_{len(self._sections) + 1}", title)
        self._key.tasks.append(task)
        self._sections.append(Section(task, inspect.cleandoc(statement)))

    def excerpt(self, name: str | None, seconds: float, fs: float) -> Recording:
        """Return a random stretch of a real recording, played at 0.8 to 1.3 times its speed.

        An ECG is filtered to 0.5-40 Hz, scaled by 0.8 to 1.25, and keeps its `.beats`. Noise has
        an RMS of 1 mV. The handout gets the source's credit.

        Parameters
        ----------
        name
            A name that `datasets.real` knows.
        seconds
            The length in seconds.
        fs
            The sampling rate in hertz.

        Examples
        --------
        >>> len(_example().excerpt("normal", 10, fs=250))
        2500
        """
        made = excerpts.excerpt(name, seconds, fs, self._rng)
        self._credits.add(datasets.real(name).notes[-1])
        return made

    def give(self, name: str, value: Any, *, file: str | None = None) -> Any:
        """Hand the student a recording, an array or a text file, and return it as they get it.

        A recording is rounded to five digits, and loses its beats, name and notes.

        Parameters
        ----------
        name
            The variable that the handout's set-up cell puts it in.
        value
            A `Recording`, an array of numbers, or a file's text.
        file
            For text, a file name such as "scope.csv". The variable then holds its path.

        Examples
        --------
        >>> _example().give("ward", Recording([0, 1 / 3, 1], fs=100)).samples.tolist()
        [0.0, 0.3333, 1.0]
        """
        self._claim(name)
        if isinstance(value, str) != (file is not None):
            raise EcglabError('Text, and nothing else, is given as a file: add file="name.csv".')
        if file is not None:
            self._data[name] = {"file": Path(file).name, "text": value}
            return value
        if not isinstance(value, Recording):
            self._data[name] = {"array": _numbers(value, name).tolist()}
            return np.array(value)
        size = np.nanmax(_numbers(value.samples, name)) - np.nanmin(value.samples) or 1
        samples = value.samples.round(SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(size)))
        facts = {"fs": value.fs, "unit": value.unit, "start": value.start}
        self._data[name] = {"samples": samples.tolist(), **facts}
        return value.with_samples(samples)

    def answer(
        self,
        name: str,
        value: Any,
        ask: str,
        *,
        points: float,
        within: float | str | None = None,
        options: Sequence[str] = (),
        any_order: bool = False,
        slips: Sequence[Slip] = (),
        why: str = "",
    ) -> None:
        """Ask for a number, for a list or array of them, or for one of several words.

        A number that is right but for a factor of a thousand or a million keeps half its points.

        Parameters
        ----------
        name
            The variable that holds the student's answer.
        value
            The right answer.
        ask
            What to give, with its unit. The handout adds the tolerance and the points.
        points
            What it is worth.
        within
            The error allowed in each number: in its unit, or as in "3%". 0 asks for it exactly.
        options
            The words to choose from, if `value` is a word.
        any_order
            Whether a list is sorted before it is compared.
        slips
            Known mistakes, each a `Slip`.
        why
            The reasoning, for the worked copy.

        Examples
        --------
        >>> _example().answer("period_ms", 20, "the period in ms", points=1, within="1%")
        """
        if isinstance(value, str):
            if value not in options:
                raise EcglabError(f"The answer {value!r} must be one of options=[...].")
            value, options = str(value), list(map(str, options))  # rng.choice gives np.str_
            part = Part(name, points, Form("choice", options=options), value, slips=slips)
            return self._add(part, f"{ask}: one of `{'`, `'.join(map(repr, options))}`", why, value)

        def plain(value: ArrayLike) -> Any:
            numbers = _numbers(value, name).astype(float)
            return (np.sort(numbers) if any_order else numbers).tolist()

        # The length of a list is not checked, since it may be a part of the answer.
        form = Form("numbers" if np.ndim(value) else "number")
        slips = [replace(slip, value=plain(slip.value)) for slip in slips]
        tolerance, relative, words = _tolerance(within)
        part = Part(name, points, form, plain(value), tolerance, relative, any_order, slips)
        self._add(part, ask, why, part.value, words)

    def filter(
        self,
        name: str,
        example: Filter,
        ask: str,
        demands: Sequence[Demand],
        *,
        points: float,
        wrong_gain_keeps: float = 2 / 3,
        why: str = "",
    ) -> None:
        """Ask for any stable filter that meets a specification.

        Parameters
        ----------
        name
            The variable that holds the student's answer.
        example
            A `Filter` that meets it, which shows that it can be met. Its `fs` is the task's.
        ask
            What to design. The handout lists the demands below it.
        demands
            The specification, each line a `Demand`.
        points
            What it is worth.
        wrong_gain_keeps
            The share kept by a filter that would pass if it were multiplied by a constant.
        why
            The reasoning, for the worked copy.

        Examples
        --------
        >>> null = Demand("60 dB down at 50 Hz", band=(50, 50), most_db=-60)
        >>> _example().filter("mean", Filter([0.5, 0.5], [1], 100), "a low-pass", [null], points=2)
        """
        if not isinstance(example, Filter) or not demands:
            raise EcglabError("A filter needs an example, which is a Filter, and a Demand or more.")
        require_share(wrong_gain_keeps, "wrong_gain_keeps")
        for low, high in (demand.band for demand in demands if demand.band is not None):
            if not 0 <= low <= high <= example.fs / 2:
                raise EcglabError(f"The band {low:g} to {high:g} Hz must rise within 0 to fs / 2.")
        form = Form("filter", fs=example.fs)
        part = Part(name, points, form, demands=demands, wrong_gain_keeps=wrong_gain_keeps)
        self._add(part, ask, why, example)

    def signal(
        self,
        name: str,
        truth: Recording,
        example: ArrayLike,
        ask: str,
        *,
        points: float,
        snr_db: float,
        margin: float = 0,
        why: str = "",
    ) -> None:
        """Ask for a cleaned signal. One that is within 3 dB, or only late or scaled, keeps half.

        Parameters
        ----------
        name
            The variable that holds the student's answer.
        truth
            The clean `Recording`.
        example
            Samples that pass, which shows that it can be done.
        ask
            What to give. The handout adds the SNR.
        points
            What it is worth.
        snr_db
            The least `metrics.snr` against the truth, in dB.
        margin
            The seconds at each end that do not count.
        why
            The reasoning, for the worked copy.

        Examples
        --------
        >>> truth = Recording([0, 1, 0, -1], fs=4)
        >>> _example().signal("y", truth, [0, 1, 0.1, -1], "the tone", points=2, snr_db=20)
        """
        form = Form("numbers", length=len(truth), fs=truth.fs)
        part = Part(name, points, form, _numbers(truth.samples, name).round(6).tolist())
        part = replace(part, snr_db=as_number(snr_db, "snr_db"), margin=round(margin * truth.fs))
        ends = f", leaving out {margin:g} s at each end" if margin else ""
        words = f", with an SNR of at least {snr_db:g} dB{ends}"
        self._add(part, ask, why, _numbers(example, name).tolist(), words)

    def function(
        self,
        name: str,
        right: Callable[..., ArrayLike],
        ask: str,
        calls: Sequence[Sequence[Any]],
        *,
        points: float,
        within: float | str,
        slips: Sequence[Slip] = (),
        why: str = "",
    ) -> None:
        """Ask for a function that returns a number or an array. The worked copy shows `why` alone.

        Parameters
        ----------
        name
            The name of the student's function.
        right
            A function that is right. The handout's blank takes its arguments' names.
        ask
            What the function should return.
        calls
            The arguments to try it on: a tuple of numbers and arrays for each call.
        points
            What it is worth.
        within
            The error allowed in each number: in its unit, or as in "3%".
        slips
            Known mistakes, each a `Slip` whose value is a function.
        why
            The reasoning, for the worked copy.

        Examples
        --------
        >>> _example().function("period", lambda f: 1 / f, "1 / f", [(50,)], points=1, within="1%")
        """
        if not calls or not all(isinstance(call, tuple) for call in calls):
            raise EcglabError("calls is a list with a tuple of arguments for each call.")
        plain = [[_numbers(argument, "calls").tolist() for argument in call] for call in calls]

        def outputs(function: Callable[..., ArrayLike]) -> list[Any]:
            results = (function(*as_arguments(call)) for call in plain)
            return [_numbers(np.ravel(each), name).astype(float).tolist() for each in results]

        tolerance, relative, words = _tolerance(within)
        part = Part(
            name, points, Form("function", calls=plain), outputs(right), tolerance, relative
        )
        part = replace(part, slips=[replace(slip, value=outputs(slip.value)) for slip in slips])
        if any(isinstance(argument, list) for call in plain for argument in call):
            words += ". It must not change an array that it is given"
        self._add(part, ask, why, right, words)

    def written(self, question: str, *, points: float, model_answer: str, rubric: str) -> None:
        """Ask a question after this task, for the instructor to mark.

        Parameters
        ----------
        question
            What the student is asked.
        points
            What it is worth.
        model_answer
            For the marker, and for the worked copy.
        rubric
            What earns each point, for the marker.

        Examples
        --------
        >>> _example().written("Why?", points=1, model_answer="It aliases.", rubric="1: aliasing")
        """
        self._keep_layout(("written", as_positive(points, "points")))
        letter = string.ascii_uppercase[len(self._key.questions)]
        text, model_answer, rubric = map(inspect.cleandoc, (question, model_answer, rubric))
        self._section.questions.append(
            Question(f"written-{letter}", text, model_answer, rubric, points)
        )
        self._key.questions.append(self._section.questions[-1])

    @property
    def _section(self) -> Section:
        if not self._sections:
            raise EcglabError("Begin a task first, with variant.task(title, statement).")
        return self._sections[-1]

    def _add(self, part: Part, text: str, why: str, worked: Any, precision: str = "") -> None:
        self._claim(part.name)
        self._keep_layout((part.name, as_positive(part.points, "points")))
        try:
            verdict = mark_part(part, part.form.read(part.name, worked))[1]
        except Stop as stop:
            verdict = stop.verdict
        if not verdict.passed:
            raise EcglabError(f"Your own answer does not pass. {' '.join(verdict.message.split())}")
        self._section.task.parts.append(part)
        self._section.requests.append(Request(part, text, precision, inspect.cleandoc(why), worked))

    def _claim(self, name: str) -> None:
        if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
            raise EcglabError(f"{name!r} cannot be the name of a variable.")
        if name in {*SUPPLIED_NAMES, *self._data, *(part.name for part in self._key.parts)}:
            raise EcglabError(f"The name {name} is in use already. Choose another.")

    def _keep_layout(self, step: object) -> None:
        self._layout.append(step)
        if self._first_layout and self._first_layout[: len(self._layout)] != self._layout:
            raise EcglabError("Titles, answers' names and points must be the same for everyone.")


def _example() -> Variant:
    variant = Variant("example", "An example", np.random.default_rng(0))
    variant.task("A task", "")
    return variant


def _numbers(value: ArrayLike, name: str) -> Any:
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "iuf" or numbers.ndim > 1 or numbers.size > MAX_VALUES:
        raise EcglabError(f"{name} must be a real number, or a list of up to {MAX_VALUES:,}.")
    return numbers


def _tolerance(within: float | str | None) -> tuple[float, bool, str]:
    """Return the error allowed, whether it is a share of the value, and the words for it."""
    if isinstance(within, str) and (percent := re.fullmatch(r"(\d+\.?\d*) ?%", within)):
        return float(percent[1]) / 100, True, f", to within {percent[1]}%"
    if within is None or isinstance(within, str) or as_number(within, "within") < 0:
        raise EcglabError('Say how near an answer must be, as in within=0.1 or within="3%".')
    return float(within), False, f", to within {within:g}" if within else ""
