"""Account for a wrong value: find what, done to the right one, reproduces it."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab.tasks.verdict import UNRECOGNISED
from ecglab.tasks.wording import count, describe

Values = NDArray[Any]

NO_SYMPTOM = "That is not the value that the task asks for."

_WIDEST_MATCH = 0.05  # further from a mistake's value, some other mistake is as likely
_LESSON_RATES = (125, 200, 250, 360, 500, 1000)
# The words hold no factor, which would give away an answer that is one number.
_FACTORS: list[tuple[str, list[float], str]] = [
    ("power of ten", [10, 100, 1e3, 1e6, 1e9], "The digits are right, but not the unit."),
    ("seconds and minutes", [60], "Seconds and minutes are mixed up."),
    ("cycles and radians", [2 * np.pi, np.pi], "Cycles and radians are mixed up."),
    ("degrees and radians", [180 / np.pi], "Degrees and radians are mixed up."),
    ("base of the logarithm", [np.log(10), np.log(2)], "A logarithm has the wrong base."),
    ("a simple factor", [2, 4, 2**0.5], "A simple factor is missing, or is there once too often."),
]


class Mistake(NamedTuple):
    """A known way to go wrong: its label, the value that it leads to, and what to say."""

    cause: str
    value: ArrayLike
    advice: str


class Possible(NamedTuple):
    """The values that a quantity can have at all, and the sentence that says so."""

    low: float
    high: float
    rule: str
    whole: bool = False

    def allows(self, values: Values) -> bool:
        """Tell whether every value is possible."""
        inside = (values >= self.low) & (values <= self.high)
        return bool(inside.all()) and not (self.whole and np.any(values % 1))


COUNT = Possible(1, np.inf, "it must be a whole number, from 1 upwards.", whole=True)
POSITIVE = Possible(0, np.inf, "this quantity is never negative.")
SHARE = Possible(0, 1, "it must lie between 0 and 1.")


def below_nyquist(fs: float) -> Possible:
    """Return the frequencies that a signal sampled at `fs` can hold."""
    return Possible(0, fs / 2, f"at this rate, frequencies run from 0 to {fs / 2:g} Hz.")


class Finding(NamedTuple):
    """A cause and its sentence. It is `tentative` if the match could be chance."""

    cause: str
    advice: str
    tentative: bool = False
    foreseen: bool = False  # a mistake that the task knows


def mix_ups(formula: Callable[..., ArrayLike], **numbers: float) -> list[Mistake]:
    """Return the mistakes of putting another of the task's numbers, or a lesson's fs, in `formula`.

    >>> mix_ups(lambda width, centre: centre / width, width=2, centre=50)[0][:2]
    ('numbers exchanged', 0.04)
    """
    changes = [
        ("numbers exchanged", {a: y, b: x}, f"That has the {x:g} and the {y:g} exchanged.")
        for (a, x), (b, y) in itertools.combinations(numbers.items(), 2)
    ]
    changes += [
        ("another of the numbers", {a: y}, f"That has {y:g} in the place of {x:g}.")
        for (a, x), (_, y) in itertools.permutations(numbers.items(), 2)
    ]
    changes += [
        ("fixed fs", {"fs": fs}, f"That would be right at {fs} Hz, which is not the rate here.")
        for fs in (_LESSON_RATES if "fs" in numbers else ())
    ]
    mistakes = []
    for cause, change, advice in changes:
        try:
            with np.errstate(all="ignore"):
                value = formula(**numbers | change)
        except (ArithmeticError, ValueError):
            continue
        if np.isfinite(value).all():
            mistakes.append(Mistake(cause, value, advice))
    return mistakes


def agree(got: Values, wanted: Values, within: float | None = None) -> bool:
    """Tell whether the values match, NaN for NaN."""
    return got.size == wanted.size and bool(_matches(got, wanted.reshape(-1), within).all())


def known(
    got: Values, wanted: Values, mistakes: Sequence[Mistake], within: float | None, reveal: bool
) -> Iterator[Finding]:
    """Yield the mistakes that lead to `got`, exact matches first."""
    values = [np.ravel(mistake.value) + 0.0 for mistake in mistakes]
    # A function can give a count or a round number by chance, so one such result proves little.
    is_round = got.size == 1 and (_is_whole(got) or _is_typed(got, got, digits=1, most=2))
    for (cause, _, advice), value in zip(mistakes, values, strict=True):
        if agree(got, value):
            yield Finding(cause, advice, reveal and is_round, foreseen=True)
    for (cause, _, advice), value in zip(mistakes, values, strict=True) if within else ():
        # A mistake that scales the result scales the error of a reading with it.
        scale = _size(value) / _size(wanted) if _size(wanted) else 1
        near = agree(got, value, min((within or 0) * scale, _WIDEST_MATCH * _size(value)))
        if near or _is_typed(got, value, digits=3 if 0.8 < scale < 1.25 else 2):
            is_sure = got.size > 1 or (not reveal and _is_typed(got, value, digits=4))
            yield Finding(cause, advice, not is_sure, foreseen=True)


def explain(
    got: Values,
    wanted: Values,
    mistakes: Sequence[Mistake],
    within: float | None,
    *,
    whole: bool,
    reveal: bool,
    given: Mapping[str, float] | None,
) -> Iterator[Finding]:
    """Yield what may account for `got`, the likeliest first. The last is only a symptom.

    `whole` says that `got` came as integers, and `given` holds the numbers that the function was
    called with, or None if it has been right before, which rules out a constant factor. With
    `reveal` a sentence may quote `wanted`, which is then one example of many.
    """
    wanted = wanted.reshape(-1)
    yield from known(got, wanted, mistakes, within, reveal)
    few = got.size == 1 and _is_whole(got) and _is_whole(wanted) and _size(got) < 30
    if _size(got) and np.isfinite(got).all() and not few:
        if whole and got.size > 1 and reveal and not _is_whole(wanted):
            cut = "These are all integers, so the fractions were cut off. An array made from "
            yield Finding("integer output", f"{cut}integers holds only integers: ask for floats.")
        slack, tentative = (within or 0) / (_size(wanted) or 1), got.size == 1 and not reveal
        for cause, advice in _relations(got, wanted, min(max(slack, 1e-6), 2e-3), reveal, given):
            yield Finding(cause, advice + _right_result(got, wanted, reveal), tentative)
        yield from _two_together(got, wanted, mistakes, tentative, slack)
    yield Finding(*_symptom(got, wanted, within, reveal))


def _relations(
    got: Values, base: Values, slack: float, reveal: bool, given: Mapping[str, float] | None
) -> Iterator[tuple[str, str]]:
    """Yield each simple change that turns `base` into `got`, to within the share `slack`."""

    def gives(values: Values, part: slice = slice(None)) -> bool:
        close = agree(got[part], values, slack * _size(values))
        return _size(values) > 0 and (close or _is_typed(got[part], values, digits=3))

    if got.size != base.size:
        yield from _cuts(got, base)
        return
    with np.errstate(all="ignore"):
        changes = [
            ("sign reversed", -base, "The size is right, and the sign is wrong."),
            ("sign lost", np.abs(base), "That is the size alone, without the sign or the phase."),
            ("sign of j", base.conj(), "The phase is mirrored: a j has the wrong sign."),
            ("real part only", base.real, "That is the real part alone."),
            ("upside down", 1 / base, "A ratio is upside down."),
            ("squared", base**2, "That is a square, where the thing itself is asked for."),
            ("square root", np.abs(base) ** 0.5, "That is the root of what is asked for."),
            ("decibels for a ratio", 20 * np.log10(np.abs(base)), "That is in decibels."),
            ("not in decibels", 10 ** (base / 20), "That is a plain ratio, and not in decibels."),
            ("back to front", base[::-1], "The values are right, but in reverse order."),
            ("running sum", np.cumsum(base), "Each value is the sum of the right ones so far."),
            ("differences", np.diff(base, prepend=0), "Those are the steps between the values."),
        ]
    # Of one fixed number, a power is both easy to hit by chance and a way to the answer.
    kept_back = () if reveal or got.size > 1 else ("squared", "square root")
    yield from (
        (c, advice) for c, values, advice in changes if c not in kept_back and gives(values)
    )
    # A number of one figure may as well be a guess.
    for places in range(7 if np.isrealobj(base) and not _is_typed(got, got, 1, most=1) else 0):
        scaled = base * 10**places
        for cause, cut in [("rounded", np.round(scaled)), ("truncated", np.trunc(scaled))]:
            if agree(got, cut / 10**places):
                yield cause, f"That is {cause} to {count(places, 'decimal')}, which is too few."
    factor = np.vdot(base, got).real / (np.vdot(base, base).real or 1)
    times = f" It is {factor:.4g} times what it should be." if reveal else ""
    factors = [
        (f"a factor of {name}", [number], f"A factor of `{name}` is missing, or is one too many.")
        for name, number in (given or {}).items()
        if number not in (0, 1)
    ]
    for cause, sizes, advice in [*factors, *_FACTORS] if given is not None else ():
        if any(gives(base * size) or gives(base / size) for size in sizes):
            yield ("wrong scale" if got.size > 2 else cause), advice + times
    if got.size > 2:
        if gives(factor * base):
            yield "wrong scale", f"The shape is right, but not the size.{times}"
        if gives(base + (offset := np.mean(got - base))):
            by = f", {describe(offset)}" if reveal else ""
            yield "constant offset", f"Every value is out by the same amount{by}."
        lag = int(np.abs(np.fft.ifft(np.fft.fft(got) * np.fft.fft(base).conj())).argmax())
        for k in dict.fromkeys(k for k in (1, 2, lag, got.size - lag) if 0 < k < got.size / 2):
            samples = "one sample" if k == 1 else f"{k} samples"
            for way, mine, right in [("late", k, 0), ("early", 0, k)]:
                if gives(base[right : got.size - mine], slice(mine, got.size - right)):
                    cause = f"one sample {way}" if k == 1 else f"samples {way}"
                    yield cause, f"The values are right, but each comes {samples} {way}."
        if agree(np.sort(got), np.sort(base)):
            yield "wrong order", "Those are the right values, in another order."


def _cuts(got: Values, base: Values) -> Iterator[tuple[str, str]]:
    short, long = sorted([got, base], key=len)
    spare = long.size - short.size
    if short.size < 2:
        return
    starts = np.flatnonzero(_matches(long[: spare + 1], short[:1], None))
    for start in starts[:50]:
        if agree(long[start : start + short.size], short):
            ends = {"start": int(start), "end": spare - int(start)}
            where = " and ".join(f"{n} at the {end}" for end, n in ends.items() if n)
            fault = "some are missing" if short is got else "there are too many"
            yield _length_cause(spare), f"The values are right, but {fault}: {where}."


def _two_together(
    got: Values, wanted: Values, mistakes: Sequence[Mistake], tentative: bool, slack: float
) -> Iterator[Finding]:
    values = [(mistake, np.ravel(mistake.value) + 0.0) for mistake in mistakes]
    values = [(m, v) for m, v in values if _size(v) and not agree(v, wanted)]
    # The more guesses are tried, the more digits a match must have to mean anything.
    is_short = _is_typed(got, got, digits=1, most=3)

    def pair(first: Mistake, cause: str, advice: str) -> Finding:
        told = f'Two mistakes together would give that. One: "{first.advice}" The other: "{advice}"'
        return Finding(f"{first.cause}, and {cause}", told, tentative, foreseen=True)

    for (a, x), (b, y) in itertools.combinations(values, 2):
        if not is_short and a.cause != b.cause and x.size == y.size == wanted.size:
            with np.errstate(all="ignore"):
                both = [x + y - wanted, x * y / wanted]
            if any(agree(got, value) or _is_typed(got, value, digits=4) for value in both):
                yield pair(a, b.cause, b.advice)
    for mistake, value in values:
        # A wrong unit leaves the digits as they were, so it is known even from a rough reading.
        allowed = np.clip(slack, 1e-6, 0.01) * _size(value)
        if any(agree(got * unit, value, allowed) for unit in (1e3, 1e-3)):
            yield pair(mistake, "power of ten", _FACTORS[0][2])
        for cause, advice in _relations(got, value, 1e-6, False, {}):
            likely = {"sign reversed", *([] if is_short else ["power of ten", "a simple factor"])}
            if got.size > 1 or cause in likely:
                yield pair(mistake, cause, advice)


def _symptom(got: Values, wanted: Values, within: float | None, reveal: bool) -> tuple[str, str]:
    if got.size != wanted.size:
        expected = wanted.size if reveal else "more" if wanted.size > got.size else "fewer"
        advice = f"That is {count(got.size, 'value')}, and there should be {expected}."
        return _length_cause(abs(got.size - wanted.size)), advice
    if (broken := ~np.isfinite(got) & np.isfinite(wanted)).any():
        where = f"The value at index {broken.argmax()}" if got.size > 1 else "That"
        return "NaN or infinity", f"{where} is not a finite number."
    if got.size == 1 and reveal:
        return UNRECOGNISED, _right_result(got, wanted, reveal).strip()
    if got.size == 1:
        # Nearer than this, "too high" and "too low" would lead to the answer by halving.
        if not _size(wanted) or 1 / 3 < abs(got.item() / wanted.item()) < 3:
            return UNRECOGNISED, NO_SYMPTOM
        return (
            UNRECOGNISED,
            f"That is far too {'large' if _size(got) > _size(wanted) else 'small'}.",
        )
    if not got.any():
        return "all zeros", "Every value is zero."
    bad = np.flatnonzero(~_matches(got, wanted, within))
    first, last = int(bad[0]), int(bad[-1])
    value = f"index {first}: {describe(got[first])}"
    value += f", where it should be {describe(wanted[first])}." if reveal else "."
    if len(bad) == 1 and got.size > 3:
        which = {0: "first", got.size - 1: "last", (got.size - 1) / 2: "middle"}.get(first, "")
        return (
            "one value wrong",
            f"Only {f'the {which}' if which else 'one'} value is wrong, at {value}",
        )
    if last + 2 < got.size and first < 2:
        advice = f"From index {last + 1} on it agrees. The first wrong value is at {value}"
        return "wrong at the start", advice
    return UNRECOGNISED, f"The first wrong value is at {value}"


def _length_cause(spare: int) -> str:
    return "length off by one" if spare == 1 else "wrong length"


def _right_result(got: Values, wanted: Values, reveal: bool) -> str:
    one = reveal and got.size == wanted.size == 1
    return f" For this input the result should be {describe(wanted.item())}." if one else ""


def _size(values: Values) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def _is_whole(values: Values) -> bool:
    return bool(np.isfinite(values).all()) and agree(np.round(values), values, 1e-9)


def _is_typed(got: Values, value: Values, digits: int, most: int = 6) -> bool:
    """Tell whether `got` is the one number `value`, written to `digits` figures or more."""
    if not (got.size == value.size == 1 and np.isrealobj(got) and np.isrealobj(value)):
        return False
    roundings = (float(f"{value.item():.{n}g}") for n in range(digits, most + 1))
    return any(math.isclose(got.item(), rounded, rel_tol=1e-9) for rounded in roundings)


def _matches(got: Values, wanted: Values, within: float | None) -> NDArray[np.bool_]:
    if within is None:
        within = 1e-6 * _size(wanted) + 1e-12
    with np.errstate(all="ignore"):
        return (abs(got - wanted) <= within) | (got == wanted) | (np.isnan(got) & np.isnan(wanted))
