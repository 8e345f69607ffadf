"""Checks for sheet 06: Butterworth filters from a specification."""

import math

import numpy as np
from scipy import signal

from ecglab import filters
from ecglab.recording import Recording
from ecglab.tasks.sheets import (
    COUNT,
    POSITIVE,
    Answer,
    Generator,
    Mistake,
    Sheet,
    describe_filter,
    impulse_response,
    pictures,
)
from ecglab.tasks.sheets._common import band_db, gain_db, stable_filter, unwarped, warped

sheet = Sheet("06_butterworth", "Butterworth filters")


@sheet.task(
    "butterworth.attenuation",
    "hum_down_db",
    points=1,
    hints=[
        "Only the ratio of the two frequencies matters, so they can stay in hertz.",
        "The formula gives the gain squared, which is a ratio of powers. Which factor goes with "
        "the logarithm then?",
    ],
)
def attenuation(answer: Answer, rng: Generator) -> None:
    ratio, order = 60 / 40, 4
    power = 1 + ratio ** (2 * order)
    sign = -1 if answer.value.number() < 0 else 1  # "14 dB down" and "-14 dB" say the same
    if np.isclose(answer.value.number(), [1 / power, power**-0.5, power], rtol=0.03).any():
        raise answer.value.wrong("ratio for decibels", "That is a ratio. Turn it into decibels.")
    answer.value.expect(
        sign * 10 * np.log10(power),
        Mistake(
            "20 log of a power",
            sign * 20 * np.log10(power),
            "That takes 20 log, but the formula gives the gain already squared.",
        ),
        Mistake(
            "N for 2N",
            sign * 10 * np.log10(1 + ratio**order),
            "That is order 2. The exponent is twice the order.",
        ),
        Mistake(
            "ratio upside down",
            sign * 10 * np.log10(1 + ratio ** (-2 * order)),
            "That is hardly any loss. The ratio is the hum's frequency over the cutoff.",
        ),
        Mistake(
            "the 1 left out",
            sign * 10 * np.log10(power - 1),
            "Nearly. This close to the cutoff, the 1 in the formula still counts.",
        ),
        Mistake("rounded too far", sign * 14, "Nearly. Give at least one decimal place."),
        within=0.06,
    )


