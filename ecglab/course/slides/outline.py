"""What each slide holds, from the marks in a lesson's cells."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ecglab.course.slides import text
from ecglab.errors import EcglabError, warn

FORMAT = 1
# Each key of a mark: its type, the type of its items, and an example for the error message.
_KEYS: dict[str, tuple[type, type | None, str]] = {
    "title": (str, None, '"A sentence that states the idea"'),
    "text": (list, str, '["a few words of a sentence"]'),
    "own_text": (list, str, '["A line that is not in the lesson."]'),
    "notes": (list, str, '["a few words of a paragraph"]'),
    "equations": (list, int, "[1, 2]"),
    "figure": (str, None, '"a few words of a code cell"'),
    "panels": (list, list, "[[1, 2], [3, 4]]"),
    "controls": (dict, None, '{"pole": 0.99}'),
    "printed": (bool, None, "true"),
}
_FOLD = re.compile(r"<details>\s*<summary>(.+?)</summary>(.*?)</details>", re.DOTALL)


@dataclass(frozen=True)
class Cell:
    index: int
    kind: str
    source: str
    marks: Any

    def __str__(self) -> str:
        return f"cell {self.index + 1} ({' '.join(self.source.split())[:40]!r})"


@dataclass
class Slide:
    """Its text is still Markdown. `figure` is the code cell that draws its figure."""

    cell: Cell
    title: str
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    answer: str = ""
    equations: list[str] = field(default_factory=list)
    figure: Cell | None = None
    panels: list[list[int]] = field(default_factory=list)
    controls: dict[str, Any] = field(default_factory=dict)
    printed: bool = False
    # These come from running the lesson.
    picture: Any = None
    output: str = ""


@contextmanager
def naming(cell: Cell) -> Iterator[None]:
    """Make any error in the block say which cell it is about."""
    try:
        yield
    except EcglabError as error:
        raise EcglabError(f"{cell}: {error}") from None


def read_cells(path: Path) -> list[Cell]:
    try:
        notebook = json.loads(path.read_bytes())
        version = int(notebook["metadata"].get("slides_format", FORMAT))
        cells = [
            Cell(n, cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("slides", []))
            for n, cell in enumerate(notebook["cells"])
        ]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise EcglabError("it is not a Jupyter notebook, or it is damaged.") from None
    if version > FORMAT:
        raise EcglabError(f"its slides are marked in format {version}. Update ecglab to read it.")
    if not any(cell.marks for cell in cells):
        raise EcglabError('no cell has "slides" in its metadata. Start from a lesson that has.')
    return cells


def outline(cells: list[Cell]) -> list[Slide]:
    """Return the title slide, and then one slide for each mark."""
    first = next((cell for cell in cells if cell.source.startswith("# ")), None)
    if first is None:
        raise EcglabError("no cell begins with a heading, such as '# 05 · The notch'.")
    title, _, opening = first.source[2:].partition("\n")
    goals = [goal[0].upper() + goal[1:] for goal in re.findall(r"^- (.+?)[;.]?$", opening, re.M)]
    slides = [Slide(first, title, goals, text.paragraphs(opening))]
    for cell in cells:
        with naming(cell):
            if not isinstance(cell.marks, list):
                raise EcglabError('"slides" must be a list, such as [{"title": "..."}].')
            for mark in cell.marks:
                _check(mark)
                slides.append(_slide(cells, cell, mark))
    for before, slide in zip(slides, [*slides[1:], None], strict=True):
        if _is_prediction(before.cell):
            with naming(before.cell):
                _add_result(cells, before, slide)
    for slide in slides:
        slide.notes = list(dict.fromkeys(slide.notes))
    return slides


def _check(mark: Any) -> None:
    if not isinstance(mark, dict) or not str(mark.get("title", "")).strip():
        raise EcglabError('each slide needs a title, as in [{"title": "..."}].')
    for key, value in mark.items():
        if key not in _KEYS:
            raise EcglabError(f'a slide has no "{key}". It may have {", ".join(_KEYS)}.')
        kind, item, example = _KEYS[key]
        if not isinstance(value, kind) or (item and any(type(v) is not item for v in value)):  # type: ignore[attr-defined]
            raise EcglabError(f'"{key}" must be like {example}, but is {json.dumps(value)}.')


def _is_prediction(cell: Cell) -> bool:
    return cell.source.startswith("**Predict.**")


def is_discussion(cell: Cell) -> bool:
    return cell.source.startswith("**Discuss.**")


def _slide(cells: list[Cell], cell: Cell, mark: dict[str, Any]) -> Slide:
    nearest_first = sorted(cells, key=lambda other: abs(other.index - cell.index - 0.1))
    prose = [p for c in nearest_first if c.kind == "markdown" for p in text.paragraphs(c.source)]
    slide = Slide(cell, mark["title"], printed=mark.get("printed", False))
    slide.panels, slide.controls = mark.get("panels", []), mark.get("controls", {})

    own = text.paragraphs(cell.source) if cell.kind == "markdown" else []
    equations = [n for n, paragraph in enumerate(own) if text.EQUATION.fullmatch(paragraph)]
    for number in mark.get("equations", []):
        if not 1 <= number <= len(equations):
            raise EcglabError(f"it has no equation {number}, only {len(equations)} between $$.")
        place = equations[number - 1]
        slide.equations.append(own[place].strip("$ ").rstrip(".,"))
        slide.notes += own[max(place - 1, 0) : place + 2]
    slide.lines += mark.get("own_text", [])
    for key in ("text", "notes"):
        for words in mark.get(key, []):
            found = [paragraph for paragraph in prose if words in paragraph][:1]
            slide.notes += found
            if key == "text":
                found = [s for s in text.sentences("".join(found)) if words in s][:1]
                slide.lines += found
            if not found:
                warn(
                    f"{cell}: a slide quotes {words!r}, but the lesson has no such sentence. "
                    'Change the quotation under "slides" in this cell\'s metadata.'
                )
    question = text.paragraphs(cell.source.partition(".**")[2].partition("<details")[0])
    if _is_prediction(cell):
        slide.lines += question
    elif is_discussion(cell):
        slide.lines += [line for paragraph in question for line in text.sentences(paragraph)]

    if "figure" in mark:
        code = (c for c in nearest_first if c.kind == "code" and mark["figure"] in c.source)
        slide.figure = next(code, None)
        if slide.figure is None:
            raise EcglabError(f'its "figure" is {mark["figure"]!r}, but no code cell has that.')
    elif cell.kind == "code" and not slide.printed:
        slide.figure = cell
    if slide.printed and cell.kind != "code":
        raise EcglabError('"printed" belongs on a code cell.')
    if bool(slide.figure) + bool(slide.equations) + slide.printed > 1:
        raise EcglabError("a slide shows a figure, equations or printed lines, but only one.")
    if (slide.panels or slide.controls) and not slide.figure:
        raise EcglabError('"panels" and "controls" need a "figure".')
    slide.notes = slide.notes or ([] if _is_prediction(cell) else own or prose[:1])
    return slide


def _add_result(cells: list[Cell], question: Slide, result: Slide | None) -> None:
    """Put the choices on a prediction's slide, and the answer and the replies on the next."""
    if result is None or _is_prediction(result.cell):
        raise EcglabError("a prediction needs a slide for its result. Mark a cell after it.")
    folds = _FOLD.findall(question.cell.source)
    replies = {choice: " ".join(text.paragraphs(reply)) for choice, reply in folds}
    question.choices = [choice for choice in replies if re.match(r"[A-Z]\. ", choice)]
    right = [choice for choice in question.choices if replies[choice].startswith("**Yes")]
    if question.choices and len(right) != 1:
        raise EcglabError("exactly one choice must have a reply that begins **Yes.**")
    result.answer = "".join(f"Answer: {choice}" for choice in right)
    question.notes[:0] = [
        "Have everyone commit to an answer, and then compare with a neighbour. The next slide has "
        "the result, and its notes have the replies.",
        *(f"{result.answer}. {replies[choice].removeprefix('**Yes.** ')}" for choice in right),
    ]
    later = (fold for cell in cells[question.cell.index :] for fold in _FOLD.findall(cell.source))
    explanation = next((body for title, body in later if title == "What happens"), "")
    result.notes[:0] = text.paragraphs(explanation)
    result.notes += [f"**{choice}** → {reply}" for choice, reply in replies.items()]
