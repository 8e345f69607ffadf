"""Read a value that a student gave, in any reasonable form, and compare it with the right one."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._inputs import Floats
from ecglab.recording import Recording
from ecglab.tasks.diagnosis import differences, pictures, responses
from ecglab.tasks.diagnosis.differences import Finding, Mistake, Possible
from ecglab.tasks.diagnosis.program import HIGHEST_ORDER
from ecglab.tasks.verdict import UNRECOGNISED, Basis, Drawing, Wrong
from ecglab.tasks.wording import count, describe

if TYPE_CHECKING:
    from ecglab.filters import Filter


@dataclass
class Inquiry:
    """How `expect` is to compare during a trial, and what it has found.

    `brief` spares the words, and `exact` allows no tolerance. If there are `votes`, no comparison
    fails: each known mistake gains one where it gives the student's wrong value, loses one where
    the student is right and it is not, and loses all where it fails to account for a wrong value.

    `returned` is the result of the last call. `was_right` says that the last result compared was
    right as a whole, and `recognised` that a known mistake gave the wrong one. `missed` holds the
    right value and those of the mistakes, with the tolerance, for the call that failed.
    """

    brief: bool = False
    exact: bool = False
    votes: dict[str, float] | None = None
    returned: Any = None
    recognised: bool = False
    was_right: bool = False
    missed: tuple[list[NDArray[Any]], float | None] | None = None

    def may_pass(self, value: Any) -> bool:
        """Tell whether `value`, from the call that failed, could be right or a known mistake."""
        if self.missed is None:
            return True
        try:
            got = Result(value, "", True)._numbers("")
        except Wrong:
            return False
        return any(differences.agree(got, target, self.missed[1]) for target in self.missed[0])


@dataclass(frozen=True)
class Result:
    """A student's value, or what their function returned. `raw` is the thing itself."""

    raw: Any
    subject: str
    from_call: bool
    inquiry: Inquiry = field(default_factory=Inquiry)
    given: Mapping[str, float] = field(default_factory=dict)  # the numbers in the call

    def wrong(self, cause: str, advice: str, figure: Drawing | None = None) -> Wrong:
        """Return the failure to raise: what was tried and what came out, then `advice`."""
        return Wrong(cause, f"{self.subject} {describe(self.raw)}.\n\n{advice}", figure)

    def number(self) -> float:
        """Read one finite real number."""
        values = self._real(self._numbers("one number"))
        if values.size != 1 or not np.isfinite(values).all():
            raise self.wrong("not one number", "The task asks for one finite number.")
        return float(values.item())

    def array(self) -> Floats:
        """Read real numbers from an array, a list, a column or a Recording."""
        return self._real(self._numbers("an array of numbers"))

    def parts(self, *names: str) -> list["Result"]:
        """Split a tuple such as `(b, a)`, or a dictionary with these keys."""
        values = self.raw
        if isinstance(values, Mapping):
            values = [values[name] for name in names if name in values]
        listed = isinstance(values, list | tuple | np.ndarray) and getattr(values, "ndim", 1) > 0
        if not listed or len(values) != len(names):
            wanted = f"{count(len(names), 'thing')}, in this order: {', '.join(names)}"
            raise self.wrong("wrong number of results", f"The task asks for {wanted}.")
        before, verb = (self.subject, "=") if self.from_call else ("Your", "is")
        return [
            replace(self, raw=value, subject=f"{before} `{name}` {verb}")
            for name, value in zip(names, values, strict=True)
        ]

    def choice(self, *options: str) -> str:
        """Read one of several words. Case and signs count only where they tell two apart."""
        for read in (str, _plain) if isinstance(self.raw, str) else ():
            if len(found := {option for option in options if read(option) == read(self.raw)}) == 1:
                return found.pop()
        listed = ", ".join(f'"{option}"' for option in options)
        raise self.wrong("not one of the choices", f"Choose one of {listed}, with the quotes.")

    def filter(self, fs: float) -> "Filter":
        """Read a `Filter`, `(b, a)`, `(z, p, k)`, second-order sections, or FIR taps."""
        from scipy.signal import zpk2sos

        from ecglab.filters import Filter

        if isinstance(self.raw, Filter):
            if not np.isclose(self.raw.fs, fs):
                advice = f"It is designed for fs = {self.raw.fs:g} Hz, but must run at {fs:g} Hz."
                raise self.wrong("designed for another fs", advice)
            return self.raw
        items = self.raw if isinstance(self.raw, tuple | list) else ()
        try:
            # In a list, only a0 = 1 in each row tells two sections from a fifth-order (b, a).
            is_listed_sos = items and all(np.shape(row) == (6,) and row[3] == 1 for row in items)
            if is_listed_sos or (isinstance(self.raw, np.ndarray) and self.raw.shape[1:] == (6,)):
                return Filter.from_sos(self.raw, fs)
            if len(items) == 2 and any(map(np.ndim, items)):
                b, a = self.parts("b", "a")
                sizes = b.array().size, a.array().size
                if self.inquiry.brief and sizes[1] > 1 and max(sizes) > HIGHEST_ORDER:
                    raise Wrong(UNRECOGNISED, "")
                return Filter(b.array(), a.array(), fs)
            if len(items) == 3 and np.ndim(items[1]):
                return Filter.from_sos(zpk2sos(*self.raw), fs)
            return Filter(self.array(), [1.0], fs)
        except (ValueError, TypeError) as error:
            raise self.wrong("not a filter", str(error)) from None

    def expect(
        self,
        wanted: ArrayLike,
        *mistakes: Mistake,
        within: float | None = None,
        possible: Possible | None = None,
        figure: Drawing | None = None,
        ylabel: str = "Output",
    ) -> None:
        """Return if the value is `wanted`. If not, name what reproduces it, or else the symptom.

        That is one of `mistakes`, a simple change to `wanted`, or two of these together. `within`
        is the largest error allowed: a millionth of the largest value unless given. A value that
        is not `possible` is told so first. Unless `figure` is given, a function's array is drawn
        beside the right one, with `ylabel` on the axis.
        """
        right, inquiry = np.asarray(wanted) + 0.0, self.inquiry
        got = self._numbers("one number" if right.ndim == 0 else "an array of numbers")
        known = differences.known(got, right, mistakes, within, self.from_call)
        is_right = differences.agree(got, right, None if inquiry.exact else within)
        if inquiry.votes is not None:
            matched = {found.cause for found in known}
            for cause in {mistake.cause for mistake in mistakes}:
                vote = (not is_right) if cause in matched else -1 if is_right else -np.inf
                inquiry.votes[cause] = inquiry.votes.get(cause, 0) + vote
        if is_right or inquiry.votes is not None:
            inquiry.was_right = self.raw is inquiry.returned
            return
        if inquiry.brief:
            inquiry.recognised = bool(got.any()) and any(not found.tentative for found in known)
            if self.raw is inquiry.returned:
                inquiry.missed = [right, *(np.asarray(m.value) for m in mistakes)], within
            raise Wrong(UNRECOGNISED, "")
        if figure is None and self.from_call and min(right.size, got.size) > 3:
            figure = pictures.signals(got.real, right.real, ylabel=ylabel)
        if not np.iscomplexobj(right) and not any(known):
            got = self._real(got)
        whole = np.asarray(getattr(self.raw, "samples", self.raw)).dtype.kind in "iu"
        given = None if inquiry.was_right else self.given
        findings = differences.explain(
            got, right, mistakes, within, whole=whole, reveal=self.from_call, given=given
        )
        impossible = possible.rule if possible and not possible.allows(got.real) else ""
        raise self._first_of(findings, impossible, figure)

    def expect_filter(
        self, b: ArrayLike, a: ArrayLike, *mistakes: Mistake, fs: float | None = None
    ) -> None:
        """Return if the value is the filter `b`, `a`, however it is written.

        The value of each mistake is its `impulse_response`. With `fs`, say what theirs does.
        """
        from ecglab.filters import Filter

        listed = isinstance(self.raw, tuple | list) and len(self.raw) == 2
        if isinstance(self.raw, Filter):
            pair = self.raw.b, self.raw.a
        elif fs is None or listed:
            mine = self.parts("b", "a")
            pair = mine[0].array(), mine[1].array()
        else:
            design = self.filter(fs)
            pair = design.b, design.a
        if not (len(pair[0]) and pair[1][:1].any() and np.isfinite(np.concatenate(pair)).all()):
            advice = "`b` cannot be empty, `a[0]` cannot be 0, and all must be finite."
            raise self.wrong("not a filter", advice)
        got, right = responses.impulse_response(*pair), responses.impulse_response(b, a)
        if np.allclose(got, right, atol=1e-4):
            return
        found = next(differences.known(got, right, mistakes, 1e-4, reveal=False), None)
        self.inquiry.recognised = found is not None
        if self.inquiry.brief:
            raise Wrong(UNRECOGNISED, "")
        compared = responses.compare_coefficients(pair, (np.ravel(b) + 0.0, np.ravel(a) + 0.0))
        cause, advice = (found or compared or (UNRECOGNISED, ""))[:2]
        if fs is not None:
            advice = f"{advice} Yours is {responses.describe_filter(Filter(*pair, fs))}.".strip()
        figure = pictures.signals(got, right, ylabel="Impulse response")
        advice = advice or "Its impulse response is not the one wanted."
        raise self._first_of(iter([Finding(cause, advice, foreseen=bool(found))]), "", figure)

    def _first_of(self, findings: Iterator[Finding], rule: str, figure: Drawing | None) -> Wrong:
        cause, advice, tentative, foreseen = next(findings)
        if rule and cause == UNRECOGNISED:
            cause = "impossible value"
        fallback = self._first_of(findings, rule, figure).verdict if tentative else None
        told = self.wrong(cause, f"That cannot be: {rule} {advice}" if rule else advice).verdict
        basis = Basis.KNOWN_MISTAKE if foreseen else Basis.VALUE
        return Wrong(cause, told.message, figure, fallback=fallback, basis=basis)

    def _numbers(self, wanted: str) -> NDArray[Any]:
        try:
            values = np.asarray(self.raw.samples if isinstance(self.raw, Recording) else self.raw)
            if all(isinstance(v, numbers.Real) for v in values.flat[:1]) and values.dtype == object:
                values = values.astype(float)
            if values.dtype.kind not in "biufc":
                raise TypeError
        except (TypeError, ValueError, OverflowError):
            quotes = ", without quotes or a unit" if isinstance(self.raw, str) else ""
            raise self.wrong("not numbers", f"The task asks for {wanted}{quotes}.") from None
        if sum(length > 1 for length in values.shape) > 1:
            raise self.wrong("wrong shape", f"The task asks for {wanted}, not a table of them.")
        return values.reshape(-1).astype(complex if values.dtype.kind == "c" else float)

    def _real(self, values: NDArray[Any]) -> Floats:
        if np.any(np.abs(values.imag) > 1e-9 * np.abs(values).max(initial=0)):
            raise self.wrong(
                "complex values",
                "That is complex, and the task asks for real values. The size of a complex number "
                "is its `np.abs`.",
            )
        return values.real


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
