"""Mark a student's values against their key. None of their code runs here."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ecglab import metrics, spectrum
from ecglab._inputs import Floats
from ecglab.assignments.forms import as_arguments, filter_of
from ecglab.assignments.key import Demand, Part
from ecglab.filters import Filter
from ecglab.tasks.checking.result import Result
from ecglab.tasks.diagnosis import pictures
from ecglab.tasks.diagnosis.differences import Mistake
from ecglab.tasks.diagnosis.responses import describe_filter
from ecglab.tasks.verdict import Status, Stop, Verdict, Wrong
from ecglab.tasks.wording import describe

NEAR_MISS_DB, NEAR_MISS_KEEPS = 3, 0.5  # a signal with at most twice the noise power allowed
UNIT_FACTORS, WRONG_UNIT_KEEPS = (1e3, 1e-3, 1e6, 1e-6), 0.5
ROUNDING_DB = 0.005
LARGEST_GAIN_SLIP_DB = 40

_PASSED = Verdict(Status.PASSED, "")

Marked = tuple[float, Verdict]  # the share of the points, and why


def mark_part(part: Part, value: Any) -> Marked:
    """Mark what `Form.read` gave. It comes from the student's process, so it may be anything."""
    try:
        with np.errstate(all="ignore"):
            if part.form.kind == "filter":
                return _mark_filter(part, filter_of(value, part.form.fs))
            if part.form.kind == "function":
                return _mark_function(part, value)
            result = Result(part.form.read(part.name, value), f"`{part.name}` is", from_call=False)
            return (_mark_value if part.snr_db is None else _mark_signal)(part, result)
    except Stop as stop:
        return 0, stop.verdict
    except (ValueError, TypeError, LookupError, ArithmeticError):
        return 0, Wrong("unexpected form", f"`{part.name}` could not be read.").verdict


def _mark_value(part: Part, result: Result) -> Marked:
    if part.any_order:
        result = replace(result, raw=sorted(result.raw))
    if _agrees(part, result.raw, part.value):
        return 1, _PASSED
    for slip in part.slips if np.any(np.array(result.raw, object) != 0) else ():  # 0 is a guess
        if _agrees(part, result.raw, slip.value):
            return slip.keeps, result.wrong(slip.cause, slip.advice).verdict
    for factor in UNIT_FACTORS if part.form.kind != "choice" and np.any(part.value) else ():
        if _agrees(part, np.multiply(result.raw, factor), part.value):
            size = f"{max(factor, 1 / factor):,.0f} times too {'small' if factor > 1 else 'large'}"
            advice = f"That is {size}. Look at the unit that the task asks for."
            return WRONG_UNIT_KEEPS, result.wrong("wrong unit", advice).verdict
    if part.form.kind == "choice":
        raise result.wrong(f"chose {result.raw}", "That is not the right choice.")
    raise _explained(part, result, part.value, [slip.value for slip in part.slips])


def _mark_function(part: Part, outputs: Any) -> Marked:
    def first_miss(wanted: list[Any]) -> int | None:
        pairs = enumerate(zip(outputs, wanted, strict=True))
        return next((n for n, (got, right) in pairs if not _agrees(part, got, right)), None)

    if (n := first_miss(part.value)) is None:
        return 1, _PASSED
    call = f"`{part.name}({', '.join(map(describe, as_arguments(part.form.calls[n])))})`"
    result = Result(np.squeeze(np.array(outputs[n], float)), f"{call} gave", from_call=True)
    for slip in part.slips:
        if first_miss(slip.value) is None:
            return slip.keeps, result.wrong(slip.cause, slip.advice).verdict
    raise _explained(part, result, np.squeeze(part.value[n]), [s.value[n] for s in part.slips])


def _agrees(part: Part, got: Any, wanted: Any) -> bool:
    if part.form.kind == "choice":
        return bool(got == wanted)
    if np.shape(got) != np.shape(wanted):
        return False
    return bool(np.all(np.abs(np.subtract(got, wanted)) <= _tolerance(part, wanted)))