@sheet.task(
    "butterworth.find_the_bug",
    "highpass_order",
    points=2,
    forbid={"buttord", "iirdesign", "butterworth_from_spec"},
    hints=[
        "Outside your function, compare with `signal.buttord(..., fs=fs)[0]` for a few "
        "specifications. When is the faulty one furthest out?",
        "Go through k, the two edges and the rounding in turn. Each has one fault.",
        "k is built from ratios of powers. The edges of a digital filter are pre-warped with a "
        "tangent. And an order of 4.1 is not met by 4.",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    cases = [(90, 60, 1, 40, 250), (0.67, 0.2, 0.5, 20, 500), (5, 3, 1, 30, 360)]
    for case in [*cases, (int(rng.integers(30, 45)), 20, 0.5, 35, 125)]:
        passband, stopband, ripple, down, fs = case
        ratio = warped(passband, fs) / warped(stopband, fs)
        exact, unwarped_order = (_order(r, ripple, down) for r in (ratio, passband / stopband))
        halved = [_order(r, ripple / 2, down / 2) for r in (ratio, passband / stopband)]
        powers = (
            "That is what comes of dividing the decibels by 20. k is made of ratios of powers, "
            "not of amplitudes."
        )
        no_warp = (
            "That is the order of an analog filter with these edges. Near fs / 2 the bilinear "
            "transform squeezes the axis, so pre-warp both edges first."
        )
        answer.call(*case).expect(
            math.ceil(exact),
            Mistake("not a whole number", exact, "The formula is right, but it is not rounded."),
            Mistake(
                "order rounded down",
                math.floor(exact),
                f"The formula gives {exact:.2f}. Any order below that misses the specification.",
            ),
            *(Mistake("no pre-warping", f(unwarped_order), no_warp) for f in (math.ceil, round)),
            *(Mistake("20 for 10", f(n), powers) for n in halved for f in (math.ceil, round)),
            Mistake(
                "edges swapped",
                math.ceil(-exact),
                "The ratio of the edges is upside down: in a high-pass, the pass band is higher.",
            ),
            possible=COUNT,
        )


def _order(ratio: float, ripple_db: float, attenuation_db: float) -> float:
    k = math.sqrt((10 ** (attenuation_db / 10) - 1) / (10 ** (ripple_db / 10) - 1))
    return math.log(k) / math.log(ratio)


_HIDDEN_ORDER, _HIDDEN_CUTOFF = 5, 35


@sheet.mystery("butterworth.test_tones")
def tones() -> Recording:
    fs, frequencies = 4000, np.arange(1, 201)
    gains = filters.butterworth(_HIDDEN_ORDER, _HIDDEN_CUTOFF, fs=fs).response(frequencies)
    waves = np.exp(2j * np.pi * np.outer(np.arange(fs) / fs, frequencies))
    return Recording((waves @ gains).real, fs)


@sheet.task(
    "butterworth.mystery",
    "hidden_filter",
    points=2,
    hints=[
        "Every tone went in at 1 mV, so the amplitude spectrum of what came out is the gain.",
        "Whatever the order, the gain at the cutoff is the same. Find where it has that value.",
        "Well above the cutoff, each doubling of the frequency costs 6 dB for each order.",
    ],
)
def mystery(answer: Answer, rng: Generator) -> None:
    n = _HIDDEN_ORDER
    order, cutoff = answer.value.parts("order", "cutoff")
    order.expect(
        n,
        Mistake("order doubled", 2 * n, "That is 2N. Each order gives 6 dB an octave."),
        Mistake("order halved", n / 2, "That fits a slope of 12 dB an order."),
        Mistake("results swapped", _HIDDEN_CUTOFF, "Give the order first, then the cutoff."),
        Mistake("slope for order", 6 * n, "That is the slope, in dB an octave."),
        within=0.25,
        possible=COUNT,
    )
    cutoff.expect(
        _HIDDEN_CUTOFF,
        Mistake(
            "half the amplitude for half the power",
            _HIDDEN_CUTOFF * 3 ** (1 / (2 * n)),
            "There the amplitude is a half. At the cutoff it is the power that is a half.",
        ),
        within=2,
        possible=POSITIVE,
    )


@sheet.task(
    "butterworth.bilinear",
    "first_order_highpass",
    points=2,
    forbid={"butter", "iirfilter", "bilinear", "bilinear_zpk", "cont2discrete", "butterworth"},
    hints=[
        "Work on paper first. Put s = 2 fs (1 - z^-1) / (1 + z^-1) into H(s), and multiply top "
        "and bottom by 1 + z^-1.",
        "Collect the terms without z^-1 and those with it. In the top they are `b`, and in the "
        "bottom `a`.",
        "The transform moves frequencies down, so start from the analog cutoff "
        "2 fs tan(pi cutoff / fs), in radians a second.",
    ],
)
def bilinear(answer: Answer, rng: Generator) -> None:
    for cutoff, fs in [(40, 200), (0.5, 360), (int(rng.integers(20, 200)), 1000)]:
        result = answer.call(cutoff, fs)
        got, wanted = stable_filter(result, fs), _highpass(cutoff, fs)
        f = np.geomspace(cutoff / 10, fs / 2, 40)
        if np.allclose(got.response(f), wanted.response(f), atol=1e-4):
            continue
        places = [
            (
                "no pre-warping",
                unwarped(cutoff, fs),
                "The transform moves every frequency down: the cutoff must be pre-warped.",
            ),
            (
                "missing 2 pi",
                unwarped(cutoff / (2 * np.pi), fs),
                "That takes the cutoff in hertz. In H(s) it is in radians a second.",
            ),
            (
                "tangent of the whole angle",
                min(2 * cutoff, 0.499 * fs),
                "That takes the tangent of 2 pi cutoff / fs. It must be of half that angle.",
            ),
        ]
        result.expect_filter(
            wanted.b,
            wanted.a,
            *(
                Mistake(cause, _highpass(f, fs).impulse_response(30), advice)
                for cause, f, advice in places
            ),
            Mistake(
                "low-pass for high-pass",
                impulse_response(wanted.a - wanted.b, wanted.a),
                "That is the low-pass. The high-pass has s in the top.",
            ),
            Mistake(
                "sign of a[1]",
                impulse_response(wanted.b, wanted.a * [1, -1]),
                "The sign of `a[1]` is wrong: `a` is the bottom of H(z), just as it stands.",
            ),
            fs=fs,
        )
        raise result.wrong("cutoff not exact", f"Yours is nearly right: {describe_filter(got)}.")


def _highpass(cutoff: float, fs: float) -> filters.Filter:
    return filters.butterworth(1, cutoff, fs=fs, kind="highpass")


@sheet.task(
    "butterworth.design",
    "muscle_filter",
    points=3,
    hints=[
        "`signal.buttord` gives the right order. But its cutoff spends what is to spare on the "
        "stop band, and you are asked to spend it on the pass band.",
        "Solve the Butterworth formula for the cutoff, with the gain 30 dB down at the pre-warped "
        "60 Hz.",
        "Divide the pre-warped edge by (10**3 - 1) ** (1 / (2 * order)). `signal.butter` "
        "pre-warps by itself, so undo the warping, with an arctangent, before you call it.",
    ],
)
def design(answer: Answer, rng: Generator) -> None:
    for fs in [250, 360, 1000, 10 * int(rng.integers(40, 90))]:
        result = answer.call(fs)
        got = stable_filter(result, fs)
        least, usual = signal.buttord(35, 60, 0.5, 30, fs=fs)
        limits = [(0, 35, -0.5, np.inf), (60, fs / 2, -np.inf, -30)]
        figure = pictures.responses(got, limits=limits, span=(0, 75))
        order, edge = len(got.poles), -gain_db(got, 60)
        if order < least:
            advice = f"At order {order}, no Butterworth filter meets both demands."
            raise result.wrong("order too low", advice, figure)
        if order > least:
            advice = f"That is order {order}, and a lower one would do."
            if order == math.ceil(_order(60 / 35, 0.5, 30)):
                advice += " It is the order that the edges give if they are not pre-warped."
            raise result.wrong("order too high", advice, figure)
        edge_over_cutoff = (10**3 - 1) ** (1 / (2 * order))
        analog = filters.butterworth(order, 60 / edge_over_cutoff, fs=fs)
        if abs(edge - 30) > 0.05 and np.isclose(edge, -gain_db(analog, 60), atol=0.01):
            advice = (
                f"At 60 Hz the gain is {edge:.2f} dB down. That cutoff would suit an analog "
                "filter. Pre-warp 60 Hz, solve for the cutoff, and then warp it back."
            )
            raise result.wrong("no pre-warping", advice, figure)
        if (loss := np.abs(band_db(got, 0, 35)).max()) > 0.5 + 1e-3:
            advice = f"Up to 35 Hz the gain strays by {loss:.2f} dB, and 0.5 is the most allowed."
            raise result.wrong(
                "pass band cut", f"{advice} Yours is {describe_filter(got)}.", figure
            )
        if abs(edge - 30) <= 0.05 and band_db(got, 60, fs / 2).max() < -29.9:
            continue
        advice = f"At 60 Hz the gain is {edge:.2f} dB down, where exactly 30 is wanted."
        if np.isclose(edge, -gain_db(filters.butterworth(order, usual, fs=fs), 60), atol=0.01):
            advice += " This cutoff meets the pass-band edge exactly. Raise it to meet the other."
            raise result.wrong("the other edge is met", advice, figure)
        advice += f" Yours is {describe_filter(got)}."
        if np.isclose(gain_db(got, warped(60, fs) / edge_over_cutoff), -3.01, atol=0.01):
            advice += " That cutoff is still pre-warped, and `butter` pre-warps it once more."
        raise result.wrong("stop-band edge missed", advice, figure)
