"""Read samples that run along a line: a row for each channel, or a list in a cell or in code."""

import re
from dataclasses import replace

from ecglab.io.contents import Column, Contents
from ecglab.io.limits import MAX_COLUMNS, check_size
from ecglab.io.messages import Notes
from ecglab.io.table.cells import Kind, kind_of, split
from ecglab.io.table.columns import MIN_FILL, to_contents
from ecglab.io.table.dialect import ONE_COLUMN, find_separator
from ecglab.io.table.metadata import Metadata, read_metadata
from ecglab.io.table.parse import ColumnReader
from ecglab.io.table.roles import is_monotonic
from ecglab.io.units import split_title

_MIN_LIST = 50  # fewer numbers in a line are more likely the columns of a table
_MIN_ONLY_LINE = 5  # unless it is the only line, and too long for one time and a few leads
_ENCLOSED = re.compile(r'[\[{]((?:[\d\s,;.eE+-]|null|NaN|nan){100,}+)[\]}]|"([\d ,;.eE+-]{200,}+)"')
_C_ARRAY = re.compile(rb"\]\s*(?:\w+\s*)?=\s*\{")
_KEY = re.compile(r"(?:(\w+)\[\w*\][\w ]*|([^\W\d][\w ()]*)[\"']?\s*)[:=][\s\[]*$")
_Found = tuple[list[Column], Metadata] | None


def read_lists(data: bytes, lines: list[str], notes: Notes) -> Contents | None:
    """Return the channels of such a file, or None if it is not one."""
    is_code = data[:100].lstrip().startswith((b"{", b"[")) or _C_ARRAY.search(data, 0, 5000)
    longest = max(lines, key=len)
    if len(longest) < 2 * _MIN_LIST and not is_code and len(lines) > 1:
        return None
    has_list = _ENCLOSED.search(data[:4_000_000].decode(errors="replace") if is_code else longest)
    found = (has_list and _enclosed_lists(data.decode(), notes)) or _long_rows(data, lines, notes)
    if not found:
        return None
    columns, metadata = found
    check_size(len(columns), MAX_COLUMNS, "rows of samples")
    notes.add("The samples run along a line, and not down a column.")
    if len({len(column.values) for column in columns}) == 1:
        return to_contents(columns, metadata, notes)
    times = [column for column in columns if column.has_time_title and is_monotonic(column.values)]
    contents, most = Contents([], notes=notes), max(len(column.values) for column in columns)
    for column in [column for column in columns if not any(column is t for t in times)] or times:
        own = [replace(time) for time in times if len(time.values) == len(column.values)]
        for channel in to_contents([*own, column], metadata, notes).channels:
            channel.is_plausible &= len(column.values) > MIN_FILL * most
            contents.channels.append(channel)
    return contents


def _enclosed_lists(text: str, notes: Notes) -> _Found:
    """Return each list in brackets or quotes, titled by its key or its column, and settings."""
    rest = _ENCLOSED.sub("list", text)[:200_000].splitlines()
    rows = [split(line, "," if "," in rest[0] else ";") for line in rest]
    pairs = (pair for row in rows[1:] for pair in zip(rows[0], row, strict=False))
    titles = [title for title, cell in pairs if cell == "list"]
    columns = []
    for index, match in enumerate(_ENCLOSED.finditer(text)):
        key = _KEY.search(text[max(0, match.start() - 60) : match.start()])
        title = (key[1] or key[2]) if key else "".join(titles[index : index + 1])
        cells = re.split(r"\s*[,;]\s*|\s+", (match[1] or match[2]).strip(" \r\n\t,;"))
        if len(cells) >= _MIN_LIST:
            columns.append(_column(cells, title, notes))
    return (columns, read_metadata(rest, rows)) if columns else None


def _long_rows(data: bytes, lines: list[str], notes: Notes) -> _Found:
    """Return each line of samples, if the table is wider than it is tall, and the settings."""
    longest = max(lines, key=len)
    separator = find_separator([longest], Notes())
    if separator == ONE_COLUMN:
        return None
    width = len(split(longest, separator))
    is_alone = len(lines) == 1 and width >= _MIN_ONLY_LINE
    if not is_alone and (width < _MIN_LIST or width <= data.count(b"\n")):
        return None
    columns, settings = [], []
    has_index = lines[0].startswith(separator.join(["", "0", "1", ""]))  # as pandas writes a row
    for line in data.decode().split("\n"):
        cells = split(line.strip().rstrip(separator), separator)
        if len(cells) < width / 2 or kind_of(cells[len(cells) // 2]) is Kind.TEXT:
            settings.append(line.strip())
        else:
            title = cells.pop(0) if has_index or kind_of(cells[0]) is Kind.TEXT else ""
            columns.append(_column([cell for cell in cells if cell != separator], title, notes))
    return (columns, read_metadata(settings)) if columns else None


def _column(cells: list[str], title: str, notes: Notes) -> Column:
    import pandas as pd

    reader = ColumnReader(notes)
    reader.add(pd.Series(cells, dtype=object))
    column = reader.column()
    column.title, unit = split_title(title)
    column.unit = column.unit or unit
    return column
