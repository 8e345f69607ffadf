"""Checks for sheet 10: the circuit between the electrodes and the converter."""

import numpy as np

from ecglab import analog
from ecglab.recording import Recording
from ecglab.spectrum import decibels
from ecglab.tasks.sheets import POSITIVE, Answer, Generator, Mistake, Result, Sheet

sheet = Sheet("10_analog_front_end", "The analog front end")


@sheet.task(
    "analog.cmrr",
    "cmrr_db",
    points=1,
    hints=[
        "Each test measures one gain: the output over the input, in the same unit.",
        "The CMRR is the differential gain over the common-mode gain. It is a ratio of amplitudes.",
    ],
)
def cmrr(answer: Answer, rng: Generator) -> None:
    differential, common = 500 / 2, 10 / 2000
    ratio = differential / common
    right = decibels(ratio)
    answer.value.expect(
        right,
        Mistake("not in decibels", ratio, "That is the plain ratio. Convert it to dB."),
        Mistake("10 log for 20 log", right / 2, "10 log is for powers. These are voltages."),
        Mistake("natural logarithm", 20 * np.log(ratio), "`np.log` is not to base 10."),
        Mistake("ratio upside down", -right, "The wanted gain goes on top."),
        Mistake(
            "outputs compared",
            decibels(500 / 10),
            "That treats the two inputs as equal, but one test used 2 mV and the other 2 V.",
        ),
        *(
            Mistake("one gain only", db, "That is one test alone. The CMRR compares both.")
            for db in decibels([differential, common, 1 / common])
        ),
        within=0.1,
    )


@sheet.task(
    "analog.band_pass",
    "band_pass_response",
    points=2,
    forbid={"freqs", "freqs_zpk", "freqresp", "bode", "response"},
    hints=[
        "Any inverting stage has H = -Z_f / Z_in. Find the two impedances one at a time.",
        "A capacitor's impedance is 1 / (j 2 pi f C). In Python, j is `1j`.",
        "In series, Z = Z1 + Z2. In parallel, 1/Z = 1/Z1 + 1/Z2.",
    ],
)
def band_pass(answer: Answer, rng: Generator) -> None:
    for f in [0.5, 150.0, round(rng.uniform(1, 400), 1)]:
        r_in, r_f = float(rng.choice([220e3, 330e3, 470e3])), float(rng.choice([1e6, 2.2e6]))
        c_in, c_f = float(rng.choice([680e-9, 1e-6])), float(rng.choice([680e-12, 1e-9]))
        parts, s = (r_in, c_in, r_f, c_f), 2j * np.pi * f
        h = _band_pass(s, *parts)
        z_in, z_f = r_in + 1 / (s * c_in), r_f / (1 + s * r_f * c_f)
        answer.call(f, *parts).expect(
            h,
            Mistake("inversion lost", -h, "The size is right, but one inverting stage inverts."),
            Mistake("size only", abs(h), "That is the size of H. Return H itself, with its phase."),
            Mistake(
                "missing 2 pi",
                _band_pass(1j * f, *parts),
                "A capacitor's impedance needs radians a second, and f is in hertz.",
            ),
            Mistake(
                "missing j",
                _band_pass(2 * np.pi * f, *parts),
                "That is real. Without its j, a capacitor is just a resistor and shifts no phase.",
            ),
            Mistake("sign of j", h.conjugate(), "The phase is mirrored. Remember that 1/j is -j."),
            Mistake(
                "series for parallel",
                -(r_f + 1 / (s * c_f)) / z_in,
                "The feedback parts are added as if in series. In parallel, the reciprocals add.",
            ),
            Mistake(
                "parallel for series",
                -z_f * (1 / r_in + s * c_in),
                "The input parts are in series, so their impedances simply add.",
            ),
            Mistake("ratio upside down", 1 / h, "The feedback impedance goes on top."),
        )


def _band_pass(s: complex, r_in: float, c_in: float, r_f: float, c_f: float) -> complex:
    return -s * r_f * c_in / ((1 + s * r_in * c_in) * (1 + s * r_f * c_f))


_HIDDEN = analog.LowPass(10e3, 47e3, 33e-9)


@sheet.mystery("analog.square")
def square_response() -> Recording:
    fs, millivolts = 50_000, np.repeat([-50, 50, -50], [250, 1000, 750])
    return Recording(_HIDDEN.apply(millivolts, fs), fs)


@sheet.task(
    "analog.capacitor",
    "hidden_capacitor",
    points=2,
    hints=[
        "There are two unknowns, and the trace shows two things: where it settles, and how soon.",
        "The settled output is -R_f / R_in times the input. That gives R_f.",
        "Time how long the output takes, from a jump, to cover 63% of the way to its new level. "
        "That is R_f times C.",
    ],
)
def capacitor(answer: Answer, rng: Generator) -> None:
    c, gain, result = _HIDDEN.c, -_HIDDEN.gain, answer.value
    guesses = [
        ("not in farads", [1e3, 1e6, 1e9, 1e12], "Check the units: seconds over ohms is farads."),
        ("R_in for R_f", [gain], "That fits R_in, but the capacitor discharges through R_f."),
        ("stray 2 pi", [2 * np.pi, 0.5 / np.pi], "2 pi belongs to the cutoff. tau is just R_f C."),
        ("time constant for C", [_HIDDEN.r_feedback], "That is tau, well measured. Now find C."),
        (
            "half-life for time constant",
            [np.log(2)],
            "That fits the time to the crossing of zero, which is half of the way. One time "
            "constant covers 63% of it.",
        ),
        (
            "peak against peak to peak",
            [0.5, 2],
            "That fits a gain measured with one of the input and the output from zero, and the "
            "other peak to peak.",
        ),
    ]
    result.expect(
        c,
        *(Mistake(cause, c * k, advice) for cause, factors, advice in guesses for k in factors),
        within=(0.1 + 1e-9) * c,
        possible=POSITIVE,
    )


