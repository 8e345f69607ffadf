"""Checks for sheet 05: notch filters against mains hum."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from ecglab import datasets, filters
from ecglab._inputs import Floats
from ecglab.recording import Recording
from ecglab.sampling import alias
from ecglab.tasks.diagnosis.responses import describe_gain
from ecglab.tasks.sheets import (
    Answer,
    Generator,
    Mistake,
    Sheet,
    below_nyquist,
    describe_filter,
    mix_ups,
    pictures,
)
from ecglab.tasks.sheets._common import band_db, gain_db, stable_filter
from ecglab.tasks.wording import count

sheet = Sheet("05_notch", "Notch filters")


@sheet.task(
    "notch.from_matlab",
    "old_notch",
    points=1,
    hints=[
        "In MATLAB's call, both numbers are fractions of the Nyquist frequency.",
        "Multiply each by fs / 2. Q is the centre divided by the width.",
    ],
)
def from_matlab(answer: Answer, rng: Generator) -> None:
    w0, bw, fs = 0.3, 0.012, 400
    *in_hertz, q = answer.value.parts("centre", "width", "Q")
    for part, fraction in zip(in_hertz, [w0, bw], strict=True):
        part.expect(
            fraction * fs / 2,
            Mistake("fs for fs / 2", fraction * fs, "To MATLAB, 1 stands for fs / 2, not for fs."),
            Mistake("still normalised", fraction, "That is still a fraction. Give it in hertz."),
            Mistake(
                "taken for radians",
                fraction * fs / (2 * np.pi),
                "MATLAB's number is not in radians a sample. It is a fraction of fs / 2.",
            ),
            Mistake("results swapped", w0 / bw, "That is Q, which comes last of the three."),
            Mistake(
                "width taken for Q",
                w0 * fs / 2 / bw,
                "That reads the second number as Q, as SciPy would. To MATLAB it is the width.",
            ),
            *mix_ups(lambda fs, w=fraction: w * fs / 2, fs=fs),
            within=0.01 * fraction * fs / 2,
            possible=below_nyquist(fs),
        )
    q.expect(
        w0 / bw,
        Mistake("Q upside down", bw / w0, "That is 1 / Q. A narrow notch has a high Q."),
        Mistake("bandwidth as Q", bw * fs / 2, "That is the width. Q compares it with the centre."),
        within=0.01,
    )


@sheet.task(
    "notch.find_the_bug",
    "remove_hum",
    points=2,
    forbid={"mains_notch"},
    hints=[
        "Feed the faulty function an impulse, and draw the spectrum of what comes out. How many "
        "notches are there, and how wide? Then try 60 Hz at fs = 250 Hz.",
        "Look up the second argument of `signal.iirnotch`. And what goes into the second filter?",
        "Q is the frequency divided by the width, so it differs from notch to notch. Each notch "
        "must filter the output of the one before, and only if it lies below fs / 2.",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    for mains, fs in [(50, 1000), (60, 250), (50, 200), (60, int(rng.integers(400, 600)))]:
        x = signal.unit_impulse(2 * fs)
        x[1:3] = rng.uniform(-0.3, 0.3, 2).round(2)
        lines = [f for f in (mains, 2 * mains, 3 * mains) if f < fs / 2]
        right, faulty = [(f, f / 2) for f in lines], [(f, 2.0) for f in lines]
        lost = "Only the last notch has acted. Each must filter the output of the one before it."
        result = answer.call(x, mains, fs)
        y, wanted = result.array(), _notched(x, right, fs)
        # Notches of the right width pass, whichever recipe they were made by.
        if len(y) == len(x) and np.allclose(_gain(x, y), _gain(x, wanted), atol=0.08):
            continue
        hertz = np.fft.rfftfreq(len(x), 1 / fs)
        gains = [(hertz, _gain(x, np.resize(output, len(x)))) for output in (y, wanted)]
        if len(y) == len(x):
            does = describe_gain(hertz.astype(float), gains[0][1])
            told = f"On this impulse, your function acts as {does}. {result.subject}"
            result = replace(result, subject=told)
        result.expect(
            wanted,
            Mistake("notches not in cascade", _notched(x, faulty[-1:], fs), lost),
            Mistake("notches not in cascade", _notched(x, right[-1:], fs), lost),
            Mistake(
                "bandwidth as Q",
                _notched(x, faulty, fs),
                f"The notch at {mains} Hz is {mains / 2:g} Hz wide. `iirnotch` takes Q, not the "
                "width in hertz.",
            ),
            Mistake(
                "one Q for all",
                _notched(x, [(f, mains / 2) for f in lines], fs),
                "The harmonics' notches are too wide. At the same Q, the width grows with the "
                "frequency.",
            ),
            Mistake(
                "Q upside down",
                _notched(x, [(f, 2 / f) for f in lines], fs),
                "Your Q is upside down. It is the frequency divided by the width.",
            ),
            Mistake(
                "harmonic missing",
                _notched(x, right[:-1], fs),
                f"There is no notch at {lines[-1]} Hz, though it lies below fs / 2.",
            ),
            Mistake(
                "notch at Nyquist",
                _notched(x, [*right, (fs / 2, fs / 4)], fs),
                f"{fs / 2:g} Hz is exactly fs / 2 here, so its notch must be left out.",
            ),
            within=0.001,
            figure=pictures.curves(gains[0], gains[1], "Frequency (Hz)", "Gain (ratio)"),
        )


def _notched(x: Floats, notches: Sequence[tuple[float, float]], fs: float) -> Floats:
    for frequency, q in notches:
        x = signal.lfilter(*signal.iirnotch(frequency, q, fs), x)
    return x


def _gain(x: Floats, y: Floats) -> Floats:
    """Return the gain that turned `x` into `y`, at each bin."""
    return np.abs(np.fft.rfft(y) / np.fft.rfft(x))


_HARMONICS_HZ = {50: 0.2, 150: 0.1, 250: 0.06}


@sheet.mystery("notch.logger")
def logger() -> Recording:
    rec = datasets.add_noise(datasets.simulate(20, fs=180, seed=12), muscle=0.005)
    for frequency, size in _HARMONICS_HZ.items():
        rec = datasets.add_noise(rec, hum=size, mains=frequency, seed=frequency)
    return rec


@sheet.task(
    "notch.mystery",
    "hum_sources",
    points=2,
    hints=[
        "Draw the spectrum and read off the three lines. What is this recording's fs / 2?",
        "One line is the mains itself. Its harmonics are whole multiples of it, and the other two "
        "lines are not. What happened to them on the way in?",
        "For each multiple of the mains up to 300 Hz, work out where it lands at this fs.",
    ],
)
def mystery(answer: Answer, rng: Generator) -> None:
    result, fs = answer.value, logger().fs
    given = np.unique(result.array().round())
    seen = alias(list(_HARMONICS_HZ), fs)
    for f in np.setdiff1d(given, list(_HARMONICS_HZ)):
        if f in seen:
            raise result.wrong(
                "alias for source",
                f"There is a line at {f:g} Hz, and a notch belongs there. But the mains makes no "
                "such frequency. Which of its harmonics lands there when sampled?",
            )
        if alias(f, fs) not in seen:
            raise result.wrong(
                "no such line",
                f"At this rate {f:g} Hz would appear at {alias(f, fs):g} Hz, and the spectrum has "
                "no line of hum there.",
            )
        raise result.wrong(
            "not a harmonic",
            f"{f:g} Hz lands on one of the lines, but is no multiple of the mains up to 300 Hz.",
        )
    if len(given) < len(_HARMONICS_HZ):
        raise result.wrong("a line is missing", "The spectrum has three lines of hum to explain.")


@sheet.task(
    "notch.design",
    "generator_notch",
    points=2,
    hints=[
        "One demand is easier with a wide notch and the other with a narrow one. Try a width, and "
        "measure both with `.response`.",
        "The worst cases are the edges: 49.8 and 50.2 Hz for the hum, 45 and 55 Hz for the ECG.",
        "Close to the centre, the gain is about twice the distance from it divided by the width. "
        "It must be 0.1 or less.",
    ],
)
def design(answer: Answer, rng: Generator) -> None:
    result = answer.value
    got = stable_filter(result, fs=500)
    limits = [(0, 45, -1, np.inf), (49.8, 50.2, -np.inf, -20), (55, 250, -1, np.inf)]
    figure = pictures.responses(got, limits=limits, span=(40, 60))
    if len(got.poles) > 2 or _zeros_in(got) > 2:
        raise result.wrong("order too high", "There is room for two zeros and two poles only.")
    yours = f"Yours is {describe_filter(got)}."
    if any(np.allclose(gain_db(got, band), -3, atol=0.3) for band in ([45, 55], [49.8, 50.2])):
        yours += " That takes a band of the task for the width, which is measured 3 dB down."
    if band_db(got, 49.8, 50.2).min() > -10:
        raise result.wrong(
            "notch in the wrong place",
            f"That has no notch near 50 Hz. {yours}",
            pictures.responses(got, limits=limits),
        )
    if (worst := band_db(got, 49.8, 50.2).max()) > -20 + 0.01:
        advice = f"When the mains strays, the hum is only {-worst:.1f} dB down, and 20 are needed."
        raise result.wrong("notch too narrow", f"{yours} {advice}", figure)
    kept = np.concatenate([band_db(got, 0, 45), band_db(got, 55, 250)])
    if kept.max() > 1:
        raise result.wrong(
            "gain not 1", f"{yours} It amplifies by up to {kept.max():.1f} dB.", figure
        )
    if kept.min() < -1 - 0.01:
        raise result.wrong(
            "notch too wide",
            f"{yours} Outside 45 to 55 Hz it takes off up to {-kept.min():.2f} dB, and 1 dB is "
            "the most allowed.",
            figure,
        )


@sheet.task(
    "notch.coefficients",
    "notch_coefficients",
    points=3,
    forbid={"iirnotch", "iircomb", "iirfilter", "notch", "mains_notch"},
    hints=[
        "Put a pair of zeros on the unit circle at the angle of the frequency, and a pair of "
        "poles at the same angle and the radius r. The lesson multiplies both pairs out.",
        "Ringing shrinks by the factor r at each sample, as the offset did by p in lesson 03. "
        "After `fade * fs` samples, 0.01 of it is to be left.",
        "The gain at 0 Hz is sum(b) / sum(a). Divide `b` by it.",
    ],
)
def coefficients(answer: Answer, rng: Generator) -> None:
    for frequency, fs in [(60, 1000), (50, 250), (int(rng.integers(90, 130)), 360)]:
        fade = round(rng.uniform(0.1, 0.2), 2)
        result = answer.call(frequency, fade, fs)
        got = stable_filter(result, fs)
        r = 0.01 ** (1 / (fade * fs))
        zeros = np.exp([2j * np.pi * frequency / fs, -2j * np.pi * frequency / fs])
        b, a = np.poly(zeros).real, np.poly(r * zeros).real
        wanted = filters.Filter(b * a.sum() / b.sum(), a, fs)
        if fault := _fault_in_centre(got, frequency) or _fault_in_shape(got, frequency, fade):
            raise result.wrong(*fault, pictures.responses(got, wanted))


def _zeros_in(got: filters.Filter) -> int:
    # Finding the zeros of a long FIR filter would take minutes.
    return len(got.zeros) if len(got.b) < 50 else len(np.trim_zeros(got.b)) - 1


def _fault_in_centre(got: filters.Filter, frequency: float) -> tuple[str, str] | None:
    if _zeros_in(got) != 2 or len(got.poles) != 2:
        return "not two zeros and two poles", (
            f"That has {count(_zeros_in(got), 'zero')} and {count(len(got.poles), 'pole')}. A "
            "notch has two of each, so `b` and `a` hold three numbers each."
        )
    fs = got.fs
    centre = abs(np.angle(got.zeros[0])) * fs / (2 * np.pi)
    if abs(centre - frequency) < 0.01:
        return None
    sits = f"Asked for {frequency} Hz at fs = {fs:g} Hz, your notch sits at {centre:.1f} Hz"
    turn = "One turn round the unit circle is 2 pi, and it stands for fs."
    for cause, place, advice in [
        ("pi for 2 pi", frequency / 2, f": exactly half. {turn}"),
        ("divided by fs / 2", 2 * frequency, f": exactly double. {turn}"),
        ("missing 2 pi", frequency / (2 * np.pi), f": 2 pi times too low. {turn}"),
        ("degrees", frequency * 180 / np.pi, ". NumPy takes angles in radians, not in degrees."),
        ("fixed fs", frequency * fs / 1000, ". It would be right at 1000 Hz: use the given `fs`."),
        (
            "sign of the middle term",
            fs / 2 - frequency,
            ". That is what the wrong sign in `b[1]` does.",
        ),
    ]:
        if abs(centre - alias(place, fs)) < 0.01:
            return cause, sits + advice
    return "notch in the wrong place", f"{sits}."


def _fault_in_shape(got: filters.Filter, frequency: float, fade: float) -> tuple[str, str] | None:
    if abs(got.response(frequency)) > 1e-3:
        return "zeros off the circle", "Hum gets through. The zeros belong on the unit circle."
    r = float(np.abs(got.poles).max())
    if np.abs(got.poles[:, None] - r * got.zeros).min() > 0.2 * (1 - r):
        advice = "The poles do not lie just behind the zeros."
        if np.isclose(got.a[1], got.b[1] / got.b[0]):
            advice += " The middle term of `a` lacks the radius."
        elif np.isclose(got.a[2], got.a[1] * got.b[0] / got.b[1]):
            advice += " The last term of `a` has the radius once, but there are two poles."
        return "poles at another angle", advice
    takes = np.log(0.01) / np.log(r) / got.fs
    rings = f"Your ringing takes {takes:.3g} s to fall to 1%, and {fade:g} s was asked for."
    if np.isclose(takes, fade * np.log(100), rtol=0.03):
        return "time constant for fade", f"{rings} In that time yours falls to 37%, not to 1%."
    if np.isclose(takes, fade / got.fs, rtol=0.03):
        return "seconds for samples", f"{rings} The poles act once a sample, not once a second."
    if np.isclose(takes, fade * np.log(100) / 5, rtol=0.005):
        return "five time constants", (
            f"{rings} Five time constants is only a rule of thumb, and leaves 0.7%. Solve for "
            "the radius that leaves exactly 1%."
        )
    if not np.isclose(takes, fade, rtol=0.03):
        return "wrong radius", f"The zeros are right, and the poles' radius is not. {rings}"
    if abs((gain := got.response(0).real) - 1) > 1e-3:
        advice = f"The notch is right, but the gain at 0 Hz is {gain:.4f}."
        if np.isclose(got.b[0], 1):
            advice += " `b` has not been scaled."
        elif np.isclose(got.b.sum(), 1):
            advice += " `b` adds up to 1, which would do without feedback. Here `a` counts too."
        elif np.isclose(got.b[0] ** 2, gain):
            advice += " `b` was multiplied by the gain that it had, and not divided by it."
        return "gain not 1", advice
    return None
