"""One axes of an explorer. Each frame says what to draw, and the artists of the last are reused."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from ecglab.plot import style

Limits = tuple[float, float]


class Panel:
    """Keyword arguments go to Matplotlib, and a `label` puts the item in the legend.

    Limits and labels belong to the background, which is slow to draw: change them seldom. What
    never changes can be drawn once on `axes`.
    """

    def __init__(self, axes: Axes) -> None:
        style.style_axes(axes)
        axes.set_autoscale_on(False)
        self.axes = axes
        self._artists: dict[tuple[str, int], Any] = {}
        self._calls: Counter[str] = Counter()
        self._settings: dict[str, Any] = {}
        self._legend: list[str] = []
        self.drawn: list[Artist] = []
        self.background_changed = False

    def set(self, **settings: Any) -> None:
        """Set `title`, `xlabel`, `ylim`, `xscale` and the like, if they are not so already."""
        for name, value in settings.items():
            if name in self._settings and np.array_equal(self._settings[name], value):
                continue
            self._settings[name] = value
            self.background_changed = True
            if name == "title":
                style.add_title(self.axes, value)
            else:
                self.axes.set(**{name: value})
            if name == "xscale":  # 0.1, 1 and 10, not powers of ten
                self.axes.xaxis.set_major_formatter("{x:g}")

    def line(self, x: ArrayLike, y: ArrayLike, **props: Any) -> None:
        xs, ys = np.asarray(x, float), np.asarray(y, float)
        if len(xs) > 2000 and self.axes.get_xscale() == "linear" and np.all(xs[1:] >= xs[:-1]):
            xs, ys = style.min_max_envelope(xs, ys, max_points=2000)
        self._line("line", {"linewidth": style.LINE_WIDTH} | props).set_data(xs, ys)

    def points(self, x: ArrayLike, y: ArrayLike, **props: Any) -> None:
        props = {"marker": "o", "markersize": 4} | props | {"linestyle": ""}
        self._line("points", props).set_data(np.atleast_1d(x), np.atleast_1d(y))

    def stems(self, x: ArrayLike, y: ArrayLike, **props: Any) -> None:
        stem_lines = np.outer(np.asarray(y), [0, 1, np.nan]).ravel()
        self._line("stems", {"linewidth": 1} | props | {"label": ""}).set_data(
            np.repeat(x, 3), stem_lines
        )
        self.points(x, y, **{"markersize": 3.5} | props)

    def vertical(self, x: ArrayLike, **props: Any) -> None:
        """Draw a line from bottom to top at each `x`."""
        line = self._line("vertical", {"linewidth": 0.9} | props)
        line.set_transform(self.axes.get_xaxis_transform())
        line.set_data(np.repeat(x, 3), np.tile([0, 1, np.nan], np.size(x)))

    def horizontal(self, y: ArrayLike, **props: Any) -> None:
        """Draw a line from left to right at each `y`."""
        line = self._line("horizontal", {"linewidth": 0.9} | props)
        line.set_transform(self.axes.get_yaxis_transform())
        line.set_data(np.tile([0, 1, np.nan], np.size(y)), np.repeat(y, 3))

    def box(self, x: Limits, y: Limits | None = None, **props: Any) -> None:
        """Shade a rectangle, which without `y` runs from bottom to top."""
        props = {"alpha": 0.15, "linewidth": 0, "zorder": 1} | props
        patch = self._reuse("box", props, lambda: self.axes.add_patch(Polygon([(0, 0)], **props)))
        patch.set_transform(self.axes.transData if y else self.axes.get_xaxis_transform())
        bottom, top = y or (0, 1)
        patch.set_xy([(x[0], bottom), (x[1], bottom), (x[1], top), (x[0], top)])

    def text(self, x: float, y: float, text: str, **props: Any) -> None:
        """Write a word or two. Text is slow: figures belong in the status line."""
        props = {"fontsize": 9, "clip_on": True, "parse_math": False} | props
        self._reuse("text", props, lambda: self.axes.text(0, 0, "", **props)).set(
            x=x, y=y, text=text
        )

    def begin(self) -> None:
        self._calls.clear()
        self.drawn = []

    def end(self) -> None:
        labelled = {str(a.get_label()): a for a in self.drawn if a.get_label()}
        labelled = {label: a for label, a in labelled.items() if not label.startswith("_")}
        if list(labelled) != self._legend:
            self._legend = list(labelled)
            self.background_changed = True
            if old := self.axes.get_legend():
                old.remove()
            style.add_legend(self.axes, list(labelled.values()))

    def set_visible(self, visible: bool) -> None:
        """Show this frame's artists and no others, or hide them all to draw the background."""
        for artist in self._artists.values():
            artist.set_visible(visible and artist in self.drawn)

    def _line(self, kind: str, props: dict[str, Any]) -> Line2D:
        return self._reuse(kind, props, lambda: self.axes.add_line(Line2D([], [], **props)))

    def _reuse(self, kind: str, props: dict[str, Any], make: Callable[[], Artist]) -> Any:
        # The label is no part of the key: one that holds a changing number would pile up artists.
        name = kind + repr(sorted(item for item in props.items() if item[0] != "label"))
        key = (name, self._calls[name])
        self._calls[name] += 1
        if key not in self._artists:
            self._artists[key] = make()
            self._artists[key].set_in_layout(False)
        artist = self._artists[key]
        artist.set_label(props.get("label", ""))
        artist.set_visible(True)
        self.drawn.append(artist)
        return artist
