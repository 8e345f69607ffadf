"""Hum, wander and muscle noise removed, with one slider for each."""

import numpy as np

from ecglab import datasets, filters, spectrum
from ecglab._inputs import Floats
from ecglab.explore.engine import Explorer, Frame, at_most, recording, slider
from ecglab.plot import RAW, RESULT
from ecglab.recording import Recording


def rescue(rec: Recording | None = None) -> Explorer:
    """Take hum, wander and muscle noise out of a recording.

    Parameters
    ----------
    rec
        Any recording. None is a real ECG with simulated noise added. Since a recording does
        not say which part is noise, the goal tries the filters on a simulated heart and noises.

    Examples
    --------
    >>> explorer = rescue()
    >>> explorer.controls["wander"].value = 50
    >>> explorer.status
    'Removing everything slower than 0.5 Hz.'
    """
    if rec is None:
        real = datasets.real().between(181, 300)
        rec = datasets.add_noise(real, hum=0.8, mains=60, wander=0.7, muscle=0.06, seed=3)
    rec = recording(rec)
    mains = spectrum.find_mains(rec.samples[: round(60 * rec.fs)], rec.fs)
    hertz, heart, wander_levels, muscle_levels = _test_spectra(rec.fs)

    def draw(frame: Frame, hum: int, wander: int, muscle: int) -> str:
        window = frame.window
        wider, shown = window.widened(10, 10)
        y, removed, note = wider.samples, [], ""
        gain = np.ones(len(hertz))  # run both ways, each filter's gain is squared
        if hum and mains and mains < rec.fs / 2:
            harmonics = 2 if 2 * mains < rec.fs / 2 else 1
            notches = filters.mains_notch(mains, fs=rec.fs, harmonics=harmonics)
            y = y + hum / 100 * (notches.zero_phase(y) - y)
            removed.append(f"{hum}% of the {mains} Hz hum")
        elif hum:
            note = " This recording has no hum that can be notched."
        if wander:
            cutoff = min(0.05 * 100 ** (wander / 100), 0.4 * rec.fs)
            design = filters.butterworth(2, cutoff, fs=rec.fs, kind="highpass")
            y, gain = design.zero_phase(y), gain * np.abs(design.response(hertz)) ** 2
            removed.append(f"everything slower than {cutoff:.2g} Hz")
        if muscle:
            cutoff = min(160 / 16 ** (muscle / 100), 0.49 * rec.fs)
            design = filters.butterworth(4, cutoff, fs=rec.fs)
            y, gain = design.zero_phase(y), gain * np.abs(design.response(hertz)) ** 2
            removed.append(f"everything faster than {cutoff:.0f} Hz")

        hum_left = (100 - hum) * np.interp(mains, hertz, gain) if mains else 0
        frame.goal(
            "Remove the noise, and keep the heart.",
            at_most("Hum left", round(hum_left), 2, "%"),
            at_most("Wander left", _percent(wander_levels, gain), 15, "%"),
            at_most("Muscle noise left", _percent(muscle_levels, gain), 75, "%"),
            at_most("Heart lost", _percent(heart, 1 - gain), 10, "%"),
        )
        before = frame.time_panel("before", title=rec.name or "Your recording", xlabel="")
        before.line(window.time, window.samples, linewidth=0.8, **RAW)
        after = frame.time_panel(
            "after", window.samples, window.centred, title="After your filters"
        )
        after.line(window.time, y[shown], linewidth=1.0, **RESULT)
        return (f"Removing {'; '.join(removed)}." if removed else "Nothing removed yet.") + note

    return Explorer(
        draw,
        {
            "hum": slider("Remove hum", 0, 0, 100, 2),
            "wander": slider("Remove wander", 0, 0, 100, 2),
            "muscle": slider("Remove muscle noise", 0, 0, 100, 2),
        },
        [["before"], ["after"]],
        rec=rec,
        seconds=4,
        height=4.4,
        start=1,
        height_ratios=[2, 3],
        caption="Above, the recording as it came. Below, what is left after the three filters.",
    )


def _test_spectra(fs: float) -> Floats:
    """Return the frequencies below fs/2, and the spectra there of a heart, wander and muscle."""
    heart = datasets.simulate(20, fs=360)
    silence = heart.with_samples(np.zeros(len(heart)))
    signals = [heart, datasets.add_noise(silence, wander=1), datasets.add_noise(silence, muscle=1)]
    levels = [
        spectrum.amplitude(x.samples - x.samples.mean(), 360, window="hann")[1] for x in signals
    ]
    hertz = spectrum.frequency_vector(len(heart), 360)
    return np.array([hertz, *levels])[:, hertz < fs / 2]


def _percent(level: Floats, gain: Floats) -> int:
    """Return the RMS of a signal after a filter, as a percentage of its RMS before."""
    return round(100 * np.linalg.norm(level * gain) / np.linalg.norm(level))
