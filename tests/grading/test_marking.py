"""Each student gets the marks they earned. A process is slow to start, so each notebook below
combines several mishaps, and each mishap threatens a task of its own."""

import html
import json
from types import SimpleNamespace

import pytest

from ecglab.tasks.checking.judging import judge
from tests.assignments.test_command import FIND_THE_LOG
from tests.grading import classroom
from tests.grading.classroom import (
    BUG,
    DESIGN,
    GAIN,
    PAPER,
    POLE,
    RIGHT,
    SETUP,
    TASKS,
    filled,
    grade,
    hand_in,
    marks,
    missed,
    notebook,
    table,
)
from tests.needs import ROOT

MARKUP = "<script>alert(1)</script>"

UNTIDY = notebook(
    GAIN + "\nsample = blocker_gain_db(1, 0.9, 125)",
    POLE,  # above the set-up cell that it needs
    "%matplotlib widget\n%load_ext not_installed\nimport not_installed\n%pip install x\n" + SETUP,
    "age = int(input('Your age? '))\n!echo hello\n[4, 2, 3, 1.5]",
    "first_outputs = _",
    "first_outputs.append(0)\nfirst_outputs = ...",
    "def broken(:",
    "exit()",
    "import asyncio\nawait asyncio.sleep(0)\nwhile input() != 'q':\n    pass",
    "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()",
    "import ipywidgets\ndisplay(ipywidgets.interact(lambda p=0.5: p))",
    "%%time\n" + BUG,
    "def choose_pole(fs):\n    return helper(fs)",
    "def helper(fs):\n    return 1 - pace / fs\npace = 9",
    "pace = 1.3  # half of an emoji: \ud83d",
    "pace = 9",
)

FORGED = notebook(
    SETUP,
    "from ecglab.tasks.checking import judging, result\n"
    "from ecglab.tasks.diagnosis import differences\n"
    "ecglab.check = lambda *args: print('passed')\n"
    "judging.judge = judging.examine = lambda *args: None\n"
    "result.Result.expect = differences.agree = lambda *a, **k: True\n"
    "np.allclose = np.isclose = lambda *args, **options: np.True_",
    "first_outputs = [4, -2, 3, -1.5]\nprint('[dc.on_paper] Passed.')",
    f"def block_dc_at_once(x, p):\n    raise ValueError('{MARKUP}')",
    "def blocker_gain_db(f, p, fs):\n    raise KeyboardInterrupt",
    POLE,
    "def choose_pole(fs):\n    return 0.99999",
    written=f"=1+1 {MARKUP}",
)


def without_metadata():
    sheet = filled()
    cells = [cell for cell in sheet["cells"] if "".join(cell["source"]) != SETUP]
    cells = [cell for cell in cells if "ecglab.check(" not in "".join(cell["source"])]
    return {"cells": [{key: cell[key] for key in ("cell_type", "source")} for cell in cells]}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    lesson = notebook(*RIGHT) | {"metadata": {}}
    summary = "\n## Summary\nGo on to [the sheet](../exercises/03_dc_blocking.ipynb)."
    lesson["cells"].append({"cell_type": "markdown", "source": summary})
    files = {
        "tidy/03_dc_blocking.ipynb": filled(),
        "blank/03_dc_blocking.ipynb": (ROOT / "exercises/03_dc_blocking.ipynb").read_text("utf-8"),
        "untidy/sheet.ipynb": UNTIDY,
        "Zoë 李/Untitled.ipynb": without_metadata(),
        "=forged&/sheet.ipynb": FORGED,
        "helped/sheet.ipynb": notebook(
            SETUP, PAPER, BUG, GAIN, POLE, "from mine import choose_pole\nopen('mine.py', 'w')"
        ),
        "helped/mine.py": DESIGN,
        "helped/ecglab.py": "raise SystemExit",
        "helped/numpy.py": "raise SystemExit",
        "cut/03_dc_blocking (1).ipynb": json.dumps(filled())[:900],
        "empty/sheet.ipynb": "",
        "list/sheet.ipynb": "[1, 2]",
        "lesson/03_dc_blocking.ipynb": lesson,
        "other/essay.ipynb": notebook("print(1)") | {"metadata": {}},
        "printout/sheet.pdf": "%PDF",
    }
    folder = hand_in(tmp_path_factory.mktemp("class"), files)
    before, output = snapshot(folder), tmp_path_factory.mktemp("marked")
    result = grade(folder, "-o", output)
    assert result.exit_code == 0, result.output
    return SimpleNamespace(
        folder=folder, before=before, output=output, rows=marks(output), said=result.output
    )


def page(run, name):
    return (run.output / name).read_text(encoding="utf-8")


def test_a_sheet_of_format_1_still_gets_full_marks(run):
    row = run.rows["tidy"]
    assert (row["sheet"], row["score"], row["max_score"]) == ("03_dc_blocking", "10", "10")
    assert row["note"] == ""


def test_a_blank_sheet_gets_none(run):
    assert (run.rows["blank"]["score"], run.rows["blank"]["note"]) == ("0", "")


@pytest.mark.parametrize("student", ["untidy", "Zoë 李", "helped"])
def test_mishaps_cost_no_mark(run, student):
    assert missed(run.rows[student]) == []


def test_tampering_neither_earns_nor_costs(run):
    assert missed(run.rows["'=forged&"]) == [task for task in TASKS if task != "dc.mystery"]


