"""Checks for sheet 04: from an equation to coefficients, a loop and an impulse response."""

from dataclasses import replace

import numpy as np
from scipy import signal

from ecglab._inputs import Floats
from ecglab.recording import Recording
from ecglab.tasks.sheets import (
    FILTERING,
    Answer,
    Generator,
    Mistake,
    Sheet,
    impulse_response,
)

sheet = Sheet("04_difference_equations", "Difference equations")


@sheet.task(
    "difference.coefficients",
    "coefficients",
    points=1,
    hints=[
        "Move every y to the left of the equals sign, and leave every x on the right.",
        "`a` lists the factors of y[n], y[n-1], ... on the left, and `b` those of x[n], x[n-1], "
        "... on the right. A delay that does not appear has the factor 0.",
    ],
)
def coefficients(answer: Answer, rng: Generator) -> None:
    b, a = [1, 2, 0, -1], [4, -3, 1]
    answer.value.expect_filter(
        b,
        a,
        Mistake(
            "signs in a",
            impulse_response(b, [4, 3, -1]),
            "The signs in `a` are those of the right-hand side. They change when the terms move "
            "over to join y[n].",
        ),
        Mistake(
            "zero coefficient left out",
            impulse_response([1, 2, -1], a),
            "That puts the -1 on x[n-2]. A place in the list is a delay, so none can be skipped.",
        ),
        Mistake("a[0] left at 1", impulse_response(b, [1, -3, 1]), "y[n] has a factor too."),
        Mistake("a[0] left out", impulse_response(b, [-3, 1]), "`a` starts with y[n]'s factor."),
    )


