"""Checks for sheet 11: finding beats, scoring them, and the heart rate."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab import beats, datasets
from ecglab._inputs import Floats, Indices
from ecglab.recording import Recording
from ecglab.tasks.sheets import POSITIVE, SHARE, Answer, Generator, Mistake, Result, Sheet, pictures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

sheet = Sheet("11_heartbeats", "Finding heartbeats")


@sheet.task(
    "beats.shares",
    "shares",
    points=1,
    hints=[
        "First count the three kinds: true positives, false positives and false negatives.",
        "Sensitivity asks how many of the true beats were found. Positive predictivity asks how "
        "many of the marks were true.",
    ],
)
def shares(answer: Answer, rng: Generator) -> None:
    labelled, marks, false = 1200, 1150, 46
    right = np.array([marks - false, marks - false]) / [labelled, marks]
    answer.value.expect(
        right,
        Mistake(
            "the two shares swapped",
            right[::-1],
            "They are the wrong way round. Sensitivity is a share of the true beats.",
        ),
        Mistake("per cent", 100 * right, "Those are percentages. Give shares from 0 to 1."),
        *(
            Mistake(
                "false marks counted as found",
                [marks / labelled, share],
                "The sensitivity counts every mark as a beat found, but some marks are no beats.",
            )
            for share in (right[1], marks / (marks + false))
        ),
        Mistake(
            "missed beats undercounted",
            [(marks - false) / (labelled - false), right[1]],
            "That counts the missed beats as labels minus marks, but some marks are false.",
        ),
        Mistake(
            "false marks taken for missed beats",
            [1 - false / labelled, right[1]],
            f"The {false} are false positives. How many labelled beats are left without a mark?",
        ),
        Mistake("shares of mistakes", 1 - right, "Those are the shares that went wrong."),
        within=0.0006,
        possible=SHARE,
    )


@sheet.task(
    "beats.average_rate",
    "average_rate",
    points=2,
    hints=[
        "Try `[0, 250, 500]` at 250 Hz on paper. How many seconds pass, and how many RR intervals?",
        "Count the intervals between the first peak and the last, and divide by the time that they "
        "take together, in minutes.",
    ],
)
def average_rate(answer: Answer, rng: Generator) -> None:
    drawn = 500 + np.cumsum(rng.permutation([400, 450, 700, 900, 1300])) + rng.integers(0, 50, 5)
    for peaks, fs in [(np.array([100, 350, 475, 850, 1050]), 250), (drawn, 1000)]:
        rr = np.diff(peaks) / fs
        right = 60 / rr.mean()
        answer.call(peaks, fs).expect(
            right,
            Mistake(
                "mean of the rates",
                np.mean(60 / rr),
                "That is the mean of the beat-by-beat rates, in which a short interval counts for "
                "as much as a long one. The heart spends less time in it, so this comes out high.",
            ),
            Mistake(
                "beats for intervals",
                60 * len(peaks) / rr.sum(),
                "That is one beat too many. Five fence posts have only four gaps between them.",
            ),
            *(
                Mistake(
                    "time counted from zero",
                    60 * fs * n / peaks[-1],
                    "The clock should start at the first peak, which need not be at sample 0.",
                )
                for n in (len(peaks), len(rr))
            ),
            Mistake("median", 60 / np.median(rr), "That is a median, which ignores some beats."),
            Mistake("median", np.median(60 / rr), "That is a median, which ignores some beats."),
            Mistake("beats a second", right / 60, "That is in beats a second."),
            Mistake("fs left out", right / fs, "The peaks are in samples, not in seconds."),
            Mistake("fixed fs", right * 250 / fs, "That would be right at 250 Hz. Use `fs`."),
            within=0.06,
            possible=POSITIVE,
        )


@sheet.task(
    "beats.suspects",
    "suspects",
    points=2,
    hints=[
        "Look at `np.diff(marks)`. What is the usual interval, and where are the three upsets?",
        "Add up the odd intervals of each upset. How many usual intervals do they fill?",
        "A false mark splits one usual interval in two. A missed beat joins two into one. A "
        "premature beat and the pause after it fill two.",
    ],
)
def suspects(answer: Answer, rng: Generator) -> None:
    false, missed = answer.value.parts("false_mark", "missed_beat")
    if abs(false.number() - 2130) <= 20 and missed.number() == 1395:
        raise answer.value.wrong("the two swapped", "Give the false mark first.")
    for part in (false, missed):
        if part.number() < 20:
            raise part.wrong(
                "not a sample index",
                "That looks like a place in the list, or seconds. Give the sample index.",
            )
    false.expect(
        1395,
        Mistake(
            "premature beat taken for false",
            650,
            "That mark is early, but a long pause follows it, and the two intervals fill two usual "
            "ones. Strike it out, and you would have a missed beat to explain.",
        ),
        Mistake(
            "wrong end of the short interval",
            1320,
            "That mark is on time: it comes one usual interval after the mark before.",
        ),
        Mistake(
            "wrong end of the short interval",
            1525,
            "That mark is on time: it comes one usual interval before the next.",
        ),
        within=0.5,
    )
    if 650 < missed.number() < 920:
        raise missed.wrong(
            "pause taken for a missed beat",
            "That gap is well short of two usual intervals. It is the pause after an early beat.",
        )
    edge = "There is a mark there already. The missed beat lies inside the gap."
    missed.expect(
        2130,
        Mistake("edge of the gap", 1930, edge),
        Mistake("edge of the gap", 2330, edge),
        within=20,
    )


@sheet.task(
    "beats.pairs",
    "count_pairs",
    points=2,
    forbid={"score"},
    hints=[
        "Try the faulty function on `found=[10]`, `true=[500]`, `reach=30`. Then try "
        "`found=[490, 510]`.",
        "A distance has no sign. And a true beat that has a partner must not get another.",
        "Go through the marks in order. Give each the earliest true beat within reach that is "
        "still free, and note that it is taken.",
    ],
)
def pairs(answer: Answer, rng: Generator) -> None:
    true = 300 * np.arange(1, 9) + rng.integers(-20, 20, 8)
    cases: list[tuple[ArrayLike, ArrayLike, int]] = [
        ([100, 395, 900], [100, 400, 700], 30),
        ([10, 400], [100, 400], 30),
        ([90, 110, 400], [100, 400], 30),
        ([120, 400], [100, 140, 400], 30),
        ([70, 430], [100, 400], 30),
        ([150, 440], [100, 400], 60),
        (np.sort(rng.choice(2600, 14, replace=False)), true, 54),
    ]
    for found, truth, reach in cases:
        distance = np.subtract.outer(found, truth)
        near, unsigned = np.abs(distance) <= reach, distance <= reach
        early = "A mark far too early got a partner: a distance has no sign."
        answer.call(np.array(found), np.array(truth), reach).expect(
            _paired(near),
            Mistake("sign of the distance", _paired(unsigned), early),
            Mistake("true beat used twice", near.any(axis=1).sum(), "Two marks share a true beat."),
            Mistake("sign of the distance", unsigned.any(axis=1).sum(), early),
            Mistake("mark used twice", near.any(axis=0).sum(), "Two true beats share one mark."),
            Mistake("every pair counted", near.sum(), "Every pair within reach is counted."),
            Mistake(
                "edge of the reach",
                _paired(np.abs(distance) < reach),
                "A distance of exactly `reach` counts.",
            ),
            Mistake("fixed reach", _paired(np.abs(distance) <= 30), "That suits a `reach` of 30."),
        )


def _paired(near: NDArray[np.bool_]) -> int:
    """Give each mark, a row of `near`, the first true beat that is near and still free."""
    taken: set[int] = set()
    for row in near:
        taken.update([beat for beat in np.flatnonzero(row).tolist() if beat not in taken][:1])
    return len(taken)


@sheet.mystery("beats.fading")
def fading() -> Recording:
    return _faded(_noisy_ecg(250, 80, seed=11))


@sheet.task(
    "beats.detector",
    "detect",
    points=3,
    forbid={"find_beats", "pan_tompkins_stages", "double_difference_stages"},
    hints=[
        "Build the hump signal as in the lesson, but work out every length from `fs`. Nothing has "
        "to run live, so `zero_phase` and `np.convolve(..., mode='same')` spare you the delay.",
        "The threshold must follow the beats as they fade. What is the tallest hump within a "
        "second or two of each sample? `ndimage.maximum_filter1d` gives that.",
        "`signal.find_peaks` accepts an array as `height`, and `distance` is the refractory time. "
        "Then move each mark to the largest absolute value of the band-passed signal nearby.",
    ],
)
def detector(answer: Answer, rng: Generator) -> None:
    for rec, what, cause, advice in _detector_cases(int(rng.integers(1000))):
        result = answer.call(rec.samples, round(rec.fs))
        found = _as_marks(result, len(rec))
        assert rec.beats is not None
        # A beat that the recording's end cuts short counts neither way.
        true = rec.beats[(rec.beats > 0.4 * rec.fs) & (rec.beats < len(rec) - 0.4 * rec.fs)]
        found = found[(found >= true[0] - 0.16 * rec.fs) & (found <= true[-1] + 0.16 * rec.fs)]
        _, false, missed = beats.score(found, true, rec.fs, tolerance=0.16)
        errors = (found[:, None] - true).astype(float) / rec.fs
        if false + missed > 1:
            told = f"For {what}: {false} false and {missed} missed, among {len(true)} beats."
            kind, where = _too_many_or_few(found / rec.fs, true / rec.fs, false, missed)
            if cause in {"plain", "fails at a fast rate", "fails at a slow rate"}:
                cause, advice = kind if cause == "plain" else cause, f"{advice} {where}".strip()
            raise result.wrong(cause, f"{told} {advice}", _marks_on(rec, found))
        errors = errors[np.abs(errors) <= 0.16]
        if np.sum(np.abs(errors) > 0.0201) > 1:
            told = (
                f"For {what}, the beats are found, but {np.sum(np.abs(errors) > 0.0201)} marks "
                f"are more than 20 ms from the R peak."
            )
            cause, advice = _misplaced(cause, advice, float(np.median(errors)))
            raise result.wrong(cause, f"{told} {advice}", _marks_on(rec, found))


def _detector_cases(seed: int) -> Iterator[tuple[Recording, str, str, str]]:
    """Each case differs from the first in one way, so a failure points to its cause."""
    plain = _noisy_ecg(250, 75, seed)
    yield plain, "75 bpm at 250 Hz", "plain", ""
    yield (
        _noisy_ecg(1000, 75, seed),
        "75 bpm at 1000 Hz",
        "fixed fs",
        "The same heart passed at 250 Hz, so a filter or a length does not follow `fs`.",
    )
    yield (
        _noisy_ecg(250, 170, seed),
        "170 bpm",
        "fails at a fast rate",
        "It worked at 75 bpm. These beats are only 0.35 s apart.",
    )
    yield (
        _noisy_ecg(250, 45, seed),
        "45 bpm",
        "fails at a slow rate",
        "It worked at 75 bpm. These beats are 1.3 s apart.",
    )
    yield (
        plain.with_samples(-plain.samples),
        "an inverted lead",
        "inverted lead",
        "It worked the right way up. Some step assumes that R points upwards.",
    )
    yield (
        plain.with_samples(plain.samples / 1000),
        "the same ECG in volts",
        "threshold in fixed units",
        "It worked in millivolts, so some level is a fixed number of them.",
    )
    yield (
        _faded(plain),
        "an ECG that fades to a fifth",
        "one threshold for all",
        "It worked at a steady height, so the threshold does not keep up with the beats. "
        "Squared, a fifth of the height is a twenty-fifth.",
    )


def _as_marks(result: Result, length: int) -> Floats:
    found = result.array()
    if len(found) == length:
        raise result.wrong("a signal for indices", "Return one sample index a beat, not a signal.")
    if not np.all(np.isfinite(found) & (found == np.round(found))):
        raise result.wrong("not whole numbers", "Return sample indices, not seconds or heights.")
    return found


def _too_many_or_few(found: Floats, true: Floats, false: int, missed: int) -> tuple[str, str]:
    """Say where the wrong marks fall. The times are in seconds."""
    gaps = np.diff(np.sort(found))
    if false > 2 * missed:
        if np.sum(gaps < 0.16) > false / 2:
            return "false beats", "Most come right beside another mark: no refractory time holds."
        return "false beats", "Most lie between the beats, on smaller waves that pass as beats."
    if missed > 2 * false:
        if len(gaps) > 3 and gaps.min() > 1.5 * np.diff(true).mean():
            return "missed beats", "No two beats in a row are found: one mark holds off the next."
        return "missed beats", "Beats are there that your detector does not let through."
    return "marks far from the beats", "The marks are over 0.16 s from the beats."


def _misplaced(cause: str, advice: str, typical: float) -> tuple[str, str]:
    if cause in {"inverted lead", "fixed fs"}:
        return cause, advice
    if typical > 0.035:
        return "delay left in", f"They are about {1000 * typical:.0f} ms late: a delay is left in."
    return "not on the R peak", "They are near the beats, but not on the tips of the R waves."


@lru_cache(16)
def _noisy_ecg(fs: float, bpm: float, seed: int) -> Recording:
    heart = datasets.simulate(20, fs=fs, heart_rate=bpm, seed=seed)
    return datasets.add_noise(heart, wander=0.2, muscle=0.02, hum=0.05, seed=seed)


def _faded(rec: Recording) -> Recording:
    return rec.with_samples(rec.samples * np.geomspace(1, 0.2, len(rec)))


def _marks_on(rec: Recording, found: Floats) -> pictures.Drawing:
    def draw() -> "Figure":
        from ecglab import plot

        marks: Indices = np.unique(found.clip(0, len(rec) - 1).astype(np.intp))
        return plot.signal(rec, seconds=(rec.duration - 6, rec.duration), beats=marks)

    return draw
