"""Small things that the checks of several sheets need."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglab._inputs import Floats
from ecglab.filters import Filter
from ecglab.recording import Recording
from ecglab.spectrum import decibels
from ecglab.tasks.checking.result import Result


def gain_db(design: Filter, frequencies: ArrayLike) -> Any:
    return decibels(design.response(frequencies))


def band_db(design: Filter, low: float, high: float) -> Any:
    """Return the gain across a band, its edges included."""
    return gain_db(design, np.linspace(low, high, 600))


def warped(frequency: float, fs: float) -> float:
    """Return the analog frequency that the bilinear transform moves to `frequency`, in hertz."""
    return float(fs / np.pi * np.tan(np.pi * frequency / fs))


def unwarped(frequency: float, fs: float) -> float:
    return float(fs / np.pi * np.arctan(np.pi * frequency / fs))


def stable_filter(result: Result, fs: float) -> Filter:
    design = result.filter(fs)
    if not design.is_stable:
        raise result.wrong(
            "unstable",
            f"A pole lies {np.abs(design.poles).max():.4g} from the origin, so the output never "
            "settles. All must lie inside the unit circle." + _what_would_be_stable(design),
        )
    return design


def _what_would_be_stable(design: Filter) -> str:
    if design.b[0] and len(design.b) < 20 and Filter(design.a, design.b, design.fs).is_stable:
        return " They would if `b` and `a` changed places."
    if Filter(design.b, [1, *-design.a[1:]], design.fs).is_stable:
        return " They would if the signs after `a[0]` were the other way."
    return ""


def how_bent(y: Floats, heart: Recording) -> str:
    """Say what was done to the heart's first harmonic, which a high-pass is the first to harm."""
    window = np.hanning(len(y))
    before, after = (np.fft.rfft((x - x.mean()) * window) for x in (heart.samples, y))
    hertz = np.fft.rfftfreq(len(y), 1 / heart.fs)
    lines = np.abs(before) * (hertz > 0.6) * (hertz < 2.2)
    first = int(np.argmax(lines > 0.5 * lines.max()))
    first += int(lines[first : first + 3].argmax())
    gain, line = after[first] / before[first], f"The heart's line at {hertz[first]:.1f} Hz"
    if abs(turn := np.degrees(np.angle(gain))) > 10 and abs(gain) > 0.2:
        return f"{line} is shifted by {abs(turn):.0f}°, so your filtering is not zero-phase."
    if abs(gain) < 0.93:
        return f"{line} keeps only {abs(gain):.0%} of its size: the cut reaches too high."
    return ""


def expect_labels(result: Result, truth: Mapping[str, str], signs: Mapping[str, str]) -> None:
    """Check the labels of several recordings. `signs` says what each label would look like.

    Only an answer that is one mix-up from right is told more than that it is wrong. Otherwise the
    labels could be found one at a time, without a look at the recordings.
    """
    parts = dict(zip(truth, result.parts(*truth), strict=True))
    chosen = [(part.choice(*signs), truth[name]) for name, part in parts.items()]
    wrong = [(label, right) for label, right in chosen if label != right]
    if not wrong:
        return
    swapped = len(wrong) == 2 and wrong[0] == wrong[1][::-1]
    if len(wrong) > 1 and not swapped:
        advice = "More than one does not fit. Look in each recording for these signs."
        raise result.wrong("several labels wrong", " ".join([advice, *signs.values()]))
    label, right = wrong[0]
    lead = "Two are mixed up with each other. " if swapped else ""
    advice = f'{lead}A recording that you call "{label}" shows something else. {signs[label]}'
    raise result.wrong(f"{right} taken for {label}", advice)
