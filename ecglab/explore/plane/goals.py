"""The goals of lessons 03 to 05. They measure the filter, and so hold for any recording."""

from functools import cache

import numpy as np

from ecglab import datasets
from ecglab._inputs import Floats
from ecglab.explore.engine.goal import Goal, Target, at_least, at_most
from ecglab.filters import Filter

_BEAT_FS = 1000


def offset(design: Filter, mains: float) -> Goal:
    left = at_most("Offset left after 5 s", _percent_left(design, 0, seconds=5), 1, "%")
    return Goal("Remove the offset soon, and keep the beat's shape.", (left, _distortion(design)))


def smooth(design: Filter, mains: float) -> Goal:
    left = at_most(f"{mains:g} Hz hum left", _percent_left(design, mains, seconds=1), 35, "%")
    kept = at_least("R wave kept", 100 * _settled_beat(design).max() / _beat().max(), 70, "%")
    return Goal("Smooth the trace, and keep the R wave.", (left, kept))


def hum(design: Filter, mains: float) -> Goal:
    left = at_most(
        f"{mains:g} Hz hum left after 1 s", _percent_left(design, mains, seconds=1), 1, "%"
    )
    return Goal("Remove the hum soon, and keep the beat's shape.", (left, _distortion(design)))


GOALS = {"offset": offset, "smooth": smooth, "hum": hum}


def _percent_left(design: Filter, hertz: float, seconds: float) -> float:
    """Return the amplitude of a tone, some seconds after it was switched on."""
    if not design.is_stable:
        return np.nan
    angle = 2 * np.pi * hertz * np.arange(round(seconds * design.fs) + 1) / design.fs
    cosine, sine = (design.apply(wave(angle))[-1] for wave in (np.cos, np.sin))
    return round(100 * np.hypot(cosine, sine), 2)


@cache
def _beat() -> Floats:
    """Return one second of a simulated heart, with an R wave of 1 mV."""
    heart = datasets.simulate(3, fs=_BEAT_FS, heart_rate=60)
    first = int(np.argmax(heart.samples[_BEAT_FS : 2 * _BEAT_FS])) + round(0.65 * _BEAT_FS)
    beat = heart.samples[first : first + _BEAT_FS]
    return beat / beat.max()


def _settled_beat(design: Filter) -> Floats:
    """Return the output once the beat has repeated for ever, from its harmonics."""
    harmonics = np.fft.rfft(_beat())
    hertz = np.minimum(np.arange(len(harmonics)), design.fs / 2)
    return np.fft.irfft(harmonics * (design.response(hertz) if design.is_stable else np.nan))


def _distortion(design: Filter) -> Target:
    """Measure the largest change to the beat, apart from a shift up or down."""
    change = _settled_beat(design) - _beat()
    microvolts = 1000 * np.abs(change - change.mean()).max()
    return at_most("Error in a 1 mV test beat", round(microvolts, 1), 40, "µV")
