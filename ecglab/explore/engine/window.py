"""The stretch of a recording that is on show. Only it is filtered, however long the recording."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecglab._inputs import Floats, Indices
from ecglab.errors import EcglabError
from ecglab.filters import Filter
from ecglab.plot.style import axis_limits
from ecglab.recording import Recording

# At most this much signal before the window is filtered, to let a filter settle.
_MAX_SETTLING_SECONDS = 120
_MAX_SETTLING_SAMPLES = 200_000


@dataclass(frozen=True)
class Window:
    """Samples `first` to `stop` of `rec`."""

    rec: Recording
    first: int
    stop: int

    @property
    def time(self) -> Floats:
        return self.rec.start + np.arange(self.first, self.stop) / self.rec.fs

    @property
    def samples(self) -> Floats:
        return self.rec.samples[self.first : self.stop]

    @property
    def centred(self) -> Floats:
        """The samples without their median, which is about what a high-pass will leave."""
        known = self.samples[np.isfinite(self.samples)]
        return self.samples - (np.median(known) if len(known) else 0)

    @property
    def limits(self) -> tuple[float, float]:
        return self.rec.start + self.first / self.rec.fs, self.rec.start + self.stop / self.rec.fs

    @property
    def beats(self) -> Indices:
        """The known beats on show, as indices into `samples`."""
        known = np.zeros(0, np.intp) if self.rec.beats is None else self.rec.beats
        return known[slice(*np.searchsorted(known, [self.first, self.stop]))] - self.first

    def require_samples(self) -> None:
        if not np.isfinite(self.samples).any():
            raise EcglabError("Every sample in view is missing. Move Start to another stretch.")

    def same_span_of(self, other: Recording) -> "Window":
        """Return the same stretch of another recording of the same length, such as the truth."""
        return Window(other, self.first, self.stop)

    def widened(self, before: float, after: float = 0) -> tuple["Window", slice]:
        """Return a window that is longer by some seconds, and where this one lies within it."""
        first = max(0, self.first - round(before * self.rec.fs))
        stop = min(len(self.rec), self.stop + round(after * self.rec.fs))
        return Window(self.rec, first, stop), slice(self.first - first, self.stop - first)

    def process(
        self, function: Callable[[Floats], Floats], *, before: float, after: float = 0
    ) -> Floats:
        """Return `function`'s output here, having given it some seconds on either side."""
        wider, shown = self.widened(before, after)
        return function(wider.samples)[shown]

    def apply(self, design: Filter) -> Floats:
        """Return this stretch of `design.apply(rec.samples)`.

        An unstable filter starts at the window's edge, or its output would be off the scale.
        """
        if design.is_stable:
            return self.process(design.apply, before=_settling_time(design))
        return np.clip(design.apply(self.samples), -1e9, 1e9)

    def zero_phase(self, design: Filter) -> Floats:
        """Return this stretch of `design.zero_phase(rec.samples)`."""
        settling = _settling_time(design)
        return self.process(design.zero_phase, before=settling, after=settling)


def typical_size(rec: Recording) -> float:
    """Return the power of ten nearest to the height of the first 10 s: 1 for an ECG in mV."""
    low, high = axis_limits(rec.samples[: max(2, round(10 * rec.fs))], margin=0)
    return 10.0 ** round(np.log10((high - low) / 1.5))


def _settling_time(design: Filter) -> float:
    """Return the seconds after which an input has faded to about a millionth."""
    radius = np.abs(design.poles).max(initial=0.1)
    decay_samples = np.log(1e-6) / np.log(radius) if radius < 1 else np.inf
    longest = min(_MAX_SETTLING_SECONDS * design.fs, _MAX_SETTLING_SAMPLES)
    return float(len(design.b) + min(decay_samples, longest)) / design.fs
