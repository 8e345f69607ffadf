"""The DC blocker's pole: settling against distortion."""

import numpy as np

from ecglab import filters
from ecglab.explore.engine import Explorer, Frame, recording, slider
from ecglab.plot import RAW, RESULT, TRUTH
from ecglab.plot.filters import POLES, ZEROS, draw_z_plane
from ecglab.recording import Recording


def dc_blocker(rec: Recording | None = None) -> Explorer:
    """Move the pole of H(z) = (z - 1) / (z - p), and watch the ECG, the gain and the z-plane.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.

    Examples
    --------
    >>> dc_blocker(Recording(np.ones(250), fs=125)).status
    'Time constant 76 ms. Cutoff 1.90 Hz. Gain at 1 Hz: 0.454.'
    """
    rec = recording(rec)
    hertz = np.geomspace(rec.fs / 12_500, rec.fs / 2, 300)

    def prepare(frame: Frame) -> None:
        frame["gain"].set(xscale="log", xlim=hertz[[0, -1]], ylim=(0, 1.4))
        frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (ratio)")
        draw_z_plane(frame["plane"].axes)

    def draw(frame: Frame, pole: float) -> str:
        design, window = filters.dc_blocker(pole, fs=rec.fs), frame.window
        raw = window.samples
        wanted = window.centred
        trace = frame.time_panel("time", raw, wanted, -0.4 * wanted)
        trace.line(window.time, raw, label="before", **RAW)
        trace.line(window.time, window.apply(design), label="after", **RESULT)
        trace.horizontal(0, **TRUTH)

        # Where |H|^2 = 1/2, that is, where 4 (1 - cos w) = 1 + p^2 - 2 p cos w.
        cutoff = np.arccos((3 - pole**2) / (4 - 2 * pole)) * rec.fs / (2 * np.pi)
        frame["gain"].line(hertz, np.abs(design.response(hertz)), **RESULT)
        frame["gain"].points(cutoff, np.sqrt(0.5), label="cutoff", **RESULT)
        frame["plane"].points(1, 0, label="zero", **ZEROS)
        frame["plane"].points(pole, 0, label="pole", **POLES)

        tau = -1 / (rec.fs * np.log(pole))
        return (
            f"Time constant {f'{1000 * tau:.0f} ms' if tau < 1 else f'{tau:.1f} s'}. "
            f"Cutoff {cutoff:.2f} Hz. Gain at 1 Hz: {abs(design.response(1)):.3f}."
        )

    return Explorer(
        draw,
        {"pole": slider("Pole p", 0.9, 0.5, 0.999, 0.001)},
        [["time", "time"], ["gain", "plane"]],
        rec=rec,
        seconds=5,
        prepare=prepare,
        width_ratios=[2.6, 1],
        caption="The ECG before and after the DC blocker, its gain, and its pole and zero.",
    )