def _tolerance(part: Part, wanted: Any) -> Any:
    return part.within * (np.abs(wanted) if part.relative else 1) * (1 + 1e-9)


def _explained(part: Part, result: Result, wanted: Any, slipped: list[Any]) -> Stop:
    """Give a wrong value the diagnosis that it would get on a sheet.

    No slip accounts for it alone, but one may together with a second mistake.
    """
    mistakes = [
        Mistake(slip.cause, value, slip.advice)
        for slip, value in zip(part.slips, slipped, strict=True)
        if not _agrees(part, result.raw, np.squeeze(value))
    ]
    try:
        result.expect(wanted, *mistakes, within=float(np.min(_tolerance(part, wanted))))
    except Stop as stop:
        return stop
    return result.wrong("wrong value", "That is outside the tolerance.")


def _mark_signal(part: Part, result: Result) -> Marked:
    assert part.snr_db is not None
    inside = slice(part.margin, len(part.value) - part.margin)
    got, truth = np.array(result.raw)[inside], np.array(part.value)[inside]
    if (snr := metrics.snr(got, truth)) >= part.snr_db:
        return 1, _PASSED
    cause, advice = "too much noise left", ""
    lag, gain, matched = _best_match(got, truth)
    if matched >= part.snr_db and lag:
        cause = "delay left in"
        when = f"{abs(lag) / part.form.fs * 1000:.0f} ms {'late' if lag > 0 else 'early'}"
        advice = f" It comes {when}, and would pass if it were in step with the ECG."
    elif matched >= part.snr_db and abs(gain - 1) > 0.15:
        cause = "gain not 1"
        advice = f" It is {gain:.3g} times the ECG's size, and would pass at the right size."
    shown = slice(max(int(np.abs(got - truth).argmax() - 2 * part.form.fs), 0), None)
    time = (np.arange(len(truth))[shown] + part.margin)[: round(4 * part.form.fs)] / part.form.fs
    curves = [(time, (y - y.mean())[shown][: len(time)]) for y in (got, truth)]
    message = f"`{part.name}` has an SNR of {snr:.1f} dB, and {part.snr_db:g} dB is needed.{advice}"
    is_near = snr >= part.snr_db - NEAR_MISS_DB or bool(advice)
    figure = pictures.curves(curves[0], curves[1], "Time (s)", "Signal")
    return NEAR_MISS_KEEPS * is_near, Wrong(cause, message, figure).verdict


def _best_match(got: Floats, truth: Floats) -> tuple[int, float, float]:
    """Return the lag and the gain that best turn `truth` into `got`, and the SNR without them."""
    from scipy import signal

    got, truth = got - got.mean(), truth - truth.mean()
    lag = int(np.abs(signal.correlate(got, truth)).argmax()) - len(truth) + 1
    if abs(lag) > len(truth) // 4:
        return 0, 1, -np.inf
    got, truth = (got[lag:], truth[: len(truth) - lag]) if lag >= 0 else (got[:lag], truth[-lag:])
    gain = float(got @ truth / (truth @ truth))
    return lag, gain, metrics.snr(got / gain, truth) if gain else -np.inf


