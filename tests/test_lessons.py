"""What holds for every notebook and page. nbval checks that the saved outputs are true."""

import ast
import json
import re
from urllib.parse import unquote

import nbformat
import pytest

from ecglab.course import originals
from tests.goals import assert_worth_reaching
from tests.needs import ROOT

LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
SAVED = LESSONS + sorted(ROOT.glob("solutions/*.ipynb"))
PAGES = [*SAVED, *ROOT.glob("exercises/*.ipynb"), ROOT / "README.md", *ROOT.glob("docs/*.md")]


def label(path):
    return path.relative_to(ROOT).as_posix()


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n".join(cell.source for cell in cells(path, "markdown"))


@pytest.mark.parametrize("path", SAVED, ids=label)
def test_a_notebook_is_saved_whole_small_and_without_widgets(path):
    notebook, text = nbformat.read(path, 4), path.read_text(encoding="utf-8")
    nbformat.validate(notebook)
    code = cells(path, "code")
    assert notebook.metadata.kernelspec.name == "python3"
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert len(text) < 900_000
    assert "widgets" not in notebook.metadata
    assert "widget-view" not in text
    assert not [out for cell in code for out in cell.outputs if out.get("name") == "stderr"]


@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_cells_are_short_and_every_picture_has_a_caption(path):
    for cell in cells(path, "code"):
        assert len(cell.source.splitlines()) <= 30
        kinds = [output.get("data", {}) for output in cell.outputs]
        for shown, following in zip(kinds, [*kinds[1:], {}], strict=False):
            # A Recording or a Filter comes with its own description in place of a caption.
            if "image/png" in shown and shown["text/plain"].startswith(("Figure", "Explorer")):
                assert "text/html" in following, cell.source


@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_the_course_maps_state_the_lessons_own_time(path):
    minutes = re.search(r"\*\*Time:\*\* (\d+) minutes", prose(path))[1]
    for course_map in (ROOT / "README.md", LESSONS[0]):
        if path != course_map:
            assert re.search(rf"{path.name}\).*\| {minutes} \|", prose(course_map))


@pytest.mark.parametrize("path", sorted(PAGES), ids=label)
def test_every_link_leads_somewhere(path):
    text = re.sub(r"```.*?```|`[^`]*`|\$[^$]*\$", "", prose(path), flags=re.DOTALL)
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = path.parent / unquote(target) if target else path
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", prose(linked), flags=re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
            assert heading.lower() in slugs


every_lesson = pytest.mark.parametrize("path", LESSONS, ids=label)

PREDICTION = "**Predict.** "
QUESTION = re.compile(r"\*\*Question(, from \[lesson (\d\d)\]\(\2\w+\.ipynb\))?\.\*\* ")
FOLD = re.compile(r"<details><summary>([^\n]+)</summary>\n\n(.+?)\n\n</details>", re.DOTALL)
DRAWING = re.compile(
    r"plot\.figure\(|\bplt\.|\bfig\b|\bax(es)?\b|\*\*plot\.|\.(plot|semilog[xy]|loglog|stem|step|bar"
    r"|hist|scatter|[hv]lines|ax[hv]\w+|fill_between|pcolormesh|imshow|annotate|legend|set\w*)\("
)


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def pictures(cell):
    return [out for out in cell.get("outputs", []) if "image/png" in out.get("data", {})]


def assert_well_asked(source):
    """Check a cell that asks something, and return the letter of its right choice, if any."""
    question, folds = source.partition("<details>")[0], FOLD.findall(source)
    assert FOLD.sub("", source).strip() == question.strip(), "only folds may follow the question"
    assert source.count("<details") == len(folds)
    replies = [(title, reply) for title, reply in folds if title != "What happens"]
    assert all(line.startswith(">") for _, reply in replies for line in reply.splitlines())
    if [title for title, _ in replies] == ["Check your number"]:
        assert question.strip().endswith("Write down a number.")
        return None
    assert 2 <= len(replies) <= 5, source
    for letter, (title, reply) in zip("ABCDE", replies, strict=False):
        assert title.startswith(f"{letter}. ")
        assert not re.search(r"[$`]|\*\*", title), "GitHub renders no Markdown or TeX in a summary"
        assert re.match(r"> \*\*(Yes|No)\.\*\* (\S+\s+){4}", reply), reply
    (right,) = (title[0] for title, reply in replies if reply.startswith("> **Yes"))
    return right