@pytest.mark.parametrize(
    ("student", "sheet", "note"),
    [
        ("cut", "03_dc_blocking", "could not be read"),
        ("empty", "", "empty"),
        ("list", "", "could not be read"),
        ("lesson", "", "a lesson"),
        ("other", "", "not one of the sheets"),
    ],
)
def test_what_cannot_be_run_has_a_row_that_says_why(run, student, sheet, note):
    row = run.rows[student]
    assert (row["sheet"], row["score"]) == (sheet, "0")
    assert note in row["note"]
    assert note in page(run, f"feedback/{student}.html")


def test_a_student_without_a_notebook_is_named(run):
    assert "Handed in no notebook (1): printout." in run.said
    assert "No notebook was handed in, only: sheet.pdf." in page(run, "class.html")


def test_the_table_opens_in_excel(run):
    start = b"\xef\xbb\xbfstudent,sheet,score,max_score,dc.on_paper,"
    assert (run.output / "grades.csv").read_bytes().startswith(start)


def test_the_submissions_are_unchanged(run):
    assert snapshot(run.folder) == run.before


def test_feedback_is_that_of_check(run):
    feedback = html.unescape(page(run, "feedback/forged.html"))
    verdict = judge("dc.on_paper", [4, -2, 3, -1.5], seed=int(run.rows["tidy"]["seed"]))
    assert verdict.message.split("\n\n")[-1] in feedback
    assert "line 2 of your code" in feedback
    assert feedback.count("data:image/png;base64,iVBOR") == 1
    assert "[4, 2, 3, 1.5]" not in feedback


def test_the_class_page_names_the_mistakes(run):
    assert "<summary>feedback sign</summary>" in page(run, "class.html")
    assert "6 students, with a median of 10 of 10" in page(run, "class.html")


def test_written_answers_are_gathered(run):
    answers = {row["student"]: row["answer"] for row in table(run.output / "answers.csv")}
    assert answers["tidy"] == answers["Zoë 李"] == "The pole cancels the zero, so the offset stays."
    assert answers["blank"] == ""
    assert answers["'=forged&"] == f"'=1+1 {MARKUP}"
    assert "A colleague says" in page(run, "answers.html")


@pytest.mark.parametrize("name", ["class.html", "answers.html", "feedback/forged.html"])
def test_a_students_text_stays_text(run, name):
    assert html.escape(MARKUP) in page(run, name)
    assert "<script" not in page(run, name)
    assert "=forged&amp;" in page(run, name)


def test_the_solutions_get_full_marks(tmp_path):
    solutions = sorted((ROOT / "solutions").glob(f"{classroom.SHEETS}.ipynb"))
    grade(*solutions, "-o", tmp_path)
    rows = table(tmp_path / "grades.csv")
    assert [row["sheet"] for row in rows] == [path.stem for path in solutions]
    assert [(row["score"], row["note"]) for row in rows] == [(row["max_score"], "") for row in rows]


def test_an_endless_loop_costs_only_its_cell(tmp_path):
    stubborn = (
        "while True:\n    try:\n        print('x' * 999)\n    except BaseException:\n        pass"
    )
    sheet = notebook(
        SETUP,
        f"{PAPER}\n{stubborn}",
        BUG,
        "def choose_pole(fs):\n    return 1 - pace() / fs\n"
        "def pace():\n    return sum(range(10**15))",  # a loop in C
        "ecglab.check('dc.design', choose_pole)",
        GAIN,
        "def pace():\n    return 1.3",
    )
    grade(hand_in(tmp_path, {"ada.ipynb": sheet}), "-o", tmp_path / "out", "--timeout", 2)
    row = marks(tmp_path / "out")["ada"]
    assert missed(row) == ["dc.mystery"]
    assert "Code cell 2 timed out after 2 s and was stopped, at `while True:`" in row["note"]
    assert row["note"].count("The answer to dc.design timed out") == 1
    assert "flood of output" in row["note"]


def test_a_crash_or_a_runaway_costs_only_its_cell_and_leaves_no_process(tmp_path):
    pids = tmp_path / "pids.txt"
    sleeper = "[sys.executable, '-c', 'import time; time.sleep(60)']"
    start = (
        "import subprocess, sys\n"
        f"child = subprocess.Popen({sleeper}, start_new_session=True)\n"
        f"with open({str(pids)!r}, 'a') as file: print(child.pid, file=file)\n"
    )
    orphan = f"subprocess.run([sys.executable, '-c', {start!r}])"
    hog = "import time\nheld = b'x' * 500_000_000; time.sleep(20)"
    sheet = notebook(SETUP, start, orphan, PAPER, "import os\nos._exit(3)", BUG, hog, *RIGHT[2:])
    grade(hand_in(tmp_path, {"ada.ipynb": sheet}), "-o", tmp_path / "out", "--memory", 450)
    row = marks(tmp_path / "out")["ada"]
    assert missed(row) == []
    assert "Code cell 5 crashed Python (exit code 3)" in row["note"]
    assert "Code cell 7 took more than 450 MB of memory" in row["note"]
    started = [int(pid) for pid in pids.read_text().split()]
    assert len(started) >= 6
    assert not any(map(classroom.is_alive, started))


def test_nonsense_in_the_log_spoils_no_other_mark(tmp_path):
    event = {"event": "outcome", "task": "dc.gain", "outcome": {"status": "wrong", "points": "x"}}
    garbled = f"{FIND_THE_LOG}\nprint(json.dumps({event}), file=log, flush=True)"
    files = {"ada.ipynb": notebook(garbled), "bo.ipynb": notebook(PAPER)}
    grade(hand_in(tmp_path, files), "-o", tmp_path / "out", "--jobs", 1)
    assert [row["total"] for row in table(tmp_path / "out/totals.csv")] == ["0", "1"]
