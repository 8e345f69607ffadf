"""Recordings in time and in frequency."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ecglab._inputs import as_number
from ecglab.errors import EcglabError
from ecglab.plot import style
from ecglab.plot._arguments import as_labels, as_pair
from ecglab.plot.notebook import Picture, figure
from ecglab.recording import Recording
from ecglab.spectrum import amplitude, decibels

Seconds = float | tuple[float, float] | None


def signal(
    rec: Recording, *, seconds: Seconds = None, beats: ArrayLike | None = None, caption: str = ""
) -> Picture:
    """Draw a recording against time.

    Parameters
    ----------
    rec
        The recording.
    seconds
        How many to show from the start, or (start, end). None shows all.
    beats
        Sample indices to mark, such as `rec.beats`.
    caption
        A sentence to show below the figure.

    Examples
    --------
    >>> signal(Recording([0, 1, 0], fs=100, name="A spike"))
    Figure: A spike
    """
    shown = _excerpt(rec, seconds)
    picture, axes = figure(caption=caption)
    _trace(axes, shown, style.SINGLE)
    style.add_title(axes, rec.name)
    if beats is not None:
        marked = _excerpt(Recording(rec.samples, rec.fs, start=rec.start, beats=beats), seconds)
        peaks = marked.beats
        axes.plot(
            marked.time[peaks], marked.samples[peaks], "o", ms=4, label="beats", **style.ACCENT
        )
    return picture


def compare(
    before: Recording,
    after: Recording,
    *,
    truth: Recording | None = None,
    seconds: Seconds = None,
    spectra: bool = False,
    labels: Sequence[str] = ("before", "after"),
    caption: str = "",
) -> Picture:
    """Draw a recording before and after a change, against time.

    Parameters
    ----------
    before, after, truth
        Recordings, drawn in grey, in blue and dashed.
    seconds
        How many to show from the start, or (start, end). None shows all.
    spectra
        Draw their spectra below, in decibels, over the whole length.
    labels, caption
        Two names for the legend, and a sentence to show below the figure.

    Examples
    --------
    >>> raw = Recording([1, 2, 1], fs=100)
    >>> compare(raw, raw.with_samples([0, 1, 0]), caption="The offset has gone.")
    Figure: The offset has gone.
    """
    labels = as_labels(labels, 2)
    picture, grid = figure(2 if spectra else 1, caption=caption, squeeze=False)
    _trace(grid[0, 0], _excerpt(before, seconds), style.RAW, labels[0])
    _trace(grid[0, 0], _excerpt(after, seconds), style.RESULT, labels[1])
    if truth is not None:
        _trace(grid[0, 0], _excerpt(truth, seconds), style.TRUTH | {"linewidth": 0.9}, "truth")
    if before.unit and after.unit and before.unit != after.unit:
        grid[0, 0].set_ylabel(style.with_unit("Signal", f"{before.unit}, then {after.unit}"))
    style.add_title(grid[0, 0], before.name)
    if spectra:
        _spectra(grid[1, 0], [before, after], ["", ""], db=True, window="hann", one_sided=True)
    return picture


def spectrum(
    *recordings: Recording,
    db: bool = False,
    window: str | None = None,
    one_sided: bool = True,
    up_to: float | None = None,
    labels: Sequence[str] = ("before", "after"),
    caption: str = "",
) -> Picture:
    """Draw an amplitude spectrum.

    Parameters
    ----------
    *recordings
        One, or two for before and after.
    db
        Show decibels relative to 1 of the recording's unit.
    window, one_sided
        As in `ecglab.spectrum.amplitude`.
    up_to
        Highest frequency shown, in hertz.
    labels, caption
        Two names for the legend, and a sentence to show below the figure.

    Examples
    --------
    >>> spectrum(Recording([0, 1, 0, -1], fs=4, name="A sine"), db=True)
    Figure: A sine
    """
    if not 1 <= len(recordings) <= 2:
        raise EcglabError(f"spectrum draws one recording or two, but it got {len(recordings)}.")
    picture, axes = figure(caption=caption)
    whole = [_excerpt(rec, None) for rec in recordings]
    _spectra(axes, whole, as_labels(labels, 2) if len(whole) == 2 else [""], db, window, one_sided)
    style.add_title(axes, whole[0].name)
    if up_to is not None:
        right = min(up_to, axes.get_xlim()[1])
        axes.set_xlim(-0.005 * right, right)
    return picture


def overview(rec: Recording) -> Picture:
    """Draw the first ten seconds, with `repr(rec)` as the title."""
    picture, axes = figure()
    _trace(axes, _excerpt(rec, 10), style.SINGLE)
    lines = [part for line in repr(rec).splitlines() for part in textwrap.wrap(line.strip(), 115)]
    axes.set_title("\n".join(lines), loc="left", fontsize=9.5, parse_math=False, linespacing=1.4)
    picture.set_figheight(2.6 + 0.2 * len(lines))
    return picture


def _excerpt(rec: Recording, seconds: Seconds) -> Recording:
    if not isinstance(rec, Recording):
        raise EcglabError(
            f"A plot needs a Recording, but this is a {type(rec).__name__}. "
            "Wrap the samples: ecg.with_samples(y), or Recording(y, fs)."
        )
    if seconds is None:
        return rec
    if np.ndim(seconds) == 0:
        return rec.between(rec.start, rec.start + as_number(seconds, "seconds"))
    return rec.between(*as_pair(seconds, "seconds", "(2, 5)"))


def _trace(axes: Axes, rec: Recording, role: style.Role, label: str = "") -> None:
    axes.plot(*style.min_max_envelope(rec.time, rec.samples), label=label, **role)
    axes.set(xlabel="Time (s)", ylabel=style.signal_label(rec.unit))


def _spectra(
    axes: Axes,
    recordings: Sequence[Recording],
    labels: Sequence[str],
    db: bool,
    window: str | None,
    one_sided: bool,
) -> None:
    roles = [style.RAW, style.RESULT] if len(recordings) == 2 else [style.SINGLE]
    for rec, role, label in zip(recordings, roles, labels, strict=True):
        hertz, level = amplitude(rec.samples, rec.fs, window=window, one_sided=one_sided)
        hertz, level = style.min_max_envelope(
            hertz, decibels(level) if db else level, max_points=20_000
        )
        if len(hertz) <= 128 and not db:  # few enough to show as the separate lines they are
            axes.vlines(hertz, 0, level, linewidth=0.9, **role)
            axes.plot(hertz, level, "o", markersize=3, label=label, **role)
        else:
            axes.plot(hertz, level, label=label, linewidth=0.9, **role)
    unit = recordings[0].unit
    axes.set_xlabel("Frequency (Hz)")
    axes.set_ylabel(style.decibel_label(unit) if db else style.with_unit("Amplitude", unit))
    if db:
        top = axes.dataLim.y1
        axes.set_ylim(max(axes.dataLim.y0, top - 95) - 5, top + 5)
    else:
        axes.set_ylim(bottom=0)
    axes.margins(x=0.005)  # a line at 0 Hz would hide behind the axis
