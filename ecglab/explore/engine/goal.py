"""Something to aim for with an explorer's controls, and words for whether it is reached."""

import html
import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Target:
    """A measured `value` that has to be at most `limit` if `sign` is 1, or at least if it is -1."""

    name: str
    value: float
    limit: float
    unit: str
    sign: int

    @property
    def excess(self) -> float:
        """How far the value is on the wrong side of the limit. NaN if it is not known."""
        return float(np.maximum(self.sign * (self.value - self.limit), 0))

    def __str__(self) -> str:
        wanted = f"{self.name} (at {'most' if self.sign > 0 else 'least'} {self._text(self.limit)})"
        if math.isnan(self.value):
            return f"{wanted}: cannot be measured here."
        if not self.excess:
            return f"{wanted}: {self._text(self.value)}, met."
        # A near miss may round to the limit itself.
        just = "just " if self._text(self.value) == self._text(self.limit) else ""
        side = "high" if self.sign > 0 else "low"
        return f"{wanted}: {self._text(self.value)}, {just}too {side}."

    def _text(self, number: float) -> str:
        digits = f"{number:,.0f}" if 100 <= abs(number) < 1e9 else f"{number:.3g}"
        return f"{digits}{'' if self.unit in ('', '%') else ' '}{self.unit}"


def at_most(name: str, value: float, limit: float, unit: str = "") -> Target:
    """Return a target. A `value` of NaN says that this recording does not let it be measured.

    >>> print(at_most("Hum", 63, 20, "µV"))
    Hum (at most 20 µV): 63 µV, too high.
    """
    return Target(name, float(value), limit, unit, 1)


def at_least(name: str, value: float, limit: float, unit: str = "") -> Target:
    """Return a target, as `at_most` does.

    >>> print(at_least("R wave kept", 97.04, 95, "%"))
    R wave kept (at least 95%): 97%, met.
    """
    return Target(name, float(value), limit, unit, -1)


@dataclass(frozen=True)
class Goal:
    """A `task` in one sentence, and its `targets`. It has none while a setting is impossible."""

    task: str
    targets: tuple[Target, ...] = ()

    @property
    def reached(self) -> bool:
        return bool(self.targets) and all(target.excess == 0 for target in self.targets)

    def __str__(self) -> str:
        return " ".join(["Goal:", self.task, self._verdict, *map(str, self.targets)])

    def as_html(self) -> str:
        # Room for two lines of targets, so that the picture below holds still.
        return (
            f'<div style="border-left: 4px solid {"#009e73" if self.reached else "#8c8c8c"}; '
            'padding: 2px 10px; margin: 6px 0; line-height: 20px; min-height: 64px">'
            f"<b>Goal:</b> {html.escape(self.task)}<br><b>{self._verdict}</b> "
            f"{html.escape(' '.join(map(str, self.targets)))}</div>"
        )

    @property
    def _verdict(self) -> str:
        return "Reached." if self.reached else "Not yet."
