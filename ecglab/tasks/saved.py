"""Read a saved sheet: which one it is, and how its checks ended.

A notebook is taken as the dictionary that its JSON gives. Students' tools lose metadata, so
neither depends on it.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ecglab.tasks.registry import all_sheets
from ecglab.tasks.sheet import Sheet
from ecglab.tasks.verdict import HEADINGS, Status

Notebook = Mapping[str, Any]

_STATUSES = {heading: status for status, heading in HEADINGS.items()}
_VERDICT = re.compile(rf"\[([\w.]+)\] ({'|'.join(map(re.escape, _STATUSES))})")


def sheet_of(notebook: Notebook) -> Sheet | None:
    """Return the sheet that the metadata names, or else the one whose tasks the code mentions."""
    sheets = all_sheets()
    name = _dig(notebook, "metadata", "ecglab", "sheet")
    if isinstance(name, str) and name in sheets:
        return sheets[name]
    code = "\n".join(_text(cell.get("source")) for cell in _code_cells(notebook))
    votes = Counter(
        sheet
        for sheet in sheets.values()
        for task in sheet.tasks
        if re.search(rf"[\"']{re.escape(task.id)}[\"']|^(def |class )?{task.name}\b", code, re.M)
    )
    return votes.most_common(1)[0][0] if votes else None


def saved_verdicts(notebook: Notebook) -> Iterator[tuple[str, Status]]:
    """Yield the task and the status of each check whose output was saved."""
    for cell in _code_cells(notebook):
        outputs = cell.get("outputs")
        for output in outputs if isinstance(outputs, list) else []:
            if found := _VERDICT.match(_text(_dig(output, "data", "text/plain"))):
                yield found[1], _STATUSES[found[2]]


def _code_cells(notebook: Notebook) -> list[Mapping[str, Any]]:
    cells = _dig(notebook, "cells")
    return [c for c in cells if _dig(c, "cell_type") == "code"] if isinstance(cells, list) else []


def _dig(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def _text(value: Any) -> str:
    """Join a text that the file holds as a list of lines."""
    if isinstance(value, list):
        return "".join(map(str, value))
    return value if isinstance(value, str) else ""
