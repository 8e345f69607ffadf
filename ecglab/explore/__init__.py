"""Explorers: one set of sliders for each idea in the course, on any Recording.

`engine/` turns a drawing function into a quick widget, and `ideas/` holds those functions.
`plane/` is the z-plane that the browser draws.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
