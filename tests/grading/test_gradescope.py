"""The autograder, run in Gradescope's folders."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from click.testing import CliRunner

from ecglab import EcglabError
from ecglab.cli import main
from ecglab.grading.execute import sandbox
from ecglab.grading.gradescope import run
from tests import needs
from tests.assignments.test_command import assign, read, with_cells
from tests.grading.classroom import BUG, RIGHT, SETUP, grade, hand_in, marks, notebook, table

# It leaves its answer only if it can reach neither the keys nor the results.
PRYING = """
import os, pathlib
root, reached = pathlib.Path({root!r}), False
for attempt in (
    lambda: (root / "source/assignment/assignment.json").read_text(),
    lambda: (root / "results/results.json").write_text("forged"),
):
    try:
        attempt()
        reached = True
    except PermissionError:
        pass
if reached:
    hum_hz = 0
"""


def lay_out(root, work, files, *users):
    zip_path = root.parent / "autograder.zip"
    result = CliRunner().invoke(main, ["gradescope", str(work), "-o", str(zip_path)])
    assert result.exit_code == 0, result.output
    with zipfile.ZipFile(zip_path) as archive:
        archive.extractall(root / "source")
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o111 == 0o111
    metadata = {"users": [{"name": name, "email": email, "id": 1} for name, email in users]}
    submission = {f"submission/{name}": content for name, content in files.items()}
    (root / "results").mkdir()
    return hand_in(root, submission | {"submission_metadata.json": metadata})


def results(root):
    return json.loads((root / "results/results.json").read_bytes())


def run_autograder(root):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [needs.program("bash"), root / "source/run_autograder"]
    subprocess.run(command, cwd=root, env=os.environ | {"PATH": path}, check=True)
    return results(root)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    students = ["Ada,ada@example.org", "Bo,bo@example.org", "Cy,cy@example.org"]
    assert assign(folder, students, titles="student,email").exit_code == 0
    return folder


def test_a_sheet_is_marked_by_the_ecglab_in_the_zip(tmp_path, monkeypatch):
    files = {"mine.py": BUG, "my work.ipynb": notebook(SETUP, "from mine import *", *RIGHT[2:])}
    root = lay_out(tmp_path / "autograder", "3", files, ("Ada", "ada@example.org"))
    (wheel,) = (root / "source").glob("ecglab-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site-packages")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site-packages"))
    found = run_autograder(root)
    assert found["score"] == 9
    assert [(test["score"], test["max_score"], test["visibility"]) for test in found["tests"]] == [
        (score, most, "visible") for score, most in [(0, 1), (2, 2), (2, 2), (2, 2), (3, 3)]
    ]
    assert "first_outputs" in found["tests"][0]["output"]
    subprocess.run([needs.program("bash"), "-n", root / "source/setup.sh"], check=True)


def test_an_assignments_feedback_is_hidden_and_its_keys_are_safe(tmp_path, course):
    if reason := sandbox.why_unavailable():
        needs.missing(f"There is no sandbox: {reason}.")
    root = tmp_path / "autograder"
    work = with_cells(read(course, "Bo", "worked"), PRYING.format(root=str(root)))
    lay_out(
        root, course / "set", {"a.ipynb": work}, ("A", "ada@example.org"), ("B", "bo@example.org")
    )
    found = run_autograder(root)
    assert found["score"] == 5
    assert {each["visibility"] for each in [found, *found["tests"]]} == {"after_published"}
    secret = json.loads((course / "set/assignment.json").read_bytes())["secret"]
    assert not any(secret.encode() in p.read_bytes() for p in root.rglob("*") if p.is_file())


def test_without_a_sandbox_the_keys_are_safe_or_nothing_is_marked(course, monkeypatch):
    monkeypatch.setattr(sandbox, "why_unavailable", lambda: "it is turned off")
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # as /autograder's parent is
        root = Path(folder, "autograder")
        work = with_cells(read(course, "Bo", "worked"), PRYING.format(root=str(root)))
        lay_out(root, course / "set", {"a.ipynb": work}, ("Bo", "bo@example.org"))
        try:
            run.main(root)
        except EcglabError as error:  # we are not root, or our Python is closed to other users
            assert "Nothing was marked" in str(error) and not any((root / "results").iterdir())
        else:
            assert results(root)["score"] == 5


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"a.pdf": ""}, "No notebook"),
        ({"a.ipynb": "{"}, "could not be read"),
        ({"a.ipynb": {"cells": [], "metadata": {"ecglab": {"sheet": "02_spectrum"}}}}, "was set"),
    ],
)
def test_what_cannot_be_marked_is_told_at_once(tmp_path, unrun, monkeypatch, files, said):
    monkeypatch.setattr(run, "_shut_out", lambda root: None)
    run.main(root := lay_out(tmp_path / "autograder", "03_dc_blocking", files))
    assert results(root)["score"] == 0 and said in results(root)["output"]


def test_another_students_name_does_not_give_their_variant(tmp_path, course, monkeypatch):
    monkeypatch.setattr(run, "_shut_out", lambda root: None)
    files = {"a.ipynb": read(course, "Bo", "worked")}
    run.main(
        root := lay_out(tmp_path / "autograder", course / "set", files, ("Bo", "x@example.org"))
    )
    assert results(root)["score"] == 0 and "roster" in results(root)["output"]


def test_only_the_instructor_learns_whose_handout_it_was(
    tmp_path, course, unrun, monkeypatch, capsys
):
    work = read(course, "Cy")
    folder = hand_in(tmp_path / "class", {"ada_1_2_a.ipynb": work})
    grade(folder, "--assignment", course / "set", "-o", tmp_path / "out")
    assert "made for Cy" in (tmp_path / "out/class.html").read_text(encoding="utf-8")
    page = (tmp_path / "out/feedback/ada.html").read_text(encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "out/upload/feedback.zip") as archive:
        for text in (page, archive.read("ada_1_2_a.ipynb").decode()):
            assert "not the handout that was made for Ada" in text and "Cy" not in text

    monkeypatch.setattr(run, "_shut_out", lambda root: None)
    root = tmp_path / "autograder"
    run.main(lay_out(root, course / "set", {"a.ipynb": work}, ("Ada", "ada@example.org")))
    assert "made for Cy" in capsys.readouterr().out and "Cy" not in json.dumps(results(root))
    assert results(root)["stdout_visibility"] == "hidden"


def test_an_unknown_sheet_is_refused(tmp_path):
    result = CliRunner().invoke(main, ["gradescope", "99", "-o", str(tmp_path / "a.zip")])
    assert result.exit_code == 1 and "no sheet 99" in result.output


def test_a_moodle_team_may_use_any_members_handout(tmp_path, course):
    worksheet = (
        "Identifier,Full name,Email address,Status,Group,Grade,Maximum Grade,Can be changed\n"
        "Participant 1,A,ada@example.org,Submitted,Red,{},7.00,Yes\n"
        "Participant 2,B,bo@example.org,Submitted,Red,{},7.00,Yes\n"
        "Participant 3,D,di@example.org,Submitted,Blue,,7.00,Yes\n"
    )
    work = read(course, "Bo", "worked")
    files = {f"class/{team}_assignsubmission_file/a.ipynb": work for team in ("Red_3", "Blue_1")}
    hand_in(tmp_path, files | {"worksheet.csv": worksheet.format("", "")})
    options = ["--assignment", course / "set", "--gradebook", tmp_path / "worksheet.csv"]
    said = grade(tmp_path / "class", "-o", tmp_path / "out", *options).output
    assert marks(tmp_path / "out")["Red"]["note"] == "" and "1 written answer." in said
    filled = (tmp_path / "out/upload/gradebook.csv").read_text(encoding="utf-8")
    assert filled == worksheet.format("5.00", "5.00")  # Blue is on no roster, so it has no mark
    assert table(tmp_path / "out/answers.csv")[0]["question"] == "written-A"