@sheet.task(
    "analog.headroom",
    "largest_gain",
    points=2,
    hints=[
        "Follow the voltage along the chain. At which points is the offset still there?",
        "The amplifier sets one limit and the converter another. Write each as a gain.",
        "The amplifier's input reaches the size of the offset plus the peak. The lower limit wins.",
    ],
)
def headroom(answer: Answer, rng: Generator) -> None:
    fresh = round(rng.uniform(0.1, 0.3), 2), round(rng.uniform(0.001, 0.003), 4), 3.3, 10, 1.2
    for case in [(0.3, 0.002, 5, 34, 2.5), (0.02, 0.002, 5, 50, 2), (-0.2, 0.004, 9, 8, 5), fresh]:
        offset, peak, rail, filter_gain, full_scale = case
        amplifier, converter = rail / (abs(offset) + peak), full_scale / (filter_gain * peak)
        answer.call(*case).expect(
            min(amplifier, converter),
            Mistake(
                "amplifier clips",
                converter,
                "That suits the converter, but the offset drives the amplifier into its rail "
                "before the high-pass can remove it.",
            ),
            Mistake(
                "converter clips",
                amplifier,
                "That suits the amplifier, but after the filters' gain the ECG overflows the "
                "converter.",
            ),
            Mistake(
                "no room for the ECG",
                rail / abs(offset),
                "Then the offset alone just reaches the rail, and the ECG rides on top of it.",
            ),
            *(
                Mistake(
                    "sign of the offset", gain, "A negative offset clips too, at the other rail."
                )
                for gain in (rail / (offset + peak), rail / abs(offset + peak))
            ),
            Mistake(
                "offset after the high-pass",
                full_scale / (filter_gain * (abs(offset) + peak)),
                "That is safe but far too small: the offset never reaches the converter.",
            ),
        )


@sheet.task(
    "analog.design",
    "choose_parts",
    points=3,
    hints=[
        "One part is a free choice. Fix R_f, say at 100 kΩ: R_in sets the gain and C the cutoff.",
        "Which way must R_f and C stray to lower the cutoff? Multiply each by its worst factor.",
        "Work out that worst cutoff for every standard capacitor at once, and take the largest "
        "capacitor for which it is still at least `lowest_cutoff`.",
    ],
)
def design(answer: Answer, rng: Generator) -> None:
    for gain, lowest in [
        (10, 150),
        (4, 45),
        (int(rng.integers(2, 21)), int(rng.integers(40, 401))),
    ]:
        result = answer.call(gain, lowest)
        stage = _stage_from_stock(result)
        worst = stage.cutoff / (1.05 * 1.10)
        if abs(-stage.gain / gain - 1) > 0.15 + 1e-9:
            raise result.wrong(
                "wrong gain",
                f"R_f / R_in is {-stage.gain:.3g}, and it must be within 15% of {gain}."
                + (
                    " The two are the wrong way round." if abs(gain * -stage.gain - 1) < 0.2 else ""
                ),
            )
        if worst >= lowest and stage.cutoff <= 1.5 * lowest:
            continue
        if 0.8 <= stage.cutoff / lowest <= 1.5:
            raise result.wrong(
                "no room for tolerance",
                f"As marked, the cutoff is {stage.cutoff:.4g} Hz. With R_f 5% high and C 10% high "
                f"it falls to {worst:.4g} Hz, which is below {lowest} Hz.",
            )
        found = f"The cutoff is {stage.cutoff:.4g} Hz, too {'low' if worst < lowest else 'high'}."
        if 0.8 <= -stage.gain * stage.cutoff / lowest <= 1.5:
            raise result.wrong(
                "R_in for R_f", f"{found} In a low-pass, C works with R_f, not R_in."
            )
        if 0.8 <= 2 * np.pi * stage.cutoff / lowest <= 1.5:
            raise result.wrong("missing 2 pi", f"{found} 1 / (R C) is in radians a second.")
        raise result.wrong(
            "wrong cutoff",
            f"{found} It must stay above {lowest} Hz with the worst parts, and be at most "
            f"{1.5 * lowest:g} Hz as marked.",
        )


def _stage_from_stock(result: Result) -> analog.LowPass:
    parts = result.parts("r_in", "r_f", "c")
    for part, (low, high) in zip(parts, [(1e3, 1e6), (1e3, 1e6), (1e-9, 1e-6)], strict=True):
        if not 0.999 * low <= part.number() <= 1.001 * high:
            raise part.wrong(
                "part out of range",
                f"That part must be from {low:g} to {high:g}, in ohms or farads.",
            )
        if not np.isclose(part.number(), analog.standard_values(low, high), 1e-6, 0).any():
            raise part.wrong(
                "not a standard value",
                f"The E12 series has no such part. Pick from `analog.standard_values({low:g}, "
                f"{high:g})`.",
            )
    return analog.LowPass(*(part.number() for part in parts))
