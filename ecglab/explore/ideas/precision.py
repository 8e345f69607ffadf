"""What rounding a high-pass filter's coefficients does to its poles."""

import math
from fractions import Fraction

import numpy as np
from scipy import signal

from ecglab._inputs import Floats
from ecglab.explore.engine import Explorer, Frame, at_most, choice, recording, steps
from ecglab.filters import Filter, butterworth
from ecglab.filters.filter import Complexes
from ecglab.plot import RAW, RESULT, TRUTH
from ecglab.plot.filters import POLES
from ecglab.recording import Recording

_CUTOFF_HZ = 0.5
_NUMBERS = [f"{bits} bits" for bits in (10, 12, 14, 16, 18, 20, 24)] + ["float32"]
_FORMS = ["sections", "one polynomial", "sections, from z = 1"]


def precision(rec: Recording | None = None) -> Explorer:
    """Store the feedback coefficients of a 0.5 Hz high-pass in fixed point or float32.

    Only the coefficients are rounded. The arithmetic stays in float64.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> explorer = precision(Recording(np.zeros(720), fs=360))
    >>> explorer.controls["form"].value = "one polynomial"
    >>> explorer.status[:9]
    'Unstable:'
    """
    rec = recording(rec)
    hertz = np.geomspace(0.05, 5, 200)
    span = 3 * 2 * np.pi * _CUTOFF_HZ / rec.fs  # three times the poles' distance from z = 1

    def prepare(frame: Frame) -> None:
        frame["gain"].set(xscale="log", xlim=hertz[[0, -1]], ylim=(0, 2))
        frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (ratio)")
        frame["plane"].set(xlim=(1 - span, 1 + span), ylim=(-span, span))
        frame["plane"].set(xlabel="Real part", ylabel="Imaginary part")
        frame["plane"].axes.locator_params(nbins=4)
        circle = np.exp(1j * np.linspace(-span, span))
        frame["plane"].axes.plot(circle.real, circle.imag, linewidth=0.8, **RAW)

    def draw(frame: Frame, numbers: str, order: int, form: str) -> str:
        exact, window = butterworth(order, _CUTOFF_HZ, fs=rec.fs, kind="highpass"), frame.window
        poles = _stored_poles(exact.poles, numbers, form)
        stored = Filter.from_sos(signal.zpk2sos(np.ones(order), poles, exact.b[0]), rec.fs)

        wider, shown = window.widened(before=5)
        trace = frame.time_panel("time", window.centred, -0.7 * window.centred)
        low, high = trace.axes.get_ylim()
        output = np.clip(stored.apply(wider.centred)[shown], 3 * low, 3 * high)
        trace.line(window.time, output, label="rounded", **RESULT)
        trace.line(window.time, exact.apply(wider.centred)[shown], label="as designed", **TRUTH)

        gain, wanted = np.abs(stored.response(hertz)), np.abs(exact.response(hertz))
        frame["gain"].line(hertz, gain, **RESULT)
        frame["gain"].line(hertz, wanted, **TRUTH)
        hollow = {"color": TRUTH["color"], "markerfacecolor": "none", "markersize": 9}
        frame["plane"].points(exact.poles.real, exact.poles.imag, label="as designed", **hollow)
        frame["plane"].points(poles.real, poles.imag, label="rounded", **POLES | RESULT)
        error = np.abs(gain - wanted).max()
        frame.goal(
            "Keep the filter's gain with few bits.",
            at_most("Bits", 32 if numbers == "float32" else int(numbers.split()[0]), 14),
            at_most("Error in the gain", error, 0.01),
        )
        return _status(poles, error)

    return Explorer(
        draw,
        {
            "numbers": steps("Stored as", "float32", _NUMBERS),
            "order": steps("Order", 4, [2, 4, 6]),
            "form": choice("Form", "sections", _FORMS),
        },
        [["time", "time"], ["gain", "plane"]],
        rec=rec,
        prepare=prepare,
        width_ratios=[1.5, 1],
        caption="A 0.5 Hz high-pass as designed and with rounded coefficients: its output, its "
        "gain, and a close-up of its poles beside the unit circle at z = 1.",
    )


def _stored_poles(poles: Complexes, numbers: str, form: str) -> Complexes:
    if form == "one polynomial":
        return _roots_near_one(_rounded(np.poly(poles).real[1:], numbers))
    pairs = [np.array([pole, pole.conjugate()]) for pole in poles[poles.imag > 0]]
    if form == "sections":
        found = [_roots_near_one(_rounded(np.poly(pair).real[1:], numbers)) for pair in pairs]
    else:
        found = [
            1 + np.roots([1, *_rounded(np.poly(pair - 1).real[1:], numbers)]) for pair in pairs
        ]
    return np.concatenate(found).astype(complex)


def _rounded(coefficients: np.ndarray, numbers: str) -> Floats:
    """Fixed point spends one bit on the sign, and puts the point where the largest just fits."""
    if numbers == "float32":
        return coefficients.astype(np.float32).astype(float)
    whole_bits = math.frexp(np.abs(coefficients).max())[1]
    step = 2.0 ** (whole_bits + 1 - int(numbers.split()[0]))
    return np.round(coefficients / step) * step


def _roots_near_one(a: Floats) -> Complexes:
    """Solve for z - 1, shifting in exact fractions, or the solver would move the poles as well."""
    in_z = [*map(Fraction, a[::-1]), Fraction(1)]
    shifted = [sum(math.comb(n, k) * c for n, c in enumerate(in_z)) for k in range(len(a) + 1)]
    return 1 + np.roots(np.array(shifted[::-1], float)).astype(complex)


def _status(poles: Complexes, gain_error: float) -> str:
    radius = np.abs(poles).max()
    if radius > 1 + 1e-12:
        return f"Unstable: a pole lies outside the unit circle, at radius {radius:.4f}."
    error = "less than 0.0001" if gain_error < 1e-4 else f"up to {gain_error:.4f}"
    place = "A pole has landed on the unit circle." if radius > 1 - 1e-12 else "Stable."
    return f"{place} The gain is wrong by {error}."
