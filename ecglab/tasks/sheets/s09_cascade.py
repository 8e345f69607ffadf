"""Checks for sheet 09: cascades, and how to measure them."""

from functools import lru_cache

import numpy as np
from scipy import signal

from ecglab import datasets, filters, metrics
from ecglab._inputs import Floats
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
from ecglab.tasks.sheets._common import expect_labels, how_bent

sheet = Sheet("09_cascade", "The cascade")


@sheet.task(
    "cascade.on_paper",
    "hum_left",
    points=1,
    hints=[
        "Turn each stage into a plain factor on the amplitude. The factors of a cascade multiply.",
        "A filter that runs forward and backward acts twice. And every 20 dB is a factor of 10.",
    ],
)
def on_paper(answer: Answer, rng: Generator) -> None:
    hum, lowpass, bandstop = 2000, 0.3, 10 ** (-40 / 20)
    left = hum * lowpass**2 * bandstop
    answer.value.expect(
        left,
        Mistake("one pass only", left / lowpass, "The low-pass runs twice, forward and backward."),
        Mistake(
            "gain doubled",
            2 * left / lowpass,
            "Two passes multiply by the gain twice. It is the decibels that double.",
        ),
        Mistake(
            "10 log for 20 log",
            left * bandstop,
            "That has the band-stop's gain in it twice. What factor on the amplitude is 40 dB?",
        ),
        Mistake("mV for µV", left / 1000, "That is in millivolts."),
        Mistake(
            "gains added",
            hum * (lowpass**2 + bandstop),
            "Each stage acts on what the last one left, so the gains multiply.",
        ),
        Mistake(
            "decibels as a ratio",
            hum * lowpass**2 / 40,
            "40 dB down does not mean 40 times smaller.",
        ),
        within=0.005,
        possible=POSITIVE,
    )


@sheet.task(
    "cascade.find_delay",
    "find_delay",
    points=2,
    hints=[
        "Try every delay from 0 to 0.4 s, one sample at a time, and keep the one that fits best.",
        "For a delay of d samples, `y[d:]` should look like `x[: len(x) - d]`.",
        "Judge the fit by `np.std` of their difference, which ignores an offset. Then"
        " turn the best d into seconds.",
    ],
)
def find_delay(answer: Answer, rng: Generator) -> None:
    # The first pair has no offsets, so that they are blamed only once the search itself works.
    for fs, seconds, offset in [(250, 0.12, 0), (500, rng.uniform(0.15, 0.39), 1), (360, 0, 1)]:
        late, n = round(seconds * fs), 8 * fs
        ecg = _heart(9, fs, 60, int(rng.integers(1000))).samples
        ecg = ecg - ecg.mean()
        x = ecg[late : late + n] + 5 * offset
        y = 0.9 * ecg[:n] - 3 * offset + 0.02 * rng.standard_normal(n)
        lags = np.arange(round(0.4 * fs) + 1)
        products = signal.correlate(y, x)
        misled = [products.argmax() - n + 1, products[lags + n - 1].argmax()]
        answer.call(x, y, fs).expect(
            late / fs,
            *(
                Mistake(
                    "misled by the offset",
                    lag / fs,
                    "That is where the products of the two add up to most with their offsets left "
                    "in. The offsets outweigh the heartbeats.",
                )
                for lag in misled
            ),
            Mistake(
                "samples for seconds", late, "That is the delay in samples. Give it in seconds."
            ),
            Mistake("ms for seconds", 1000 * late / fs, "That is the delay in milliseconds."),
            Mistake(
                "shifted the wrong way",
                -late / fs,
                "y comes after x, and that counts as a positive delay.",
            ),
            *mix_ups(lambda fs, late=late: late / fs, fs=fs),
            Mistake(
                "tallest samples compared",
                (y.argmax() - x.argmax()) / fs,
                "That compares the tallest sample of each, and those need not be the same beat.",
            ),
            Mistake("one sample short", (late - 1) / fs, "That is one sample short."),
            Mistake("one sample over", (late + 1) / fs, "That is one sample too long."),
            within=0.5 / fs,
        )


