"""Forward-backward filtering one step at a time, and what goes wrong at the ends."""

import numpy as np
from scipy import signal

from ecglab import filters
from ecglab._gaps import interpolate
from ecglab._inputs import Floats
from ecglab.explore.engine import Explorer, Frame, choice, recording, slider, switch
from ecglab.plot import ACCENT, RAW, RESULT, TRUTH, style
from ecglab.recording import Recording

_STEPS = (
    "The excerpt, as it was cut.",
    "Extend both ends, to give the filter somewhere to settle.",
    "Filter. The wander goes, and each beat is bent on its right-hand side.",
    "Reverse. Time now runs from right to left.",
    "Filter again. The same bend, on the other side of each beat.",
    "Reverse again. Time runs forward once more.",
    "Trim the extensions off.",
)
_LONGEST_PADDING = 3.0


def forward_backward(rec: Recording | None = None) -> Explorer:
    """Step through extend, filter, reverse, filter, reverse and trim, with a 0.5 Hz high-pass.

    The stretch on show is treated as all that there is. Its result is compared with the right
    answer, which is to filter the whole recording first and cut afterwards.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> forward_backward(Recording(np.zeros(720), fs=360)).status[:24]
    'Step 1. Extend both ends'
    """
    rec = recording(rec)
    fs = rec.fs
    design = filters.butterworth(2, min(0.5, fs / 8), fs=fs, kind="highpass")

    def draw(
        frame: Frame, step: int, padding: float, upside_down: bool, settled: bool, at_peaks: bool
    ) -> str:
        window = frame.window
        window.require_samples()
        samples = interpolate(window.samples)[0]
        cut = _peak_to_peak(samples, fs) if at_peaks else slice(None)
        x, time, pad = samples[cut], window.time[cut], round(padding * fs)
        stages = _stages(x, design, pad, upside_down, settled)
        extended_time = time[0] + np.arange(-pad, len(x) + pad) / fs

        def time_of(stage: Floats) -> Floats:
            return time if len(stage) == len(x) else extended_time

        # There is room for an upside-down extension, so that the axes hold still.
        low, high = style.axis_limits(samples, window.centred, margin=0)
        height = high - low
        xlim = (window.limits[0] - _LONGEST_PADDING, window.limits[1] + _LONGEST_PADDING)
        work = frame.time_panel("work", xlim=xlim, ylim=(low - 0.6 * height, high + 0.9 * height))
        extent = time_of(stages[step])
        work.box((extent[0], time[0]), label="extension", alpha=0.2, **RAW)
        work.box((time[-1], extent[-1]), alpha=0.2, **RAW)
        last, now = stages[max(step - 1, 0)], stages[step]
        work.line(time_of(last), last, label="step before", linewidth=0.7, **RAW)
        work.line(time_of(now), now, label="this step", **RESULT)

        reference = window.zero_phase(design)[cut]
        end = frame.time_panel("end", ylim=(-0.9 * height, 0.9 * height))
        end.set(title="Where these settings end up")
        end.line(time, stages[-1], label="result", **ACCENT)
        end.line(time, reference, label="filtered first, cut afterwards", linewidth=0.9, **TRUTH)
        error = np.nan_to_num(np.abs(stages[-1] - reference)).max()
        amount = f"{error:.3f} {rec.unit}".strip()
        return f"Step {step}. {_STEPS[step]} The final result is wrong by up to {amount}."

    return Explorer(
        draw,
        {
            "step": slider("Step", 1, 0, len(_STEPS) - 1, 1),
            "padding": slider("Extend by (s)", 2.0, 0.0, _LONGEST_PADDING, 0.1),
            "upside_down": choice(
                "Extend with", False, {"a mirror image": False, "an upside-down mirror image": True}
            ),
            "settled": choice("Start each pass", True, {"settled": True, "from rest": False}),
            "at_peaks": switch("Cut at R peaks", True),
        },
        [["work"], ["end"]],
        rec=rec,
        seconds=4,
        start=5 if rec.duration >= 14 else 0,
        height=5.0,
        caption="Above: one step of forward-backward filtering. Below: the finished result beside "
        "the right answer.",
    )


def _stages(
    x: Floats, design: filters.Filter, pad: int, upside_down: bool, settled: bool
) -> list[Floats]:
    """Return the signal before the first step and after each of the six."""
    steady = signal.lfilter_zi(design.b, design.a)

    def run(v: Floats) -> Floats:
        return signal.lfilter(design.b, design.a, v, zi=settled * v[0] * steady)[0]

    extended = np.pad(x, pad, "reflect", reflect_type="odd" if upside_down else "even")
    forward = run(extended)
    backward = run(forward[::-1])
    restored = backward[::-1]
    return [x, extended, forward, forward[::-1], backward, restored, restored[pad : pad + len(x)]]


def _peak_to_peak(x: Floats, fs: float) -> slice:
    """Return the part from the tallest peak near the start to the tallest near the end."""
    if x.max() + x.min() < 2 * np.median(x):  # an inverted lead
        x = -x
    search = max(1, min(round(1.2 * fs), len(x) // 3))
    return slice(int(x[:search].argmax()), len(x) - int(x[::-1][:search].argmax()))
