"""Say what a filter does, and how its coefficients differ from the right ones."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ecglab._inputs import Floats
from ecglab.tasks.diagnosis.differences import agree

if TYPE_CHECKING:
    from ecglab.filters import Filter

_MOST_BANDS = 4


def describe_filter(design: "Filter") -> str:
    """Say what a filter does, in words that follow "That is". Edges are 3 dB down.

    >>> from ecglab import filters
    >>> describe_filter(filters.notch(25, fs=500, bandwidth=0.4))
    'a notch at 25 Hz, 0.4 Hz wide'
    """
    nyquist = design.fs / 2
    if not design.is_stable:
        return f"an unstable filter, with a pole {np.abs(design.poles).max():.4g} from the origin"
    # A narrow notch or peak lies beside a pole, and could fall between evenly spaced points.
    steps = nyquist * np.geomspace(1e-7, 0.1, 400)
    centres = np.unique([0, *np.abs(np.angle(design.poles[:40])) * nyquist / np.pi])
    near = (centres[:, None] + np.concatenate([-steps, [0], steps])).ravel()
    hertz = np.unique(np.concatenate([np.linspace(0, nyquist, 4001), near.clip(0, nyquist)]))
    return describe_gain(hertz, np.abs(design.response(hertz)))


def describe_gain(hertz: Floats, gain: Floats) -> str:
    """Do the same for a gain that was measured from 0 Hz to fs / 2."""
    top = gain.max()
    if not 0 < top < np.inf:
        return "a filter that lets nothing through" if top == 0 else "a filter with no finite gain"
    level = top / np.sqrt(2)
    passes = gain >= level
    edges = [
        hertz[n] + (hertz[n + 1] - hertz[n]) * (level - gain[n]) / (gain[n + 1] - gain[n])
        for n in np.flatnonzero(np.diff(passes))
    ]
    bands = list(zip(edges[::2], edges[1::2], strict=False))
    if not edges:
        kind = "a filter that passes every frequency"
    elif len(edges) == 1:
        kind = f"a {'low' if passes[0] else 'high'}-pass with its cutoff at {edges[0]:.3g} Hz"
    elif len(edges) == 2 and not passes[0]:
        kind = f"a band-pass from {edges[0]:.3g} to {edges[1]:.3g} Hz"
    elif passes[0] and passes[-1] and len(bands) <= _MOST_BANDS:
        kind = ", and ".join(_stop_band(hertz, gain / top, *band) for band in bands)
    else:
        listed = ", ".join(f"{edge:.3g}" for edge in edges[: 2 * _MOST_BANDS])
        more = " and more" if len(edges) > 2 * _MOST_BANDS else ""
        kind = f"a filter with several bands, whose edges are at {listed} Hz{more}"
    return kind if abs(top - 1) < 0.02 else f"{kind}, with a gain of up to {top:.3g}"


def _stop_band(hertz: Floats, gain: Floats, low: float, high: float) -> str:
    inside = (hertz > low) & (hertz < high)
    deep = hertz[inside][gain[inside] < 0.1]
    # A notch is 20 dB down over a tenth of its width, and a band-stop over much more.
    if len(deep) and np.ptp(deep) > 0.2 * (high - low):
        return f"a band-stop from {low:.3g} to {high:.3g} Hz"
    return f"a notch at {hertz[inside][gain[inside].argmin()]:.3g} Hz, {high - low:.2g} Hz wide"


def impulse_response(b: ArrayLike, a: ArrayLike = 1) -> Floats:
    """Return as much of a short filter's impulse response as tells it from another."""
    from scipy import signal

    return signal.lfilter(b, a, signal.unit_impulse(30))


def compare_coefficients(
    got: tuple[Floats, Floats], wanted: tuple[Floats, Floats]
) -> tuple[str, str] | None:
    """Return a cause and a sentence if one of `b` and `a` is right, or right but for one change."""
    (b, a), (right_b, right_a) = ([np.trim_zeros(p, "b") for p in pair] for pair in (got, wanted))
    if _in_proportion(b, right_a) and _in_proportion(a, right_b):
        return "b and a swapped", "`b` and `a` have changed places. `b` is for x, and comes first."
    faults = {
        name: _fault(mine, right)
        for name, mine, right in [("b", b, right_b), ("a", a, right_a)]
        if not _in_proportion(mine, right)
    }
    if not faults:
        return "gain wrong", (
            "The zeros and poles are right, but not the gain: `b` is scaled wrongly against `a`."
        )
    if len(faults) == 2 and not all(faults.values()):
        return None
    told = " ".join(f"In `{name}`, {fault or 'they are not'}." for name, fault in faults.items())
    if len(faults) == 2:
        return "b and a wrong", told
    (name,) = faults
    other = "a" if name == "b" else "b"
    return f"{name} wrong", f"In `{other}`, the coefficients are in the right proportions. {told}"


def _fault(got: Floats, right: Floats) -> str:
    if _in_proportion(got[::-1], right):
        return "the coefficients are in reverse order"
    if _in_proportion(np.abs(got), np.abs(right)):
        return "the sizes are right, but a sign is not"
    if _in_proportion(got[got != 0], right[right != 0]):
        return "the values are right, but not all at the right delay: count the zeros too"
    if len(got) == len(right) > 2:
        for n in range(len(got)):
            if _in_proportion(np.delete(got, n), np.delete(right, n)):
                return f"only the coefficient at index {n} is wrong"
    if _in_proportion(got, right[1:]) or _in_proportion(got, right[:-1]):
        return "a coefficient is missing at one end"
    return ""


def _in_proportion(got: Floats, right: Floats) -> bool:
    if len(got) != len(right) or not (got.any() and right.any()):
        return False
    return agree(got, right * (got @ right) / (right @ right))