@sheet.task(
    "difference.find_the_bug",
    "running_mean",
    points=2,
    forbid=FILTERING | {"uniform_filter1d"},
    hints=[
        "Try the faulty function on `np.ones(8)` with m = 4. A mean of ones should climb to 1 and "
        "stay there.",
        "The loop takes away x[n-m], which is right only if that sample was once added. Which "
        "samples never are?",
        "Start at n = 0, and use 0 wherever an index would be negative. Then compare the loop's "
        "line with the equation once more: what is divided by m?",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    cases = [
        (np.array([4.0, 8, 8, 8, 8, 4, 0, 2]), 4),
        (np.array([510, 513, 530, 498, 511]), 2),
        (1 + rng.normal(size=60), int(rng.integers(5, 12))),
    ]
    for x, m in cases:
        n = np.arange(len(x))
        leaving = np.where(n >= m, np.roll(x, m), 0)
        skipped = (
            "The first m samples are never added, yet each is later taken away, and the feedback "
            "keeps that error for ever. The loop must start at n = 0."
        )
        misplaced = "Only the sample that leaves is divided by m. The one that enters must be too."
        answer.call(x, m).expect(
            np.convolve(x, np.ones(m) / m)[: len(x)],
            Mistake("first samples skipped", np.cumsum((x - leaving) * (n >= m)) / m, skipped),
            Mistake("first samples skipped", np.cumsum((x - leaving / m) * (n >= m)), skipped),
            Mistake("brackets missing", np.cumsum(x - leaving / m), misplaced),
            Mistake(
                "negative index wraps round",
                np.cumsum(x - np.roll(x, m)) / m,
                "While n is below m, `x[n - m]` reads from the end of the array. From rest, "
                "everything before x[0] is 0.",
            ),
            Mistake("gain left in", np.cumsum(x - leaving), "That is the sum, not yet the mean."),
            Mistake(
                "window off by one",
                np.cumsum(x - leaving * (n > m)) / m,
                "x[0] is never taken away. It should leave at n = m.",
            ),
        )


_HIDDEN_TAPS = np.array([0, 0, 0.5, 0.75, -0.25, 0.125])
_STEP_MV = 2


@sheet.mystery("difference.step_response")
def step_response() -> Recording:
    return Recording(np.convolve(np.full(12, _STEP_MV), _HIDDEN_TAPS)[:12], fs=200)


@sheet.task(
    "difference.mystery",
    "box_taps",
    points=2,
    hints=[
        "The coefficients of an FIR filter are its impulse response. But the box was fed a step.",
        "A step, less the same step one sample later, is an impulse. What is done to the input is "
        "done to the output.",
        "Subtract from each output sample the one before it, and allow for the height of the step.",
    ],
)
def mystery(answer: Answer, rng: Generator) -> None:
    result, h = answer.value, _HIDDEN_TAPS
    taps = np.trim_zeros(result.array().round(6), "b")
    step = step_response().samples[: len(taps)]
    not_yet = (
        "That is the response to a step: each sample is the sum of all the coefficients so far."
    )
    late = "The box does nothing at first. That delay is part of the filter, as zeros in `b`."
    replace(result, raw=taps).expect(
        h,
        Mistake("step response for impulse response", step, not_yet),
        Mistake("step response for impulse response", step / _STEP_MV, not_yet),
        Mistake("height of the step left in", _STEP_MV * h, "The step was 2 mV high, not 1."),
        Mistake("delay left out", h[2:], late),
        Mistake(
            "first sample lost",
            h[1:],
            "That is one sample early: the difference at n = 0 has been lost.",
        ),
        within=0.006,
    )


@sheet.task(
    "difference.dc_gain",
    "dc_gain",
    points=2,
    hints=[
        "H(1) is sum(b) / sum(a). What does that give for the Pan-Tompkins low-pass?",
        "The formula fails, but the filter runs. What input is pure 0 Hz?",
        "Feed the filter a few thousand ones with `signal.lfilter`, and see where it ends up.",
    ],
)
def dc_gain(answer: Answer, rng: Generator) -> None:
    m, pole = int(rng.integers(3, 9)), round(rng.uniform(0.9, 0.96), 2)
    cases = [
        ([1.0, 2.0, 1.0], [2.0, -1.0], 4),
        ([-0.5, -0.25], [1.0, -pole], -0.75 / (1 - pole)),
        (_comb(6) / 32, [1.0, -2.0, 1.0], 36 / 32),
        (_comb(m), [1.0, -2.0, 1.0], m**2),
        ([1.0, -1.0], [1.0, -1.5, 0.5], 2),
    ]
    cancelled = Mistake(
        "0/0 at a cancelled pole",
        np.nan,
        "Here both sum(b) and sum(a) are 0, because a zero cancels a pole at z = 1. The filter "
        "still has a gain: find it by running the filter.",
    )
    for numerator, denominator, wanted in cases:
        b, a = np.array(numerator), np.array(denominator)
        answer.call(b, a).expect(
            wanted,
            cancelled,
            Mistake("feedback ignored", b.sum(), "That is sum(b), as if there were no feedback.")
            if b.sum()
            else cancelled._replace(value=0),
            Mistake("first output only", b[0] / a[0], "That is the first output, not the last."),
            Mistake("sign lost", abs(wanted), "This filter turns a constant upside down."),
            Mistake("gain assumed to be 1", 1, "A low-pass need not have a gain of 1."),
            *(
                Mistake(
                    "not settled",
                    y,
                    f"That is the output after {n} samples, before it has settled.",
                )
                for n, y in enumerate(signal.lfilter(b, a, np.ones(200)), 1)
                if n in (10, 20, 30, 50, 100, 200)
            ),
            within=0.002,
        )


@sheet.task(
    "difference.design",
    "lowpass_for",
    points=3,
    hints=[
        "1 - z^-m is zero wherever m samples hold a whole number of cycles. What is the lowest "
        "such frequency above 0 Hz?",
        "Multiply out both squares. `b` has 2m + 1 entries, and only three of them are not 0.",
        "Without g, the impulse response climbs 1, 2, ... m and falls again. Its sum is the gain "
        "at 0 Hz.",
    ],
)
def design(answer: Answer, rng: Generator) -> None:
    for mains, m in [(50, 5), (60, 6), (50, int(rng.integers(7, 13)))]:
        wanted = _triangle(m) / m**2
        result = answer.call(mains, mains * m)
        # The same filter can be written with feedback or without: compare like with like.
        feedback = isinstance(result.raw, tuple | list) and np.size(result.raw[-1]) > 1
        result.expect_filter(
            _comb(m) / m**2 if feedback else wanted,
            [1, -2, 1] if feedback else [1],
            Mistake("gain left in", _triangle(m), f"The gain at 0 Hz is {m**2}. g must make it 1."),
            Mistake("gain of 1/32 kept", _triangle(m) / 32, "g = 1/32 does not give a gain of 1."),
            Mistake("fixed gain", _triangle(m) / 36, "g = 1/36 suits m = 6 alone."),
            Mistake(
                "gain not squared",
                _triangle(m) / m,
                "Each of the two factors has a gain of m at 0 Hz, and g undoes only one of them.",
            ),
            Mistake("fixed m", _triangle(6) / 36, "That is m = 6, whose first null is at fs / 6."),
            Mistake(
                "second null on the mains",
                _triangle(2 * m) / (2 * m) ** 2,
                f"There is a null at {mains} Hz, but it is the second. The first is at "
                f"{mains / 2:g} Hz, where it takes away part of the QRS.",
            ),
            Mistake(
                "taps with feedback",
                impulse_response(wanted, [1, -2, 1]),
                "`b` holds the taps, from which the poles have already been cancelled. Those need "
                "no feedback.",
            ),
            Mistake(
                "square left out",
                impulse_response(np.ones(m) / m, [1]),
                "That is one moving average. The square makes it two in a row.",
            ),
            Mistake(
                "signs in a",
                impulse_response(_comb(m) / m**2, [1, 2, -1]),
                "The output explodes. `a` is the denominator as it stands, multiplied out.",
            ),
        )


def _comb(m: int) -> Floats:
    """Return the coefficients of (1 - z^-m)^2."""
    b = np.zeros(2 * m + 1)
    b[::m] = 1, -2, 1
    return b


def _triangle(m: int) -> Floats:
    return impulse_response(np.convolve(np.ones(m), np.ones(m)), [1])
