"""Render the findings and their figures as one HTML page."""

import base64
import io
import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from statistics import median_grouped

import jinja2
import numpy as np
from numpy.typing import ArrayLike

from ecglab._atomic import replacing
from ecglab.cleaning import Cleaned
from ecglab.errors import EcglabError
from ecglab.io.messages import argument, counted
from ecglab.plot.notebook import Picture
from ecglab.recording import Recording
from ecglab.report import figures
from ecglab.report.findings import Findings, examine
from ecglab.report.quality import BadSegment

MAX_SEGMENTS_LISTED = 6
_SIGNATURE = b'<meta name="generator" content="ecglab.report">'


def save(
    rec: Recording,
    path: str | os.PathLike[str],
    *,
    cleaned: Recording | Cleaned | ArrayLike | None = None,
    beats: ArrayLike | None = None,
) -> Path:
    """Write a one-page HTML report of a recording, and return its path.

    It marks the stretches that cannot be trusted, measures hum and noise outside them, and says if
    hum is left or the R waves point down.

    Parameters
    ----------
    rec
        The raw recording, sampled at 50 Hz or more.
    path
        Ends in .html. An earlier report there is replaced, but no other kind of file.
    cleaned
        Your own cleaned signal, as long as `rec`, in place of what `ecglab.clean` gives.
    beats
        Your own R peaks as sample indices, in place of what `ecglab.find_beats` gives.

    Examples
    --------
    >>> import tempfile
    >>> from ecglab import datasets
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(datasets.simulate(10, fs=250), Path(folder, "report.html")).name
    'report.html'
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".html",
        ".htm",
    ):
        raise EcglabError(
            f'A report is a web page, so give it a name like "report.html", not {path!r}.'
        )
    target = Path(path).expanduser()
    if target.exists() and not _is_report(target):
        raise EcglabError(f"{target} exists and is not an ecglab report. Choose another name.")
    page = render(examine(rec, cleaned=cleaned, beats=beats))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            draft.write_bytes(page)
    except OSError as error:
        raise EcglabError(
            f"{target} cannot be written: {error.strerror}. Try another folder."
        ) from None
    return target


def render(findings: Findings, *, source: str = "", load_warnings: Sequence[str] = ()) -> bytes:
    """Return the page in UTF-8. `load_warnings` are the warnings that reading the file raised."""
    text = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Template(
        text,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    plots = [figures.whole, figures.close_up, figures.spectra, figures.removed]
    by_length = sorted(findings.bad_segments, key=lambda segment: segment.start - segment.stop)
    file, name = Path(source), findings.raw.name or "Recording"
    lead = name.removeprefix(file.stem) if name.startswith(f"{file.stem}, ") else ""  # of load_all
    page = template.render(
        title=file.name + lead if source else name,
        summary=summarise(findings),
        warnings=[*load_warnings, *remarks(findings)],
        read=_input_table(findings.raw, source),
        notes=[note for note in findings.raw.notes if not any(note in c for c in load_warnings)],
        results=_results_table(findings),
        figures=[_embed(draw(findings)) for draw in plots],
        heart_rate=_embed(figures.heart_rate(findings))
        if np.isfinite(findings.rates).any()
        else None,
        longest=_rows(findings.raw, by_length[:MAX_SEGMENTS_LISTED]),
        bad_segments=_rows(findings.raw, findings.bad_segments),
    )
    return page.encode("utf-8", errors="replace")


def summarise(findings: Findings) -> str:
    """Return the main results in one line."""
    rates = findings.rates
    beats = counted(len(findings.beats), "beat") if len(findings.beats) else "no beats"
    parts = [f"{beats} in {_duration(findings.raw.duration)}"]
    if np.isfinite(rates).any():
        # Intervals are whole samples, so at a low rate the plain median is too coarse.
        intervals = np.diff(findings.beats)[np.isfinite(rates[1:])].tolist()
        parts.append(f"median {60 * findings.raw.fs / median_grouped(intervals):.0f} bpm")
    if findings.unreliable.all():
        parts.append("none of it can be trusted")
    elif findings.bad_segments:
        parts.append(f"{_duration(findings.unreliable.sum() / findings.raw.fs)} cannot be trusted")
    return ", ".join(parts)


def remarks(findings: Findings) -> list[str]:
    """Return what the reader should know about the result, beyond its doubtful stretches."""
    rec, said = findings.raw, []
    if hum := findings.hum_left:
        size = f"{_number(hum.amplitude)} {rec.unit}".strip()
        if hum.worst_jump is None:
            said.append(f"Hum near {hum.mains} Hz is left, with an amplitude of about {size}.")
        else:
            said.append(
                f"Bursts of hum near {hum.mains} Hz are left where its phase jumps, as it does "
                "when samples are lost with no mark. The largest, at "
                f"{_when(rec, hum.worst_jump)}, has an amplitude of about {size}."
            )
    if findings.is_upside_down:
        said.append(
            "The R waves point down. That is normal in some leads, such as aVR and V1. If the "
            f"electrodes were swapped, a negative gain such as {argument('gain', -1)} turns the "
            "signal over as it is read."
        )
    return said


def _input_table(rec: Recording, source: str) -> dict[str, str]:
    missing = np.count_nonzero(np.isnan(rec.samples))
    facts = {
        "File": source,
        "Signal": rec.name if source and rec.name != Path(source).stem else "",
        "Samples": f"{len(rec):,} at {rec.fs:g} Hz, {missing:,} missing",
        "Length": f"{_duration(rec.duration)}, starting at {rec.start:g} s",
        "Range": f"{_number(np.nanmin(rec.samples))} to {_number(np.nanmax(rec.samples))} "
        + (rec.unit or "(unit not known)"),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _results_table(findings: Findings) -> dict[str, str]:
    if findings.mains_was_given:
        mains = f"{findings.mains} Hz, as given" if findings.mains else "not looked for, as asked"
    elif findings.hum_left and not findings.mains:
        mains = "no steady hum found"
    else:
        mains = f"hum at {findings.mains} Hz" if findings.mains else "no hum found"
    beats = f"{len(findings.beats):,}" + (", as given" if findings.beats_were_given else "")
    if unreliable := np.count_nonzero(findings.unreliable[findings.beats]):
        beats += f" ({unreliable:,} in doubtful stretches)"
    facts = {"Mains": mains, "Beats": beats}
    if np.isfinite(rates := findings.rates).any():
        low, high = np.nanquantile(rates, [0.05, 0.95])
        facts["Heart rate"] = f"90% of it from {low:.0f} to {high:.0f} bpm"
    where = " where trusted" if findings.bad_segments and not findings.unreliable.all() else ""
    for name, x in findings.removed(findings.measured).items():
        if size := float(np.nanstd(x)):
            facts[name.capitalize()] = f"{_number(size)} {findings.raw.unit} RMS removed{where}"
    return facts


def _rows(rec: Recording, bad_segments: Sequence[BadSegment]) -> list[tuple[str, str, str]]:
    return [
        (_when(rec, start), _duration((stop - start) / rec.fs), reason)
        for start, stop, reason in sorted(bad_segments)
    ]


def _when(rec: Recording, sample: int) -> str:
    time = rec.start + sample / rec.fs
    if figures.time_unit(rec)[0] == "s" or time < 0:
        return f"{time:.1f} s"
    return f"{time // 3600:.0f}:{time // 60 % 60:02.0f}:{time % 60 // 1:02.0f}"


def _embed(picture: Picture) -> dict[str, str]:
    buffer = io.BytesIO()
    picture.savefig(buffer, "png", dpi=200, metadata={"Software": None})
    return {"caption": picture.caption, "png": base64.b64encode(buffer.getvalue()).decode()}


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE in file.read(500)


def _duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.3g} s" if seconds >= 10 else f"{seconds:.2g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def _number(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"
