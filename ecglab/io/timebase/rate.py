"""Choose the sampling rate from the time columns, the header and the caller's `fs`."""

import re
from dataclasses import dataclass

import numpy as np

from ecglab._inputs import Floats
from ecglab.io.contents import Column
from ecglab.io.messages import Notes, Unreadable, argument, quoted
from ecglab.io.timebase.spacing import Spacing, measure
from ecglab.io.units import MAX_START_S, SAME_RATE, SECONDS

PASS_THE_RATE = "Pass the rate in hertz, as in fs=250"  # explore.upload rewords it in the error
_MIN_RATE, _MAX_RATE = 1e-9, 1e15  # Hz; a column that gives a rate outside is not a time
_NEAR_RATE = 0.05  # times this close to a known rate, as a fraction of it, may confirm it
_UNIX_TIME = 1.2e9, 2.5e9  # seconds since 1970, from 2008 to 2049
_SERIAL_DATES = (35_000, 60_000), (730_000, 760_000)  # days, as Excel and MATLAB count these years
_PERIOD_S = 1e-5, 0.5  # a sampling period that is credible beside such a date
_ECG_PERIOD_S = 1e-4, 0.03  # from 10 kHz to 33 Hz: bare times that give this are in seconds
_MAX_PERIOD_S = 0.2  # otherwise the unit is the largest that gives a rate over 5 Hz
_MAX_STAMP_START_S = 3600  # a later time stamp is a time of day, and not an elapsed time
_MIN_ROUNDING = 2e-6  # times printed to six digits may be off by this fraction
_MAX_ROUNDING, _MAX_ROUNDING_UNEVEN = 0.005, 0.0005  # rounding must not hide a clock's own error


@dataclass
class Clock:
    column: Column
    spacing: Spacing
    unit: str
    is_unit_known: bool
    start: float  # in seconds, or 0 where the first time is a date or a time of day

    @property
    def rate(self) -> float:
        return 1 / (self.spacing.period * SECONDS[self.unit])

    @property
    def name(self) -> str:
        return f"the column {quoted(self.column.title)}" if self.column.title else "the time column"

    def format(self, span: float) -> str:
        value = span * SECONDS[self.unit]
        return f"{value:.3g} s" if abs(value) >= 1 else f"{1000 * value:.3g} ms"


def best_clock(columns: list[Column], times: list[Floats], fs: float | None) -> Clock | None:
    """Return the time column to go by: one with a known unit, then the finest and most even."""
    clocks = []
    for column, values in zip(columns, times, strict=True):
        if spacing := measure(values):
            row = int(np.argmin(np.isnan(values))) if np.isnan(values[0]) else 0
            unit, is_known = _unit(column, abs(values[row]), spacing.period, fs)
            start = float(f"{(values[row] - row * spacing.period) * SECONDS[unit]:.12g}")
            is_elapsed = abs(start) < (_MAX_STAMP_START_S if column.is_timestamps else MAX_START_S)
            clocks.append(Clock(column, spacing, unit, is_known, start if is_elapsed else 0.0))
    return min((c for c in clocks if _MIN_RATE < c.rate < _MAX_RATE), key=_rank, default=None)


def _unit(column: Column, first: float, period: float, fs: float | None) -> tuple[str, bool]:
    """Return the unit of a time column, and whether that is more than a guess."""
    if column.is_timestamps or column.unit in SECONDS:
        return ("s" if column.is_timestamps else column.unit), True
    if word := re.search(r"(?i)(milli)|micro", column.title):
        return ("ms" if word[1] else "µs"), True
    for unit, seconds in SECONDS.items():
        if fs and abs(period * seconds * fs - 1) < _NEAR_RATE:
            return unit, True
    units = {unit: SECONDS[unit] for unit in ("s", "ms", "µs", "ns")}
    for unit, seconds in units.items():
        if _within(first * seconds, _UNIX_TIME) and _within(period * seconds, _PERIOD_S):
            return unit, True
    if any(_within(first, d) for d in _SERIAL_DATES) and period * SECONDS["days"] < _PERIOD_S[1]:
        return "days", True
    unit = next((unit for unit, seconds in units.items() if period * seconds < _MAX_PERIOD_S), "ns")
    has_other_title = re.search(r"[^\W\d]", column.title) and not column.has_time_title
    return unit, unit == "s" and _within(period, _ECG_PERIOD_S) and not has_other_title


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] < value < limits[1]


def _rank(clock: Clock) -> tuple[bool, bool, float]:
    spacing = clock.spacing
    unevenness = (spacing.longest - spacing.shortest) / spacing.period
    return not clock.is_unit_known, spacing.repeats > 0, round(unevenness, 1)


def choose_rate(
    given: float | None, stated: float | None, clock: Clock | None, notes: Notes
) -> float:
    """Prefer the caller's rate, then the header's if the times agree, then that of the times."""
    found, source = stated, "the file states"
    tolerance = SAME_RATE + (min(clock.spacing.precision, _NEAR_RATE) if clock else 0)
    if clock and not (stated and abs(stated / clock.rate - 1) <= tolerance):
        found, source = _round_rate(clock), f"{clock.name} gives"
        if stated and not given:
            notes.warn(
                f"The header states {stated:g} Hz, but {source} {found:g} Hz, which was used. "
                f"If the header is right, pass {argument('fs', stated)}."
            )
        if not clock.is_unit_known and not given:
            notes.warn(
                f"No unit is given for {clock.name}. It was taken to be in {clock.unit}, which "
                f"makes the rate {found:g} Hz. If that is wrong, pass {argument('fs')}."
            )
    elif clock and stated and not stated.is_integer() and _round_rate(clock).is_integer():
        found = _round_rate(clock)  # a header's interval of 0.002778 s stands for 360 Hz
    if given:
        notes.add(f"The rate is {given:g} Hz, as you said.")
        if found and abs(given / found - 1) > tolerance:
            notes.warn(
                f"You passed {argument('fs', given)}, which was used, but {source} {found:g} Hz."
            )
        return given
    if not found:
        raise Unreadable(
            "it states no sampling rate and has no column of times that gives one. "
            f"Pass the rate in hertz, as in {argument('fs', 250)}: it is in the device's settings "
            "or in the program that recorded it."
        )
    notes.add(f"The rate is {found:g} Hz, as {source}.")
    return found


def _round_rate(clock: Clock) -> float:
    """Return the simplest rate that the times allow: 360 and not 359.998."""
    most = _MAX_ROUNDING if clock.spacing.is_even else _MAX_ROUNDING_UNEVEN
    allowed = max(_MIN_ROUNDING, min(clock.spacing.precision, most))
    rates = (float(f"{clock.rate:.{digits}g}") for digits in range(1, 10))
    return next(rate for rate in rates if abs(rate / clock.rate - 1) <= allowed)
