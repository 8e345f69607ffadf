"""Paint a figure quickly: axes, ticks and labels once, then only the data over a copy of them."""

from collections.abc import Collection
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from ecglab.explore.engine.panel import Panel
from ecglab.plot import style


class Painter:
    """Caches two layers for each scale: the axes that have never changed, and all the axes.

    So panning, which moves the ticks of one panel, does not redraw the others.
    """

    def __init__(self, figure: Figure, panels: Collection[Panel]) -> None:
        self._figure, self._panels = figure, panels
        self._changing: set[Panel] = set()
        self._static_layers: dict[float, Any] = {}
        self._backgrounds: dict[float, Any] = {}

    def fix_layout(self) -> None:
        """Place the axes once and for all, with room for tick labels to grow."""
        self._figure.set_layout_engine("constrained", rect=(0.012, 0, 0.98, 1))
        self._figure.draw_without_rendering()
        self._figure.set_layout_engine("none")
        self._static_layers.clear()
        self._backgrounds.clear()
        for panel in self._panels:
            panel.background_changed = False

    def paint(self, scale: float) -> Image.Image:
        self._invalidate_caches()
        self._figure.dpi = dpi = scale * style.PIXELS_PER_INCH
        width, height = (round(n) for n in self._figure.get_size_inches() * dpi)
        renderer = RendererAgg(width, height, dpi)
        try:
            if scale in self._backgrounds:
                renderer.restore_region(self._backgrounds[scale])
            else:
                self._paint_background(renderer, scale)
            for panel in self._panels:
                for artist in sorted(panel.drawn, key=lambda artist: artist.zorder):
                    artist.draw(renderer)
        finally:
            self._figure.dpi = style.PIXELS_PER_INCH
            for panel in self._panels:
                panel.set_visible(True)
        return Image.frombuffer(
            "RGBX", (width, height), renderer.buffer_rgba(), "raw", "RGBX", 0, 1
        )

    def _invalidate_caches(self) -> None:
        for panel in self._panels:
            if panel.background_changed:
                panel.background_changed = False
                self._backgrounds.clear()
                if panel not in self._changing:
                    self._changing.add(panel)
                    self._static_layers.clear()

    def _paint_background(self, renderer: RendererAgg, scale: float) -> None:
        for panel in self._panels:
            panel.set_visible(False)
        if scale in self._static_layers:
            renderer.restore_region(self._static_layers[scale])
        else:
            self._figure.patch.draw(renderer)
            for panel in self._panels:
                if panel not in self._changing:
                    panel.axes.draw(renderer)
            self._static_layers[scale] = renderer.copy_from_bbox(self._figure.bbox)
        for panel in self._changing:
            panel.axes.draw(renderer)
        self._backgrounds[scale] = renderer.copy_from_bbox(self._figure.bbox)
        for panel in self._panels:
            panel.set_visible(True)
