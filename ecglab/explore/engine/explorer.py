"""Controls, a status line and a picture, tied together by one drawing function."""

import asyncio
import html
import io
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from ecglab import datasets
from ecglab._inputs import Floats
from ecglab.errors import EcglabError, EcglabWarning
from ecglab.explore.engine.controls import slider, steps
from ecglab.explore.engine.goal import Goal, Target
from ecglab.explore.engine.labels import STATUS_CLASS, add_labels
from ecglab.explore.engine.painter import Painter
from ecglab.explore.engine.panel import Panel
from ecglab.explore.engine.window import Window
from ecglab.plot import notebook, style
from ecglab.recording import Recording

_ZOOMS = (0.05, 0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 10, 20, 30, 60)
_MAX_SAMPLES_SHOWN = 200_000
_DEBOUNCE_SECONDS = 0.35
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

# Kernels may handle widgets on a thread of their own, and Matplotlib is not thread-safe.
_draw_lock = threading.RLock()


def recording(rec: Recording | None) -> Recording:
    """Return the recording that an explorer was given, or the real one if it was given none."""
    if rec is None:
        return datasets.real()
    if not isinstance(rec, Recording):
        raise EcglabError(
            f"An explorer needs a Recording, but this is a {type(rec).__name__}. "
            "Wrap the samples: ecglab.Recording(samples, fs)."
        )
    return rec


class Frame:
    """What a drawing function draws on: `frame["name"]` is a panel, `frame.window` is on show."""

    window: Window

    def __init__(self, panels: Mapping[str, Panel]) -> None:
        self._panels = panels
        self.stated_goal: Goal | None = None

    def __getitem__(self, name: str) -> Panel:
        return self._panels[name]

    def goal(self, task: str, *targets: Target) -> None:
        """State the goal in a short sentence, with what `at_most` and `at_least` measure of it."""
        self.stated_goal = Goal(task, targets)

    def time_panel(self, name: str, *fit: Floats, **settings: Any) -> Panel:
        """Return a panel whose axes span the window and hold the signals in `fit`.

        Fit only what no slider changes, so that the axes hold still.
        """
        defaults = {
            "xlabel": "Time (s)",
            "ylabel": style.signal_label(self.window.rec.unit),
            "xlim": self.window.limits,
            "ylim": style.axis_limits(*(fit or [self.window.samples]), margin=0.12),
        }
        self[name].set(**defaults | settings)
        return self[name]


