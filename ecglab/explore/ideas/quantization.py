"""A converter's bits and range: rounding against clipping."""

import numpy as np

from ecglab import sampling
from ecglab.explore.engine import Explorer, Frame, at_most, recording, slider, steps, typical_size
from ecglab.plot import ACCENT, RAW, RESULT, style
from ecglab.recording import Recording


def quantization(rec: Recording | None = None) -> Explorer:
    """Round a recording to the levels of a converter, and see the error.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> quantization(Recording([0, 1.5, -0.5], fs=100)).status
    '256 levels, 0.0391 mV apart. Largest error 0.0156 mV. Nothing is clipped.'
    """
    rec = recording(rec)
    size = typical_size(rec)

    def draw(frame: Frame, bits: int, full_scale: float) -> str:
        window, unit = frame.window, rec.unit or "units"
        window.require_samples()
        rounded = sampling.quantize(window.samples, bits=bits, full_scale=full_scale)
        error, step = rounded - window.samples, 2 * full_scale / 2**bits
        trace = frame.time_panel("time", xlabel="")
        trace.line(window.time, window.samples, label="before", **RAW)
        trace.line(window.time, rounded, label="after", drawstyle="steps-mid", **RESULT)
        limits = (-0.2 * size, 0.2 * size)
        below = frame.time_panel("error", ylabel=style.with_unit("Error", rec.unit), ylim=limits)
        below.line(window.time, error, linewidth=0.8, **ACCENT)

        largest = np.fmax.reduce(np.abs(error))
        height = np.fmax.reduce(window.samples) - np.fmin.reduce(window.samples)
        frame.goal(
            "Keep the ECG's shape with few bits.",
            at_most("Bits", bits, 7),
            at_most(
                "Largest error against the ECG's height", 100 * largest / (height or np.nan), 1, "%"
            ),
        )
        clipped = np.count_nonzero(np.abs(error) > 0.500001 * step)
        return (
            f"{2**bits:,} levels, {step:.3g} {unit} apart. "
            f"Largest error {largest:.3g} {unit}. "
            + (f"{clipped:,} samples are clipped." if clipped else "Nothing is clipped.")
        )

    ranges = [size * times for times in (0.5, 1, 2, 5, 10, 20, 50, 100, 300)]
    return Explorer(
        draw,
        {
            "bits": slider("Bits", 8, 2, 16, 1),
            "full_scale": steps(f"Range ± ({rec.unit or 'as recorded'})", ranges[3], ranges),
        },
        [["time"], ["error"]],
        rec=rec,
        seconds=1,
        height_ratios=[2, 1],
        caption="Above, the ECG before and after rounding. Below, the difference between the two.",
    )
