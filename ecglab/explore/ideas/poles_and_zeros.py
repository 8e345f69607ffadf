"""Poles and zeros that are dragged about the z-plane."""

import math
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np

from ecglab.errors import EcglabError
from ecglab.explore.engine import Explorer, Frame, recording, switch
from ecglab.explore.ideas._hum import hum_frequency
from ecglab.explore.plane import marks
from ecglab.explore.plane.goals import GOALS
from ecglab.explore.plane.widget import Plane, Sliders
from ecglab.filters import Filter
from ecglab.plot import ACCENT, RAW, RESULT
from ecglab.plot.filters import POLES, ZEROS, draw_z_plane, frequency_grid
from ecglab.recording import Recording
from ecglab.spectrum import decibels

_STEPS = np.arange(50)


def poles_and_zeros(
    rec: Recording | None = None, start: Filter | None = None, *, goal: str | None = None
) -> "PolesAndZeros":
    """Add, drag and delete poles and zeros, and watch the gain, the ECG and the impulse response.

    The explorer's `filter` is the result. A mark off the real axis brings its conjugate with it.
    Zoom in for finer steps, or use the arrow keys, or type a radius and a frequency.

    Parameters
    ----------
    rec
        Any recording. None is `datasets.real()`.
    start
        A filter at the recording's rate, with up to 24 poles, zeros or conjugate pairs, none over
        5 from the origin. None is an empty plane, which passes everything.
    goal
        Something to aim for: "offset" or "hum", to remove that, or "smooth". None sets no goal.

    Notes
    -----
    The keys ← → change a mark's radius by 0.001, and ↑ ↓ its frequency, with Shift for ten steps.
    A drag snaps to round numbers, to the real axis, to another mark's frequency and, for a zero, to
    the circle. Where the plane cannot load, a list of the marks and two sliders stand in.

    The first coefficient stays that of `start`, or 1, unless *Keep a gain of 1 at 0 Hz* is ticked,
    as it is if `start` has that gain.

    Examples
    --------
    >>> explorer = poles_and_zeros(Recording(np.ones(250), fs=125), Filter([1, -1], [1, -0.9], 125))
    >>> explorer.controls["radius"].value = 0.995
    >>> explorer.status
    'y[n] = x[n] − x[n−1] + 0.995 y[n−1].'
    >>> explorer.filter
    IIR filter of order 1 at 125 Hz
    """
    rec = recording(rec)
    start = Filter([1], [1], rec.fs) if start is None else start
    if not isinstance(start, Filter) or not start.b.any():
        raise EcglabError("start must be a Filter that passes something: filters.Filter(b, a, fs).")
    if not math.isclose(start.fs, rec.fs):
        raise EcglabError(
            f"start is for fs = {start.fs:g} Hz, but the recording is at {rec.fs:g} Hz. "
            "Design it with fs=rec.fs."
        )
    if goal not in (None, *GOALS):
        raise EcglabError(f"goal must be None or one of {', '.join(map(repr, GOALS))}.")
    return PolesAndZeros(rec, start, goal)


