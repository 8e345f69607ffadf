"""Checks for sheet 02: reading, scaling and using a spectrum."""

import numpy as np
from scipy import signal

from ecglab import datasets, spectrum
from ecglab._inputs import Floats
from ecglab.recording import Recording
from ecglab.tasks.sheets import POSITIVE, Answer, Generator, Mistake, Sheet, below_nyquist, mix_ups
from ecglab.tasks.sheets._common import expect_labels

sheet = Sheet("02_spectrum", "The spectrum")


@sheet.task(
    "spectrum.which_bin",
    "bin_hz",
    points=1,
    hints=[
        "Bin k of the DFT makes exactly k cycles in the length of the recording.",
        "The bins are fs / N apart, where N counts the samples, and bin 0 is at 0 Hz.",
    ],
)
def which_bin(answer: Answer, rng: Generator) -> None:
    k, seconds, fs = 200, 12, 250
    answer.value.expect(
        k / seconds,
        Mistake("index for hertz", k, "That is the index: the cycles in all 12 s, not in one."),
        Mistake(
            "axis ends at fs / 2",
            k / seconds / 2,
            "That spreads the N bins over fs / 2. Those of the full DFT share out all of fs.",
        ),
        Mistake(
            "divided by half of N",
            2 * k / seconds,
            "That counts only the bins that are drawn, up to fs / 2. N is the number of samples.",
        ),
        Mistake("counting from 1", (k - 1) / seconds, "That is bin 199. Bin 0 is at 0 Hz."),
        Mistake("index taken for a sample", k / fs, "k / fs is the time of a sample. k is a bin."),
        *mix_ups(lambda k, fs, n: k * fs / n, k=k, fs=fs, n=seconds * fs),
        within=0.04,
        possible=below_nyquist(fs),
    )


