"""`ecglab grade --watch`, on folders laid out as a hub's homes are."""

import base64
import hashlib
import json
import os
import re
import subprocess
import sys
import time

import pytest

from ecglab.grading.execute import sandbox
from ecglab.grading.execute.supervisor import Supervisor
from ecglab.grading.marker import Options
from ecglab.grading.marks import Outcome
from ecglab.grading.watch import follow
from ecglab.tasks.verdict import Status
from tests import needs
from tests.grading.classroom import (
    BUG,
    PAPER,
    RIGHT,
    SETUP,
    TASKS,
    grade,
    hand_in,
    interrupt,
    marks,
    notebook,
)
from tests.needs import ROOT

STORED = ROOT / "tests/assignments/format_1"
SHEET = "ecglab/exercises/03_dc_blocking.ipynb"


@pytest.fixture
def runs(monkeypatch):
    """Start no process. A cell such as `# dc.gain: sign` fails that task, with that cause."""
    jobs = []

    def run(self, support_files):
        jobs.append(self.job)
        for task, source in zip(TASKS, RIGHT, strict=True):
            if source in self.job.cells:
                self.mark.record(task, Outcome(Status.PASSED))
        for task, cause in re.findall(r"# (dc\.\w+): (.*)", "\n".join(self.job.cells)):
            self.mark.record(task, Outcome(Status.WRONG, f"Message on {cause}.", cause))

    monkeypatch.setattr(Supervisor, "run", run)
    return jobs


class Lab:
    def __init__(self, folder):
        self.homes, self.output, self.watcher = folder / "homes", folder / "lab", None
        self.homes.mkdir()

    def save(self, student, *cells, minutes_ago=0):
        path = hand_in(self.homes, {f"{student}/{SHEET}": notebook(*cells)}) / student / SHEET
        os.utime(path, (time.time() - 60 * minutes_ago,) * 2)
        return path

    def look(self, page="class.html", sheet="", assignment=None):
        """Let the watcher catch up, and return the words on a page."""
        given = {"timeout": 30, "memory": 2000, "jobs": 2, "seed": None, "assignment": assignment}
        given |= {"blank_sheets": ROOT / "exercises", "sandboxed": False, "warn": print}
        options = Options([self.homes], self.output, **given)
        self.watcher = self.watcher or follow.Watcher(options, sheet)
        self.watcher.scan()
        while self.watcher.unmarked:
            self.watcher.mark(0.01)
        self.watcher.write()
        body = (self.output / page).read_text(encoding="utf-8").partition("<body>")[2]
        return " ".join(re.sub(r"<[^>]*>", " ", body).split())

    def stop(self):
        if self.watcher:
            self.watcher.close()
        self.watcher = None


@pytest.fixture
def lab(tmp_path):
    yield (lab := Lab(tmp_path))
    lab.stop()


def stuck(page):
    return re.findall(r"(\w+) (\d+) minutes at (\d)\.", page)


def test_only_a_change_to_the_work_is_marked(lab, runs):
    path = lab.save("ada", PAPER)
    lab.save("bob", PAPER)
    for folder in ("exercises", "notebooks", "solutions"):
        text = (ROOT / folder / "05_notch.ipynb").read_text(encoding="utf-8")
        hand_in(lab.homes, {f"cy/ecglab/{folder}/05_notch.ipynb": text})
    assert "No task tried yet: cy." in lab.look() and len(runs) == 2

    rerun = notebook(PAPER)
    rerun["cells"][0] |= {"outputs": [{"text": "1"}], "metadata": {"scrolled": True}}
    path.write_text(json.dumps(rerun), encoding="utf-8")
    assert "ada 2. dc.find_the_bug" in lab.look() and len(runs) == 2
    lab.save("ada", PAPER, BUG)
    assert "ada 3. dc.gain" in lab.look() and len(runs) == 3
    assert {name: row["score"] for name, row in marks(lab.output).items()} == {
        "ada": "3",
        "bob": "1",
    }
    path.with_name("mine.py").write_text("x = 1", encoding="utf-8")
    lab.look()
    lab.stop()
    assert "ada 3. dc.gain" in lab.look() and len(runs) == 4
    assert len(list(lab.output.glob(".marks/*.json"))) == 3, "two marks and the state"


def test_stuck_counts_from_the_first_failure_even_after_a_restart(lab, runs):
    for name in ("ada", "bob", "cy"):
        lab.save(name, PAPER, "# dc.find_the_bug: sign", minutes_ago=12)
    lab.save("dee", "# dc.on_paper: sign", minutes_ago=9)
    lab.save("eve", "# dc.on_paper: sign", minutes_ago=24 * 60)
    page = lab.look()
    assert stuck(page) == [(name, "12", "2") for name in ("ada", "bob", "cy")]
    assert "60 minutes: eve (03_dc_blocking, 0 of 10)." in page

    lab.stop()
    lab.save("ada", PAPER, "# dc.find_the_bug: state")
    lab.save("bob", PAPER, BUG)
    lab.save("cy", PAPER, "# dc.find_the_bug: sign", "# dc.mystery: half")
    lab.save("eve", "# dc.on_paper: state")
    page = lab.look()
    assert stuck(page) == [("ada", "12", "2")]
    assert "at another task: cy ( dc.find_the_bug )." in page and "cy 4. dc.mystery" in page


def test_the_task_in_hand_is_the_one_that_changed_last(lab, runs):
    lab.save("ada", "# dc.on_paper: sign", "# dc.gain: log", minutes_ago=2)
    assert "ada 3. dc.gain" in lab.look()
    lab.save("ada", "# dc.on_paper: state", "# dc.gain: log", minutes_ago=1)
    assert "ada 1. dc.on_paper" in lab.look()
    lab.save("ada", *RIGHT)
    assert "ada Finished" in lab.look()


