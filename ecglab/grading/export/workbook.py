"""marking.xlsx, where the instructor marks written answers and overrules tasks.

The workbook is added to and never rebuilt, so whatever the instructor did to it stays. A row is
known by its own cells and a column by its title, so neither has to stay in its place. No row is
removed. Each row's key and what was typed are copied to the output folder's state, from which a
deleted row or workbook is restored.
"""

import base64
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import MergedCell
from openpyxl.drawing.image import Image
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.units import pixels_to_EMU
from openpyxl.worksheet.datavalidation import DataValidation

from ecglab._atomic import write_whole
from ecglab.errors import EcglabError
from ecglab.grading.export.gradebook import as_number
from ecglab.grading.roster import Student

NAME = "marking.xlsx"
MAX_BYTES = 200_000_000
# Each column's title and width. "Version" tells which answer a mark was typed for.
_TYPED = {"Mark": 7, "Out of": 7, "Comment": 26}
_KEY = {"ID": 10, "Sheet": 18, "Version": 10}
QUESTION_COLUMNS = {"Student": 16, "Answer": 50, **_TYPED, "Rubric": 28, "Model answer": 46}
QUESTION_COLUMNS |= {"Question": 50, "Notice": 40, "Item": 11, **_KEY}
TASK_COLUMNS = {"Student": 24, "Task": 34, "Computed": 11, **_TYPED, "Why": 50, "Notice": 40}
TASK_COLUMNS |= {"Item": 22, **_KEY}
NEEDED = {"Student", "Item", "Mark", "Comment", "Notice", *_KEY}
CHANGED = "The answer has changed since this was marked. Check the mark, then empty this cell."
PIXELS_PER_CHARACTER, PIXELS_PER_LINE, PICTURE_PIXELS, MAX_ROW_PIXELS = 7, 20, 200, 545
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

Key = tuple[str, str, str]  # the student's id or name, the sheet, the item


@dataclass
class Item:
    """One thing to mark. `shown` fills the row's other columns; `merge` sets the last three."""

    owner: Student
    sheet: str
    id: str
    tab: str
    out_of: float
    version: str
    shown: dict[str, Any] = field(default_factory=dict)
    pictures: Sequence[str] = ()
    mark: float | None = None
    comment: str = ""
    changed: bool = False

    @property
    def key(self) -> Key:
        return self.owner.id or self.owner.name.strip(), self.sheet, self.id


