"""A bench: standard parts, a sine generator and a two-channel oscilloscope."""

from collections.abc import Iterable

import numpy as np
from matplotlib.ticker import EngFormatter

from ecglab import analog
from ecglab._inputs import Floats
from ecglab.explore.engine import Explorer, Frame, Panel, choice, steps
from ecglab.plot import ACCENT, RAW, RESULT, TRUTH
from ecglab.recording import Recording
from ecglab.spectrum import decibels

_RAIL = 5.0
_PARALLEL = 1 / (1 / 100e3 + 1 / 47e3)
_CIRCUITS = {"high-pass": (0,), "low-pass": (1,), "high-pass, then low-pass": (0, 1)}
_PART_SETS = {
    "exactly as marked": 0,
    "real ones, set A": 1,
    "real ones, set B": 2,
    "real ones, set C": 3,
}
_TOLERANCES = np.array([0.05, 0.05, 0.2])  # two resistors and a capacitor
_HERTZ = np.geomspace(0.01, 20e3, 200)
_PHASE = np.arange(1024) / 1024
_RANGES = np.outer(10.0 ** np.arange(-9, 3), [1, 2, 5]).ravel()


def bench(rec: Recording | None = None) -> Explorer:
    """Build the two filters from standard parts, and test them with a sine and a scope.

    The op-amps clip at 5 V. Real resistors stray by up to 5% and real capacitors by up to 20%.

    Parameters
    ----------
    rec
        Not used: the generator is the only signal here.

    Examples
    --------
    >>> bench().status[:62]
    'CH1 100 mV, CH2 212.8 mV, peak to peak. Gain 2.128 (6.6 dB), p'
    """
    return Explorer(
        _draw,
        {
            "frequency": steps("Generator frequency", 200.0, _labelled(_frequencies(), "Hz")),
            "level": steps("Peak to peak", 0.1, _labelled(_RANGES[21:31], "V")),
            "circuit": choice("Circuit", "high-pass", list(_CIRCUITS)),
            "parts": choice("Parts", 0, _PART_SETS),
            "high_r_in": choice("High-pass R in", 470e3, _resistors(100e3, 10e6)),
            "low_r_in": choice("Low-pass R in", 2e3, _resistors(1e3, 100e3)),
            "high_r_feedback": choice("High-pass R f", 1e6, _resistors(100e3, 10e6)),
            "low_r_feedback": choice("Low-pass R f", _PARALLEL, _resistors(1e3, 100e3)),
            "high_c": choice("High-pass C", 1e-6, _capacitors(100e-9, 10e-6, 6)),
            "low_c": choice("Low-pass C", 20e-9, _capacitors(1e-9, 1e-6, 24)),
        },
        [["scope", "gain"]],
        height=3.5,
        prepare=_prepare,
        caption="Left: the generator's sine (CH1) and the circuit's output (CH2), each on its own "
        "scale. Right: the circuit's gain, with a dot for this reading.",
    )


def _prepare(frame: Frame) -> None:
    frame["scope"].set(title="Scope", xlim=(0, 10), ylim=(-4, 4), xticks=range(11))
    frame["scope"].set(xlabel="Time (divisions)", ylabel="Voltage (divisions)")
    frame["gain"].set(xscale="log", xlim=_HERTZ[[0, -1]], ylim=(-40, 60))
    frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (dB)")