@sheet.task(
    "spectrum.find_the_bug",
    "fold",
    points=2,
    hints=[
        "Try `np.ones(4)` and `np.ones(5)`. Which bins have a mirror image in each? And what has "
        "become of your array afterwards?",
        "Bin k mirrors bin N - k. Bin 0 has no partner, and nor has bin N / 2, which exists "
        "only if N is even.",
        "Copy the first half before you change it, double only the bins with 0 < k < N / 2, and "
        "put bin k at k * fs / N.",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    for n, fs in [(8, 40), (7, 70), (int(rng.integers(30, 60)), 360)]:
        k = np.arange(n // 2 + 1)
        half = rng.uniform(0.1, 1, len(k)).round(2)
        full = np.concatenate([half, half[1 : (n + 1) // 2][::-1]])
        frequencies, amplitudes = answer.call(full, fs).parts("frequencies", "amplitudes")
        wanted = np.where((k > 0) & (2 * k < n), 2 * half, half)
        amplitudes.expect(
            wanted,
            Mistake(
                "0 Hz doubled",
                np.where(k == 0, 2 * half, wanted),
                "The bin at 0 Hz has been doubled, but it has no mirror image to take in.",
            ),
            Mistake(
                "Nyquist bin doubled",
                np.where(k > 0, 2 * half, half),
                f"With N = {n}, the last bin lies at exactly fs / 2 and is its own mirror image. "
                "It must not be doubled.",
            ),
            Mistake(
                "every bin doubled",
                2 * half,
                "Every bin has been doubled. Only those with a mirror image in the upper half "
                "should be.",
            ),
            Mistake(
                "last bin not doubled for odd N",
                np.where((k > 0) & (k < k[-1]), 2 * half, half),
                f"With N = {n}, no bin lies at fs / 2. The last one has a mirror image too.",
            ),
            Mistake("missing factor 2", half, "Half of each sine was dropped with the upper half."),
            ylabel="Amplitude (mV)",
        )
        frequencies.expect(
            k * fs / n,
            Mistake(
                "linspace axis for odd N",
                np.linspace(0, fs / 2, len(k)),
                f"This axis ends at fs / 2, but with N = {n} no bin lies there. The bins are "
                "fs / N apart.",
            ),
            ylabel="Frequency (Hz)",
        )


def _patient(seed: int, **noise: float) -> Recording:
    ecg = datasets.simulate(20, fs=360, heart_rate=58 + 5 * seed, seed=seed)
    return datasets.add_noise(ecg, seed=seed, **({"muscle": 0.002} | noise))


sheet.mystery("spectrum.bed_1")(lambda: _patient(1, muscle=0.06))
sheet.mystery("spectrum.bed_2")(lambda: _patient(2, hum=0.02, mains=60))
sheet.mystery("spectrum.bed_3")(lambda: _patient(3))
sheet.mystery("spectrum.bed_4")(lambda: _patient(4, wander=0.4))


@sheet.task(
    "spectrum.diagnose",
    "diagnosis",
    points=2,
    hints=[
        "Draw the four spectra in decibels, with a Hann window, and compare them with each other.",
        "Look in three places: below 0.5 Hz, at 50 and 60 Hz, and at the level of the floor above "
        "60 Hz. The comb of lines below 40 Hz is the heart itself.",
    ],
)
def diagnose(answer: Answer, rng: Generator) -> None:
    expect_labels(
        answer.value,
        {"bed_1": "muscle", "bed_2": "60 Hz hum", "bed_3": "nothing", "bed_4": "wander"},
        {
            "50 Hz hum": "Hum at 50 Hz is one narrow line just there, well above its neighbours.",
            "60 Hz hum": "Hum at 60 Hz is one narrow line just there, well above its neighbours.",
            "wander": "Wander is a hill below about 0.5 Hz, as tall as the heart's lines or more.",
            "muscle": "Muscle noise lifts the whole floor above 30 Hz, with no line of its own.",
            "nothing": "A quiet recording has the heart's comb, sinking into a low, smooth floor, "
            "and little between 0 Hz and the first tooth.",
        },
    )


_HEART_BPM = 84


@sheet.mystery("spectrum.garbled")
def garbled() -> Recording:
    ecg = datasets.simulate(30, fs=250, heart_rate=_HEART_BPM, variability=0.002, seed=5)
    lines = np.fft.rfft(ecg.samples)
    lines *= np.clip(np.fft.rfftfreq(len(ecg), 1 / ecg.fs) - 3, 0, 1)
    lines *= np.exp(2j * np.pi * np.random.default_rng(5).random(len(lines)))
    return datasets.add_noise(ecg.with_samples(np.fft.irfft(lines)), muscle=0.12, seed=5)


@sheet.task(
    "spectrum.mystery",
    "hidden_bpm",
    points=2,
    hints=[
        "Draw the spectrum up to 20 Hz. Anything that repeats makes a comb of lines.",
        "The lines are whole multiples of the heart rate, and the first ones are missing. What "
        "does the gap between two neighbours tell you?",
        "Measure across several gaps, divide by their number, and turn hertz into beats a minute.",
    ],
)
def mystery(answer: Answer, rng: Generator) -> None:
    harmonic = "That is a line of the comb, but a harmonic: a multiple of the heart rate."
    result = answer.value
    if abs(result.number() - _HEART_BPM / 60) < 0.1:
        raise result.wrong("hertz for bpm", "That is in hertz: beats a second, not a minute.")
    if abs(result.number() - 3 * _HEART_BPM / 60) < 0.2:
        raise result.wrong("harmonic for heart rate", f"{harmonic} It is also still in hertz.")
    result.expect(
        _HEART_BPM,
        *(Mistake("harmonic for heart rate", k * _HEART_BPM, harmonic) for k in range(2, 12)),
        within=3,
        possible=POSITIVE,
    )


@sheet.task(
    "spectrum.hum_meter",
    "hum_level_db",
    points=3,
    hints=[
        "A bin of the DFT multiplies x by exp(-j 2 pi f n / fs) and adds up. Nothing stops you "
        "from doing that at an f between two bins.",
        "The offset is thousands of times larger than the hum, and leaks into it. Multiply x by a "
        "Hann window first.",
        "The window shrinks the sum, so divide by the sum of the window, not by N. Then double "
        "the size, and take 20 log10.",
    ],
)
def hum_meter(answer: Answer, rng: Generator) -> None:
    for n, f, fs in [(1000, 50.125, 250), (1700, 59.9, 360), (4001, 49.87, 1000)]:
        t, size = np.arange(n) / fs, rng.uniform(0.02, 0.05)
        x = 200 + 15 * t + size * np.cos(2 * np.pi * f * t + rng.uniform(0, 2 * np.pi))
        hann, wanted = signal.get_window("hann", n), 20 * np.log10(size)
        bins, amplitudes = spectrum.amplitude(x, fs, window="hann")
        result = answer.call(x, f, fs)
        if abs(result.number() - size) < 0.02 * size:
            raise result.wrong("not in decibels", "That is the amplitude in mV. Convert it to dB.")
        leaky = "Most of that is the offset and its drift, leaking in from 0 Hz. Use a window."
        result.expect(
            wanted,
            Mistake(
                "a factor of 2 missing",
                wanted - spectrum.decibels(2),
                "That is 6 dB too low: a factor of 2. The mirror image halves the sum and so does "
                "a Hann window, and the scaling must make up for both.",
            ),
            Mistake(
                "both factors of 2 missing",
                wanted - spectrum.decibels(4),
                "That is 12 dB too low. The mirror image holds half of the sine, and a Hann "
                "window halves the sum again.",
            ),
            Mistake(
                "nearest bin",
                spectrum.decibels(amplitudes[np.abs(bins - f).argmin()]),
                f"That is the nearest bin of the DFT, but {f:g} Hz lies between two bins, and "
                "each shows only part of it. Probe at f itself.",
            ),
            Mistake("no window", _probe_db(x, np.ones(n), f, fs), leaky),
            Mistake("no window", _probe_db(x - x.mean(), np.ones(n), f, fs), leaky),
            Mistake("10 log for 20 log", wanted / 2, "10 log is for powers. This is an amplitude."),
            Mistake("natural logarithm", 20 * np.log(size), "`np.log` is not to base 10."),
            Mistake(
                "missing 1/N",
                wanted + 20 * np.log10(hann.sum()),
                "That grows with the length of the recording. Divide by the sum of the window.",
            ),
            within=0.2,
        )


def _probe_db(x: Floats, window: Floats, f: float, fs: float) -> float:
    probe = np.exp(-2j * np.pi * f * np.arange(len(x)) / fs)
    return float(20 * np.log10(2 * abs(np.sum(x * window * probe)) / window.sum()))
