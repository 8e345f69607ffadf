"""Core ipywidgets, all of one size, that flow into one column in a narrow window."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

Options = Sequence[Any] | Mapping[str, Any]


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.Widget:
    """Return a slider. If `low`, `high` and `step` are ints, so is its value."""
    if all(isinstance(number, int) for number in (low, high, step)):
        return widgets.IntSlider(value, min=low, max=high, step=step, **_style(label))
    decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(
        value, min=low, max=high, step=step, readout_format=f".{min(decimals, 6)}f", **_style(label)
    )


def steps(label: str, value: Any, options: Options) -> widgets.Widget:
    """Return a slider that stops only at `options`: values, or short names for values."""
    return widgets.SelectionSlider(options=_pairs(options), value=value, **_style(label))


def choice(label: str, value: Any, options: Options) -> widgets.Widget:
    """Return a drop-down list of `options`."""
    return widgets.Dropdown(options=_pairs(options), value=value, **_style(label))


def switch(label: str, value: bool) -> widgets.Widget:
    """Return a tick box."""
    return widgets.Checkbox(value, **_style(label))


def text_box(label: str, placeholder: str, value: str = "") -> widgets.Widget:
    """Return a box for typing, whose value changes on Enter or when it is left."""
    return widgets.Text(value, placeholder=placeholder, continuous_update=False, **_style(label))


def play_buttons(interval_ms: int) -> widgets.Widget:
    """Return play and stop buttons. `value` counts up from 1 while `playing`; stop makes it 0."""
    play = widgets.Play(1, max=10**9, interval=interval_ms, show_repeat=False)
    if not play.has_trait("playing"):  # ipywidgets 7
        play.add_traits(playing=traitlets.Bool())
        traitlets.link((play, "_playing"), (play, "playing"))
    return play


def _pairs(options: Options) -> list[tuple[str, Any]]:
    if isinstance(options, Mapping):
        return list(options.items())
    return [(o if isinstance(o, str) else f"{o:g}", o) for o in options]


def _style(label: str) -> dict[str, Any]:
    return {
        "description": label,
        # A label of fixed width would leave a slider no track at all in a narrow window.
        "style": {"description_width": "min(150px, 40%)"},
        "layout": widgets.Layout(flex="1 1 340px", max_width="min(430px, 100%)"),
    }