@sheet.task(
    "cascade.find_the_bug",
    "st_change",
    points=2,
    forbid={"st_shift"},
    hints=[
        "Try it with `y = truth + 1`. An offset moves the whole trace, and is no ST shift at all.",
        "An ST level is a difference between two points of the same beat.",
        "`beats + 100` is 100 samples later. At which sampling rate is that 100 ms?",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    for fs, sign in [(1000, 1), (250, 1), (500, -1)]:
        ecg = _heart(6, fs, 60, int(rng.integers(1000)))
        truth, beats = sign * ecg.samples, np.asarray(ecg.beats)[1:-1]
        y = filters.butterworth(1, 1.0, fs=fs, kind="highpass").apply(truth) + 0.3
        change, after, before = y - truth, beats + round(0.1 * fs), beats - round(0.06 * fs)
        shift = np.mean(change[after] - change[before])
        answer.call(y, truth, beats, fs).expect(
            shift,
            Mistake(
                "no reference level",
                change[after].mean(),
                "An offset of the whole trace is being counted as a shift. What is the ST"
                " level measured against?",
            ),
            Mistake(
                "ms as samples",
                np.mean(change[beats + 100] - change[beats - 60]),
                "That is right at 1000 Hz only. Turn 100 ms and 60 ms into samples with `fs`.",
            ),
            Mistake(
                "truth left out",
                np.mean(y[after] - y[before]),
                "That is the ST level of y. The shift is how far it differs from the truth's.",
            ),
            Mistake("µV for mV", 1000 * shift, "Leave the result in the signal's own unit."),
            within=1e-5,
        )


_CLUES = {
    "delay": "A delay would put every R peak to the right of the true one.",
    "low-pass": "Too low a cutoff would leave the R waves short and wide.",
    "high-pass": (
        "A forward-only high-pass would sink the ST segment and dig a dip after the T wave."
    ),
    "mains": (
        "A notch at the wrong frequency would leave a steady ripple, and a line in the spectrum."
    ),
}
_FAULTS = {"a": "high-pass", "b": "delay", "c": "low-pass"}


@sheet.mystery("cascade.truth")
def truth() -> Recording:
    return datasets.simulate(10, fs=500, heart_rate=64, seed=90)


def _output_with(fault: str) -> Recording:
    noisy = datasets.add_noise(truth(), wander=0.03, hum=0.2, muscle=0.002, seed=9)
    lowpass = filters.butterworth(4, 16 if fault == "low-pass" else 45, fs=noisy.fs)
    highpass = filters.butterworth(2, 0.5, fs=noisy.fs, kind="highpass")
    y = filters.notch(50, fs=noisy.fs, bandwidth=4).zero_phase(noisy.samples)
    y = lowpass.then(lowpass).apply(y) if fault == "delay" else lowpass.zero_phase(y)
    return noisy.with_samples(highpass.apply(y) if fault == "high-pass" else highpass.zero_phase(y))


sheet.mystery("cascade.a")(lambda: _output_with(_FAULTS["a"]))
sheet.mystery("cascade.b")(lambda: _output_with(_FAULTS["b"]))
sheet.mystery("cascade.c")(lambda: _output_with(_FAULTS["c"]))


@sheet.task(
    "cascade.diagnose",
    "faults",
    points=2,
    hints=[
        "Zoom in on one beat: `plot.compare(truth, output_a, seconds=(4, 5))`.",
        "Ask three things of each. Is the R peak in the right place? Is it as tall? Does "
        "the trace after the QRS run level with the trace before it?",
    ],
)
def diagnose(answer: Answer, rng: Generator) -> None:
    expect_labels(answer.value, {f"output_{k}": fault for k, fault in _FAULTS.items()}, _CLUES)


_LEAST_SNR, _LEAST_HEIGHT, _MOST_SHIFT = 9.5, 0.92, 0.025


@sheet.task(
    "cascade.design",
    "my_cascade",
    points=3,
    forbid={"clean"},
    hints=[
        "The whole recording is at hand, so every stage can be zero-phase, and then there"
        " is no delay to take out.",
        "The SNR wants a low cutoff and the QRS a high one. Measure both for several "
        "cutoffs, on a few recordings made as the task describes.",
        "Lesson 09 tried 20 Hz and 40 Hz, and each fails one demand. The high-pass must "
        "stay below the slowest heart's 0.75 Hz.",
    ],
)
def design(answer: Answer, rng: Generator) -> None:
    snrs, middle_snrs = [], []
    for n, rate in enumerate([45, 60, 75, 90, 105, 120]):
        fs, mains = (250, 500, 360)[n % 3], (50, 60)[n % 2]
        heart = _heart(20, fs, rate, n)
        _require_unharmed(answer.call(heart.samples, fs, mains), heart, rate)
        offset = round(rng.uniform(-2, 2), 1)
        noisy = datasets.add_noise(
            heart, offset=offset, wander=0.1, muscle=0.08, hum=1, mains=mains, seed=n
        )
        result = answer.call(noisy.samples, fs, mains)
        y = _same_length(result, heart)
        snrs.append(metrics.snr(y, heart.samples))
        middle_snrs.append(metrics.snr(y[2 * fs : -2 * fs], heart.samples[2 * fs : -2 * fs]))
        _require_no_gross_noise(result, heart, mains)
    snr, middle = np.floor(10 * np.mean(snrs)) / 10, np.mean(middle_snrs)
    if snr >= _LEAST_SNR:
        return
    told = f"The beats are unharmed, but the mean SNR is {snr:.1f} dB, short of {_LEAST_SNR:g} dB."
    if middle > snr + 1:
        raise result.wrong(
            "errors at the ends",
            f"{told} Without the first and last 2 s it is {middle:.1f} dB, so the fault is at the "
            "ends, where a filter starts up or the signal is padded.",
            pictures.signals(y - np.median(y - heart.samples), heart.samples, fs, "Voltage (mV)"),
        )
    raise result.wrong(
        "too much noise left",
        f"{told} {_noise_left(y - heart.samples, fs, mains)}",
        pictures.signals(y[: 3 * fs], heart.samples[: 3 * fs], fs, "Voltage (mV)"),
    )


@lru_cache(32)
def _heart(seconds: int, fs: int, rate: int, seed: int) -> Recording:
    return datasets.simulate(seconds, fs=fs, heart_rate=rate, seed=seed)


def _same_length(result: Result, heart: Recording) -> Floats:
    y = result.array()
    if y.shape != heart.samples.shape or not np.isfinite(y).all():
        raise result.wrong(
            "not the same length", f"It must be {len(heart):,} finite samples, as x was."
        )
    return y


def _noise_left(error: Floats, fs: int, mains: int) -> str:
    hertz, power = signal.periodogram(error, fs, window="hann")
    bands = {
        "below 1 Hz: wander, which is the high-pass's job": hertz < 1,
        "at the mains frequency": np.abs(hertz - mains) < 1,
        "above 25 Hz: muscle noise, which is the low-pass's job": (hertz > 25)
        & (np.abs(hertz - mains) >= 1),
    }
    where, share = max(
        ((k, power[band].sum() / power.sum()) for k, band in bands.items()),
        key=lambda item: item[1],
    )
    return f"In the last recording, {share:.0%} of the error's power lies {where}."


def _require_unharmed(result: Result, heart: Recording, rate: int) -> None:
    y, s, fs, beats = _same_length(result, heart), heart.samples, heart.fs, np.asarray(heart.beats)
    shown = slice(round(8 * fs), round(11 * fs))
    picture = pictures.signals(y[shown] - np.median(y - s), s[shown], fs, "Voltage (mV)")
    match = np.fft.irfft(np.fft.rfft(y - y.mean()) * np.fft.rfft(s).conj())
    late = np.argmax(match) / fs
    if 0.006 < late < heart.duration / 2:
        raise result.wrong(
            "delay left in", f"The beats come out {1000 * late:.0f} ms late.", picture
        )
    if (height := metrics.qrs_height(y, s, beats, fs)) < _LEAST_HEIGHT:
        hertz, (before, after) = signal.welch(np.stack([s, y]), fs, nperseg=round(fs))
        cut = hertz[(hertz > 4) & (hertz < 48) & (after < before / 2)]
        advice = f"With no noise added, only {height:.1%} of the QRS height is left."
        if len(cut):
            advice += f" Your cascade is already 3 dB down at {cut[0]:g} Hz, inside the QRS's band."
        raise result.wrong("QRS blunted", advice, picture)
    if abs(shift := metrics.st_shift(y, s, beats, fs)) > _MOST_SHIFT:
        advice = (
            f"At {rate} bpm the ST segment moves by {1000 * shift:.0f} µV. {how_bent(y, heart)}"
        )
        raise result.wrong("ST shifted", advice, picture)


def _require_no_gross_noise(result: Result, heart: Recording, mains: int) -> None:
    error = result.array() - heart.samples
    hum = 2 * abs(np.mean((error - error.mean()) * np.exp(2j * np.pi * mains * heart.time)))
    if hum > 0.1:
        raise result.wrong(
            "hum left in",
            f"{hum:.2f} mV of the {mains} Hz hum is still there.",
        )
