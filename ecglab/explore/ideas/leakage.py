"""A strong tone leaks across the spectrum, and a window stops it."""

import numpy as np
from scipy import signal

from ecglab import datasets, spectrum
from ecglab.explore.engine import (
    Explorer,
    Frame,
    at_least,
    at_most,
    choice,
    recording,
    slider,
    typical_size,
)
from ecglab.plot import ACCENT, RAW, RESULT, TRUTH, style
from ecglab.recording import Recording

_WINDOWS = {"None (rectangular)": "boxcar", "Hann": "hann", "Blackman": "blackman"}


def leakage(rec: Recording | None = None) -> Explorer:
    """Add a strong tone and one a hundredth of its size, and look for both in the spectrum.

    Parameters
    ----------
    rec
        Any recording. None is a simulated ECG. Only the seconds shown are analysed.

    Examples
    --------
    >>> leakage(Recording(np.zeros(1000), fs=500)).status
    'Resolution 0.5 Hz. The strong tone makes 100.00 cycles, and reads 100% of its amplitude.'
    """
    rec = datasets.simulate(60, fs=360) if rec is None else recording(rec)
    size = typical_size(rec)
    scale = min(1.0, 2.0 ** np.floor(np.log2(rec.fs / 125)))  # keeps both tones below Nyquist
    centre, weak = 50 * scale, 56 * scale

    def prepare(frame: Frame) -> None:
        top = spectrum.decibels(size)
        frame["spectrum"].set(xlim=(30 * scale, min(70 * scale, rec.fs / 2)))
        frame["spectrum"].set(xlabel="Frequency (Hz)", ylim=(top - 80, top + 6))
        frame["spectrum"].set(ylabel=style.decibel_label(rec.unit))

    def draw(frame: Frame, tone: float, window: str) -> str:
        t, ecg = frame.window.time, np.nan_to_num(frame.window.centred)
        x = ecg + size * (np.sin(2 * np.pi * tone * t) + 0.01 * np.sin(2 * np.pi * weak * t))
        weights = signal.get_window(window, len(x))
        trace = frame.time_panel("time", ecg + size, ecg - size)
        trace.line(t, x * weights, label="signal × window", linewidth=0.6, **RAW)
        trace.line(t, size * weights, label="window", **TRUTH)

        hertz, level = spectrum.amplitude(x, rec.fs, window=weights)
        shown = (hertz > 25 * scale) & (hertz < 75 * scale)
        lines = frame["spectrum"]
        lines.line(hertz[shown], spectrum.decibels(level[shown]), marker=".", **RESULT)
        true = spectrum.decibels([size, size / 100])
        lines.points(
            [tone, weak], true, label="the two tones", marker="_", markersize=14, mew=2, **ACCENT
        )

        reading = level[np.argmin(np.abs(hertz - tone))] / size
        cycles, weak_reading = tone * len(x) / rec.fs, level[np.argmin(np.abs(hertz - weak))]
        frame.goal(
            "Measure the weak tone while the strong one lies between two bins.",
            at_least("Strong tone from a bin", round(abs(cycles - round(cycles)), 2), 0.4, "bins"),
            at_most("Error in the weak one", round(abs(1e4 * weak_reading / size - 100)), 5, "%"),
        )
        return (
            f"Resolution {rec.fs / len(x):.3g} Hz. The strong tone makes "
            f"{cycles:.2f} cycles, and reads {reading:.0%} of its amplitude."
        )

    return Explorer(
        draw,
        {
            "tone": slider("Strong tone (Hz)", centre, centre - scale, centre + scale, scale / 20),
            "window": choice("Window", "boxcar", _WINDOWS),
        },
        [["time"], ["spectrum"]],
        rec=rec,
        seconds=2,
        prepare=prepare,
        height_ratios=[2, 3],
        caption="Above, the ECG with two simulated tones, times the window. Below, its spectrum, "
        "with the tones' true frequencies and amplitudes marked.",
    )