class Explorer:
    """A picture that follows its `controls`. End a notebook cell with it to see it.

    `draw(frame, **values)` draws on the `panels`, a grid of names, and returns the status line. If
    it raises an `EcglabError`, that sentence is shown instead. With a recording `rec`,
    the controls "start" and "width" are added, which pan and zoom `frame.window`. If `draw` calls
    `frame.goal`, a second line gives each target and its value, and `.goal.reached` the verdict.

    >>> def draw(frame, gain):
    ...     frame.time_panel("a").line(frame.window.time, gain * frame.window.samples)
    ...     return f"Gain {gain}"
    >>> gain = {"gain": slider("Gain", 1, 0, 5, 1)}
    >>> explorer = Explorer(draw, gain, [["a"]], rec=Recording([0, 1], 2), caption="A gain.")
    >>> explorer.controls["gain"].value = 3
    >>> explorer.status
    'Gain 3'
    """

    def __init__(
        self,
        draw: Callable[..., str],
        controls: Mapping[str, widgets.Widget],
        panels: Sequence[Sequence[str]],
        *,
        caption: str,
        rec: Recording | None = None,
        seconds: float = 4,
        start: float = 0,
        height: float | None = None,
        prepare: Callable[[Frame], None] | None = None,
        extras: Sequence[widgets.Widget] = (),
        **grid: Any,
    ) -> None:
        self._draw, self._parameters, self._rec = draw, dict(controls), rec
        self._time = {} if rec is None else _time_controls(rec, seconds, start)
        self.controls = self._parameters | {
            f"view_{name}" if name in self._parameters else name: control
            for name, control in self._time.items()
        }
        self.figure = notebook.empty_figure(height or 0.7 + 2.0 * len(panels), caption)
        mosaic: Any = [list(row) for row in panels]
        grid_axes = self.figure.subplot_mosaic(mosaic, **grid)
        self._panels = {str(name): Panel(axes) for name, axes in grid_axes.items()}
        self._frame = Frame(self._panels)
        self._painter = Painter(self.figure, self._panels.values())
        self._debounce: asyncio.TimerHandle | None = None
        self._laid_out = False
        self.status = ""
        self._build_widget(extras)
        with _draw_lock:
            if prepare:
                prepare(self._frame)
            self._update()
            self._send_full_resolution()
        add_labels(self._box, self.figure.alt_text())
        for control in self.controls.values():
            control.observe(self._on_change, "value")

    def __repr__(self) -> str:
        return f"Explorer: {self.figure.caption}"

    @property
    def goal(self) -> Goal | None:
        return self._frame.stated_goal

    def _ipython_display_(self) -> None:
        # Where there is no live kernel, as on GitHub, the still picture stands in for the widget.
        with _draw_lock:
            data, metadata = notebook.png_bundle(self._painter.paint(1.6), self.figure, repr(self))
        if self.goal:
            metadata["ecglab"] = {"goal": self.goal.task}
        view = {"model_id": self._box.model_id, "version_major": 2, "version_minor": 0}
        notebook.show(({_WIDGET_VIEW: view} | data, metadata), self.figure.caption)

    def _build_widget(self, extras: Sequence[widgets.Widget]) -> None:
        width, height = (round(n * style.PIXELS_PER_INCH) for n in self.figure.get_size_inches())
        self._image = widgets.Image(width=width, height=height)
        self._image.layout = widgets.Layout(max_width="100%", height="auto", margin="0")
        self._status_line = widgets.HTML(layout={"flex": "none"})
        self._status_line.add_class(STATUS_CLASS)
        groups = [[*self._parameters.values(), *extras], list(self._time.values())]
        rows = [widgets.Box(group, layout={"flex_flow": "row wrap"}) for group in groups]
        self._box = widgets.VBox(
            [*rows, self._status_line, self._image], layout={"max_width": f"{width}px"}
        )

    def _on_change(self, _change: object) -> None:
        """Send a JPEG now, and a full-resolution PNG once the controls stop moving.

        A fast drag builds no backlog, because the browser sends only its latest value each time
        that the kernel has finished.
        """
        with _draw_lock:
            self._update()
            self._send(1, "jpeg", quality=90, subsampling=0)
            if self._debounce:
                self._debounce.cancel()
            try:
                self._debounce = asyncio.get_running_loop().call_later(
                    _DEBOUNCE_SECONDS, self._send_full_resolution
                )
            except RuntimeError:  # outside a notebook there is no event loop, and no screen
                self._debounce = None

    def _send_full_resolution(self) -> None:
        with _draw_lock:
            self._send(2, "png", compress_level=1)

    def _send(self, scale: float, kind: str, **options: Any) -> None:
        buffer = io.BytesIO()
        self._painter.paint(scale).convert("RGB").save(buffer, kind, **options)
        with self._image.hold_sync():
            self._image.format, self._image.value = kind, buffer.getvalue()

    def _update(self) -> None:
        if self._rec is not None:
            self._frame.window = _window(self._rec, *(c.value for c in self._time.values()))
        for panel in self._panels.values():
            panel.begin()
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", EcglabWarning)
                line = self._draw(self._frame, **{n: c.value for n, c in self._parameters.items()})
        except EcglabError as error:
            if self.goal:
                self._frame.goal(self.goal.task)
            # No colour of text has enough contrast in both the light theme and the dark one.
            bar = "border-left: 4px solid #d55e00; padding-left: 10px"
            self._set_status(str(error), f"{bar}; font-weight: 600")
            return
        self._set_status(" ".join([line, *dict.fromkeys(str(w.message) for w in caught)]))
        for panel in self._panels.values():
            panel.end()
        if not self._laid_out:
            self._laid_out = True
            self._painter.fix_layout()

    def _set_status(self, text: str, css: str = "") -> None:
        self.status = text
        # At least two lines high, so that the picture below holds still at the usual width.
        self._status_line.value = (self.goal.as_html() if self.goal else "") + (
            f'<div style="line-height: 20px; min-height: 40px; margin-top: 4px; {css}">'
            f"{html.escape(text)}</div>"
        )


def _time_controls(rec: Recording, seconds: float, start: float) -> dict[str, widgets.Widget]:
    longest = min(rec.duration, _ZOOMS[-1], _MAX_SAMPLES_SHOWN / rec.fs)
    zooms = [zoom for zoom in _ZOOMS if 8 / rec.fs <= zoom < longest] + [longest]
    named = {f"{zoom:.3g}": zoom for zoom in zooms}
    width = min(named.values(), key=lambda zoom: abs(zoom - seconds))
    step = 0.1 if rec.duration > 1 else float(f"{rec.duration / 10:.0e}")
    last = rec.start + max(rec.duration - zooms[0], step)
    return {
        "start": slider("Start (s)", rec.start + start, rec.start, last, step),
        "width": steps("Seconds shown", width, named),
    }


def _window(rec: Recording, start: float, width: float) -> Window:
    length = min(max(round(width * rec.fs), 1), len(rec))
    first = min(max(round((start - rec.start) * rec.fs), 0), len(rec) - length)
    return Window(rec, first, first + length)
