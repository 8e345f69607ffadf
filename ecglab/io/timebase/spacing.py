"""Measure the step of a time column that may be rounded, jittery, in packets or with gaps."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecglab._gaps import Mask
from ecglab._inputs import Floats, Indices

_EVEN_JITTER, _EVEN_DRIFT = 0.2, 2  # periods; less than this does no harm to an ECG
_RESTART = 5  # typical steps; a time that goes further back begins a new recording
_MIN_SLIPS, _RESTART_IF_SLIPS = 3, 50  # packets timed on arrival slip back often, and further
_MIN_SHARED = 0.4  # of the rows; fewer repeated times are chance, and not packets or a coarse clock
_OUTLIER = 3  # a time this many steps from both neighbours, which agree, is misprinted
_MIN_LATE = 0.6  # periods; a lost sample makes a step one period late, less any jitter
_JITTER_QUANTILE, _JITTER_MARGIN = 0.9, 3  # a gap stands well clear of the usual jitter
_LASTING = 0.5  # if the next rows catch up more than this share of a delay, nothing was lost
_GRID_ERROR, _MIN_ON_GRID = 0.1, 0.95  # steps of whole periods are losses, however many they are
_MAX_LATE, _MAX_LATE_SHARE = 3, 0.25  # more late steps, off the grid, are a loop of uneven speed
_MIN_BURSTS, _MIN_BURST_SHARE = 10, 0.01  # fewer long waits are gaps, and not a pattern
_MIN_WAITS, _MIN_WAITING = 4, 4  # waits between bursts, and their time over that of the rest
_MAX_BURST_ROWS = 1000  # a serial port's buffer holds fewer; a longer run is a recording
_MAX_SHORT_GAP = 3  # samples; a slightly wrong period still counts so few rightly
_SLOW_RUN, _MIN_SLOWNESS = 25, 0.2  # so many steps in a row, all this late, are a slower loop
_WAIT_MARGIN = 3  # where long waits are the norm, only one this many times as long is a gap
_MIN_LONG_STEPS = 6  # fewer steps of two ticks cannot show a pattern
_REGULAR_ERROR, _MIN_REGULAR = 0.1, 0.8  # rounding makes long steps at nearly equal distances
_MAX_LOSS = 0.1  # a larger share of long steps is rounding and jitter, even if it is irregular
_TICK, _OVER_A_TICK = 1.01, 1.5  # one tick of a clock with its rounding error, and clearly more


@dataclass
class Spacing:
    """The steps of a time column, in its own unit."""

    period: float
    precision: float  # of the period, as a fraction of it
    shortest: float  # step between different times, leaving out the gaps
    longest: float
    resolution: float = 0.0  # the last decimal place that the times were rounded to
    drift: float = 0.0  # how far a time strays from an even grid
    repeats: int = 0
    restarts: int = 0
    outliers: int = 0
    gap_rows: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # first row after
    gap_sizes: Floats = field(default_factory=lambda: np.empty(0))  # in samples
    # Rows with a time of their own, and how many periods late each is. None if none is far off.
    offsets: tuple[Indices, Floats] | None = None

    @property
    def is_even(self) -> bool:
        """Whether rounding or a slight jitter explains all the unevenness."""
        allowed = max(_EVEN_JITTER * self.period, _TICK * self.resolution)
        return self.longest - self.shortest <= allowed and self.drift <= _EVEN_DRIFT * self.period


def measure(times: Floats) -> Spacing | None:
    """Return the spacing of `times`, or None if they never move on."""
    spacing = _measure_rows(times)
    if spacing and (spacing.repeats or not spacing.is_even) and (bursts := _measure_bursts(times)):
        return replace(bursts, repeats=spacing.repeats, shortest=spacing.shortest)
    return spacing


def _measure_bursts(times: Floats) -> Spacing | None:
    """Return the spacing of rows that were timed as they arrived in bursts, or None for others.

    The steps inside a burst show only how fast a buffer was emptied. The waits between them fill
    nearly all the time and, unlike pauses, each is in proportion to the rows that follow it.
    """
    steps = np.nan_to_num(np.diff(times)).clip(0)
    is_wait = steps > _WAIT_MARGIN * steps.mean()
    starts, waits = np.flatnonzero(is_wait) + 1, steps[is_wait]
    if len(waits) < _MIN_WAITS or not 0 < _MIN_WAITING * steps[~is_wait].sum() < waits.sum():
        return None
    sizes = np.diff(starts)  # of all but the first burst and the last, which may be cut
    periods = np.diff(times[np.append(0, starts[:-1])]) / sizes
    is_usual = np.abs(periods / np.median(periods) - 1) < _REGULAR_ERROR
    if is_usual.mean() <= _MIN_REGULAR or np.median(sizes) > _MAX_BURST_ROWS:
        return None
    sampled = np.full(len(times), np.nan)  # a burst arrives once its last row has been sampled
    sampled[starts[:-1]] = times[starts[:-1]] - sizes * np.median(periods)
    if spacing := _measure_rows(sampled):
        spacing.longest = float(waits[:-1][is_usual].max())
        spacing.drift += spacing.longest  # for the rows inside a burst
    return spacing


def _measure_rows(times: Floats) -> Spacing | None:
    steps, repeats, outliers, starts = np.diff(times), 0, 0, None
    if len(steps) and (shortest := steps.min()) > 0:  # the usual case: no repeat, restart or blank
        counts, is_restart = np.broadcast_to(1, len(steps)), np.broadcast_to(False, len(steps))
        if steps.max() < (1 + _MIN_LATE) * shortest:
            gaps, spacing = np.empty(0, np.intp), _summarise(steps)
        else:
            gaps = _find_gaps(steps, counts, counts, is_restart)
            spacing = _summarise(np.delete(steps, gaps), pieces=1 + len(gaps))
    else:
        starts, repeats, outliers = _packet_starts(times)
        steps, counts = np.diff(times[starts]), np.diff(starts)
        if not (steps > 0).any():
            return None
        limit = _RESTART_IF_SLIPS if np.count_nonzero(steps < 0) >= _MIN_SLIPS else _RESTART
        is_restart = steps < -limit * np.median(_excerpt(steps[steps > 0]))
        # A time that rows share may be that of the first or of the last, so allow for either.
        is_shared = repeats > _MIN_SHARED * len(times)
        most = np.maximum(counts, np.append(counts[1:], 1)) if is_shared else counts
        gaps = _find_gaps(np.where(is_restart, 0, steps), counts, most, is_restart)
        usual = np.delete(np.arange(len(steps)), np.r_[gaps, np.flatnonzero(is_restart)])
        pieces = 1 + len(steps) - len(usual)
        spacing = _summarise(steps[usual], counts[usual], pieces, has_repeats=repeats > 0)
    if spacing:
        spacing.repeats, spacing.outliers = repeats, outliers
        spacing.restarts = int(np.count_nonzero(is_restart)) if starts is not None else 0
        spacing.gap_rows = gaps + 1 if starts is None else starts[gaps + 1]
        spacing.period = _period_across_gaps(spacing, steps[gaps], counts[gaps], counts.sum())
        spacing.gap_sizes = np.round(steps[gaps] / spacing.period - counts[gaps]).clip(1)
        if spacing.drift > _EVEN_DRIFT * spacing.period:
            late = steps / spacing.period - counts
            late[gaps] = late[is_restart] = 0
            rows = np.arange(len(times)) if starts is None else starts
            spacing.offsets = rows, np.append(0, np.cumsum(late))
    return spacing


def _period_across_gaps(spacing: Spacing, gaps: Floats, counts: Indices, rows: int) -> float:
    """Return the period with the short gaps counted in.

    Regular losses can hide all the steps that were rounded up, which biases the mean of the rest.
    """
    periods = np.round(gaps / spacing.period)
    excess = gaps - periods * spacing.period
    is_short = periods - counts <= _MAX_SHORT_GAP
    is_counted = is_short & (np.abs(excess) < spacing.longest - spacing.shortest)
    if np.count_nonzero(is_counted) < _MIN_LONG_STEPS:  # each may be a pause of any length
        return spacing.period
    total = rows - counts.sum() + periods[is_counted].sum()
    return spacing.period + float(excess[is_counted].sum() / total)


def _packet_starts(times: Floats) -> tuple[Indices, int, int]:
    """Return the first row of each run of one time, and the counts of repeats and of outliers."""
    rows = np.flatnonzero(~np.isnan(times))
    is_outlier = _is_outlier(times[rows])
    rows = rows[~is_outlier]
    starts = rows[np.diff(times[rows], prepend=np.nan) != 0]
    repeats = len(rows) - len(starts)
    if repeats > len(starts) > 2:
        starts = starts[1:]  # the recording began part of the way through this packet
    return starts, repeats, int(is_outlier.sum())


def _excerpt(values: NDArray[Any]) -> NDArray[Any]:
    """Return enough values for a median: three stretches, as a stride could alias."""
    if len(values) <= 6000:
        return values
    return np.concatenate([values[:2000], values[len(values) // 2 :][:2000], values[-2000:]])


def _summarise(
    steps: Floats, counts: Indices | None = None, pieces: int = 1, has_repeats: bool = False
) -> Spacing | None:
    """Describe steps that hold no gap. Each spans `counts` rows, or one."""
    span, rows = float(steps.sum()), len(steps) if counts is None else int(counts.sum())
    if not 0 < span < math.inf:
        return None
    period, error = span / rows, 0.0
    if counts is None or rows == len(steps):
        chunks = np.arange(0, rows, max(1, rows // 5000))
        offsets = np.cumsum(np.add.reduceat(steps, chunks) - period * np.diff(chunks, append=rows))
    else:
        offsets = np.cumsum(steps - counts * period)
        # A step across a blank time is long, but not uneven.
        if np.mean(counts == 1) > 0.5:
            steps = steps[counts == 1]
        elif not has_repeats:
            steps, error = steps / counts, float(np.ptp(steps - counts * period))
    shortest, longest = float(steps.min()), float(steps.max())
    resolution = _resolution(steps)
    error = max(error, longest - shortest, resolution if resolution > _OVER_A_TICK * period else 0)
    precision = error * math.sqrt(pieces) / span
    return Spacing(period, precision, shortest, longest, resolution, float(np.abs(offsets).max()))


def _resolution(steps: Floats) -> float:
    """Return the largest power of ten that divides every step, or 0 if it is too fine to matter."""
    some = np.abs(_excerpt(steps))
    if not 1e-100 < some.min() < 1e100:
        return 0.0
    top = math.floor(math.log10(some.min() * _TICK))
    for power in range(top, top - 4, -1):
        multiples = some / 10.0**power
        if np.abs(multiples - np.round(multiples)).max() < 0.01:
            return 10.0**power
    return 0.0


def _is_outlier(times: Floats) -> Mask:
    """Find single times far from both neighbours, while the neighbours agree with each other."""
    is_outlier = np.zeros(len(times), dtype=bool)
    steps = np.diff(times)
    if len(times) > 4 and steps.min() < 0:
        into, out, across = steps[:-1], steps[1:], np.abs(times[2:] - times[:-2])
        far = _OUTLIER * np.maximum(across, np.median(np.abs(steps[steps != 0])))
        is_outlier[1:-1] = (into * out < 0) & (np.minimum(np.abs(into), np.abs(out)) > far)
    return is_outlier


def _find_gaps(steps: Floats, counts: Indices, most: Indices, restarts: Mask) -> Indices:
    """Find the steps where samples were lost: too long for jitter, and never made up for.

    Each step spans `counts` rows, and may last as long as `most` rows.
    """
    some, some_counts, none = _excerpt(steps), _excerpt(counts), np.empty(0, np.intp)
    if not (some > 0).any():
        return none
    typical = float(np.quantile(some[some > 0], 0.5, method="lower"))
    lengths = (some_counts / np.median(some_counts)).clip(1)
    ordinary = (some != 0) & (some <= (1 + _MIN_LATE) * typical * lengths)
    period = float(some[ordinary].sum() / some_counts[ordinary].sum())
    if not 0 < period < math.inf:
        return none
    excess = steps - period * (most[0] if most.strides == (0,) else most)  # 0 if broadcast
    jitter = float(np.quantile(np.abs(_excerpt(excess)[ordinary]), _JITTER_QUANTILE))
    resolution, shortest = _resolution(some[some > 0]), steps.min()
    margin = _JITTER_MARGIN if jitter > _TICK * resolution else _TICK  # rounding has no long tail
    threshold = max(_MIN_LATE * period, margin * jitter)
    if _is_rounding(steps, typical, resolution):
        threshold = max(threshold, _OVER_A_TICK * resolution)
    if shortest < 0 and np.count_nonzero(steps < 0) >= _MIN_SLIPS:  # it slips forwards too
        threshold = max(threshold, 2 * (period - shortest))
    if np.count_nonzero(excess > threshold) >= _SLOW_RUN:
        from scipy.ndimage import grey_opening

        slowness = grey_opening(excess, _SLOW_RUN).clip(0)
        is_slow = slowness > _MIN_SLOWNESS * period * counts
        excess[is_slow & (excess - slowness < threshold * (1 + slowness / period))] = 0
    candidates = _unusually_late(excess, threshold, period, some)
    if np.median(some_counts) == 1 and shortest > _MIN_LATE * period:  # no step can catch up
        return candidates
    lateness = np.cumsum(np.append(0, np.where(restarts, 0, excess + (most - counts) * period)))
    gaps = []
    for i in candidates:
        lookahead = 3 + int(min(2 * excess[i] / typical, 10_000))
        lasting = lateness[i + 1 :][:lookahead].min() - lateness[max(0, i - 2) : i + 1].max()
        if lasting > _LASTING * excess[i]:
            gaps.append(i)
    return np.array(gaps, np.intp)


def _unusually_late(excess: Floats, threshold: float, period: float, some_steps: Floats) -> Indices:
    """Return the steps that are late by over `threshold`, unless such steps are the norm."""
    late = np.flatnonzero(excess > threshold)
    multiples = some_steps / period
    if np.mean(np.abs(multiples - np.round(multiples)) < _GRID_ERROR) > _MIN_ON_GRID:
        return late
    is_the_norm = len(late) > max(_MAX_LATE, _MAX_LATE_SHARE * len(excess))
    usual = np.quantile(excess, 0.95) if is_the_norm else 0
    for waits in (excess[late], excess[late][excess[late] > excess.mean()]):  # bursts jitter too
        is_pattern = len(waits) > max(_MIN_BURSTS, _MIN_BURST_SHARE * len(excess))
        if is_pattern and np.median(waits) * len(waits) > period * len(excess):
            usual = max(usual, np.median(waits))  # mostly waiting: the rows arrived in bursts
    return late[excess[late] > _WAIT_MARGIN * usual]


def _is_rounding(steps: Floats, typical: float, resolution: float) -> bool:
    """Tell whether steps of one and two ticks come from a period that lies in between.

    Rounding makes the long steps regular or frequent. Losses make them rare and irregular.
    """
    if not 0 < typical < _OVER_A_TICK * resolution:
        return False
    long = np.flatnonzero(np.abs(steps - 2 * resolution) < 0.1 * resolution)
    if len(long) < _MIN_LONG_STEPS:
        return False
    distances = np.diff(long, append=len(steps))
    usual = np.median(distances)
    is_regular = np.mean(np.abs(distances - usual) <= max(1, _REGULAR_ERROR * usual)) > _MIN_REGULAR
    is_throughout = max(long[0], distances[-1]) < _WAIT_MARGIN * usual
    return bool((is_regular and is_throughout) or len(long) > _MAX_LOSS * len(steps))