def test_the_projector_has_the_commonest_cause_and_no_names(lab, runs):
    names = ["Adaeze", "Bo&amp", "Cyrus", "Deepa"]
    for name, cause in zip(names, ["<b>log", "<b>log", "sign", "<b>log"], strict=True):
        lab.save(name, f"# dc.gain: {cause}", minutes_ago=11)
    lab.save("Damaged").write_text("{", encoding="utf-8")
    page = lab.look()
    assert "just now &lt;b&gt;log 3 students" in page and "Bo&amp;amp" in page
    assert "3 of us, in dc.gain : &lt;b&gt;log" in lab.look("projector.html")
    source = (lab.output / "projector.html").read_text(encoding="utf-8")
    assert not re.search(r"Adaeze|Bo&|Cyrus|Deepa|Damaged|Message|\bsign\b|href", source)
    script = re.search("<script>(.*reload.*?)</script>", source)[1]
    assert base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() in source


def test_a_half_written_or_vanished_file_loses_nothing(lab, runs):
    path = lab.save("ada", PAPER, "# dc.find_the_bug: sign", minutes_ago=15)
    whole, expected = path.read_bytes(), stuck(lab.look())
    for length in (0, len(whole) // 2):
        path.write_bytes(whole[:length])
        assert stuck(page := lab.look()) == expected and "Half written" in page
    away = lab.homes.rename(lab.homes.with_name("unplugged"))
    assert stuck(page := lab.look()) == expected and "could not be listed" in page
    away.rename(lab.homes)
    path.unlink()
    assert not stuck(lab.look())
    path.write_bytes(whole)
    assert stuck(page := lab.look()) == expected == [("ada", "15", "2")]
    assert "Half written" not in page and len(runs) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_a_students_links_are_not_followed(lab, runs):
    theirs, mine = lab.save("ada", *RIGHT), lab.save("bob")
    mine.unlink()
    mine.symlink_to(theirs)
    assert "bob" not in lab.look()


def test_one_sheet_can_be_followed_alone(lab, runs):
    lab.save("ada", PAPER)
    assert "No task tried yet: ada." in lab.look(sheet="5") and not runs


def test_a_marked_class_keeps_its_table_and_workbook(lab, runs):
    lab.save("ada", PAPER)
    assert grade(lab.homes, "-o", lab.output).exit_code == 0
    before = {name: (lab.output / name).read_bytes() for name in ("grades.csv", "marking.xlsx")}
    lab.save("ada", *RIGHT)
    assert "ada Finished" in lab.look()
    assert before == {name: (lab.output / name).read_bytes() for name in before}


def test_an_assignment_is_followed_against_each_students_variant(lab, tmp_path):
    worked = (STORED / "worked/Ada.ipynb").read_text(encoding="utf-8")
    hand_in(lab.homes, {"Ada/work.ipynb": worked, f"Ada/{SHEET}": notebook(PAPER)})
    assert "Ada Finished" in lab.look(assignment=STORED)


def test_what_cannot_be_watched_is_refused(lab):
    result = grade(lab.save("ada"), "--watch", "-o", lab.output)
    assert result.exit_code == 1 and "follows folders" in result.output
    result = grade(lab.homes, "--watch", "--late-penalty", 10, "-o", lab.output)
    assert result.exit_code == 2 and not lab.output.exists()


def test_nothing_is_run_as_root_without_a_sandbox(lab, monkeypatch):
    monkeypatch.setattr(sandbox, "is_root", lambda: True)
    monkeypatch.setattr(sandbox, "why_unavailable", lambda: "it is turned off")
    monkeypatch.setattr(follow.Watcher, "run", follow.Watcher.close)  # or a failure never ends
    result = grade(lab.homes, "--watch", "-o", lab.output)
    assert result.exit_code == 1 and "would run as root" in result.output
    assert not lab.output.exists()


def test_the_command_follows_real_answers_and_changes_no_file(lab):
    if sandbox.is_root() and sandbox.why_unavailable():
        needs.missing("Root may watch only in a sandbox. Use an ordinary account.")
    path = lab.save("ada", SETUP, PAPER)
    # Without a sandbox, nothing can stop a notebook that names a file in full.
    target = "here" if sandbox.why_unavailable() else str(path)
    lab.save("bob", SETUP, f"open({target!r}, 'w').close()", "hidden_pole = 2")
    command = [sys.executable, "-m", "ecglab", "grade", lab.homes, "--watch", "-o", lab.output]
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    process = subprocess.Popen([*command, "--jobs", "1"], creationflags=group)

    def wait_for(**scores):
        for _ in range(1200):
            table = marks(lab.output) if (lab.output / "grades.csv").exists() else {}
            if {name: int(row["score"]) for name, row in table.items()} == scores:
                return
            assert process.poll() is None
            time.sleep(0.1)
        pytest.fail(f"The marks stayed at {table}")

    def files():
        return {p: (p.read_bytes(), p.stat().st_mtime) for p in lab.homes.rglob("*.*")}

    try:
        wait_for(ada=1, bob=0)
        assert path.stat().st_size
        lab.save("ada", SETUP, *RIGHT)
        before = files()
        wait_for(ada=10, bob=0)
    finally:
        interrupt(process)
        assert process.wait(60) == 0
    assert files() == before
    assert "Watching has stopped" in (lab.output / "class.html").read_text(encoding="utf-8")
