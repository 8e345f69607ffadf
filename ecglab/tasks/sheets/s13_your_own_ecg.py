"""Checks for sheet 13: one recording with undisclosed faults, and a specification to meet."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

from ecglab import datasets, metrics
from ecglab._inputs import Floats, Indices
from ecglab.recording import Recording
from ecglab.tasks.sheets import (
    POSITIVE,
    Answer,
    Generator,
    Mistake,
    Result,
    Sheet,
    mix_ups,
    pictures,
)
from ecglab.tasks.sheets._common import how_bent

sheet = Sheet("13_your_own_ecg", "Your own ECG")

_FS = 500
_TONES = {16.7: 0.12, 50.0: 0.4, 150.0: 0.12}  # Hz: mV. The first is a railway's supply.
_LEAST_SNR, _LEAST_QRS, _MOST_ST = 14, 0.93, 0.03


class _Case(NamedTuple):
    recorded: Floats
    heart: Floats
    beats: Indices
    spikes: Indices


@cache
def _case(seed: int, heart_rate: float) -> _Case:
    rng = np.random.default_rng(seed)
    heart = datasets.simulate(30, fs=_FS, heart_rate=heart_rate, seed=seed)
    x = datasets.add_noise(heart, offset=2, wander=0.1, muscle=0.02, seed=seed).samples.copy()
    for hertz, size in _TONES.items():
        x += size * np.sin(2 * np.pi * (hertz * heart.time + rng.random()))
    spikes = 100 + 250 * np.arange(59) + rng.integers(0, 200, 59)
    x[spikes] += rng.choice([-1, 1], len(spikes)) * rng.uniform(3, 5, len(spikes))
    assert heart.beats is not None
    return _Case(-x, heart.samples, heart.beats, spikes)


@sheet.mystery("own.challenge")
def challenge() -> Recording:
    return Recording(_case(131, 74).recorded, _FS, name="The challenge (simulated)")


@sheet.task(
    "own.clock",
    "true_bpm",
    points=1,
    hints=[
        "The mains really was at 60 Hz. Is this recording being played too fast or too slowly?",
        "A wrong fs multiplies every frequency by the same factor, and a heart rate is a "
        "frequency. The hum tells you the factor.",
    ],
)
def clock(answer: Answer, rng: Generator) -> None:
    answer.value.expect(
        72 * 60 / 54,
        Mistake(
            "ratio upside down",
            72 * 54 / 60,
            "The hum appears lower than it really is, and so does everything else. Should the "
            "correction raise the heart rate or lower it?",
        ),
        Mistake("wrong mains", 72 * 50 / 54, "That would be right with 50 Hz mains."),
        Mistake(
            "added the error",
            72 + 6,
            "A wrong clock does not add the same amount to each frequency. It multiplies them.",
        ),
        Mistake("not corrected", 72, "The heart was timed by the same wrong clock as the hum."),
        Mistake(
            "fs for heart rate",
            400 * 60 / 54,
            "That is the true sampling rate. What does it make the heart rate?",
        ),
        *mix_ups(lambda bpm, mains, hum: bpm * mains / hum, bpm=72, mains=60, hum=54),
        within=0.3,
        possible=POSITIVE,
    )


@sheet.task(
    "own.tones",
    "tones",
    points=2,
    hints=[
        'Draw `plot.spectrum(challenge, window="hann")`, right up to fs / 2.',
        "The heart's harmonics are blurred, because no two beats are equally long. A machine's "
        "line is needle sharp, and it may stand in the middle of the ECG's own band.",
        "With the arrays from `spectrum.amplitude`, `signal.find_peaks(amplitudes, height=...)` "
        "picks out the lines. Ignore the first few hertz.",
    ],
)
def tones(answer: Answer, rng: Generator) -> None:
    result = answer.value
    if isinstance(result.raw, set):
        result = Result(list(result.raw), result.subject, result.from_call)
    given, wanted = result.array(), np.array(list(_TONES))
    distance = np.abs(given[:, np.newaxis] - wanted)
    for hertz, nearest in zip(given, distance.min(axis=1), strict=True):
        if nearest <= 0.2:
            continue
        if nearest < 1.5:
            cause, advice = "not precise enough", "is near a line. Read it from the arrays."
        elif hertz > _FS / 2:
            cause, advice = "above Nyquist", "is above fs / 2, where this recording holds nothing."
        elif hertz < 30:
            cause, advice = "heart or wander", "belongs to the heart or the wander, not to a tone."
        else:
            cause, advice = "assumed a line", "has no line in this spectrum. Look, do not assume."
        raise result.wrong(cause, f"{hertz:g} Hz {advice}")
    missed = wanted[~(distance <= 0.2).any(axis=0)]
    if len(missed) and missed[0] < 40:
        raise result.wrong(
            "missed a line in the ECG's band",
            "A tone is missing. Not all interference comes from the mains: look among the heart's "
            "own frequencies for a line that is sharper and taller than its neighbours.",
        )
    if len(missed):
        raise result.wrong("missed a line", "A tone is missing. Look all the way up to fs / 2.")


@sheet.task(
    "own.spikes",
    "remove_spikes",
    points=2,
    hints=[
        "The median of a few neighbouring samples ignores one wild value. A mean does not.",
        "`scipy.ndimage.median_filter(x, 5, mode='mirror')` says what each sample should roughly "
        "be. But it also shaves the R peaks, so do not return it as it is.",
        "Take the median only where x is more than 1.5 mV away from it. `np.where` does that.",
    ],
)
def spikes(answer: Answer, rng: Generator) -> None:
    heart = datasets.simulate(3, fs=_FS, seed=int(rng.integers(1000)))
    for offset in (0, -6):
        sound = heart.samples + offset * (1 + heart.time / 2)
        where = 50 + 140 * np.arange(10) + rng.integers(0, 100, 10)
        where = np.setdiff1d(where, np.flatnonzero(np.abs(np.gradient(heart.samples, 1 / _FS)) > 5))
        sizes = np.resize([4.0, -3.0, 3.0, -4.0], len(where))
        x = sound.copy()
        x[where] += sizes
        result = answer.call(x)
        y = _same_length(result, x)
        figure = pictures.signals(y, sound, _FS, "Voltage (mV)")
        is_left = ~(np.abs(y - sound)[where] <= 0.3)
        if np.isnan(np.delete(y, where)).any():
            raise result.wrong("NaN or infinity", "Some good samples have become NaN.", figure)
        if np.abs(np.delete(y - sound, where)).max() > 1e-9:
            raise result.wrong(*_why_others_changed(y - sound, where, offset), figure)
        if is_left.all() and np.array_equal(y, x):
            raise result.wrong("spikes left", "Nothing was changed.")
        if np.array_equal(y[where][is_left], x[where][is_left]) and is_left.any():
            if np.abs(sizes[is_left]).max() < np.abs(sizes).max():
                advice = "The smaller spikes are still there. Leave your threshold some room."
                raise result.wrong("small spikes left", advice, figure)
            if np.ptp(np.sign(sizes[is_left])):
                raise result.wrong("spikes left", "Some spikes are still there.", figure)
            advice = "The spikes that point one way are still there. They point both ways."
            raise result.wrong("spikes of one sign left", advice, figure)
        if is_left.any():
            advice = "The spikes were found, but what took their place is far from the trace."
            raise result.wrong("poor replacement", advice, figure)


def _why_others_changed(change: Floats, spikes: Indices, offset: float) -> tuple[str, str]:
    changed = np.setdiff1d(np.flatnonzero(np.abs(change) > 1e-9), spikes)
    if np.isin(changed, [*(spikes - 1), *(spikes + 1)]).all():
        return "neighbours changed", (
            "The samples beside each spike changed too. A spike makes a large step for them as "
            "well, but only the spike is far from the median of its neighbourhood."
        )
    if np.isin(changed, [0, 1, len(change) - 2, len(change) - 1]).all():
        return "ends changed", "The first or last sample changed. What lies beyond the ends?"
    if offset:
        return "fixed level", (
            "It works near 0 mV, but this signal has an offset that drifts. Judge each sample "
            "against its neighbours, and not against a fixed level."
        )
    advice = f"{len(changed):,} good samples were changed as well."
    if len(changed) > len(change) / 10:
        advice += " That smooths the trace, and blunts the R peaks: replace only the spikes."
    return "good samples changed", advice


@sheet.task(
    "own.st_level",
    "st_level",
    points=2,
    forbid={"st_shift"},
    hints=[
        "Turn 100 ms and 60 ms into whole numbers of samples, with `round`.",
        "Keep only the peaks for which both samples exist. An index below 0 raises no error in "
        "Python: it reads from the far end.",
        "`x[peaks + after] - x[peaks - before]` gives every beat's level, and `np.nanmean` leaves "
        "out those that touch a gap.",
    ],
)
def st_level(answer: Answer, rng: Generator) -> None:
    for fs, trouble in [(500, ""), (250, ""), (500, "early"), (500, "late"), (250, "gap")]:
        x = np.round(rng.normal(0, 0.1, 4 * fs), 3)
        after, before = round(0.1 * fs), round(0.06 * fs)
        usable = np.array([fs // 2, fs + 7, 2 * fs, 3 * fs + 3])
        x[usable + after] += [0.9, 0.5, 0.6, 3.0]
        extra = {"early": [4], "late": [len(x) - 9], "gap": [5 * fs // 2]}.get(trouble, [])
        peaks = np.sort(np.append(usable, extra)).astype(np.intp)
        if trouble == "gap":
            x[extra[0] + 5 : extra[0] + 60] = x[usable[-1] + 9] = np.nan
        levels = x[usable + after] - x[usable - before]
        wrapped = np.take(x, peaks + after, mode="wrap") - x[peaks - before]
        result = answer.call(x, peaks, fs)
        if trouble == "gap" and np.isnan(result.array()).any():
            advice = "One beat touches a gap, and its NaN has spread to the average."
            raise result.wrong("NaN not left out", advice)
        result.expect(
            levels.mean(),
            Mistake(
                "sign", -levels.mean(), "Subtract the level before the QRS from the one after."
            ),
            Mistake(
                "no reference level",
                x[usable + after].mean(),
                "That is the height above 0 mV. The ST level is read against the sample before "
                "the QRS, so that wander does not count.",
            ),
            Mistake(
                "sound beat left out",
                levels[:-1].mean(),
                "The last beat is left out, though both of its two samples are there.",
            ),
            Mistake("median for mean", np.median(levels), "That is the median, not the mean."),
            Mistake(
                "fixed fs",
                np.mean(x[usable + 50] - x[usable - 30]),
                "Those distances suit 500 Hz. Work them out from `fs`.",
            ),
            Mistake(
                "milliseconds as samples",
                np.mean(x[usable + 100] - x[usable - 60]),
                "You went 100 and 60 samples from the peak, and those figures are milliseconds.",
            ),
            Mistake(
                "index wraps round",
                wrapped.mean(),
                "One beat is too near an end, and a sample from the other end was used for it.",
            ),
            Mistake(
                "half a beat kept",
                np.nanmean(np.take(x, peaks + after, mode="wrap")) - np.nanmean(x[peaks - before]),
                "A beat that has only one of its two samples must be left out altogether. "
                "Subtract beat by beat, and average afterwards.",
            ),
            within=1e-6,
        )


@sheet.task(
    "own.rescue",
    "rescue",
    points=3,
    hints=[
        "Order matters for one step: take the spikes out first, before a filter smears them. Then "
        "plot what is left after each step. Does it look like the ECGs of the lessons?",
        "Each tone needs a notch. The one inside the ECG's band must be about 0.2 Hz wide, or "
        "it takes part of the QRS and rings on into the ST segment.",
        "Then a high-pass near 0.5 Hz and a low-pass near 40 Hz, all with `.zero_phase`. And the "
        "R waves must point up.",
    ],
)
def rescue(answer: Answer, rng: Generator) -> None:
    # The two hearts are fixed, so that a design near the limit gets the same verdict every time.
    for case in (_case(131, 74), _case(132, 82)):
        x = case.recorded + round(rng.uniform(-0.01, 0.01), 3)
        result = answer.call(x, _FS)
        y = _same_length(result, x)
        if not np.isfinite(y).all():
            raise result.wrong("not finite", "It holds NaN or infinity.")
        snr = metrics.snr(y, case.heart)
        kept = metrics.qrs_height(y, case.heart, case.beats, _FS)
        shift = metrics.st_shift(y, case.heart, case.beats, _FS)
        if snr < _LEAST_SNR or kept < _LEAST_QRS or abs(shift) > _MOST_ST:
            cause, advice = _diagnose(y, case, snr, kept, shift)
            shown = slice(5 * _FS, 8 * _FS)
            raise result.wrong(
                cause,
                f"SNR {snr:.1f} dB (at least {_LEAST_SNR}), QRS height {kept:.1%} (at least "
                f"{_LEAST_QRS:.0%}), ST shift {1000 * shift:+.1f} µV (at most "
                f"{1000 * _MOST_ST:.0f}). {advice}",
                pictures.signals(
                    (y - y.mean())[shown],
                    (case.heart - case.heart.mean())[shown],
                    _FS,
                    "Voltage (mV)",
                ),
            )


def _diagnose(y: Floats, case: _Case, snr: float, kept: float, shift: float) -> tuple[str, str]:
    """Name the fault to mend next."""
    heart = case.heart - case.heart.mean()
    match = signal.correlate(y - y.mean(), heart)[len(y) - 1 - _FS // 4 : len(y) + _FS // 4]
    if np.ptp(y) > 0 and -match.min() > match.max():
        return "upside down", "Look at your result beside any ECG in the lessons. Which way is R?"
    error = y - y.mean() - heart
    hertz, power = signal.periodogram(error, _FS, window="hann")
    power /= power.sum()
    pushes = np.sign(-case.recorded[case.spikes] + case.recorded[case.spikes - 1])
    around = (error[case.spikes - 12] + error[case.spikes + 12]) / 2
    if np.mean(pushes * (error[case.spikes] - around)) > 0.15:
        return (
            "spikes left",
            "The spikes are there still, or smeared. Take them out first.",
        )
    for tone in _TONES:
        if power[np.abs(hertz - tone) < 0.15].sum() > 0.4:
            where = "inside the ECG's band" if tone < 40 else "above the ECG's band"
            return "tone left", f"A steady tone is left, {where}. Draw the spectrum of your result."
    if lag := int(np.argmax(match)) - _FS // 4:
        return "not zero phase", (
            f"The result is {1000 * lag / _FS:.0f} ms out of step with the heart. A filter that "
            "runs only forwards delays the beat and bends it."
        )
    if power[hertz < 0.7].sum() > 0.5 and snr < _LEAST_SNR:
        return (
            "wander left",
            "Most of the error is slower than the heart: the baseline still sways.",
        )
    if kept < _LEAST_QRS and power[hertz > 5].sum() > 0.3:
        notched = power[np.abs(hertz - 16.7) < 3].sum() > 0.5 * power[hertz > 5].sum()
        lost = "lies around the lowest tone, so its notch is wide" if notched else "is fast detail"
        return "QRS blunted", f"The QRS is blunted. Most of what it has lost {lost}."
    rings = signal.sosfiltfilt(signal.butter(2, 8, "highpass", fs=_FS, output="sos"), error)
    if abs(shift) > _MOST_ST and metrics.st_shift(rings, 0 * rings, case.beats, _FS) / shift > 0.5:
        return "ringing on the ST segment", (
            "A ripple follows each QRS into the ST segment. A notch inside the ECG's band rings "
            "at every beat. A narrower one rings for longer, but more faintly."
        )
    if abs(shift) > _MOST_ST or power[(hertz >= 0.7) & (hertz < 5)].sum() > 0.5:
        bent = how_bent(y, Recording(case.heart, _FS))
        return "slow waves bent", f"The slow parts of the beat are bent. {bent}"
    if (fast := power[hertz > 40].sum()) > 0.4:
        return "noise left", f"{fast:.0%} of the error's power lies above 40 Hz, beyond the ECG."
    return "noise left", "No one fault stands out."


def _same_length(result: Result, x: Floats) -> Floats:
    y = result.array()
    if len(y) != len(x):
        advice = f"It must return one sample for each of the {len(x):,} that it was given."
        raise result.wrong("wrong length", advice)
    return y