class Workbook:
    """`mistakes` names each mark that is not a mark. `restored` counts rows that had been deleted.

    `owners` says whom each name and id stand for, so a row from before a match goes on counting.
    """

    def __init__(
        self, folder: Path, typed: list[dict[str, Any]], owners: Mapping[tuple[str, str], Student]
    ) -> None:
        def key_of(name: str, id: str, sheet: str, item: str) -> Key:
            owner = owners.get((name, id), Student(name, id))
            return owner.id or owner.name.strip(), sheet, item

        self.path = folder / NAME
        self.mistakes: list[str] = []
        self._content = self._read()
        self._book, self._values = self._load(data_only=False), self._load(data_only=True)
        self._rows: dict[Key, list[dict[str, Any]]] = {}
        self._edited, self.restored = False, 0
        for row in self._each_row():
            key = key_of(*(self._value(row[title]) for title in ("Student", "ID", "Sheet", "Item")))
            self._rows.setdefault(key, []).append(row)
        self._absent: dict[Key, dict[str, Any]] = {}
        for entry in sorted(typed, key=lambda entry: (entry["Mark"], entry["Comment"])):
            name, (id, sheet, item) = entry["Student"], entry["key"]
            if (key := key_of(name, id * (id != name), sheet, item)) not in self._rows:
                self._absent[key] = entry | {"key": key}
        self._pictures: dict[tuple[str, int], Item] = {}
        self._tabs = {tab.title: tab for tab in self._book if "Version" in _columns(tab)}
        self._last_rows = {title: tab.max_row for title, tab in self._tabs.items()}

    @property
    def typed(self) -> list[dict[str, Any]]:
        titles = ("Student", "Mark", "Comment", "Notice", "Version")
        return [*self._absent.values()] + [
            {"key": key, **{title: self._value(row[title]) for title in titles}}
            for key, rows in self._rows.items()
            for row in rows
        ]

    def merge(self, item: Item) -> None:
        """Bring the item's row up to date, and give the item what was typed there."""
        rows = self._rows.get(item.key) or [self._add_row(item)]
        marks = {self._mark(row["Mark"], item) for row in rows} - {None}
        if len(marks) > 1:
            self.mistakes.append(f"{item.owner.name} has several marks for {item.id}.")
        item.mark = marks.pop() if len(marks) == 1 else None
        comments = dict.fromkeys(self._value(row["Comment"]) for row in rows)
        item.comment = "\n".join(filter(None, comments))
        for row in rows:
            is_typed = self._value(row["Mark"]) or self._value(row["Comment"])
            if is_typed and self._value(row["Version"]) != item.version:
                was = self._value(row["Answer"]) if "Answer" in row else ""
                self._set(row["Notice"], f"{CHANGED}\nIt was: {was}" if was else CHANGED)
            item.changed |= self._value(row["Notice"]).startswith(CHANGED)
            own = {"Student": item.owner.name, "ID": item.owner.id, "Version": item.version}
            for title, value in (item.shown | own | {"Out of": item.out_of}).items():
                if title in row:
                    self._set(row[title], value)
            if "Answer" in row and "Answer" in item.shown:
                self._pictures[row["Answer"].parent.title, row["Answer"].row] = item
                self._edited |= _fit(row, item)

    def save(self) -> str:
        """Return why the workbook could not be brought up to date, or "" if it is."""
        if not self._edited:
            return ""
        for lock in (f"~${NAME}", f".~lock.{NAME}#"):  # Excel's and LibreOffice's
            if self.path.with_name(lock).exists():
                return f"it is open (if it is not, delete {self.path.with_name(lock)})"
        for tab in self._book:
            if "Version" in (columns := _columns(tab)):
                tab.auto_filter.ref = tab.dimensions if not tab.tables else None
                if "Answer" in columns:
                    self._place_pictures(tab, columns["Answer"])
        for row in self._each_row():  # openpyxl would save a formula without its result
            for cell in (row["Mark"], row["Comment"]):
                if cell.data_type == "f" and (result := self._value(cell)) != cell.value:
                    self._set(cell, result if as_number(result) is None else as_number(result))
        self._book.save(content := io.BytesIO())
        if self._read() != self._content:
            return "it was saved just now"
        try:
            write_whole(self.path, content.getvalue())
        except EcglabError:
            return "it is open, or cannot be written"
        return ""

    def _read(self) -> bytes | None:
        if self.path.exists() and self.path.stat().st_size > MAX_BYTES:
            raise EcglabError(f"{self.path} is past the limit of {MAX_BYTES / 1e6:.0f} MB.")
        return self.path.read_bytes() if self.path.exists() else None

    def _load(self, data_only: bool) -> Any:
        if self._content is None:
            book = openpyxl.Workbook()
            book.remove(book.active)
            return book
        try:
            return openpyxl.load_workbook(io.BytesIO(self._content), data_only=data_only)
        except Exception as error:  # each kind of damage has an error of its own
            raise EcglabError(
                f"{self.path} could not be read ({error}). Save it again as an Excel workbook. Or "
                "move it away: it is then made again, with what it held at the last run."
            ) from None

    def _each_row(self) -> Iterator[dict[str, Any]]:
        for tab in self._book:
            columns = _columns(tab)
            if len(missing := NEEDED - columns.keys()) > len(NEEDED) / 2:
                continue  # a tab of the instructor's own
            if missing:
                raise EcglabError(
                    f'In {self.path}, the tab "{tab.title}" has lost its column "{min(missing)}". '
                    "Put that title back at the top of a column."
                )
            for cells in tab.iter_rows(min_row=2):
                if cells[columns["Item"] - 1].value:
                    yield {title: cells[number - 1] for title, number in columns.items()}

    def _value(self, cell: Any) -> str:
        """Return what the cell shows. A formula that was never worked out shows as itself."""
        value = cell.value
        if cell.data_type == "f":
            result = self._values[cell.parent.title][cell.coordinate].value
            value = value if result is None else result
        return "" if value is None else str(value).strip()

    def _mark(self, cell: Any, item: Item) -> float | None:
        text = self._value(cell)
        mark = as_number(f"0{text}" if text.startswith((".", ",")) else text)
        if mark is not None and "%" in cell.number_format:
            mark, text = None, f"{mark:.0%}"
        if mark is not None and 0 <= mark <= item.out_of + 0.005:
            return mark
        if text:
            self.mistakes.append(
                f'Tab "{cell.parent.title}", cell {cell.coordinate} ({item.owner.name}): '
                f'"{text[:40]}" is not a number from 0 to {item.out_of:g}.'
            )
        return None

    def _set(self, cell: Any, value: Any) -> None:
        if isinstance(cell, MergedCell):  # covered by another cell, and read-only
            return
        if isinstance(value, str):
            value = NOT_IN_XML.sub("", value).strip()[:32_000] or None
        if cell.value != value or cell.data_type == "f":
            cell.value, self._edited = value, True
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))

    def _add_row(self, item: Item) -> dict[str, Any]:
        if item.tab not in self._tabs:  # if its title is taken, openpyxl adds a number
            self._tabs[item.tab], self._last_rows[item.tab] = self._book.create_sheet(item.tab), 1
            _start_tab(self._tabs[item.tab], "Answer" in item.shown)
        self._last_rows[item.tab] += 1
        tab, number = self._tabs[item.tab], self._last_rows[item.tab]
        row = {title: tab.cell(number, column) for title, column in _columns(tab).items()}
        for title, cell in row.items():
            cell.alignment, cell.border = _WRAPPED, _RULED
            cell.number_format = "@" if title in ("Student", "Comment", *_KEY) else "General"
        row["Mark"].fill = row["Comment"].fill = _YELLOW
        kept = self._absent.pop(item.key, {})
        if (mark := as_number(kept.get("Mark", ""))) is not None:
            kept["Mark"] = mark
        self.restored += bool(kept)
        for title, value in (kept | {"Sheet": item.sheet, "Item": item.id}).items():
            if title in row:
                self._set(row[title], value)
        self._rows[item.key] = [row]
        return row

    def _place_pictures(self, tab: Any, column: int) -> None:
        """Place the pictures afresh, as sorting the rows may have left them behind."""
        tab._images = [image for image in tab._images if image.anchor._from.col != column - 1]
        for (title, row), item in self._pictures.items():
            height = (tab.row_dimensions[row].height or 0) / 0.75 if title == tab.title else 0
            width = QUESTION_COLUMNS["Answer"] * PIXELS_PER_CHARACTER / max(len(item.pictures), 1)
            for index, picture in enumerate(item.pictures if height > 20 else ()):
                image = Image(io.BytesIO(base64.b64decode(picture)))
                tall = min(PICTURE_PIXELS, height) - 8
                scale = min((width - 8) / image.width, tall / image.height, 1)
                left, top = index * width + 4, height - tall - 4
                corners = [(left, top), (left + scale * image.width, top + scale * image.height)]
                markers = [
                    AnchorMarker(column - 1, pixels_to_EMU(x), row - 1, pixels_to_EMU(y))
                    for x, y in corners
                ]
                image.anchor = TwoCellAnchor("twoCell", *markers)
                tab.add_image(image)


