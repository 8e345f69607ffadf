"""What each stage of `ecglab.clean` takes out."""

from functools import lru_cache

import numpy as np

from ecglab._inputs import Floats
from ecglab.cleaning.pipeline import clean
from ecglab.explore.engine import Explorer, Frame, Window, choice, recording, steps
from ecglab.explore.ideas._truth import check_truth, scores
from ecglab.plot import OTHER, RAW, RESULT
from ecglab.recording import Recording
from ecglab.spectrum import find_mains

_STAGES = {"hum": "mains hum", "wander": "baseline wander", "muscle": "muscle noise"}


def cleaning(rec: Recording | None = None, *, truth: Recording | None = None) -> Explorer:
    """Step through the stages of `ecglab.clean`, and see what each one removes.

    It opens on the hum, or on the wander if there is no hum to see.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.
    truth
        The same recording without its noise, to measure the result against.

    Examples
    --------
    >>> cleaning(Recording(np.sin(2 * np.pi * 60 * np.arange(3600) / 360), fs=360)).status
    'Mains at 60 Hz. This stage removed 0.707 mV RMS of mains hum.'
    """
    rec = recording(rec)
    check_truth(truth, rec)
    # Sought in the whole recording, as `clean` does: a few seconds may not show a faint hum.
    found = find_mains(rec.samples, rec.fs)

    @lru_cache(maxsize=4)
    def stages_in(window: Window, mains: int | None) -> list[Floats]:
        margin = min(3, 50_000 / rec.fs)
        wider, shown = window.widened(margin, margin)
        result = clean(wider.samples, rec.fs, mains=mains)
        return [x[shown] for x in (wider.samples, *result.stages.values())]

    def draw(frame: Frame, stage: str, mains: int | str) -> str:
        window = frame.window
        frequency = {"auto": found, 50: 50, 60: 60, "off": None}[mains]
        index = list(_STAGES.values()).index(stage)
        before, after = stages_in(window, frequency)[index : index + 2]
        trace = frame.time_panel("time", window.samples, window.centred)
        trace.line(window.time, before, label="before this stage", linewidth=0.7, **RAW)
        trace.line(window.time, after, label="after it", **RESULT)
        removed = before - after
        # The stages differ a hundredfold in size, so this panel's scale follows the stage.
        lower = frame.time_panel("removed", removed)
        lower.line(window.time, removed, label="removed", linewidth=0.8, **OTHER)
        size = np.nanstd(removed) if np.isfinite(removed).any() else 0
        sentences = [
            f"Mains at {frequency} Hz." if frequency else "No mains hum taken out.",
            f"This stage removed {size:.3g} {rec.unit or 'units'} RMS of {stage}.",
        ]
        return " ".join(sentences + scores(after, window, truth))

    controls = {
        "stage": steps("Stage", "mains hum" if found else "baseline wander", _STAGES),
        "mains": choice(
            "Mains", "auto", {"find it": "auto", "50 Hz": 50, "60 Hz": 60, "skip": "off"}
        ),
    }
    return Explorer(
        draw,
        controls,
        [["time"], ["removed"]],
        rec=rec,
        seconds=2,
        height_ratios=[3, 2],
        caption="The ECG before and after one stage of ecglab.clean, and what that stage removed.",
    )