def _draw(
    frame: Frame, frequency: float, level: float, circuit: str, parts: int, **values: float
) -> str:
    marked, built = _build(circuit, 0, values), _build(circuit, parts, values)
    wave_in = level / 2 * np.sin(2 * np.pi * _PHASE)
    wave_out, clipped = _steady_state(built, wave_in, frequency)
    # The scales do not follow the frequency, so that a falling gain is seen as a shrinking trace.
    tallest = min(level / 2 * abs(marked.gain), _RAIL)
    _scope(frame["scope"], frequency, (wave_in, level / 2), (wave_out, tallest))

    gain = np.ptp(wave_out) / level
    frame["gain"].line(_HERTZ, decibels(built.response(_HERTZ)), label="as built", **RESULT)
    frame["gain"].line(_HERTZ, decibels(marked.response(_HERTZ)), label="as marked", **TRUTH)
    frame["gain"].points(
        frequency, decibels(gain), label="reading", markersize=7, zorder=3, **ACCENT
    )
    cutoffs = " and ".join(_engineering(stage.cutoff, "Hz") for stage in marked.stages)
    return (
        f"CH1 {_engineering(level, 'V')}, CH2 {_engineering(np.ptp(wave_out), 'V')}, peak to peak. "
        f"Gain {gain:.4g} ({decibels(gain):.1f} dB), "
        f"phase {np.angle(built.response(frequency), deg=True):.0f}°. "
        f"As marked: pass-band gain {marked.gain:.4g}, cutoff {cutoffs}."
        + (" An op-amp is clipping, so this reading is not the circuit's gain." if clipped else "")
    )


def _build(circuit: str, seed: int, values: dict[str, float]) -> analog.Cascade:
    deviations = np.random.default_rng(seed).uniform(-1, 1, (2, 3)) * _TOLERANCES * bool(seed)
    high, low = (1 + deviations) * [
        [values[f"{stage}_{part}"] for part in ("r_in", "r_feedback", "c")]
        for stage in ("high", "low")
    ]
    stages = analog.HighPass(*high), analog.LowPass(*low)
    return analog.Cascade(tuple(stages[index] for index in _CIRCUITS[circuit]))


def _steady_state(circuit: analog.Cascade, wave: Floats, frequency: float) -> tuple[Floats, bool]:
    """Return one period of the settled output, harmonic by harmonic, and whether it clipped."""
    clipped = False
    for stage in circuit.stages:
        harmonics = np.fft.rfft(wave)
        wave = np.fft.irfft(harmonics * stage.response(frequency * np.arange(len(harmonics))))
        clipped |= bool(np.abs(wave).max() > _RAIL + 1e-9)
        wave = np.clip(wave, -_RAIL, _RAIL)
    return wave, clipped


def _scope(panel: Panel, frequency: float, *channels: tuple[Floats, float]) -> None:
    x = np.linspace(0, 10, 600)
    seconds = _range_for(0.15 / frequency)
    panel.text(9.9, -3.85, f"{_engineering(seconds, 's')}/div", ha="right")
    for index, ((wave, peak), role) in enumerate(zip(channels, [RAW, RESULT], strict=True)):
        volts, name = _range_for(peak / 3), f"CH{index + 1}"
        y = np.interp(x * seconds * frequency, _PHASE, wave, period=1) / volts
        panel.line(x, y, label=name, linewidth=1.6, **role)
        panel.text(0.15 + 3.8 * index, -3.85, f"{name} {_engineering(volts, 'V')}/div", **role)


def _range_for(least: float) -> float:
    return float(_RANGES[np.searchsorted(_RANGES, least)])


def _frequencies() -> list[float]:
    digits = [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8]
    grid = [float(f"{digit}e{power}") for power in range(-2, 4) for digit in digits]
    return sorted([*grid, 0.339, 249.0, 10e3, 20e3])


def _resistors(low: float, high: float) -> dict[str, float]:
    labelled = _labelled(analog.standard_values(low, high, series=24), "Ω")
    return labelled | ({"100 kΩ parallel to 47 kΩ": _PARALLEL} if low < _PARALLEL < high else {})


def _capacitors(low: float, high: float, series: int) -> dict[str, float]:
    return _labelled(analog.standard_values(low, high, series=series), "F")


def _labelled(values: Iterable[float], unit: str) -> dict[str, float]:
    return {_engineering(value, unit): float(f"{value:.4g}") for value in values}


def _engineering(value: float, unit: str) -> str:
    if unit == "Hz" and value < 1:
        return f"{value:.4g} Hz"
    return EngFormatter(unit)(float(f"{value:.4g}"))
