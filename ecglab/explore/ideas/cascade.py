"""The classic cascade, with each stage on a switch."""

from functools import cache

import numpy as np

from ecglab import _gaps, datasets, filters, metrics, sampling, spectrum
from ecglab._inputs import Floats
from ecglab.errors import EcglabError
from ecglab.explore.engine import Explorer, Frame, at_least, at_most, recording, slider, switch
from ecglab.explore.ideas._truth import check_truth, scores
from ecglab.plot import RAW, RESULT, TRUTH, style
from ecglab.recording import Recording


def cascade(rec: Recording | None = None, *, truth: Recording | None = None) -> Explorer:
    """Switch a Butterworth low-pass, a Kaiser band-stop and a zero-phase high-pass in and out.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.
    truth
        The same recording without its noise, to measure the result against.

    Examples
    --------
    >>> cascade(Recording(np.ones(3600), fs=360)).status
    'Band-stop at 49-51 Hz. Delay 1922 ms, taken out.'
    """
    rec = recording(rec)
    check_truth(truth, rec)
    fs = rec.fs
    mains = spectrum.find_mains(rec.samples[: round(60 * fs)], fs) or 50

    @cache
    def band_stop() -> filters.Filter:
        return filters.kaiser_bandstop(mains - 1, mains + 1, fs=fs)

    def draw(
        frame: Frame, lowpass: bool, cutoff: float, bandstop: bool, highpass: bool, align: bool
    ) -> str:
        window = frame.window
        causal = [filters.butterworth(4, cutoff, fs=fs)] if lowpass else []
        causal += [band_stop()] if bandstop else []
        delay = sum(round(fs * float(f.group_delay(min(10, cutoff / 2)))) for f in causal)

        def run(x: Floats) -> Floats:
            filled, missing = _gaps.interpolate(x)
            pad = delay + min(round(fs), len(x))
            y = np.pad(filled, pad, mode="reflect")
            for design in causal:
                y = design.apply(y)
            y = y[pad + align * delay :][: len(x)]
            if highpass:
                y = filters.butterworth(2, 0.5, fs=fs, kind="highpass").zero_phase(y)
            return _gaps.reopen(y, missing)

        y = window.process(run, before=8, after=6)
        trace = frame.time_panel("time", window.samples, window.centred)
        trace.line(window.time, window.samples, label="before", linewidth=0.7, **RAW)
        trace.line(window.time, y, label="after", **RESULT)
        if truth is not None:
            true = window.same_span_of(truth).samples
            trace.line(window.time, true - np.nanmean(true), label="truth", linewidth=0.9, **TRUTH)
        _draw_spectra(frame, y)
        hum = np.prod([abs(f.response(sampling.alias(mains, fs))) for f in causal])
        frame.goal(
            "Weaken the hum without a long delay, and spare the QRS.",
            at_most("Hum left", 100 * hum, 15, "%"),
            at_most("Delay", 1000 * delay / fs, 50, "ms"),
            at_least(
                "A test heart's QRS height", 100 * _qrs_kept(cutoff) if lowpass else 100, 85, "%"
            ),
        )
        sentences = [f"Band-stop at {mains - 1}-{mains + 1} Hz."] if bandstop else []
        sentences.append(
            f"Delay {1000 * delay / fs:.0f} ms, {'taken out' if align else 'left in'}."
        )
        return " ".join(sentences + scores(y, window, truth))

    try:
        band_stop_fits = fs <= 10_000 and band_stop().is_stable
    except EcglabError:
        band_stop_fits = False
    highest = max(min(100, int(0.45 * fs)), 11)
    controls = {
        "lowpass": switch("1. Low-pass", True),
        "cutoff": slider("Its cutoff (Hz)", min(40, highest), 10, highest, 1),
        "bandstop": switch("2. Band-stop", band_stop_fits),
        "align": switch("Take out the delay", True),
        "highpass": switch("3. High-pass", True),
    }
    return Explorer(
        draw,
        controls,
        [["time"], ["spectrum"]],
        rec=rec,
        seconds=3,
        start=min(4, max(rec.duration - 4, 0)),
        caption="The ECG and its spectrum, before and after the stages that are switched on.",
    )


def _draw_spectra(frame: Frame, after: Floats) -> None:
    panel, window, rec = frame["spectrum"], frame.window, frame.window.rec
    size = float(np.std(np.nan_to_num(window.centred))) or 1.0
    top = 20 * round(float(np.log10(size))) + 10
    panel.set(xlim=(0, min(rec.fs / 2, 150)), ylim=(top - 100, top), xlabel="Frequency (Hz)")
    panel.set(ylabel=style.decibel_label(rec.unit))
    for x, role in [(window.samples, RAW), (after, RESULT)]:
        if np.isfinite(x).any():
            hertz, amplitudes = spectrum.amplitude(x, rec.fs, window="hann")
            panel.line(hertz, spectrum.decibels(amplitudes), linewidth=0.9, **role)


@cache
def _qrs_kept(cutoff: float) -> float:
    """Return the fraction of a quiet, real ECG's QRS height that the low-pass leaves."""
    heart = datasets.real("normal").between(0, 10)
    lowpass = filters.butterworth(4, cutoff, fs=heart.fs)
    delay = round(heart.fs * float(lowpass.group_delay(cutoff / 2)))
    output = lowpass.apply(heart.samples)[delay:]
    beats = np.asarray(heart.beats)
    return metrics.qrs_height(output, heart.samples[: len(output)], beats, heart.fs)
