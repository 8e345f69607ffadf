"""What the explorers of whole cleaning methods share: a score against the truth."""

from ecglab import metrics
from ecglab._inputs import Floats
from ecglab.errors import EcglabError
from ecglab.explore.engine import Window
from ecglab.recording import Recording


def check_truth(truth: Recording | None, rec: Recording) -> None:
    if truth is not None and not (isinstance(truth, Recording) and len(truth) == len(rec)):
        raise EcglabError(
            f"truth must be a Recording of the same {len(rec):,} samples, without the noise."
        )


def scores(y: Floats, window: Window, truth: Recording | None) -> list[str]:
    """Return sentences that measure the stretch on show against the truth, if that is known."""
    if truth is None:
        return []
    true, sentences = window.same_span_of(truth), []
    try:
        sentences.append(f"In view: SNR {metrics.snr(y, true.samples):.1f} dB.")
        height = metrics.qrs_height(y, true.samples, true.beats, truth.fs)
    except EcglabError:  # zoomed in so far that no beat is in view
        return sentences
    return [*sentences, f"QRS height {height:.0%}."]
