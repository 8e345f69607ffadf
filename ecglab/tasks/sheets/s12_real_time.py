"""Checks for sheet 12: latency, state, constant memory and fixed point."""

import math
from collections.abc import Callable, Sized

import numpy as np

from ecglab import datasets, filters
from ecglab._inputs import Floats
from ecglab.recording import Recording
from ecglab.tasks.sheets import COUNT, POSITIVE, Answer, Generator, Mistake, Sheet, Wrong

sheet = Sheet("12_real_time", "Real time")


@sheet.task(
    "live.latency",
    "worst_latency",
    points=1,
    hints=[
        "Three waits add up: for the filter, for the decision, and for the block to fill.",
        "A symmetric FIR filter of N taps delays by (N - 1) / 2 samples. At worst, the last sample "
        "that the detector needs is the first of a new block.",
    ],
)
def latency(answer: Answer, rng: Generator) -> None:
    block, delay, decision = 79.5 / 500, 60 / 500, 0.15
    total = block + delay + decision
    answer.value.expect(
        total,
        Mistake("milliseconds", 1000 * total, "That is right in milliseconds. Give it in seconds."),
        Mistake("samples", 500 * total, "That is right in samples. Give it in seconds."),
        Mistake("ms as samples", total - decision + 150 / 500, "That reads 150 ms as samples."),
        Mistake("block left out", total - block, "A sample is not seen until its block is full."),
        Mistake("filter left out", total - delay, "The peak comes out of the filter late, too."),
        Mistake("decision left out", total - decision, "The detector also waits to be sure."),
        Mistake(
            "whole filter length",
            total + delay,
            "You counted the filter's whole length. A peak comes out at the middle tap.",
        ),
        Mistake(
            "average for worst",
            total - block / 2,
            "That is the average latency. How long does the unluckiest sample of a block wait?",
        ),
        within=0.004,
        possible=POSITIVE,
    )


_HIDDEN_BLOCK = 96


@sheet.mystery("live.stutter")
def stutter() -> Recording:
    ecg = datasets.simulate(9.6, fs=400, seed=12)
    noisy = datasets.add_noise(ecg, hum=0.4, mains=60, seed=12)
    notch = filters.notch(60, fs=400, bandwidth=8)
    blocks = noisy.samples.reshape(-1, _HIDDEN_BLOCK)
    return ecg.with_samples(np.concatenate([notch.apply(block) for block in blocks]))


@sheet.task(
    "live.mystery",
    "block_length",
    points=2,
    hints=[
        "Zoom in with `plot.signal(stutter, seconds=2)`. What comes back again and again, and is "
        "not the heart?",
        "The notch starts from rest in every block, so each burst of hum marks a block's start.",
        "Time ten bursts and divide by ten, for accuracy. Then turn seconds into samples with "
        "`stutter.fs`.",
    ],
)
def mystery(answer: Answer, rng: Generator) -> None:
    rec, result = stutter(), answer.value
    seconds = _HIDDEN_BLOCK / rec.fs
    guesses = [
        (seconds, "seconds", "That is the block's length in seconds. How many samples is it?"),
        (1000 * seconds, "milliseconds", "That is its length in ms. How many samples is it?"),
        (rec.fs * 60 / 70, "heartbeat timed", "That is one heartbeat. Time the bursts of hum."),
        (
            rec.fs / 60,
            "hum timed",
            "That is one cycle of the hum. Time the bursts that it comes in.",
        ),
    ]
    for value, cause, advice in guesses:
        if math.isclose(result.number(), value, rel_tol=0.1):
            raise result.wrong(cause, advice)
    result.expect(
        _HIDDEN_BLOCK,
        Mistake("fixed fs", 250 * seconds, "That would fit at 250 Hz. Look at `stutter.fs`."),
        Mistake("every other burst", 2 * _HIDDEN_BLOCK, "There is another burst half-way between."),
        within=2,
        possible=POSITIVE,
    )


