"""What every explorer is made of. `ideas/dc_blocker.py` is a short example of its use."""

from ecglab.explore.engine.controls import choice, slider, steps, switch, text_box
from ecglab.explore.engine.explorer import Explorer, Frame, recording
from ecglab.explore.engine.goal import at_least, at_most
from ecglab.explore.engine.panel import Panel
from ecglab.explore.engine.window import Window, typical_size

__all__ = [
    "Explorer",
    "Frame",
    "Panel",
    "Window",
    "at_least",
    "at_most",
    "choice",
    "recording",
    "slider",
    "steps",
    "switch",
    "text_box",
    "typical_size",
]
