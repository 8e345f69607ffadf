"""The Pan-Tompkins detector: its stages, and what each of its rules is for."""

from typing import Any

import numpy as np

from ecglab import beats
from ecglab.explore.engine import Explorer, Frame, choice, recording, slider, switch
from ecglab.explore.ideas._beat_marks import mark_beats
from ecglab.plot import ACCENT, OTHER, RESULT
from ecglab.recording import Recording

_LEARNING_SECONDS = 20  # after this, the threshold's initial value no longer matters


def pan_tompkins(rec: Recording | None = None) -> Explorer:
    """See each stage of the Pan-Tompkins detector, move its threshold, and switch its rules off.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> from ecglab import datasets
    >>> pan_tompkins(datasets.simulate(10, fs=250, heart_rate=60)).status
    'Beats found here: 10. False: 0. Missed: 0.'
    """
    rec = recording(rec)

    def draw(frame: Frame, stage: str, **rules: Any) -> str:
        window = frame.window
        wider, shown = window.widened(_LEARNING_SECONDS, 3)
        signals, found = beats.pan_tompkins_stages(wider.samples, rec.fs, **rules)
        counts = mark_beats(frame, found + wider.first)

        chosen = signals[stage][shown]
        limits = (0 if stage == "square" else -1.1, 1.1)
        panel = frame.time_panel("stage", ylim=limits, xlabel="", ylabel="Share of tallest")
        tallest = np.nanmax(np.abs(chosen), initial=0) or 1
        panel.line(window.time, chosen / tallest, label=stage, **OTHER)

        average, threshold = signals["average"][shown], signals["threshold"][shown]
        tallest = np.nanmax(average, initial=0) or 1
        panel = frame.time_panel("decision", ylim=(0, 1.1), ylabel="Share of tallest")
        panel.line(window.time, average / tallest, label="150 ms average", **RESULT)
        panel.line(window.time, threshold / tallest, label="threshold", **ACCENT)
        return counts

    return Explorer(
        draw,
        {
            "fraction": slider("Threshold fraction", 0.25, 0.01, 0.9, 0.01),
            "refractory": slider("Refractory time (s)", 0.2, 0.0, 0.6, 0.02),
            "search_back": switch("Search-back", True),
            "t_wave_test": switch("T-wave test", True),
            "stage": choice("Middle panel", "square", ["band-pass", "slope", "square"]),
        },
        [["ecg"], ["stage"], ["decision"]],
        rec=rec,
        seconds=10,
        height=5.2,
        caption="The ECG with the beats found, one stage, and the average with its threshold.",
    )