@sheet.task(
    "live.find_the_bug",
    "RateMeter",
    points=2,
    hints=[
        "Try the faulty class on intervals that are all 250 samples, at fs = 250. What does the "
        "first call give? And call number 1001?",
        "Only four intervals are ever needed. Let each new one replace the oldest.",
        "Until four have come, divide by the number that you have. A list trimmed with "
        "`[-4:]` solves both faults, and so does a ring buffer with a count.",
    ],
)
def find_the_bug(answer: Answer, rng: Generator) -> None:
    intervals: list[int] = []
    for fs in [250, 360]:
        earlier = intervals
        meter = answer.call(fs).raw
        add = _method(meter, "RateMeter", "add")
        intervals = rng.integers(fs // 2, 3 * fs // 2, size=12).tolist()
        for count, interval in enumerate(intervals, 1):
            recent = np.array(intervals[:count][-4:])
            answer.run(f"call {count}: add", add, interval).expect(
                60 * fs / recent.mean(),
                Mistake(
                    "empty places averaged",
                    60 * fs / (recent.sum() / 4),
                    "Fewer than four intervals have come, but their sum is divided by four.",
                ),
                Mistake(
                    "nothing forgotten",
                    60 * fs / np.mean(intervals[:count]),
                    "That averages every interval so far. Only the last four should count.",
                ),
                Mistake(
                    "rates averaged",
                    np.mean(60 * fs / recent),
                    "That is the mean of the rates. Average the intervals, and then convert.",
                ),
                Mistake("state dropped", 60 * fs / interval, "That uses this one interval alone."),
                Mistake(
                    "state shared",
                    60 * fs / np.mean([*earlier, *intervals[:count]][-4:]),
                    "That includes intervals given to another meter. Each needs its own state.",
                ),
                *(
                    Mistake(
                        "window off by one",
                        60 * fs / np.mean(intervals[:count][-n:]),
                        f"That averages the last {n} intervals.",
                    )
                    for n in (3, 5)
                ),
                within=0.01,
            )
    _require_constant_memory(answer, meter, lambda: [add(300) for _ in range(1500)])


@sheet.task(
    "live.fixed_point",
    "fraction_bits",
    points=2,
    hints=[
        "With B bits after the point, the step is 2**-B, and the stored pole is "
        "`round(p * 2**B) / 2**B`.",
        "Try B = 1, 2, 3, ... in a loop, and return the first that is good enough.",
        "Good enough means that 1 - stored differs from 1 - p by at most 0.05 * (1 - p).",
    ],
)
def fixed_point(answer: Answer, rng: Generator) -> None:
    for p in [0.9973, 0.99, 0.9, 0.99969, round(rng.uniform(0.95, 0.999), 5)]:
        right = _fewest_bits(p, 0.05 * (1 - p))
        answer.call(p).expect(
            right,
            Mistake(
                "tolerance on the pole",
                _fewest_bits(p, 0.05 * p),
                "That keeps p within 5%. The cutoff depends on 1 - p, which is far smaller.",
            ),
            Mistake(
                "only kept below 1",
                next(bits for bits in range(1, 60) if round(p * 2**bits) < 2**bits),
                "That keeps the pole off the unit circle, but the cutoff is still more than 5% "
                "out. It can be too high as well as too low.",
            ),
            Mistake(
                "truncated",
                _fewest_bits(p, 0.05 * (1 - p), math.floor),
                "That is what cutting the digits off would need. Round to the nearest step.",
            ),
            Mistake(
                "worst case",
                math.ceil(-math.log2(0.1 * (1 - p))),
                "That many would do for any pole near this one, but this pole may happen to lie "
                "close to a coarser step. Round it, and look at the error that it really has.",
            ),
            Mistake("off by one", right + 1, "One fewer will do."),
            within=0,
            possible=COUNT,
        )


@sheet.task(
    "live.trigger",
    "Trigger",
    points=3,
    hints=[
        "Write it for one long block first. Then ask what the loop knew at the end of a block that "
        "it will need at the start of the next.",
        "There are three things: how many samples have gone by, the previous sample, and where the "
        "last trigger was. Keep each on `self`.",
        "Loop over the samples. Trigger if previous < level <= sample and the count is at least "
        "`refractory` past the last trigger. Then update the previous sample and the count.",
    ],
)
def trigger(answer: Answer, rng: Generator) -> None:
    pulses = np.array([0.0, 2, 2, 0, 2, 0, 0, 2, 2, 2, 2, 2, 2, 0, 1, 0, 0, 0, 2, 0, 2, 0])
    cases: list[tuple[Floats, float, int, list[int]]] = [
        (pulses, 1, 4, []),
        (pulses, 1, 4, [6]),
        (pulses, 1, 4, [12]),
        (pulses, 1, 4, [3]),
        (pulses[1:], 1, 4, [0, 5, 5, 6]),
        (rng.integers(0, 10, 60).astype(float), 6, 5, sorted(rng.integers(0, 60, 20).tolist())),
    ]
    for x, level, refractory, cuts in cases:
        made = answer.call(level, refractory).raw
        process = _method(made, "Trigger", "process")
        for start, stop in zip([0, *cuts], [*cuts, len(x)], strict=True):
            result = answer.run("process", process, x[start:stop])
            got = result.array().tolist() if np.size(result.raw) else []
            if fault := _trigger_fault(got, x[:stop], start, level, refractory):
                setting = (
                    f"Here level = {level} and refractory = {refractory}, and the block starts"
                )
                raise result.wrong(fault[0], f"{setting} at sample {start}. {fault[1]}")
    _require_constant_memory(answer, made, lambda: [process(pulses.copy()) for _ in range(200)])


def _trigger_fault(
    got: list[float], x: Floats, start: int, level: float, refractory: int
) -> tuple[str, str] | None:
    def here(triggers: list[int]) -> list[int]:
        return [n for n in triggers if n >= start]

    everything = _triggers(x, level, refractory)
    right = here(everything)
    if got == right:
        return None
    afresh = [start + n for n in _triggers(x[start:], level, refractory)]
    crossings = _triggers(x, level, 0)
    if got == [n - start for n in right]:
        return "index within the block", "Count from the start of the stream, not of the block."
    if got == everything:
        return "old triggers repeated", "Return only the triggers that lie in this block."
    if start and got == afresh and (start in crossings or start not in got):
        return "refractory time dropped", "A trigger in the last block still holds this one off."
    if got == here(crossings):
        return "no refractory time", "Some of those come too soon after the trigger before."
    if got == [n - 1 for n in right]:
        return "off by one", "Give the index of the first sample at or above the level."
    held = [n for n in got if 0 < n < len(x) and min(x[int(n) - 1 : int(n) + 1]) >= level]
    if held and held != [start]:
        return (
            "level for crossing",
            f"Sample {held[0]:g} triggered, but the one before it was not below the level.",
        )
    if held:
        return "previous sample dropped", "The last block ended high, so its end was no crossing."
    if got == here(_triggers(x, level + 0.5, refractory)):
        return "level itself missed", "A sample that just equals the level has reached it."
    if got == here(_triggers(x, level, refractory + 1)):
        return "refractory time too long", "A trigger exactly `refractory` samples later counts."
    if got == [n for n in right if n != start]:
        return "first sample skipped", "The first sample of a block can be a crossing too."
    if got == here(_triggers(x, level, refractory, last=0)):
        return "trigger assumed at 0", "Before the first trigger, nothing holds a crossing off."
    if got == here([n for n in crossings if not any(0 < n - m < refractory for m in crossings)]):
        return "refused crossing counted", "A crossing that came too soon starts no new wait."
    so_far = ", ".join(f"{sample:g}" for sample in x)
    return "wrong triggers", f"The triggers here should be {right}. The stream so far is {so_far}."


def _triggers(x: Floats, level: float, refractory: int, last: float = -math.inf) -> list[int]:
    found: list[int] = []
    for n in np.flatnonzero(np.diff((x >= level).astype(int), prepend=0) == 1).tolist():
        if n - last >= refractory:
            found.append(n)
            last = n
    return found


def _fewest_bits(p: float, allowed: float, to_step: Callable[[float], int] = round) -> int:
    return next(bits for bits in range(1, 60) if abs(to_step(p * 2**bits) / 2**bits - p) <= allowed)


def _method(made: object, owner: str, name: str) -> Callable[..., object]:
    method = getattr(made, name, None)
    if not callable(method):
        raise Wrong("method missing", f"`{owner}` must be a class with a method called `{name}`.")
    return method


def _require_constant_memory(answer: Answer, made: object, use: Callable[[], object]) -> None:
    def require_small() -> None:
        for name, kept in getattr(made, "__dict__", {}).items():
            if isinstance(kept, Sized) and getattr(kept, "shape", None) != () and len(kept) > 200:
                raise Wrong(
                    "keeps the whole past",
                    f"The answers so far are right, but `self.{name}` has {len(kept):,} places. A "
                    "buffer for the whole past fills up in the end, whether it is large from the "
                    "start or grows. Keep only what the next call needs.",
                )

    require_small()
    answer.run("a long run", use)
    require_small()
