"""Write a variant as two notebooks: the student's handout, and its worked copy."""

import hashlib
import inspect
import json
import string
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from ecglab.assignments.forms import stages_of
from ecglab.assignments.handout import FORMAT, pack
from ecglab.assignments.source import Source
from ecglab.assignments.variant import Request, Section, Variant
from ecglab.tasks.blanks import TEXT_STUB

Cell = dict[str, Any]

IMPORTS = """\
import numpy as np
from scipy import signal

import ecglab
from ecglab import filters, metrics, plot, spectrum"""

_RULES = """\
This assignment is for **{student}**. Its numbers and recordings are yours alone, so nobody else's
answers will fit. Run the two cells below first. Then replace each `...` with your answer, and add
as many cells as your working needs.

**The check cells look only at an answer's form.** They cannot tell you whether it is right, so test
each result in a second way, as you would at the bench. For marking, the notebook is run from top to
bottom, and the last value of each answer counts. Each part earns its own points, and some small
slips keep a share."""

_WORKED = """\
This is the worked copy for **{student}**. It gives each value and the reasoning behind it. It has
no code that would solve another variant: for the methods, see the lessons and the worked sheets."""

_CLOSING = """\
---
**Before you hand in,** restart the kernel and run all cells. The last one lists the values that
will be marked. Then save this notebook, and hand in the `.ipynb` file."""

_FILTER_FORMS = "Give a `Filter`, a pair `(b, a)`, second-order sections or FIR taps."


def setup_cells(variant: Variant, code: str) -> list[str]:
    packed = pack({part.name: part.form for part in variant._key.parts}, variant._data)
    # Colab folds a cell under such a title, and JupyterLab shows a folded cell's first line.
    data = (
        "# @title Your data. Run this cell, and leave it as it is.\n"
        f'from ecglab.assignments import Handout\n\nhandout = Handout("{code}", "{packed}")'
    )
    names = "\n".join(f'{name} = handout["{name}"]' for name in variant._data)
    return [data, f"{IMPORTS}\n\n{names}".strip()]


def notebook(source: Source, variant: Variant, student: str, code: str, *, worked: bool) -> bytes:
    key = variant._key
    time = f"**Time:** {source.minutes} minutes. " if source.minutes else ""
    points = f"**Points:** {key.points:g} from the tasks"
    if written := sum(question.points for question in key.questions):
        points += f", and {written:g} for written answers"
    owner = (_WORKED if worked else _RULES).format(student=_plain(student))
    opening = [f"# {key.title}", f"{time}{points}.", source.introduction, owner]
    cells = [
        _markdown(*opening),
        _code(key.setup[0], jupyter={"source_hidden": True}, cellView="form", editable=False),
        _code(key.setup[1]),
    ]
    for number, section in enumerate(variant._sections, 1):
        cells += _task_cells(number, section, worked)
    cells += [_markdown(_CLOSING), _code("handout.check_all(globals())")]
    if variant._credits:
        changes = "The real recordings here have been resampled, filtered and scaled."
        cells.append(_markdown(f"<small>{' '.join([changes, *sorted(variant._credits)])}</small>"))
    metadata = {
        "ecglab": {"format": FORMAT, "assignment": key.name, "variant": code},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    numbered = [cell | {"id": f"cell-{n}"} for n, cell in enumerate(cells)]
    whole = {"cells": numbered, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False).encode() + b"\n"


def _task_cells(number: int, section: Section, worked: bool) -> Iterator[Cell]:
    task, requests = section.task, section.requests
    asked = "\n".join(_asked(request, len(requests) > 1) for request in requests)
    yield _markdown(f"## {number}. {task.name} ({_points(task.points)})", section.statement, asked)
    answers = map(_worked if worked else _blank, requests)
    yield _code(("\n\n" if worked else "\n").join(answers))
    yield _code(f"handout.check({', '.join(f'{part.name}={part.name}' for part in task.parts)})")
    for question in section.questions:
        letter = question.id.removeprefix("written-")
        heading = f"### In your own words, {letter} ({_points(question.points)})"
        how = "Answer in three or four sentences, in the cell below (double-click it to write)."
        yield _markdown(heading, question.text, how)
        marking = {"grade_id": question.id, "points": question.points, "schema_version": 3}
        marking |= {"grade": True, "solution": True, "locked": False, "task": False}
        answer = question.model_answer if worked else TEXT_STUB
        yield _markdown(f"**Your answer {letter}.**", answer, nbgrader=marking)


def _asked(request: Request, with_points: bool) -> str:
    part = request.part
    points = f" ({_points(part.points)})" if with_points else ""
    line = f"- `{part.name}`{points}: {request.text}{request.precision}."
    if part.demands:
        line += f" {_FILTER_FORMS} It must have\n"
        line += ";\n".join(f"    - {demand.text}" for demand in part.demands) + "."
    return line


def _blank(request: Request) -> str:
    if request.part.form.kind == "function":
        arguments = ", ".join(inspect.signature(request.worked).parameters)
        return f"def {request.part.name}({arguments}):\n    ..."
    return f"{request.part.name} = ..."


def _worked(request: Request) -> str:
    """Give the reasoning and the value, and no method that would serve another variant."""
    part = request.part
    why = textwrap.wrap(request.why, 98, initial_indent="# ", subsequent_indent="# ")
    if part.form.kind == "function":
        table = dict(zip(map(str, part.form.calls), part.value, strict=True))
        call = "str([np.array(each).tolist() for each in given])"
        value = f"lambda *given: {table}[{call}]  # for the calls that count"
    elif part.form.kind == "filter":
        stages = stages_of(request.worked)
        made = [f"filters.Filter({b}, {a}, fs={part.form.fs!r})" for b, a in stages]
        value = made[0] + "".join(f".then(\n    {each}\n)" for each in made[1:])
    elif part.form.kind == "choice":
        value = repr(request.worked)
    else:
        exact = part.within == 0 and part.snr_db is None
        digits = 17 if exact else 7 if part.relative or part.snr_db else 10
        value = ", ".join(f"{number:.{digits}g}" for number in np.ravel(request.worked))
        value = f"[{value}]" if np.ndim(request.worked) else value
    return "\n".join([*why, f"{part.name} = {value}"])


def _points(points: float) -> str:
    return f"{points:g} point{'' if points == 1 else 's'}"


def _plain(text: str) -> str:
    """Keep a name from being read as Markdown, HTML or mathematics."""
    special = set(string.punctuation) - set(",.-'")
    escaped = "".join(f"&#{ord(c)};" if c in special else c for c in text)
    return escaped.replace("&#36;", "<span>&#36;</span>")


def _markdown(*paragraphs: str, **metadata: Any) -> Cell:
    text = "\n\n".join(filter(None, paragraphs))
    return {"cell_type": "markdown", "metadata": metadata, "source": text.splitlines(keepends=True)}


def _code(source: str, **metadata: Any) -> Cell:
    return _markdown(source, **metadata) | {
        "cell_type": "code",
        "execution_count": None,
        "outputs": [],
    }


def digest(variant: Variant) -> str:
    """Sum up what a student is given and asked. How it is marked may still be corrected."""
    asked = [question.text for question in variant._key.questions]
    for section in variant._sections:
        asked.append(section.statement)
        for request in section.requests:
            asked += [request.part.name, request.text, *(d.text for d in request.part.demands)]
    return hashlib.sha256(json.dumps([variant._data, asked]).encode()).hexdigest()