def _mark_filter(part: Part, design: Filter) -> Marked:
    result = Result(design, f"`{part.name}` is", from_call=False)
    if not design.is_stable:
        radius = np.abs(design.poles).max()
        advice = f"A pole lies {radius:.4g} from the origin, so its output never settles."
        raise result.wrong("unstable", advice)
    bands = [(demand, *_gains(design, demand)) for demand in part.demands if demand.band]
    limits = [(f[0], f[-1], *_levels(demand)) for demand, f, _ in bands]
    figure = pictures.responses(design, limits=limits, span=_span(limits, design.fs))
    # Any gain in dB from `least` to `most` would bring the whole response within its limits.
    least = max((_levels(demand)[0] - db.min() for demand, _, db in bands), default=0)
    most = min((_levels(demand)[1] - db.max() for demand, _, db in bands), default=0)
    faults = [fault for demand in part.demands for fault in _missed_limits(design, demand)]
    missed = [(band[0], fault) for band in bands for fault in _missed_levels(*band)]
    in_a_pass_band = any(demand.least_db is not None for demand, _ in missed)
    if in_a_pass_band and least <= most and max(least, -most) < LARGEST_GAIN_SLIP_DB:
        off = f"{max(least, -most):.2g} dB too {'low' if least > 0 else 'high'}"
        advice = f"Its response has the right shape, but lies {off} to meet the demands. Scale `b`."
        faults.append(("wrong gain", advice, part.wrong_gain_keeps))
    else:
        faults += [fault for _, fault in missed]
    if not faults:
        return 1, _PASSED
    faults.sort(key=lambda fault: fault[2])
    does = f"It is {describe_filter(design)}."
    advice = "\n\n".join(dict.fromkeys([does, *(advice for _, advice, _ in faults)]))
    share = float(np.prod([keeps for _, _, keeps in faults]))
    return share, result.wrong(faults[0][0], advice, figure if bands else None).verdict


def _gains(design: Filter, demand: Demand) -> tuple[Floats, Floats]:
    low, high = demand.band or (0, 0)
    ripples = len(design.b) * (high - low) / design.fs
    frequencies = np.linspace(low, high, 200 + round(12 * ripples))
    return frequencies, np.maximum(spectrum.decibels(design.response(frequencies)), -300)


def _levels(demand: Demand) -> tuple[float, float]:
    return (
        -np.inf if demand.least_db is None else demand.least_db,
        np.inf if demand.most_db is None else demand.most_db,
    )


def _span(limits: list[pictures.Limit], fs: float) -> tuple[float, float]:
    """Show the edges of the bands, and a little to each side."""
    edges = [edge for limit in limits for edge in limit[:2] if 0 < edge < fs / 2] or [fs / 2]
    room = max(max(edges) - min(edges), max(edges) / 4)
    return max(min(edges) - room, 0) if len(set(edges)) > 1 else 0, min(max(edges) + room, fs / 2)


def _missed_levels(demand: Demand, hertz: Floats, db: Floats) -> Iterator[tuple[str, str, float]]:
    least, most = _levels(demand)
    worst = int(np.maximum(least - db, db - most).argmax())
    if not least - ROUNDING_DB <= db[worst] <= most + ROUNDING_DB:
        passes_too_much = db[worst] > most and demand.least_db is None
        cause = "too little attenuation" if passes_too_much else "pass band out of limits"
        found = f"Its gain at {hertz[worst]:.4g} Hz is {db[worst]:.3g} dB."
        yield cause, f"{found} The demand was: {demand.text}.", demand.keeps


def _missed_limits(design: Filter, demand: Demand) -> Iterator[tuple[str, str, float]]:
    def fault(cause: str, found: str) -> tuple[str, str, float]:
        return cause, f"{found} The demand was: {demand.text}.", demand.keeps

    order = max(len(design.b), len(design.a)) - 1
    if demand.max_order is not None and order > demand.max_order:
        yield fault("order too high", f"Its order is {order}.")
    radius = np.abs(design.poles).max(initial=0)
    if demand.max_radius is not None and radius > demand.max_radius + 1e-9:
        yield fault("too slow to settle", f"A pole lies {radius:.5g} from the origin.")
    if demand.max_delay is not None:
        taps = np.trim_zeros(design.b)
        mirrored = min(np.abs(taps + sign * taps[::-1]).max() for sign in (1, -1))
        delay = (order - (len(taps) - 1) / 2) / design.fs
        if len(design.poles) or mirrored > 1e-6 * np.abs(taps).max():
            yield fault("phase not linear", "It has feedback, or taps that are not symmetric.")
        elif delay > demand.max_delay + 1e-9:
            yield fault("delay too long", f"Its delay is {delay:.3g} s.")
