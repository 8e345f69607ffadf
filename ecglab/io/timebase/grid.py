"""Put a channel's samples on an even grid: order the rows, find the rate, and open the gaps."""

import numpy as np

from ecglab._inputs import Floats
from ecglab.io.contents import Channel, Column, Contents, subsample
from ecglab.io.messages import Notes, argument, counted
from ecglab.io.timebase.drift import resample, true_steps
from ecglab.io.timebase.gaps import drop_duplicates, follow_counter, insert_gaps
from ecglab.io.timebase.rate import Clock, best_clock, choose_rate
from ecglab.io.units import SAME_RATE

_MIN_ECG_RATE = 20  # Hz; a lower stated rate is more likely a misread setting
_WRAPS_S = 86400, 43200, 3600  # a time of day wraps at midnight, at one o'clock, or on the hour
_MAX_WRAP_GAP_S = 600  # a step back that is further than this from a wrap is a restart
_BACKWARDS = 3  # rows are newest first if the time falls this many times as often as it rises
_UNEVEN, _ROUNDED = 1.9, 1.05  # longest step / shortest: near 2 may hide a loss, near 1 is even


def place_on_grid(
    samples: Floats, channel: Channel, contents: Contents, fs: float | None, notes: Notes
) -> tuple[Floats, float, float]:
    """Return evenly spaced samples, their rate in hertz, and their start in seconds."""
    times = [_unwrap(column) for column in channel.time_columns]
    if times and _runs_backwards(times[0]):
        notes.warn("The rows run from the newest to the oldest, so they were reversed.")
        samples, times = samples[::-1], [column[::-1] for column in times]
    elif contents.counter and len(contents.counter.values) == len(samples):
        filled = follow_counter(samples, times, contents.counter.values, counter_notes := Notes())
        if len(filled[0]) > (1 + SAME_RATE) * len(samples) and _leaves_no_room(channel, times):
            notes.warn("The sample numbers skip, but the times and the stated rate show no loss.")
        else:
            samples, *times = filled
            notes |= counter_notes
    samples, *times = drop_duplicates(samples, times, notes)
    clock = best_clock(channel.time_columns, times, channel.fs or fs)
    rate = choose_rate(fs, channel.fs, clock, notes)
    if clock is None:
        if rate < _MIN_ECG_RATE and not fs and not contents.is_from_save:
            notes.warn(
                f"{rate:g} Hz is far too slow for an ECG. If it is wrong, pass {argument('fs')}."
            )
        return samples, rate, contents.start
    spacing, steps = clock.spacing, None
    if spacing.offsets and not fs:
        steps = true_steps(*spacing.offsets, len(samples), clock.rate)
    _report_unevenness(clock, notes, is_followed=steps is not None)
    samples = insert_gaps(samples, spacing.gap_rows, spacing.gap_sizes, "times", notes)
    if steps is not None:
        notes.warn(
            f"The logger's pace drifts, and its times stray by up to {clock.format(spacing.drift)} "
            f"from an even {rate:g} Hz. The samples were interpolated onto an even grid that "
            f"follows the times. To keep them as they are, pass {argument('fs')}."
        )
        steps = insert_gaps(steps, spacing.gap_rows, spacing.gap_sizes, "times", Notes())
        samples = resample(samples, np.nan_to_num(steps, nan=1) * rate / clock.rate)
    return samples, rate, clock.start


def _leaves_no_room(channel: Channel, times: list[Floats]) -> bool:
    """Tell whether the rows, as they stand, fill their times at the rate that the file states."""
    if not channel.fs or not (clock := best_clock(channel.time_columns, times, channel.fs)):
        return False
    return not len(clock.spacing.gap_rows) and abs(clock.rate / channel.fs - 1) < SAME_RATE / 2


def _unwrap(column: Column) -> Floats:
    times = column.values
    if column.is_timestamps and (np.diff(times) < _MAX_WRAP_GAP_S - min(_WRAPS_S)).any():
        rows = np.flatnonzero(~np.isnan(times))
        steps, times = np.diff(times[rows]), times.copy()
        for wrap in _WRAPS_S:
            times[rows[1:]] += wrap * np.cumsum((steps >= -wrap) & (steps < _MAX_WRAP_GAP_S - wrap))
    return times


def _runs_backwards(times: Floats) -> bool:
    steps = np.diff(subsample(times))
    return bool(np.count_nonzero(steps < 0) > _BACKWARDS * np.count_nonzero(steps > 0))


def _report_unevenness(clock: Clock, notes: Notes, is_followed: bool) -> None:
    spacing = clock.spacing
    steps = f"steps of {clock.format(spacing.shortest)} to {clock.format(spacing.longest)}"
    if spacing.restarts:
        notes.warn(
            f"The time goes back in {counted(spacing.restarts, 'place')}, as when a new recording "
            "begins. The pieces were joined end to end."
        )
    if spacing.outliers:
        notes.warn(
            f"The time is out of place in {counted(spacing.outliers, 'row')}, whose samples were "
            "left where they stand."
        )
    if is_followed:
        return
    if spacing.repeats:
        notes.warn(
            f"The time is repeated in {counted(spacing.repeats, 'row')}. All the samples were "
            "kept, and taken to be evenly spaced."
        )
    if not spacing.is_even or spacing.longest > _UNEVEN * spacing.shortest:
        notes.warn(
            f"The times are uneven, with {steps}. The samples were taken to be evenly spaced, "
            f"which moves none by more than {clock.format(spacing.drift)}."
        )
    elif spacing.longest > _ROUNDED * spacing.shortest:
        notes.add(f"The times are rounded or a little uneven, with {steps}.")
