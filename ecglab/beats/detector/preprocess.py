"""Reduce any raw ECG to the same few filtered traces, at about 120 Hz.

Every filter here is a short, symmetric FIR filter. It delays nothing, and its response to even a
huge artefact ends within a fifth of a second, where an IIR filter would ring on.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from ecglab._gaps import interpolate
from ecglab._inputs import Floats, Indices, as_rate
from ecglab.errors import EcglabError

LOWEST_RATE = 30.0  # Hz
WORKING_RATE = 120.0  # Hz: ample for a QRS complex, and far cheaper than most recorders' rates
UPSAMPLE_BELOW = 100.0  # Hz: at a lower rate the filters would have too few taps
FLAT_S = 0.5  # one value for so long is an amplifier at its rail, and the jumps are no beats
SPIKE_S = 0.004  # a pacemaker's pulse lasts under 2 ms, and no wave of the heart is so brief
SPIKE_RATE = 200.0  # Hz: at a lower rate a whole R wave may be one sample, like a spike
SPIKE_OVER_NOISE = 4.0  # a smaller excursion is noise or hum
SPIKE_SHARE = 0.55  # of the range nearby is gained in that time. A step gains 0.5, an R wave 0.2
SPIKE_TAIL_S = 0.016  # the electrode and the amplifier take this long to recover
LOW_PASS_HZ = 30.0  # above most of a QRS complex, and below the mains
LARGEST = 1e12  # times the signal's size: the square of a corrupt sample must fit in float32
_ROW = 16  # outputs for each row of a matrix product, which was the quickest


@dataclass(frozen=True)
class Traces:
    """The filtered signals. An envelope has one hump for each wave, of either polarity."""

    fs: float
    size: float  # of the ECG, in its own unit. The traces are divided by it
    spikes: Floats  # the times of the pacing spikes, in seconds
    smooth: Floats  # the ECG without hum, pacing spikes and the fastest muscle noise
    low_band: Floats  # its band around 11 Hz
    low_envelope: Floats  # of that band: responds to wide beats, and little to muscle noise
    high_envelope: Floats  # around 22 Hz: responds to narrow beats, and little to P, T or motion

    def around(self, trace: Floats, centres: Indices, seconds: float, every: int = 1) -> Floats:
        """Return one row for each centre: the trace from `seconds` before it to as long after."""
        half = round(seconds * self.fs)
        last = len(trace) - 1
        if last < 2 * half:
            padded = np.pad(trace, half, "reflect")
            return sliding_window_view(padded, 2 * half + 1)[centres, ::every]
        # Padding would copy the whole trace, for the sake of the few rows that overhang an end.
        inside = centres.clip(half, last - half)
        rows = sliding_window_view(trace, 2 * half + 1)[inside - half, ::every]
        overhang = centres[centres != inside, None] + np.arange(-half, half + 1, every)
        rows[centres != inside] = trace[last - np.abs(last - np.abs(overhang))]
        return rows


def as_ecg_rate(fs: float) -> float:
    """Return `fs`, or refuse a rate at which a QRS complex cannot be seen."""
    fs = as_rate(fs)
    if fs < LOWEST_RATE:
        raise EcglabError(
            f"fs is {fs:g} Hz, too slow to find beats: a QRS complex lasts about 0.1 s and would "
            f"slip between the samples. Check that fs is in hertz, or record again at 100 Hz or "
            f"more ({LOWEST_RATE:g} Hz is the very least)."
        )
    return fs


def bridge_gaps(x: Floats, fs: float) -> Floats:
    """Draw a line across missing samples, and across flat stretches where a lead was off."""
    length = round(FLAT_S * fs)
    # To save time, first look among every few samples for 13 in a row that do not change.
    few = x[:: length // 14]
    if bytes(13) in (few[1:] != few[:-1]).tobytes():
        runs = np.diff(np.flatnonzero(x[1:] != x[:-1]), prepend=-1, append=len(x) - 1)
        x = np.where(np.repeat(runs >= length, runs), np.nan, x)
    return interpolate(x)[0]


def make_traces(x: Floats, fs: float) -> Traces:
    """Remove spikes, resample, scale to a size of about 1, and filter into the two bands."""
    # A quantile ignores a corrupt sample, but is zero if nearly all of the signal is.
    size = _quantile(np.abs(x[:: 1 + len(x) // 5000]), 0.99) or np.abs(x).max() or 1.0
    if fs > 4000:  # to save time, average an oscilloscope's samples down first
        group = int(fs / 2000)
        x, fs = x[: len(x) // group * group].reshape(-1, group).mean(axis=1), fs / group
    x, spikes = _remove_spikes(x, fs) if fs >= SPIKE_RATE else (x, np.empty(0))
    if fs < UPSAMPLE_BELOW:
        times = math.ceil(WORKING_RATE / fs)
        x, fs = signal.resample_poly(x - x[0], times, 1, padtype="edge"), fs * times
    step = max(1, int(fs / WORKING_RATE))
    half = round(0.045 * fs / step)
    inner = _convolve(x, signal.firwin(2 * half * step + 1, LOW_PASS_HZ, fs=fs) / size, step)
    fs /= step
    # A second derivative ignores offset and slope. Smoothed more, it responds to wider waves.
    # It falls with the square of a wave's width, which the factor makes good.
    second_derivative = np.convolve(_gaussian(0.008, fs), [-1, 2, -1])
    gaussian = _gaussian(0.0175, fs)
    # Padding the input would cut the hum off with a click, and a click looks like a beat. So does
    # a corner, so both ends are continued along their slope.
    margin = half + len(second_derivative) // 2 + 3 * (len(gaussian) // 2)
    smooth = np.pad(inner, margin, mode="reflect", reflect_type="odd")
    # With the offset gone, float32 is precise enough, and twice as quick.
    high = _convolve(smooth, second_derivative)
    high = high.clip(-LARGEST, LARGEST, out=np.empty(len(high), np.float32))
    low = _convolve(high, gaussian * (0.020 / 0.008) ** 2)
    length, window = len(inner) + 2 * half, np.convolve(gaussian, gaussian)
    traces = smooth, low, _envelope(low, window, length), _envelope(high, window, length)
    return Traces(
        fs, size, spikes, *(trace[(len(trace) - length) // 2 :][:length] for trace in traces)
    )


def _remove_spikes(x: Floats, fs: float) -> tuple[Floats, Floats]:
    """Draw a line across each pacing spike and its tail. Also return the times of the spikes."""
    half = max(1, int(SPIKE_S * fs))
    taps = np.zeros(2 * half + 1)
    taps[[0, half, -1]] = -0.5, 1, -0.5
    excess = np.convolve(x, taps, mode="valid")
    np.abs(excess, out=excess)
    noise = _quantile(excess[:: 1 + len(x) // 5000], 0.9)
    spikes = np.flatnonzero(excess > SPIKE_OVER_NOISE * noise)
    # To save time, first compare each with just one other sample, which rules out most R waves.
    further = np.abs(x[spikes + half] - x.take(spikes - 3 * half, mode="clip"))
    spikes = spikes[excess[spikes] > SPIKE_SHARE * further] + half
    nearby = x.take(spikes + half * np.arange(-5, 6)[:, None], mode="clip")
    travel = np.maximum(np.ptp(nearby, axis=0), np.abs(np.diff(nearby, axis=0)).sum(axis=0) / 2)
    spikes = spikes[excess[spikes - half] > SPIKE_SHARE * travel]
    del excess  # as large as the recording
    if len(spikes):
        x = x.copy()
        x.put(spikes[:, None] + np.arange(-half, round(SPIKE_TAIL_S * fs)), np.nan, mode="clip")
        x = interpolate(x)[0]
    return x, spikes / fs


def _quantile(x: Floats, share: float) -> float:
    return float(np.sort(x)[int(share * len(x))])


def _gaussian(sigma_s: float, fs: float) -> Floats:
    half = round(2.5 * sigma_s * fs)
    taps = np.exp(-0.5 * (np.arange(-half, half + 1) / (sigma_s * fs)) ** 2)
    return taps / taps.sum()


def _envelope(x: Floats, window: Floats, length: int) -> Floats:
    """Return the RMS value under `window`. Only the middle `length` samples of `x` count."""
    power, margin = x * x, (len(x) - length) // 2
    power[:margin] = power[-margin:] = 0
    power = _convolve(power, window)
    return np.sqrt(power, out=power)


def _convolve(x: Floats, taps: Floats, step: int = 1) -> Floats:
    """Return `np.convolve(x, taps, "valid")[::step]`. As a matrix product it is much quicker."""
    y = np.empty((len(x) - len(taps)) // step + 1, x.dtype)
    done = (len(y) - 1) // _ROW * _ROW
    if done:
        matrix = np.zeros(((_ROW - 1) * step + len(taps), _ROW), x.dtype)
        for k in range(_ROW):
            matrix[k * step :, k][: len(taps)] = taps[::-1]
        rows = sliding_window_view(x, len(matrix))[: done * step : _ROW * step]
        apart = math.ceil(len(matrix) / (_ROW * step))  # BLAS takes only rows that do not overlap
        for k in range(apart):
            np.matmul(rows[k::apart], matrix, out=y[:done].reshape(-1, _ROW)[k::apart])
    y[done:] = np.convolve(x[done * step :], taps, mode="valid")[::step]
    return y