_WRAPPED = Alignment(wrap_text=True, vertical="top")
_RULED = Border(bottom=Side("thin", color="999999"), right=Side("thin", color="DDDDDD"))
_YELLOW = PatternFill("solid", fgColor="FFF8DC")


def _columns(tab: Any) -> dict[str, int]:
    """Number the columns by title. Of two with one title, the first counts."""
    titles = next(tab.iter_rows(max_row=1), ())
    return {str(cell.value).strip(): cell.column for cell in reversed(titles) if cell.value}


def _start_tab(tab: Any, is_question: bool) -> None:
    widths = QUESTION_COLUMNS if is_question else TASK_COLUMNS
    letters = {title: get_column_letter(n) for n, title in enumerate(widths, 1)}
    for title, letter in letters.items():
        tab[f"{letter}1"] = title
        tab[f"{letter}1"].font = Font(name="Calibri", size=11, bold=True)
        tab.column_dimensions[letter].width = widths[title] + 2
    tab.freeze_panes = "B2"
    limit = DataValidation("decimal", "0", f"{letters['Out of']}2", showErrorMessage=True)
    limit.error, limit.allow_blank = 'Type a number from 0 to the one under "Out of".', True
    limit.add(f"{letters['Mark']}2:{letters['Mark']}100000")
    tab.add_data_validation(limit)


def _fit(row: dict[str, Any], item: Item) -> bool:
    """Make room for an answer and its pictures, as a sort moves no heights. Say if it grew."""
    pixels = {
        title: PIXELS_PER_LINE
        * sum(math.ceil((len(line) + 1) / QUESTION_COLUMNS[title]) for line in text.split("\n"))
        for title, text in item.shown.items()
    }
    pixels["Answer"] += PICTURE_PIXELS * bool(item.pictures)
    points = 0.75 * min(max(pixels.values()) + 8, MAX_ROW_PIXELS)
    size = row["Answer"].parent.row_dimensions[row["Answer"].row]
    if is_short := (size.height or 0) < points - 2:
        size.height = points
    return is_short
