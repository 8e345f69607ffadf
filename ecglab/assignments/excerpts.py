"""Stretches of the course's real recordings, different for each student."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline

from ecglab import datasets, filters
from ecglab._inputs import as_positive, as_rate
from ecglab.errors import EcglabError
from ecglab.recording import Recording

SLOWEST, FASTEST = 0.8, 1.3
LOWEST_HZ, HIGHEST_HZ = 0.5, 40
PAD_SECONDS = 3  # for the filters to settle in


def excerpt(name: str | None, seconds: float, fs: float, rng: Generator) -> Recording:
    """Cut what `Variant.excerpt` describes. A source without beats is noise."""
    source, fs, seconds = datasets.real(name), as_rate(fs), as_positive(seconds, "seconds")
    speed = rng.uniform(SLOWEST, FASTEST)
    if seconds > (longest := source.duration / FASTEST - 2 * PAD_SECONDS - 1):
        raise EcglabError(f"That recording has enough for {longest:.0f} s, not for {seconds:g} s.")
    first = rng.uniform(speed * PAD_SECONDS, source.duration - speed * (seconds + PAD_SECONDS + 1))
    pad, length = round(PAD_SECONDS * fs), round(seconds * fs)
    # Sampled several times too fast at first, so that the low-pass comes before any aliasing.
    factor = int(np.ceil(speed * source.fs / fs))
    x = _curve(name)(
        first + speed * np.arange(-pad * factor, (length + pad) * factor) / fs / factor
    )
    top = min(HIGHEST_HZ if source.beats is not None else np.inf, 0.4 * fs)
    x = filters.butterworth(8, top, fs=fs * factor).zero_phase(x)[::factor]
    if source.beats is None:
        x = x[pad:-pad]
        return Recording((x - x.mean()) / x.std(), fs, name=source.name)
    x = filters.butterworth(2, LOWEST_HZ, fs=fs, kind="highpass").zero_phase(x)[pad:-pad]
    beats = np.round((source.beats / source.fs - first) / speed * fs)
    inside = beats[(beats >= 0) & (beats < length)]
    return Recording(x * rng.uniform(0.8, 1.25), fs, name=source.name, beats=inside)


@cache
def _curve(name: str | None) -> CubicSpline:
    source = datasets.real(name)
    return CubicSpline(source.time, source.samples)