class PolesAndZeros(Explorer):
    """The picture's upper row is for stills and sliders. A live plane takes its place."""

    def __init__(self, rec: Recording, start: Filter, goal: str | None) -> None:
        self._goal_name, self._mains = goal, hum_frequency(rec)
        placed, self._delay = marks.from_filter(start), int(np.flatnonzero(start.b)[0])
        self._plane = Plane(
            marks=placed,
            fs=rec.fs,
            factor=start.b[self._delay],
            scaled=bool(placed) and bool(np.isclose(abs(start.response(0)), 1)),
            max_radius=max([1.25, *(round(1.1 * mark["radius"], 2) for mark in placed)]),
            hertz_step=10.0 ** round(math.log10(rec.fs / 2000)),
        )
        self._sliders = Sliders(self._plane)
        scale = switch("Keep a gain of 1 at 0 Hz", self._plane.scaled)
        widgets.dlink((scale, "value"), (self._plane, "scaled"))
        super().__init__(
            self._draw_frame,
            {"scale": scale},
            [["plane", "gain", "gain"], ["time", "time", "impulse"]],
            rec=rec,
            seconds={"offset": 10, "smooth": 2, "hum": 2}.get(goal or "", 4),
            height=5.3,
            prepare=self._prepare,
            caption="The filter's zeros (rings) and poles (crosses), its gain, the ECG before and "
            "after it, and its response to a single 1.",
        )
        self.controls = self._sliders.controls | self.controls
        self._plane.observe(self._on_change, "marks")

    @property
    def filter(self) -> Filter:
        """The filter that the marks now stand for."""
        plane = self._plane
        factor = self._unity_factor() or plane.factor
        design = marks.to_filter(plane.marks, factor, plane.fs)
        if self._delay:
            return design.then(Filter(np.eye(1, self._delay + 1, self._delay)[0], [1], plane.fs))
        return design

    def _unity_factor(self) -> float | None:
        """Return what makes the gain 1 at 0 Hz, if that is wanted and can be done."""
        if not self._plane.scaled:
            return None
        gain = abs(marks.to_filter(self._plane.marks, 1, self._plane.fs).response(0))
        return 1 / gain if 0 < gain < np.inf else None

    def _build_widget(self, extras: Sequence[widgets.Widget]) -> None:
        super()._build_widget(extras)
        stand_ins = [*self._sliders.controls.values(), *self._sliders.buttons]
        row = widgets.Box(stand_ins, layout={"flex_flow": "row wrap"})
        # Hidden, because a front end that cannot load shows an error in its place.
        holder = widgets.Box([self._plane], layout={"display": "none"})
        # The picture comes next, so that a laptop's screen holds both the plane and the ECG.
        first = [holder, row, self._image, self._status_line]
        self._box.children = [*first, *(box for box in self._box.children if box not in first)]

        def go_live(_change: object) -> None:
            row.children, holder.layout.display = (), "block"
            self._box.add_class("ecglab-live-plane")

        self._plane.observe(go_live, "live")

    def _prepare(self, frame: Frame) -> None:
        draw_z_plane(frame["plane"].axes, self._plane.max_radius)
        frame["gain"].set(xlabel="Frequency (Hz)", ylabel="Gain (dB)")
        frame["gain"].set(xlim=(0, self._plane.fs / 2), ylim=(-50, 30))
        frame["impulse"].set(xlabel="Sample n", ylabel="Impulse response / peak")
        frame["impulse"].set(xlim=(-2, len(_STEPS)), ylim=(-1.1, 1.1))

    def _draw_frame(self, frame: Frame, scale: bool) -> str:
        design, window = self.filter, frame.window
        if self._goal_name:
            frame.stated_goal = GOALS[self._goal_name](design, self._mains)
        kinds: dict[marks.Kind, Any] = {"zero": ZEROS, "pole": POLES}
        for kind, look in kinds.items():
            roots = np.array(marks.roots(self._plane.marks, kind, design.fs))
            frame["plane"].points(roots.real, roots.imag, label=f"{kind}s", **look)

        role = RESULT if design.is_stable else ACCENT
        trace = frame.time_panel("time", window.samples, window.centred, -0.4 * window.centred)
        trace.line(window.time, window.samples, label="before", **RAW)
        trace.line(window.time, window.apply(design), label="after", **role)
        impulse = design.impulse_response(len(_STEPS))
        frame["impulse"].stems(_STEPS, impulse / (np.abs(impulse).max() or 1), **role)

        line = f"{marks.equation(design)}."
        if not design.is_stable:
            return f"{line} Unstable: a pole is on or outside the circle, so nothing settles."
        hertz = frequency_grid(design, 0, design.fs / 2, 500)
        frame["gain"].line(hertz, decibels(np.abs(design.response(hertz))), **RESULT)
        if scale and not self._unity_factor():
            return f"{line} With a zero at 0 Hz, the gain there cannot be 1."
        return line
