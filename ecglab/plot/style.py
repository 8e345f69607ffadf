"""One look for every figure, set on each axes so that Matplotlib's own settings stay as they are.

A role is the keyword arguments of a line: `axes.plot(t, x, **plot.RAW)`. The colours are from
Okabe and Ito's palette, which colour-blind readers can tell apart.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab._inputs import Floats

Role = dict[str, Any]

RAW: Role = {"color": "#8c8c8c"}
RESULT: Role = {"color": "#0072b2"}
TRUTH: Role = {"color": "#1a1a1a", "linestyle": (0, (4, 2.5))}
ACCENT: Role = {"color": "#d55e00"}  # what went wrong, or the thing to look at
OTHER: Role = {"color": "#009e73"}  # a second result
THIRD: Role = {"color": "#cc79a7"}
SINGLE: Role = {"color": "#505050"}  # a recording drawn on its own

WIDTH_INCHES = 8.8
PIXELS_PER_INCH = 100
LINE_WIDTH = 1.2


def style_axes(axes: Axes) -> None:
    roles = [RESULT, ACCENT, OTHER, THIRD, RAW]
    axes.set_prop_cycle(color=[r["color"] for r in roles], linewidth=[LINE_WIDTH] * len(roles))
    axes.set_facecolor("white")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color("#666666")
    axes.tick_params(labelsize=9, color="#666666")
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="#e8e8e8")
    axes.set_axisbelow(True)
    axes.margins(x=0)


def add_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10.5, parse_math=False)


def add_legend(axes: Axes, handles: list[Any]) -> None:
    """Put the legend in a row above the top right corner, where it can hide no data."""
    if not handles:
        return
    legend = axes.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=min(len(handles), 5),
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        borderpad=0.3,
        columnspacing=1.1,
        handlelength=1.6,
        handletextpad=0.5,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit or 'as recorded'})".replace("$", r"\$")


def signal_label(unit: str) -> str:
    return with_unit("Voltage" if unit.endswith("V") else "Signal", unit)


def decibel_label(unit: str) -> str:
    return with_unit("Amplitude", f"dB re 1 {unit or 'unit'}")


def axis_limits(*signals: Floats, margin: float = 0.08) -> tuple[float, float]:
    """Return axis limits that hold all the signals, even flat or missing ones."""
    values = np.concatenate([np.ravel(x) for x in signals])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    padding = margin * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
    return low - padding, high + padding


def min_max_envelope(x: Floats, y: Floats, max_points: int = 4000) -> tuple[Floats, Floats]:
    """Keep the minimum and maximum of each bin: the line looks the same, and draws quickly."""
    if len(y) <= max_points:
        return x, y
    step = -(-2 * len(y) // max_points)
    starts = np.arange(0, len(y), step)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    falling = y[starts] > y[np.minimum(starts + step, len(y)) - 1]
    extremes[falling] = extremes[falling, ::-1]
    positions = np.column_stack([starts, np.minimum(starts + step // 2, len(y) - 1)])
    return x[positions.ravel()], extremes.ravel()
