"""Sliders for a student's own design function."""

import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import ipywidgets as widgets
import numpy as np

from ecglab.errors import EcglabError
from ecglab.explore.engine import Explorer, Frame, choice, recording, slider, switch
from ecglab.filters import Filter
from ecglab.plot import RAW, RESULT
from ecglab.plot.filters import POLES, ZEROS, draw_z_plane, frequency_grid
from ecglab.recording import Recording
from ecglab.spectrum import decibels

_MAX_ZEROS_DRAWN = 64


def design(function: Callable[..., Any], rec: Recording | None = None, **ranges: Any) -> Explorer:
    """Give a control to each named argument of a function, and draw the filter that it returns.

    Parameters
    ----------
    function
        Returns a Filter, (b, a), FIR taps or sections. An argument `fs` gets the recording's rate.
        Beyond 64 coefficients in `b`, the zeros are not drawn.
    rec
        Any recording. None is `datasets.real()`.
    **ranges
        (low, high) or (low, high, step) gives a slider, a list a menu, True or False a tick box.

    Examples
    --------
    >>> def blocker(pole=0.9):
    ...     return [1, -1], [1, -pole]
    >>> design(blocker, Recording(np.ones(250), fs=125), pole=(0.5, 0.999)).status
    'IIR filter of order 1 at 125 Hz. Stable. Gain 0 at 0 Hz, and 1.05 at Nyquist.'
    """
    rec = recording(rec)
    if not callable(function):
        raise EcglabError("explore.design takes the function itself: write its name without ( ).")
    signature = inspect.signature(function)
    given = {"fs": rec.fs} if "fs" in signature.parameters else {}
    try:
        signature.bind(**given | ranges)
    except TypeError as mismatch:
        raise EcglabError(
            f"The ranges do not fit the function's arguments {signature}: {mismatch}. "
            "Give each argument a range, as in pole=(0.5, 0.999)."
        ) from None

    def prepare(frame: Frame) -> None:
        frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (dB)")
        frame["gain"].set(xlim=(0, rec.fs / 2), ylim=(-70, 15))
        draw_z_plane(frame["plane"].axes, 1.3)

    def draw(frame: Frame, /, **values: Any) -> str:
        window = frame.window
        trace = frame.time_panel("time", window.samples, window.centred, -0.4 * window.centred)
        trace.line(window.time, window.samples, label="before", **RAW)
        result = _call(function, given | values, rec.fs)
        zeros = result.zeros if len(result.b) <= _MAX_ZEROS_DRAWN else np.zeros(0)
        frame["plane"].points(zeros.real, zeros.imag, label="zeros", **ZEROS)
        frame["plane"].points(result.poles.real, result.poles.imag, label="poles", **POLES)
        if not result.is_stable:
            trace.line([], [], label="after", **RESULT)
            return f"{result}. Unstable: a pole lies on or outside the unit circle."
        trace.line(window.time, window.apply(result), label="after", **RESULT)
        hertz = frequency_grid(result, 0, rec.fs / 2, 700)
        gain = np.abs(result.response(hertz))
        frame["gain"].line(hertz, decibels(gain), **RESULT)
        ends = gain[[0, -1]].round(9)
        return f"{result}. Stable. Gain {ends[0]:.3g} at 0 Hz, and {ends[1]:.3g} at Nyquist."

    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    return Explorer(
        draw,
        {name: _control(name, span, defaults.get(name)) for name, span in ranges.items()},
        [["time", "time"], ["gain", "plane"]],
        rec=rec,
        prepare=prepare,
        width_ratios=[2.4, 1],
        caption="The ECG before and after your filter, its gain, and its poles and zeros.",
    )


def _control(name: str, span: Any, default: Any) -> widgets.Widget:
    if isinstance(span, bool):
        return switch(name, span)
    if isinstance(span, list | range) and len(span):
        options = {str(option): option for option in span}
        return choice(name, options.get(str(default), span[0]), options)
    sized = isinstance(span, tuple) and len(span) in (2, 3)
    numeric = sized and all(isinstance(n, Real) and math.isfinite(n) for n in span)
    if not (numeric and span[0] < span[1] and all(step > 0 for step in span[2:])):
        raise EcglabError(
            f"{name}={span!r} is no range. Write (low, high), (low, high, step) or a list."
        )
    low, high, *rest = (np.asarray(number).item() for number in span)
    whole = isinstance(low + high, int)
    step = rest[0] if rest else 1 if whole else 10.0 ** math.floor(math.log10((high - low) / 100))
    if not (isinstance(default, int | float) and low <= default <= high):
        default = low + step * round((high - low) / step / 2)
    return slider(name, default, low, high, step)


def _call(function: Callable[..., Any], arguments: dict[str, Any], fs: float) -> Filter:
    try:
        result = function(**arguments)
    except EcglabError:
        raise
    except Exception as error:
        raise EcglabError(f"Your function stopped with {type(error).__name__}: {error}") from error
    if isinstance(result, Filter):
        if not math.isclose(result.fs, fs):
            raise EcglabError(
                f"Your filter is for {result.fs:g} Hz, but the recording is at {fs:g} Hz."
            )
        return result
    if isinstance(result, np.ndarray) and result.ndim == 2:
        return Filter.from_sos(result, fs)
    if isinstance(result, tuple | list) and len(result) == 2 and not all(map(np.isscalar, result)):
        return Filter(result[0], result[1], fs)
    if isinstance(result, np.ndarray | list):
        return Filter(result, [1], fs)
    raise EcglabError(
        f"Your function must return a Filter or (b, a), but it returned {result!r:.60}."
    )
