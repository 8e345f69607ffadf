import nbformat
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ecglab.cli import main

VALUE = "rate = ...\n### BEGIN SOLUTION\nrate = 'secret'\n### END SOLUTION"


@pytest.fixture(autouse=True)
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "solutions").mkdir()
    return tmp_path


def make(*arguments):
    return CliRunner().invoke(main, ["make-exercises", *arguments])


def write(*cells, name="01.ipynb", folder="solutions", **metadata):
    nbformat.write(new_notebook(cells=list(cells), metadata=metadata), f"{folder}/{name}")


@pytest.mark.parametrize(
    ("cell", "blank"),
    [
        (new_code_cell(VALUE), "rate = ..."),
        (
            new_code_cell("def f():\n    ### BEGIN SOLUTION\n    secret\n    ### END SOLUTION"),
            "def f():\n    ...",
        ),
        (new_code_cell("a\n### BEGIN HIDDEN TESTS\nsecret\n### END HIDDEN TESTS"), "a"),
        (new_code_cell("secret", metadata={"nbgrader": {"solution": True}}), "..."),
        (
            new_markdown_cell(
                "Why µ?\n<!-- BEGIN SOLUTION -->\n![](attachment:secret)\n<!-- END SOLUTION -->",
                attachments={"secret": {"image/png": "AAAA"}},
            ),
            "Why µ?\nYOUR ANSWER HERE",
        ),
        (new_code_cell("a", execution_count=3, outputs=[new_output("stream", text="secret")]), "a"),
    ],
)
def test_no_answer_output_or_state_leaks(course, cell, blank):
    write(cell, widgets={"state": "secret"}, ecglab={"sheet": "01"})
    assert make().exit_code == 0
    path = course / "exercises" / "01.ipynb"
    sheet = nbformat.read(path, as_version=4)
    nbformat.validate(sheet)
    assert sheet.cells[0].source == blank and sheet.metadata.ecglab.sheet == "01"
    assert "secret" not in path.read_text(encoding="utf-8")


def test_check_fails_on_a_missing_stale_or_orphaned_sheet_and_writes_nothing(course):
    write(new_code_cell(VALUE))
    assert make("--check").exit_code == 1 and not (course / "exercises").exists()
    make()
    assert make("--check").exit_code == 0
    write(new_code_cell(f"# In bpm\n{VALUE}"))
    stale = make("--check")
    assert stale.exit_code == 1 and "01.ipynb" in stale.output
    make()
    write(name="old.ipynb", folder="exercises")
    assert "old.ipynb" in make("--check").output
    assert "left alone" in make().output and (course / "exercises" / "old.ipynb").exists()


def test_only_changed_sheets_are_written():
    write(new_code_cell(VALUE))
    make()
    write(new_code_cell(VALUE), name="02.ipynb")
    output = make().output
    assert "02.ipynb" in output and "01.ipynb" not in output


def test_a_notebook_from_before_cell_ids_stays_fresh():
    notebook = new_notebook(cells=[new_code_cell(VALUE)], nbformat_minor=5)
    notebook.nbformat_minor = 4
    del notebook.cells[0]["id"]
    nbformat.write(notebook, "solutions/01.ipynb")
    make()
    assert make("--check").exit_code == 0


@pytest.mark.parametrize(
    "sign", [{"execution_count": 1}, {"metadata": {"nbgrader": {"solution": True}}}]
)
def test_a_students_work_is_kept_unless_forced(course, sign):
    write(new_code_cell(VALUE))
    (course / "exercises").mkdir()
    write(new_code_cell("rate = 75", **sign), folder="exercises")
    path = course / "exercises" / "01.ipynb"
    assert make().exit_code == 1 and "75" in nbformat.read(path, 4).cells[0].source
    assert make("--force").exit_code == 0
    assert nbformat.read(path, 4).cells[0].source == "rate = ..."


def test_a_sheet_that_cannot_be_read_is_kept(course):
    write(new_code_cell(VALUE))
    (course / "exercises").mkdir()
    (path := course / "exercises" / "01.ipynb").write_text('{"cells": [{"source": "rate = 75')
    assert make().exit_code == 1 and "75" in path.read_text()


@pytest.mark.parametrize(
    "source",
    ["### BEGIN SOLUTION\nsecret", "secret\n### END SOLUTION", f"# BEGIN SOLUTION\n{VALUE}"],
)
def test_unpaired_markers_are_refused_before_anything_is_written(course, source):
    write(new_code_cell(VALUE))
    write(new_code_cell(source), name="02.ipynb")
    result = make()
    assert result.exit_code == 1 and "02.ipynb, cell 1" in result.output
    assert not (course / "exercises").exists()


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\xfe", b'{"nbformat": 4}'])
def test_a_damaged_notebook_is_named(course, content):
    (course / "solutions" / "01.ipynb").write_bytes(content)
    result = make()
    assert result.exit_code == 1 and "01.ipynb is not a valid notebook" in result.output


def test_bad_folders_are_refused():
    assert "no notebook in solutions" in make().output
    write(new_code_cell(VALUE))
    assert "answers would be lost" in make("solutions", "./solutions").output
    assert make("solutions").exit_code == 2
