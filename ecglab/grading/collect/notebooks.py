"""Read a notebook that may have been through anything, and tell which sheet it is."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecglab.errors import EcglabError
from ecglab.tasks import saved
from ecglab.tasks.registry import all_sheets
from ecglab.tasks.sheet import Sheet

Notebook = dict[str, Any]

MAX_CELLS = 2000


def parse(content: bytes) -> Notebook:
    """Keep the cells that can be read. nbformat would refuse the file for one that is odd."""
    if not content.strip():
        raise EcglabError("The file is empty. Save the notebook and hand it in again.")
    try:
        encoding = json.detect_encoding(content)
        whole = json.loads(content.decode(encoding, errors="replace"), strict=False)
        cells = [_plain(cell) for cell in whole["cells"] if isinstance(cell, dict)]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise EcglabError(
            "The file could not be read as a notebook: it is corrupt, cut short or of another "
            "kind. Hand in the .ipynb file that Jupyter saves."
        ) from None
    if len(cells) > MAX_CELLS:
        raise EcglabError(f"It has {len(cells):,} cells, and the limit is {MAX_CELLS:,}.")
    return {"cells": cells, "metadata": whole.get("metadata")}


def code_of(notebook: Notebook) -> list[str]:
    return [cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code"]


def identify(notebook: Notebook, file_name: str) -> Sheet:
    """Go by the metadata, then by the tasks in the code, and last by the file's name."""
    sheet = saved.sheet_of(notebook)
    if _is_lesson(notebook) and not (sheet and _checks_a_task(notebook, sheet)):
        raise EcglabError(
            "This is a lesson, not a sheet. Hand in the notebook of the same name from exercises/."
        )
    if sheet and not _mentions_a_task(notebook, sheet):  # other work, pasted into an old sheet
        sheet = saved.sheet_of({"cells": notebook["cells"]}) or sheet
    if sheet := sheet or sheet_in_name(file_name):
        return sheet
    if name := stamp(notebook).get("sheet"):
        raise EcglabError(f"This is not one of the sheets that are installed, but {name!s:.60}.")
    raise EcglabError(
        "This is not one of the sheets: neither its metadata, its code nor its name points to one."
    )


def stamp(notebook: Notebook) -> dict[str, Any]:
    """Return what ecglab wrote into the notebook's metadata, if it is still there."""
    metadata = notebook.get("metadata")
    ours = metadata.get("ecglab") if isinstance(metadata, dict) else None
    return ours if isinstance(ours, dict) else {}


def sheet_called(text: str) -> Sheet:
    """Return the sheet that an instructor means by 5, 05, 05_notch or its file's path."""
    for name, sheet in all_sheets().items():
        if Path(text).stem.zfill(2) in (name, name.partition("_")[0]):
            return sheet
    raise EcglabError(f"There is no sheet {text}. The sheets are {', '.join(all_sheets())}.")


def sheet_in_name(file_name: str) -> Sheet | None:
    return next((sheet for name, sheet in all_sheets().items() if name in file_name), None)


def blank_sheet(sheet: Sheet, folder: Path) -> Notebook:
    """Return the sheet as it was handed out. A sheet of the instructor's may have only checks."""
    path = folder / f"{sheet.name}.ipynb"
    return parse(path.read_bytes()) if path.is_file() else {"cells": []}


def setup_of(blank: Notebook) -> Iterator[str]:
    """Yield the code that a sheet supplies, which is all but its answers and checks."""
    for cell in blank["cells"]:
        marking = cell["metadata"].get("nbgrader", {})
        if cell["cell_type"] == "code" and not (marking.get("solution") or marking.get("grade")):
            yield cell["source"]


def _plain(cell: dict[str, Any]) -> dict[str, Any]:
    source, metadata = cell.get("source") or "", cell.get("metadata")
    text = "".join(map(str, source)) if isinstance(source, list) else str(source)
    return {
        "cell_type": cell.get("cell_type", "code"),
        "source": text.encode(errors="replace").decode(),  # JSON can hold half of an emoji
        "metadata": metadata if isinstance(metadata, dict) else {},
        "pictures": dict(_pictures(cell)),
    }


def _pictures(cell: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the name and the base 64 of each picture that is pasted into a cell or drawn by it."""
    with suppress(AttributeError, TypeError):
        drawn = {f"output {n}": o.get("data", {}) for n, o in enumerate(cell.get("outputs") or [])}
        for name, bundle in {**(cell.get("attachments") or {}), **drawn}.items():
            kinds = [kind for kind in bundle if kind.startswith("image/")]
            if kinds:
                yield name, "".join(bundle[min(kinds)])


def _is_lesson(notebook: Notebook) -> bool:
    text = "\n".join(cell["source"] for cell in notebook["cells"])
    return "\n## Summary" in text and "](../exercises/" in text


def _checks_a_task(notebook: Notebook, sheet: Sheet) -> bool:
    return any(task.id in source for source in code_of(notebook) for task in sheet.tasks)


def _mentions_a_task(notebook: Notebook, sheet: Sheet) -> bool:
    words = set(re.findall(r"\w+", "\n".join(code_of(notebook))))
    return any(task.name in words for task in sheet.tasks)
