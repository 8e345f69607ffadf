"""`ecglab clean`: a cleaned signal, a list of beats and a report for each recording."""

import itertools
import os
import re
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings, simplefilter

import click
from tqdm import tqdm

import ecglab
from ecglab.errors import EcglabError, EcglabWarning

SUFFIXES = ("_clean.csv", "_beats.csv", "_report.html")
MAINS = {"auto": "auto", "50": 50, "60": 60, "none": None}
MAX_NAME_BYTES, MAX_LEAD_LETTERS = 150, 20  # well within what every file system allows


@click.command("clean")
@click.argument(
    "files",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(readable=False, path_type=Path),
)
@click.option(
    "--fs",
    type=click.FloatRange(0, min_open=True),
    metavar="HZ",
    help="The sampling rate, if the file does not give it.",
)
@click.option("--channel", metavar="C", help="The channel's name or number, or all.")
@click.option("--sheet", metavar="S", help="The sheet of a workbook.")
@click.option("--cells", metavar="A1:A100", help="The cells that hold the samples.")
@click.option(
    "--gain", type=float, default=1.0, metavar="G", help="The amplifier's gain, to divide by."
)
@click.option("--unit", metavar="U", help="The unit of the results, such as mV.")
@click.option(
    "--mains",
    type=click.Choice(list(MAINS), case_sensitive=False),
    default="auto",
    show_default=True,
    help="The frequency of the hum, in hertz.",
)
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    help="Where to write the results.",
)
def command(files: Sequence[Path], folder: Path, mains: str, **options: Any) -> None:
    """Clean recordings, find their beats and write a report of each.

    NAME.csv gives NAME_clean.csv, NAME_beats.csv and NAME_report.html. No file is ever replaced:
    if a name is taken, the new results get a number. With --channel all, each lead's name is
    added to NAME.
    """
    from ecglab.io.messages import arguments_as_flags

    if folder.exists() and not folder.is_dir():
        raise EcglabError(f"{folder} is a file. Give -o a folder, or a new name for one.")
    folder.mkdir(parents=True, exist_ok=True)
    names = _names(files)
    failures: dict[Path, str] = {}
    for path in tqdm(names, unit="file", leave=False, disable=None):
        try:
            with arguments_as_flags():
                _process(path, folder, names[path], MAINS[mains], options)
        except Exception as error:  # one bad file must not stop the others
            failures[path] = _explain(error).removeprefix(f"Cannot read {path.name}: ")
            _echo(f"{path}: failed")
    _echo(f"Cleaned {len(names) - len(failures)} of {len(names)} into {folder}")
    if failures:
        reasons = (f"  {path}: {reason}" for path, reason in failures.items())
        raise EcglabError("\n".join([f"{len(failures)} could not be cleaned:", *reasons]))


def _process(path: Path, folder: Path, name: str, mains: Any, options: dict[str, Any]) -> None:
    """Write the results of the channel that was asked for, or of each that could be a lead."""
    from ecglab.io.read import as_path, file_errors, make_recording, make_recordings, read_file

    fs, channel, gain, unit = (options[key] for key in ("fs", "channel", "gain", "unit"))
    is_all = str(channel).lower() == "all"
    with file_errors(path.name or str(path)):
        contents = read_file(
            as_path(path), options["sheet"], options["cells"], every_channel=is_all
        )
        if is_all:
            leads, left_out = make_recordings(contents, path.stem, fs, gain, unit, only_leads=True)
        else:
            leads, left_out = {"": make_recording(contents, path.stem, fs, channel, gain, unit)}, []
    shown: set[str] = set()
    for lead, (rec, warnings) in leads.items():
        suffix = re.sub(r"[^\w+-]+", "_", lead).strip("_")[:MAX_LEAD_LETTERS]
        own_name = f"{name}_{suffix}" if suffix else name
        for warning in _write(rec, warnings, path, folder, own_name, mains):
            if warning not in shown:
                _echo(f"  Warning: {warning}")
                shown.add(warning)
    for sentence in left_out:
        _echo(f"  {sentence}")


def _write(
    rec: "ecglab.Recording", warnings: list[str], path: Path, folder: Path, wanted: str, mains: Any
) -> list[str]:
    """Write one recording's results and say so. Return `warnings` and those of cleaning."""
    from ecglab.report.findings import examine
    from ecglab.report.page import remarks, render, summarise

    with catch_warnings(record=True) as caught:
        simplefilter("always", EcglabWarning)
        found = examine(rec, mains=mains)
    raised = (str(w.message) for w in caught if w.category is EcglabWarning)
    warnings = list(dict.fromkeys([*warnings, *raised]))

    # All three are finished before any appears, so a failure leaves no half of a result.
    with tempfile.TemporaryDirectory(prefix=".ecglab-", dir=folder) as scratch:
        signal, beats, report = drafts = [Path(scratch, suffix) for suffix in SUFFIXES]
        notes = [*rec.notes, f"Cleaned by ecglab.clean, from {path.name!r}."]
        ecglab.save(replace(rec, samples=found.cleaned, notes=tuple(notes)), signal)
        beats.write_text(found.beats_csv(), encoding="utf-8")
        report.write_bytes(render(found, source=str(path), load_warnings=warnings))
        name = _free_name(folder, wanted)
        for draft in drafts:
            draft.rename(folder / (name + draft.name))

    _echo(f"{path} -> {name}_report.html: {summarise(found)}")
    if name != wanted:
        _echo(f"  The name {wanted} was taken, so these results are called {name}.")
    for remark in remarks(found):
        _echo(f"  {remark}")
    return warnings


def _names(files: Sequence[Path]) -> dict[Path, str]:
    """Name each file's results after it, and after its folder and type too where names clash."""
    distinct = {Path(os.path.realpath(path)): path for path in files}.values()
    stems = Counter(path.stem.casefold() for path in distinct)
    names = {}
    for path in distinct:
        parts = [path.stem]
        if stems[path.stem.casefold()] > 1:
            parts = [Path(os.path.realpath(path.parent)).name, path.stem, path.suffix[1:]]
        name = "_".join(filter(None, parts)).encode(errors="replace")[:MAX_NAME_BYTES]
        names[path] = name.decode(errors="ignore")
    return names


def _free_name(folder: Path, wanted: str) -> str:
    # Case is ignored, as it will be if the folder is copied to Windows or macOS.
    taken = {path.name.casefold() for path in folder.iterdir()}
    candidates = itertools.chain([wanted], (f"{wanted}-{n}" for n in itertools.count(2)))
    return next(n for n in candidates if taken.isdisjoint((n + e).casefold() for e in SUFFIXES))


def _explain(error: Exception) -> str:
    if isinstance(error, EcglabError | OSError):
        return str(error)
    return f"ecglab could not handle it ({type(error).__name__}: {error})."


def _echo(text: str) -> None:
    with tqdm.external_write_mode():
        click.echo(text)