@every_lesson
def test_each_prediction_has_a_reply_to_every_choice_and_a_folded_explanation(path):
    sources = [cell.source for cell in cells(path, "markdown")]
    asked = [n for n, source in enumerate(sources) if "**Predict.**" in source]
    assert len(asked) >= (3 if path == LESSONS[0] else 4)
    right = []
    for start, stop in zip(asked, [*asked[1:], None], strict=True):
        assert sources[start].startswith(PREDICTION), "a prediction begins a cell of its own"
        right.append(assert_well_asked(sources[start]))
        assert "<details><summary>What happens</summary>\n\n" in "".join(sources[start:stop])
    assert len(set(right)) > 1, "the right choice is always in the same place"


def test_the_course_has_fifty_predictions():
    assert sum(prose(path).count(PREDICTION) for path in LESSONS) >= 50


@every_lesson
def test_a_lesson_closes_with_questions_and_one_looks_back(path):
    sources = [cell.source for cell in cells(path, "markdown")]
    heading = next(n for n, source in enumerate(sources) if "## Check yourself" in source)
    questions = [found for source in sources[heading:] if (found := QUESTION.match(source))]
    assert len(questions) in (2, 3)
    for question in questions:
        assert_well_asked(question.string)
    assert path == LESSONS[0] or any(q[2] and q[2] < path.name[:2] for q in questions)


@every_lesson
def test_an_explorer_with_a_goal_comes_in_the_first_third(path):
    """By the words of prose on show, up to "Going further"."""
    words, first = 0, None
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "markdown":
            text, further, _ = cell.source.partition("## Going further")
            words += len(FOLD.sub(r"\1", text).split())
            if further:
                break
        elif first is None and "explore." in cell.source and has_goal(cell):
            first = words
    assert first is not None, "no explorer has a goal"
    assert first <= words / 3


def has_goal(cell):
    return any("goal" in output.metadata.get("ecglab", {}) for output in pictures(cell))


@every_lesson
def test_each_goal_can_be_reached_on_the_lessons_own_recording(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, variables = cells(path, "code"), {"__name__": "__main__"}
    last = max(n for n, cell in enumerate(code) if has_goal(cell))
    for cell in code[: last + 1]:
        *body, end = ast.parse(cell.source).body
        exec(ast.unparse(ast.Module(body if has_goal(cell) else [*body, end], [])), variables)
        if has_goal(cell):
            explorer = eval(ast.unparse(end), variables)
            start = {control: control.value for control in explorer.controls.values()}
            assert_worth_reaching(explorer)
            for control, value in start.items():
                control.value = value
            explorer._update()


@every_lesson
def test_under_a_tenth_of_the_code_on_show_draws(path):
    """A line draws if its statement uses Matplotlib. One call of `plot.compare` does not."""
    shown = drawing = 0
    for cell in cells(path, "code"):
        if is_folded(cell):
            assert cell.source.startswith("# Draw "), "JupyterLab shows a folded cell's first line"
            assert pictures(cell)
            continue
        shown += sum(bool(line.strip()) for line in cell.source.splitlines())
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Expr | ast.Assign) and DRAWING.search(ast.unparse(node)):
                drawing += node.end_lineno - node.lineno + 1
    assert drawing < shown / 10


@every_lesson
def test_a_lesson_uses_a_real_recording(path):
    code = "\n".join(cell.source for cell in cells(path, "code"))
    assert re.search(r"^[^#\n]*datasets\.real\(", code, re.MULTILINE)


@every_lesson
def test_every_picture_has_alt_text(path):
    for cell in cells(path, "code"):
        for output in pictures(cell):
            assert len(output.metadata["image/png"]["alt"].split()) >= 6, cell.source


@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_a_fresh_copy_shows_no_output_after_its_first_prediction(path):
    copy = json.loads(originals.handed_out(label(path), path))
    nbformat.validate(copy)
    original = json.loads(path.read_bytes())["cells"]
    first = next(n for n, cell in enumerate(original) if "**Predict." in "".join(cell["source"]))
    for n, (given, saved) in enumerate(zip(copy["cells"], original, strict=True)):
        assert (given["source"], given["metadata"]) == (saved["source"], saved["metadata"])
        assert given.get("outputs", []) == (saved.get("outputs", []) if n < first else [])
        assert not given.get("execution_count")
        assert not given.get("outputs") or given["execution_count"] is not None  # nbval's rule
