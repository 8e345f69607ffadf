"""Each noise in time and in frequency."""

from functools import lru_cache
from typing import Any

import numpy as np

from ecglab import datasets, metrics, spectrum
from ecglab._inputs import Floats
from ecglab.explore.engine import (
    Explorer,
    Frame,
    at_least,
    at_most,
    recording,
    slider,
    typical_size,
)
from ecglab.plot import RAW, RESULT, style
from ecglab.recording import Recording

_LABELS = {"wander": "Wander", "hum": "50 Hz hum", "muscle": "Muscle noise", "motion": "Motion"}
_LARGEST = {"wander": 0.5, "hum": 0.5, "muscle": 0.25, "motion": 0.5}


def noises(rec: Recording | None = None) -> Explorer:
    """Add simulated noises to a recording, and see the mark that each leaves in the spectrum.

    Parameters
    ----------
    rec
        Any recording. None is a simulated ECG.

    Examples
    --------
    >>> explorer = noises(Recording(np.sin(2 * np.pi * np.arange(2500) / 250), fs=250))
    >>> explorer.controls["hum"].value = 0.1
    >>> explorer.status
    'Signal-to-noise ratio 20.0 dB.'
    """
    rec = datasets.simulate(60, fs=360) if rec is None else recording(rec)
    size = typical_size(rec)

    @lru_cache(maxsize=len(_LABELS))
    def unit_noise(kind: str, length: int) -> Floats:
        one: dict[str, Any] = {kind: 1}
        return datasets.add_noise(Recording(np.zeros(length), rec.fs), **one).samples

    def prepare(frame: Frame) -> None:
        top = spectrum.decibels(size)
        frame["spectrum"].set(xscale="log", xlim=(min(0.1, rec.fs / 100), rec.fs / 2))
        frame["spectrum"].set(xlabel="Frequency (Hz)", ylim=(top - 80, top))
        frame["spectrum"].set(ylabel=style.decibel_label(rec.unit))

    def draw(frame: Frame, **sizes: float) -> str:
        frame.window.require_samples()
        t, before = frame.window.time, frame.window.centred
        added = [amount * unit_noise(kind, len(t)) for kind, amount in sizes.items() if amount]
        offset = np.nan_to_num(before).mean()  # or 0 Hz would leak into the wander
        after = before + sum(added)
        trace = frame.time_panel("time", before - 0.8 * size, before + 0.8 * size)
        hum_power = sizes["hum"] ** 2 / 2
        share = 100 * hum_power / (hum_power + sizes["muscle"] ** 2 or 1)
        frame.goal(
            "Hide some hum in muscle noise, yet keep it plain to see in the spectrum.",
            at_most("Hum's share of their power", share, 15, "%"),
            at_least("50 Hz above its neighbours", _prominence(after, rec.fs), 18, "dB"),
        )
        for x, role, label in ((after, RAW, "with noise"), (before, RESULT, "without")):
            trace.line(t, x, label=label, linewidth=0.8, **role)
            hertz, level = spectrum.amplitude(x - offset, rec.fs, window="hann")
            hertz, level = _reduce_high_frequencies(hertz[1:], spectrum.decibels(level[1:]))
            frame["spectrum"].line(hertz, level, linewidth=0.8, **role)
        if not added:
            return "No noise added yet."
        return f"Signal-to-noise ratio {metrics.snr(after, before):.1f} dB."

    unit = rec.unit or "as recorded"
    return Explorer(
        draw,
        {
            kind: slider(f"{label} ({unit})", 0.0, 0.0, _LARGEST[kind] * size, size / 100)
            for kind, label in _LABELS.items()
        },
        [["time"], ["spectrum"]],
        rec=rec,
        seconds=10,
        prepare=prepare,
        caption="The ECG with and without simulated noise: above in time, below in frequency.",
    )


def _prominence(x: Floats, fs: float) -> float:
    """Return the decibels by which 50 Hz stands above the median from 45 to 55 Hz."""
    hertz, level = spectrum.amplitude(x, fs, window="hann")
    near = spectrum.decibels(level[np.abs(hertz - 50) <= 5])
    if fs <= 100 or len(near) < 5:
        return np.nan
    line = spectrum.decibels(level[np.abs(hertz - 50).argmin()])
    return round(float(line - np.median(near)), 1)


def _reduce_high_frequencies(hertz: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Keep the first 300 lines, and the envelope of the rest, which a log axis crowds together."""
    top_hertz, top_level = style.min_max_envelope(hertz[300:], level[300:], max_points=500)
    return np.concatenate([hertz[:300], top_hertz]), np.concatenate([level[:300], top_level])
