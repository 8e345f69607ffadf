"""Interrupting and repeating a run, the output folder, and bad input."""

import os
import subprocess
import sys
import time

import pytest

from ecglab.grading.execute import processes
from tests.grading.classroom import (
    PAPER,
    grade,
    hand_in,
    interrupt,
    is_alive,
    marks,
    notebook,
    table,
)

UNREADABLE = "03_dc_blocking.ipynb"  # these are marked without starting a process


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_a_stopped_run_keeps_its_marks_and_goes_on(tmp_path, how):
    pid, go, output = tmp_path / "pid", tmp_path / "go", tmp_path / "out"
    waits = (
        f"import os, pathlib, time\npathlib.Path({str(pid)!r}).write_text(str(os.getpid()))\n"
        f"while not os.path.exists({str(go)!r}): time.sleep(0.05)"
    )
    folder = hand_in(tmp_path / "class", {"ada.ipynb": "", "bo.ipynb": notebook(waits, PAPER)})
    arguments = [str(folder), "-o", str(output), "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "ecglab", "grade", *arguments],
        stderr=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},  # a killed grader cannot tidy up
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        wait_for(lambda: pid.exists() and pid.read_text())
        if how == "kill":
            process.kill()
        else:
            interrupt(process)
        said = process.stderr.read()
    wait_for(lambda: not is_alive(int(pid.read_text())))
    assert list(marks(output)) == ["ada"]
    if how == "interrupt":
        assert process.returncode == 1
        assert b"Interrupted after 1 of 2" in said
        assert "Still to mark: 1 notebook" in (output / "class.html").read_text(encoding="utf-8")
        seed = marks(output)["ada"]["seed"]
        go.touch()
        assert "not run again: 1." in grade(*arguments).output
        assert (marks(output)["bo"]["score"], marks(output)["bo"]["seed"]) == ("1", seed)


def test_only_what_has_changed_is_marked_again(tmp_path):
    folder = hand_in(tmp_path / "class", {"ada.ipynb": "", "bo.ipynb": ""})
    grade(folder, "-o", tmp_path / "out")
    hand_in(folder, {"bo.ipynb": "{", "cy.ipynb": ""})
    assert "not run again: 1." in grade(folder, "-o", tmp_path / "out").output
    assert "corrupt" in marks(tmp_path / "out")["bo"]["note"]
    assert not list((tmp_path / "out").rglob("*.kept-*"))
    assert "not run again" not in grade(folder, "-o", tmp_path / "out", "--seed", 0).output
    assert marks(tmp_path / "out")["ada"]["seed"] == "0"
    assert len(table(tmp_path / "out/grades.kept-1.csv")) == 3


def test_each_folder_has_a_fresh_seed(tmp_path):
    folder = hand_in(tmp_path / "class", {"ada.ipynb": ""})
    for name in "ab":
        grade(folder, "-o", tmp_path / name)
    assert marks(tmp_path / "a")["ada"]["seed"] != marks(tmp_path / "b")["ada"]["seed"]


def test_an_instructors_edits_are_kept(tmp_path):
    folder, output = hand_in(tmp_path / "class", {"ada.ipynb": ""}), tmp_path / "out"
    hand_in(output, {"grades.csv": "mine"})
    grade(folder, "-o", output)
    hand_in(output, {"grades.csv": "edited", "feedback/ada.html": "Well argued."})
    assert "grades.kept-2.csv" in grade(folder, "-o", output).output
    assert (output / "grades.kept-1.csv").read_text() == "mine"
    assert (output / "grades.kept-2.csv").read_text() == "edited"
    assert (output / "feedback/ada.kept-1.html").read_text() == "Well argued."


def test_marking_others_into_the_same_folder_keeps_the_first_table(tmp_path):
    hand_in(tmp_path, {"ada.ipynb": "", "bo.ipynb": ""})
    for name in ("ada.ipynb", "bo.ipynb"):
        grade(tmp_path / name, "-o", tmp_path / "out")
    assert [row["student"] for row in table(tmp_path / "out/grades.kept-1.csv")] == ["ada"]


@pytest.mark.parametrize("inside", [".", "marked"])
def test_the_output_may_lie_among_the_submissions(tmp_path, inside):
    hand_in(tmp_path, {f"ada/{UNREADABLE}": ""})
    grade(tmp_path, "-o", tmp_path / inside)
    assert "no notebook" not in grade(tmp_path, "-o", tmp_path / inside).output
    assert list(marks(tmp_path / inside)) == ["ada"]


def test_each_copy_has_a_row_and_each_student_a_page(tmp_path):
    names = [f"a b/{UNREADABLE}", f"a b/old/{UNREADABLE}", "a+b/x.ipynb", "A=B/x.ipynb"]
    grade(hand_in(tmp_path / "class", dict.fromkeys(names, "")), "-o", tmp_path / "out")
    rows = table(tmp_path / "out/grades.csv")
    assert ["One of 2" in row["note"] for row in rows] == [True, True, False, False]
    assert len({page.name.lower() for page in (tmp_path / "out/feedback").iterdir()}) == 3


@pytest.mark.parametrize(
    ("path", "message"),
    [("absent", "no file or folder"), ("empty", "no notebook"), ("a.zip", "not a readable zip")],
)
def test_bad_input_is_explained_and_writes_nothing(tmp_path, path, message):
    hand_in(tmp_path, {"empty/notes.txt": "", "a.zip": "text"})
    result = grade(tmp_path / path, "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert message in result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("option", ["--timeout=0", "--timeout=nan", "--jobs=0", "--seed=-1"])
def test_bad_options_are_bad_usage(tmp_path, option):
    assert grade(tmp_path, "-o", tmp_path / "out", option).exit_code == 2


def test_the_output_must_not_be_a_file(tmp_path):
    result = grade(hand_in(tmp_path, {"ada.ipynb": ""}), "-o", tmp_path / "ada.ipynb")
    assert result.exit_code == 2 and "is a file" in result.output


def test_a_fault_of_the_grader_gives_nobody_a_zero(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "SERVER", [sys.executable, "-c", "raise SystemExit(1)"])
    result = grade(hand_in(tmp_path, {"ada.ipynb": notebook(PAPER)}), "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert "did not start" in result.output
    assert not (tmp_path / "out/grades.csv").exists()
