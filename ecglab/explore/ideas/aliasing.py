"""Where a tone lands when it is sampled too slowly."""

import numpy as np

from ecglab import sampling
from ecglab.explore.engine import (
    Explorer,
    Frame,
    at_least,
    at_most,
    recording,
    slider,
    switch,
    typical_size,
)
from ecglab.plot import ACCENT, RAW, RESULT, TRUTH
from ecglab.recording import Recording

_CLOSE_UP = np.linspace(0, 0.1, 700)


def aliasing(rec: Recording | None = None) -> Explorer:
    """Add a tone to a recording, and sample the two again at a rate of your choice.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> explorer = aliasing(Recording(np.zeros(500), fs=500))
    >>> explorer.controls["fs"].value = 125
    >>> explorer.status
    'Nyquist frequency 62.5 Hz. The 100 Hz tone is above it, and appears at 25 Hz.'
    """
    rec = recording(rec)
    size = 0.2 * typical_size(rec)

    def prepare(frame: Frame) -> None:
        frame["tone"].set(xlabel="Time (ms)", ylabel="Tone (relative)", xlim=(0, 100))
        frame["tone"].set(ylim=(-1.2, 1.2))
        frame["fold"].set(xlabel="True frequency (Hz)", ylabel="Appears at (Hz)")
        frame["fold"].set(xlim=(0, 250), ylim=(0, 250))

    def draw(frame: Frame, fs: int, tone: int, filtered: bool) -> str:
        window, alias = frame.window, sampling.alias(tone, fs)
        stopped = filtered and tone >= fs / 2
        instants = np.arange(*window.limits, 1 / fs)
        added = 0 if stopped else size * np.cos(2 * np.pi * tone * instants)
        trace = frame.time_panel("time", window.samples - size, window.samples + size)
        sampled = np.interp(instants, window.time, window.samples) + added
        trace.line(instants, sampled, label="ECG and tone, as sampled", **RESULT)
        trace.line(window.time, window.samples, label="ECG alone", linewidth=0.8, **TRUTH)

        sample_times, amplitude = np.arange(0, 0.1001, 1 / fs), 0 if stopped else 1
        close = frame["tone"]
        close.line(1000 * _CLOSE_UP, np.cos(2 * np.pi * tone * _CLOSE_UP), label="tone", **RAW)
        seen = amplitude * np.cos(2 * np.pi * alias * _CLOSE_UP)
        close.line(1000 * _CLOSE_UP, seen, label="slowest sine that fits", **ACCENT)
        close.points(
            1000 * sample_times,
            amplitude * np.cos(2 * np.pi * tone * sample_times),
            label="samples",
            **RESULT,
        )

        corners = np.arange(0, 250 + fs, fs / 2)
        frame["fold"].box((0, 250), (5, 25), label="QRS band", alpha=0.25, **RAW)
        frame["fold"].line(corners, sampling.alias(corners, fs), **RESULT)
        frame["fold"].points(tone, alias, markersize=7, **ACCENT)

        frame.goal(
            "Disguise a fast tone as baseline wander, at a rate that suits an ECG.",
            at_least("Rate", fs, 200, "Hz"),
            at_least("Tone", tone, 100, "Hz"),
            at_most("Apparent frequency", np.nan if stopped else alias, 2, "Hz"),
        )
        if stopped:
            outcome = "is removed before it can be sampled"
        elif tone < fs / 2:
            outcome = "is below it, and keeps its frequency"
        else:
            outcome = f"is {'on' if tone == fs / 2 else 'above'} it, and appears at {alias:g} Hz"
        return f"Nyquist frequency {fs / 2:g} Hz. The {tone} Hz tone {outcome}."

    return Explorer(
        draw,
        {
            "fs": slider("Sampling rate (Hz)", 500, 40, 500, 5),
            "tone": slider("Tone (Hz)", 100, 1, 250, 1),
            "filtered": switch("Filter the tone before sampling", False),
        },
        [["time", "time"], ["tone", "fold"]],
        rec=rec,
        seconds=2,
        prepare=prepare,
        width_ratios=[2, 1],
        caption="Above, the ECG with a simulated tone. Below, the tone's samples close up, "
        "and the frequency at which each tone appears.",
    )
