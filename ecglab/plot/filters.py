"""Filters: their gain, and their poles and zeros."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from ecglab._inputs import Floats
from ecglab.errors import EcglabError
from ecglab.filters import Filter
from ecglab.plot import style
from ecglab.plot._arguments import as_labels, as_pair
from ecglab.plot.notebook import Picture, figure
from ecglab.spectrum import decibels

ZEROS: style.Role = style.RESULT | {"marker": "o", "markerfacecolor": "none", "markersize": 8}
POLES: style.Role = style.ACCENT | {"marker": "x", "markersize": 7, "markeredgewidth": 1.6}

# Finding the roots of a longer polynomial takes seconds, and they would only fill in the circle.
_MAX_ROOTS = 200


def response(
    *designs: Filter,
    db: bool = True,
    band: tuple[float, float] | None = None,
    floor_db: float = -80,
    labels: Sequence[str] = (),
    caption: str = "",
) -> Picture:
    """Draw gain against frequency.

    Parameters
    ----------
    *designs
        One filter or several.
    db
        Show decibels. If False, show the plain ratio.
    band
        (low, high) in hertz. None is from 0 to fs/2.
    floor_db
        Bottom of the decibel axis, below 0.
    labels, caption
        A name for each filter in the legend, and a sentence to show below the figure.

    Examples
    --------
    >>> response(Filter([0.5, 0.5], [1], fs=100), caption="A gentle low-pass.")
    Figure: A gentle low-pass.
    """
    if not designs or not all(isinstance(design, Filter) for design in designs):
        raise EcglabError("response draws Filters. Make one with filters.Filter(b, a, fs).")
    picture, axes = figure(caption=caption)
    roles = cycle([style.RESULT, style.ACCENT, style.OTHER, style.THIRD])
    for design, role, label in zip(designs, roles, as_labels(labels, len(designs)), strict=False):
        _gain(axes, design, band, db, role | {"label": label})
    if db:
        axes.set_ylim(floor_db, max(0, axes.dataLim.y1) - floor_db / 16)
    else:
        axes.set_ylim(bottom=0)
    return picture


def poles_and_zeros(design: Filter, *, caption: str = "") -> Picture:
    """Draw a filter's zeros (circles) and poles (crosses) in the z-plane, beside its gain.

    Parameters
    ----------
    design
        A filter with at most 2,000 coefficients in `b`.
    caption
        A sentence to show below the figure.

    Examples
    --------
    >>> poles_and_zeros(Filter([1, -1], [1, -0.9], fs=125))
    Figure: IIR filter of order 1 at 125 Hz
    """
    if not isinstance(design, Filter):
        raise EcglabError("poles_and_zeros draws a Filter. Make one with filters.Filter(b, a, fs).")
    if len(design.b) > 10 * _MAX_ROOTS:
        raise EcglabError(f"{len(design.b) - 1:,} zeros are too many to draw. Use plot.response.")
    picture, plane = _gain_and_spare_axes(design, caption)
    # The zeros set no limit: an FIR filter can have some so far out that the circle would vanish.
    limit = 1.25 * np.abs(design.poles).max(initial=1)
    draw_z_plane(plane, limit)
    for roots, role, label in ((design.zeros, ZEROS, "zeros"), (design.poles, POLES, "poles")):
        if hidden := np.count_nonzero(np.maximum(abs(roots.real), abs(roots.imag)) > limit):
            label += f" ({hidden} out of view)"
        if len(roots):
            plane.plot(roots.real, roots.imag, linestyle="", label=label, **role)
    return picture


def overview(design: Filter) -> Picture:
    """Draw the gain beside the z-plane, or beside the impulse response of a long filter."""
    if len(design.b) <= _MAX_ROOTS:
        return poles_and_zeros(design)
    picture, axes = _gain_and_spare_axes(design, "")
    taps = design.impulse_response(len(design.b))
    axes.plot(np.arange(len(taps)) / design.fs, taps, **style.RESULT)
    axes.set(xlabel="Time (s)", ylabel="Impulse response")
    return picture


def draw_z_plane(axes: Axes, limit: float = 1.25) -> None:
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    axes.plot(circle.real, circle.imag, linewidth=0.8, **style.RAW)
    axes.set(xlabel="Real part", ylabel="Imaginary part", aspect="equal")
    axes.set(xlim=(-limit, limit), ylim=(-limit, limit))


def frequency_grid(design: Filter, low: float, high: float, count: int) -> Floats:
    """Return an even grid, with the zeros of a short filter added so that nulls show in full."""
    hertz = np.linspace(low, high, count)
    if len(design.b) > _MAX_ROOTS // 4:
        return hertz
    nulls = np.angle(design.zeros) * design.fs / (2 * np.pi)
    return np.union1d(hertz, nulls[(nulls > low) & (nulls < high)])


def _gain_and_spare_axes(design: Filter, caption: str) -> tuple[Picture, Axes]:
    picture, (left, right) = figure(1, 2, caption=caption, height=3.1, width_ratios=[2, 1])
    _gain(left, design, None, True, style.RESULT)
    top = left.dataLim.y1
    left.set_ylim(max(left.dataLim.y0, top - 80) - 3, top + 3)
    style.add_title(left, repr(design))
    return picture, right


def _gain(
    axes: Axes, design: Filter, band: tuple[float, float] | None, db: bool, role: style.Role
) -> None:
    low, high = (0, design.fs / 2) if band is None else as_pair(band, "band", "(40, 60)")
    hertz = frequency_grid(design, low, high, count=4001)
    gain = np.abs(design.response(hertz))
    axes.plot(hertz, decibels(gain) if db else gain, **role)
    axes.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)" if db else "Gain (ratio)")
