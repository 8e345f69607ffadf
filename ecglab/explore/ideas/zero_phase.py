"""One high-pass run two ways: what its phase does to the ST segment."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy import signal

from ecglab import datasets, filters, metrics
from ecglab._inputs import Floats
from ecglab.explore.engine import Explorer, Frame, at_least, at_most, recording, slider, steps
from ecglab.explore.ideas._real_noise import noise_meter
from ecglab.plot import ACCENT, RAW, RESULT, TRUTH
from ecglab.recording import Recording

_CUTOFFS_HZ = (0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.67, 0.8, 1, 1.5, 2)
_BEAT_FS = 500
_BEFORE_R = 125  # samples: the beat is cut before its P wave
_SHOWN = 376  # samples, up to 500 ms after the R peak
_ISOELECTRIC = _BEFORE_R - 30  # between P and Q, where metrics.st_shift takes its zero


def zero_phase(rec: Recording | None = None) -> Explorer:
    """Run a Butterworth high-pass causally and at zero phase, and compare the ST segments.

    The ST shift is measured on a clean simulated heart, whose true shape is known. The goal's
    wander is a minute of `datasets.real("wander")`.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> zero_phase(Recording(np.zeros(720), fs=360)).status[:31]
    'ST shift of the simulated beat:'
    """
    rec = recording(rec)
    ms = 1000 * (np.arange(_SHOWN) - _BEFORE_R) / _BEAT_FS
    wander_left = noise_meter(datasets.real("wander").between(0, 60), _BEAT_FS)

    @lru_cache(maxsize=64)
    def designed(order: int, cutoff: float) -> filters.Filter:
        return filters.butterworth(order, cutoff, fs=rec.fs, kind="highpass")

    def prepare(frame: Frame) -> None:
        for name, title in (("causal", "Causal"), ("both", "Zero phase")):
            frame[name].set(title=title, xlim=ms[[0, -1]], ylim=(-0.5, 0.5))
            frame[name].set(xlabel="Time from a simulated R peak (ms)", ylabel="Voltage (mV)")

    def draw(frame: Frame, cutoff: float, order: int, heart_rate: int) -> str:
        design, window = designed(order, cutoff), frame.window
        trace = frame.time_panel("time", window.samples, window.centred, -0.4 * window.centred)
        trace.line(window.time, window.samples, label="before", **RAW)
        trace.line(window.time, window.apply(design), label="causal", linewidth=0.9, **ACCENT)
        trace.line(window.time, window.zero_phase(design), label="zero phase", **RESULT)

        # A beat that repeats for ever is a sum of harmonics, and the filter scales each of them.
        beat = _one_beat(heart_rate)
        response = _highpass_response(order, np.fft.rfftfreq(len(beat), 1 / _BEAT_FS) / cutoff)
        shifts = []
        for name, gain, role in (
            ("causal", response, ACCENT),
            ("both", abs(response) ** 2, RESULT),
        ):
            output = np.fft.irfft(gain * np.fft.rfft(beat), len(beat))
            frame[name].box((55, 130), label="ST segment", alpha=0.2, **RAW)
            after, true = (np.resize(x - x[_ISOELECTRIC], _SHOWN) for x in (output, beat))
            frame[name].line(ms, after, linewidth=1.6, **role)
            frame[name].line(ms, true, label="truth", **TRUTH)
            shifts.append(round(1000 * metrics.st_shift(output, beat, [_BEFORE_R], _BEAT_FS)))

        def both_ways(hertz: Floats) -> Floats:
            return abs(_highpass_response(order, hertz / cutoff)) ** 2

        frame.goal(
            "At zero phase, remove real wander and spare a slow heart.",
            at_most("Wander left", wander_left(both_ways), 25, "%"),
            at_least("Gain at 40 bpm", 100 * both_ways(np.array([40 / 60]))[0], 95, "%"),
        )
        at_rate = abs(response[1])
        return (
            f"ST shift of the simulated beat: causal {shifts[0]} µV, zero phase {shifts[1]} µV. "
            f"Gain at the heart rate, {heart_rate / 60:.2f} Hz: {at_rate:.2f} and {at_rate**2:.2f}."
        )

    return Explorer(
        draw,
        {
            "cutoff": steps("Cutoff (Hz)", 0.5, _CUTOFFS_HZ),
            "order": slider("Order", 2, 1, 4, 1),
            "heart_rate": slider("Simulated heart (bpm)", 60, 40, 100, 5),
        },
        [["time", "time"], ["causal", "both"]],
        rec=rec,
        seconds=4,
        start=5 if rec.duration >= 14 else 0,  # where the real recording wanders
        height=5.0,
        prepare=prepare,
        caption="Above: the ECG through one high-pass, run causally and at zero phase. Below: a "
        "clean simulated beat through each, with the R wave off the top.",
    )


def _highpass_response(order: int, relative_frequency: Floats) -> Any:
    """Return the analog filter's response, which this far below Nyquist is the digital one's."""
    s = 1j * relative_frequency[:, np.newaxis]
    return np.prod(s / (1 - s * signal.buttap(order)[1]), axis=1)


@cache
def _one_beat(heart_rate: int) -> Floats:
    """Return one period of a perfectly regular heart."""
    period = round(60 * _BEAT_FS / heart_rate)
    heart = datasets.simulate(4, fs=_BEAT_FS, heart_rate=heart_rate, variability=0)
    r_peak = period + int(heart.samples[period : 2 * period].argmax())
    return heart.samples[r_peak - _BEFORE_R :][:period]
