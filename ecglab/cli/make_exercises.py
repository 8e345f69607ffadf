"""`ecglab make-exercises`: generate the blank sheets from the worked ones."""

import json
from pathlib import Path
from typing import Any

import click
import nbformat

from ecglab.errors import EcglabError
from ecglab.tasks.blanks import TEXT_STUB, blank_sheet

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command("make-exercises")
@click.argument("solutions", type=_FOLDER, required=False)
@click.argument("exercises", type=_FOLDER, required=False)
@click.option("--check", is_flag=True, help="Write nothing, and fail if a sheet is stale.")
@click.option("--force", is_flag=True, help="Replace even a sheet that someone has worked in.")
def command(solutions: Path | None, exercises: Path | None, check: bool, force: bool) -> None:
    """Generate the blank sheets from the worked ones.

    SOLUTIONS and EXERCISES are folders: solutions and exercises unless you give both. Only sheets
    that would change are written.
    """
    if solutions is not None and exercises is None:
        raise click.UsageError("Give both SOLUTIONS and EXERCISES, or neither.")
    solutions, exercises = solutions or Path("solutions"), exercises or Path("exercises")
    blanks = _blanks(solutions, exercises)
    stale = [path for path, text in blanks.items() if _saved_text(path) != text]
    orphans = [path for path in _notebooks(exercises) if path not in blanks]
    if check:
        _require_fresh(stale, orphans)
    else:
        _write({path: blanks[path] for path in stale}, force)
        for path in orphans:
            click.echo(f"{path} has no worked sheet in {solutions}, and was left alone.")
    click.echo(f"{exercises} is up to date.")


def _blanks(solutions: Path, exercises: Path) -> dict[Path, str]:
    """Return the text that each file in `exercises` should hold."""
    if not (worked := _notebooks(solutions)):
        raise EcglabError(
            f"There is no notebook in {solutions}. Run this in the folder that holds solutions, "
            "or name both folders."
        )
    if exercises.exists() and exercises.samefile(solutions):
        raise EcglabError(
            f"{exercises} is the folder of solutions, whose answers would be lost. Name another."
        )
    return {exercises / path.name: _blank_text(path) for path in worked}


def _blank_text(path: Path) -> str:
    try:
        worked = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        return nbformat.writes(nbformat.from_dict(blank_sheet(worked))) + "\n"
    except EcglabError as error:
        raise EcglabError(f"In {path}, {error}") from None
    except (ValueError, TypeError, AttributeError, KeyError, nbformat.ValidationError):
        raise EcglabError(f"{path} is not a valid notebook. Mend it or move it away.") from None


def _require_fresh(stale: list[Path], orphans: list[Path]) -> None:
    problems = []
    if stale:
        problems.append(f"Stale or missing: {_listed(stale)}. Run `ecglab make-exercises`.")
    if orphans:
        problems.append(f"Without a worked sheet: {_listed(orphans)}. Delete or move these.")
    if problems:
        raise EcglabError(" ".join(problems))


def _write(texts: dict[Path, str], force: bool) -> None:
    if not force and (used := [path for path in texts if _holds_work(path)]):
        raise EcglabError(
            f"There may be someone's work in {_listed(used)}, so nothing was written. Move it "
            "elsewhere, or add --force to lose it."
        )
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
        click.echo(f"Wrote {path}")


def _holds_work(path: Path) -> bool:
    try:
        return any(map(_was_used, json.loads(_saved_text(path))["cells"]))
    except (ValueError, TypeError, KeyError, AttributeError):
        return bool(_saved_text(path).strip())  # a damaged notebook may still hold answers


def _was_used(cell: dict[str, Any]) -> bool:
    source = "".join(cell["source"])
    is_answer = cell["metadata"].get("nbgrader", {}).get("solution")
    filled_in = is_answer and "..." not in source and TEXT_STUB not in source
    return bool(filled_in or cell.get("execution_count") or cell.get("outputs"))


def _saved_text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _notebooks(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.ipynb"))


def _listed(paths: list[Path]) -> str:
    return ", ".join(map(str, paths))
