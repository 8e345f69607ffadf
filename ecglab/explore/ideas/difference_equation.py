"""The Pan-Tompkins low-pass, with sliders for its length and its poles."""

import numpy as np

from ecglab.explore.engine import Explorer, Frame, recording, slider
from ecglab.filters import Filter
from ecglab.plot import ACCENT, RAW, RESULT
from ecglab.recording import Recording
from ecglab.spectrum import decibels

_STEPS = np.arange(48)


def difference_equation(rec: Recording | None = None) -> Explorer:
    """Explore H(z) = (1 - z^-M)^2 / (M (1 - p z^-1))^2. Pan and Tompkins chose M = 6 and p = 1.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> difference_equation(Recording(np.zeros(400), fs=200)).status
    'The poles cancel: FIR, 11 taps. Delay 5 samples (25.0 ms). Cutoff 10.8 Hz. First null 33.3 Hz.'
    """
    rec = recording(rec)
    hertz = np.linspace(0, rec.fs / 2, 721)[1:]

    def prepare(frame: Frame) -> None:
        frame["impulse"].set(xlabel="Sample n", ylabel="Impulse response h[n]")
        frame["impulse"].set(xlim=(-1, len(_STEPS)), ylim=(-0.1, 0.36))
        frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (dB)")
        frame["gain"].set(xlim=(0, rec.fs / 2), ylim=(-60, 5))

    def draw(frame: Frame, m: int, pole: float) -> str:
        window, pole = frame.window, round(pole, 3)
        comb = np.concatenate([[1], np.zeros(m - 1), [-1]])
        design = Filter(np.convolve(comb, comb) / m**2, [1, -2 * pole, pole**2], rec.fs)
        role = RESULT if pole <= 1 else ACCENT
        trace = frame.time_panel("time", window.samples, window.centred)
        trace.line(window.time, window.samples, label="before", **RAW)
        trace.line(window.time, window.apply(design), label="after", **role)
        frame["impulse"].stems(_STEPS, design.impulse_response(len(_STEPS)), **role)
        if pole > 1:
            return (
                "The poles are outside the unit circle: unstable. The output grows without limit, "
                "so there is no gain to draw."
            )

        gain = np.abs(design.response(hertz))
        frame["gain"].line(hertz, decibels(gain), **role)
        if pole < 1:
            return "The poles no longer cancel: IIR, and stable. The zeros at z = 1 now block DC."
        cutoff = np.interp(-np.sqrt(0.5), -gain[hertz < rec.fs / m], hertz[hertz < rec.fs / m])
        return (
            f"The poles cancel: FIR, {2 * m - 1} taps. "
            f"Delay {m - 1} samples ({1000 * (m - 1) / rec.fs:.1f} ms). "
            f"Cutoff {cutoff:.1f} Hz. First null {rec.fs / m:.1f} Hz."
        )

    return Explorer(
        draw,
        {"m": slider("Length M", 6, 3, 20, 1), "pole": slider("Pole p", 1.0, 0.95, 1.03, 0.002)},
        [["time", "time"], ["impulse", "gain"]],
        rec=rec,
        seconds=2,
        prepare=prepare,
        caption="The ECG before and after the filter, with its impulse response and its gain.",
    )
