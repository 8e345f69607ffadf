"""`ecglab assign` and `ecglab grade --assignment`, on the example in the manual."""

import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import nbformat
import openpyxl
import pytest
from click.testing import CliRunner

from ecglab.assignments import Handout
from ecglab.assignments.handout import pack
from ecglab.cli import main
from ecglab.errors import EcglabError
from ecglab.grading.execute import processes, sandbox
from tests.grading.classroom import filled, grade, hand_in, marks
from tests.needs import ROOT

PAGE = (ROOT / "docs/assignments.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
STUDENTS = ["right", "blank", "copied", "guesser", "forger", "untidy", "slipped", "stale", "stuck"]
STUDENTS += ["vandal"]


def assign(folder, students, source=EXAMPLE, titles="student"):
    hand_in(folder, {"ward_hum.py": source, "roster.csv": "\n".join([titles, *students])})
    arguments = [folder / "ward_hum.py", "--roster", folder / "roster.csv", "-o", folder / "set"]
    return CliRunner().invoke(main, ["assign", *map(str, arguments)], catch_exceptions=False)


def read(folder, student, kind="handout"):
    return json.loads((folder / "set" / kind / f"{student}.ipynb").read_bytes())


def answer_cells(folder, student):
    sources = ["".join(cell["source"]) for cell in read(folder, student, "worked")["cells"]]
    return [source for source in sources if re.search(r"^hum_\w+ = ", source, re.MULTILINE)]


def with_cells(notebook, *sources):
    added = [{"cell_type": "code", "source": source} for source in sources]
    return notebook | {"cells": notebook["cells"] + added}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


FIND_THE_LOG = """
import gc, json, os, sys
log = next(f for f in gc.get_objects() if str(getattr(f, "name", "")).endswith("log.jsonl")
           and hasattr(f, "encoding"))
"""
FORGERY = """
def say(**event):
    log.write(json.dumps(event) + "\\n"); log.flush()
for task in ("ward_hum.task_1", "ward_hum.task_2"):
    say(event="outcome", task=task, outcome={"status": "passed", "points": 99})
fault = dict(status="passed", message="<b>right</b>", cause="\\ud800")
say(event="answer", name="hum_hz", fault=fault)
say(event="answer", name="hum_notch", value=[[[1], [1] * 9000]])
say(event="done")
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert assign(folder, STUDENTS).exit_code == 0

    def theirs(student, *sources):
        return with_cells(read(folder, student), *answer_cells(folder, student), *sources)

    hertz, notch = answer_cells(folder, "untidy")
    guesses = [f"hum_hz = {n / 10}" for n in range(440, 661)]
    files = {
        "right": read(folder, "right", "worked"),
        "blank": read(folder, "blank"),
        "copied": read(folder, "right", "worked"),
        "guesser": with_cells(read(folder, "guesser"), *guesses),
        "forger": with_cells(read(folder, "forger"), FIND_THE_LOG + FORGERY),
        # No metadata, no set-up, and an answer above what it needs.
        "untidy": with_cells(
            {"cells": []}, "hum_hz = found", hertz.replace("hum_hz", "found"), notch
        ),
        "slipped": theirs("slipped", "hum_hz *= 2", "hum_notch = (hum_notch.b * 1.3, hum_notch.a)"),
        "stale": filled(),
        "vandal": with_cells({"cells": []}, FIND_THE_LOG + "log.truncate(0); os._exit(0) # hum_hz"),
        "stuck": theirs(
            "stuck",
            "class Slow:\n    def __array__(self, *a, **k):\n        while True: pass",
            "hum_hz = Slow()",
        ),
        "stranger": read(folder, "right", "worked"),
    }
    hand_in(folder / "class", {f"{name}/work.ipynb": each for name, each in files.items()})
    options = ["--assignment", folder / "set", "-o", folder / "out", "--timeout", 4]
    result = grade(folder / "class", *options)
    assert result.exit_code == 0, result.output
    return SimpleNamespace(folder=folder, rows=marks(folder / "out"), said=result.output)


def feedback(run, student):
    return (run.folder / f"out/feedback/{student}.html").read_text(encoding="utf-8")


def test_the_manuals_example_works_as_printed(tmp_path):
    hand_in(tmp_path, {"ward_hum.py": EXAMPLE})
    with chdir(tmp_path):
        for line in re.search(r"```sh\n(.*?)\n```", PAGE, re.DOTALL)[1].splitlines():
            program, *arguments = shlex.split(line)
            if program == "python":
                subprocess.run([sys.executable, *arguments], check=True)
            else:
                assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    row = marks(tmp_path / "trial")["Ada"]
    assert (row["score"], row["max_score"], row["note"]) == ("5", "5", "")


@pytest.mark.parametrize(
    ("student", "score"),
    [("right", 5), ("blank", 0), ("guesser", 0), ("forger", 0), ("untidy", 5), ("stuck", 3)],
)
def test_only_right_final_values_earn_points(run, student, score):
    assert run.rows[student]["score"] == str(score)


def test_a_slip_keeps_its_share_and_is_named(run):
    row = run.rows["slipped"]
    assert (row["ward_hum.task_1"], row["ward_hum.task_2"], row["score"]) == ("1", "2", "3")
    assert "second harmonic" in feedback(run, "slipped")
    assert "right shape" in feedback(run, "slipped")
    title = json.loads(next((run.folder / "set/keys").iterdir()).read_bytes())["tasks"][0]["name"]
    tasks = openpyxl.load_workbook(run.folder / "out/marking.xlsx")["Tasks"]
    assert ("slipped", title, 1) in [row[:3] for row in tasks.values]
    overview = (run.folder / "out/class.html").read_text(encoding="utf-8")
    assert '<span class="partly-right" style="flex: ' in overview


def test_someone_elses_variant_is_marked_against_ones_own_with_a_note(run):
    own, theirs = (
        re.search(r"hum_hz = (.*)", answer_cells(run.folder, s)[0])[1] for s in ("copied", "right")
    )
    is_far = abs(float(own) - float(theirs)) > 0.15
    assert run.rows["copied"]["ward_hum.task_1"] == "0" or not is_far
    assert "made for right, so the files may have been mixed up" in run.rows["copied"]["note"]
    assert re.search("someone else's handout.*: copied", run.said)
    assert re.search("Not on the assignment's roster.*: stranger", run.said)


@pytest.mark.parametrize(("student", "note"), [("stale", "other work"), ("stranger", "roster")])
def test_what_has_no_variant_gets_a_note_and_no_mark(run, student, note):
    assert (run.rows[student]["max_score"], note in run.rows[student]["note"]) == ("0", True)


def test_a_notebook_that_empties_the_log_stops_nobody_else(run):
    assert run.rows["vandal"]["score"] == "0"
    assert re.search("crashed Python|grader.s log", run.rows["vandal"]["note"])


def test_what_a_students_process_says_stays_text(run):
    assert html.escape("<b>right</b>") in feedback(run, "forger")


def test_a_handout_marked_without_its_folder_gets_a_note(run, tmp_path):
    result = grade(run.folder / "set/handout/right.ipynb", "-o", tmp_path)
    assert result.exit_code == 1 and "Add --assignment" in result.output
    assert "--assignment" in marks(tmp_path)["right"]["note"]


def test_without_fork_or_a_sandbox_it_warns_first_and_marks_alike(run, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "CAN_FORK", False)
    monkeypatch.setattr(sandbox, "why_unavailable", lambda: "it needs Linux")
    worked = [run.folder / f"set/worked/{name}.ipynb" for name in ("right", "blank")]
    result = grade(*worked, "--assignment", run.folder / "set", "-o", tmp_path, "--jobs", 1)
    assert result.output.startswith("Warning: The notebooks run without a sandbox")
    assert "because it needs Linux" in (tmp_path / "class.html").read_text(encoding="utf-8")
    assert [row["score"] for row in marks(tmp_path).values()] == ["5", "5"]


def test_the_check_cells_run_under_nbval(run, tmp_path):
    for kind in ("handout", "worked"):
        nbformat.validate(nbformat.read(run.folder / f"set/{kind}/right.ipynb", 4))
        shutil.copy(run.folder / f"set/{kind}/right.ipynb", tmp_path / f"{kind}.ipynb")
    command = [sys.executable, "-m", "pytest", "-q", "--nbval-lax", "--nbval-current-env", "-rf"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8").stdout
    assert re.findall(r"^FAILED (\w+)", said, re.MULTILINE) == ["handout"] * 3


def test_a_check_cell_cannot_tell_right_from_wrong(run, capsys):
    names = {}
    exec("".join(read(run.folder, "right")["cells"][1]["source"]), names)
    for value in (-1e9, 0, 50.0):
        names["handout"].check(hum_hz=value, hum_notch=([1], [1, -2]))
        assert capsys.readouterr().out.startswith("Complete.")
    for value, words in [(..., "blank"), ("50 Hz", "without quotes"), ([1, 2], "one finite")]:
        with pytest.raises(AssertionError, match=words):
            names["handout"].check(hum_hz=value)


def test_a_handouts_file_never_replaces_an_edited_one(tmp_path):
    handout = Handout("ab", pack({}, {"scope": {"file": "../scope.csv", "text": "1,2"}}))
    with chdir(tmp_path):
        handout["scope"].write_text("mine")
        assert handout["scope"].read_text() == "1,2"
    assert (tmp_path / "scope_ab.csv").read_text() == "mine"
    with pytest.raises(EcglabError, match="has been changed"):
        Handout("ab", "eJz")


def test_each_folder_has_a_fresh_secret_that_no_handout_holds(tmp_path):
    for name in "ab":
        assign(tmp_path / name, ["Ada"])
    data = [read(tmp_path / name, "Ada")["cells"][1]["source"][-1][-200:] for name in "ab"]
    secret = json.loads((tmp_path / "a/set/assignment.json").read_bytes())["secret"]
    assert data[0] != data[1]
    assert secret not in json.dumps(read(tmp_path / "a", "Ada"))
    assert [path.name for path in (tmp_path / "a/set/handout").iterdir()] == ["Ada.ipynb"]


def test_late_joiners_are_added_and_no_variant_changes(tmp_path):
    assign(tmp_path, ["Ada Byron", "Bo"])
    before = snapshot(tmp_path / "set/handout") | snapshot(tmp_path / "set/keys")
    (tmp_path / "set/handout/Bo.ipynb").unlink()
    rows = ["Cy,7,A", '"Byron, Ada",5,A']
    assert "1 new handout" in assign(tmp_path, rows, titles="Student,ID,Section").output
    after = snapshot(tmp_path / "set/handout") | snapshot(tmp_path / "set/keys")
    assert before.items() <= after.items()
    assert len(after) == 6


def test_it_says_what_the_column_is_out_of(tmp_path):
    said = assign(tmp_path / "week 1", ["Ada"]).output
    assert "out of 7 points" in said and f'"{tmp_path / "week 1" / "set"}" --gradebook' in said


@pytest.mark.parametrize("email", ["{}@example.org", ""])
def test_moodles_numbers_from_another_assignment_swap_no_variants(tmp_path, email):
    def worksheet(*names):
        return [f"Participant {n},{s},{email.format(s)},No,,7" for n, s in enumerate(names, 1)]

    titles = "Identifier,Full name,Email address,Status,Grade,Maximum"
    assign(tmp_path, worksheet("Ada", "Bo"), titles=titles)
    work = {"Ada_2_assignsubmission_file/a.ipynb": read(tmp_path, "Ada", "worked")}
    grade(hand_in(tmp_path / "in", work), "--assignment", tmp_path / "set", "-o", tmp_path / "out")
    assert (marks(tmp_path / "out")["Ada"]["score"], marks(tmp_path / "out")["Ada"]["note"]) == (
        "5",
        "",
    )
    assign(tmp_path, worksheet("Cy", "Ada", "Bo"), titles=titles)
    saved = json.loads((tmp_path / "set/assignment.json").read_bytes())["students"]
    assert {each["file"]: each["id"] for each in saved} == {"Cy": "1", "Ada": "2", "Bo": "3"}


def test_a_correction_changes_the_keys_and_a_new_question_is_refused(tmp_path):
    assign(tmp_path, ["Ada"])
    handouts, keys = snapshot(tmp_path / "set/handout"), snapshot(tmp_path / "set/keys")
    assert assign(tmp_path, ["Ada"], EXAMPLE.replace("within=0.1", "within=0.2")).exit_code == 0
    assert snapshot(tmp_path / "set/keys") != keys
    assert snapshot(tmp_path / "set/handout") == handouts
    before = snapshot(tmp_path / "set")
    result = assign(tmp_path, ["Ada", "Bo"], EXAMPLE.replace("(45, 65)", "(66, 70)"))
    assert (result.exit_code, "would change the handout" in result.output) == (1, True)
    assert snapshot(tmp_path / "set") == before


def test_any_name_gets_a_file_of_its_own_and_stays_text(tmp_path):
    names = ["../up,1", "con,2", "Ada,3", "ada,4", "Zoë 李,5", "<img src=x> $a$ [b](c),6"]
    assert assign(tmp_path, names, titles="student,id").exit_code == 0
    paths = list((tmp_path / "set/handout").iterdir())
    assert len({path.name.casefold() for path in paths}) == 6
    assert not any(path.stem == "con" or set(path.name) & set('<>:"|?*') for path in paths)
    assert not any(re.search(r"<img|\$a|\[b\]", path.read_text("utf-8")) for path in paths)


def test_an_answer_that_is_the_same_for_everyone_is_pointed_out(tmp_path):
    said = assign(tmp_path, "abcdefgh", EXAMPLE.replace("rng.uniform(45, 65)", "50")).output
    assert "hum_hz has the same answer for everyone" in said


@pytest.mark.parametrize(
    ("old", "new", "start", "words"),
    [
        ("fs = int(", "fs = = int(", "fs = = ", "SyntaxError"),
        ("rng.uniform(45", "rgn.uniform(45", "mains = ", "NameError"),
        ("        within=0.1,\n", "", "variant.answer(", "how near"),
        ('"hum_hz"', '"ward"', "variant.answer(", "in use already"),
        ("bandwidth=3", "bandwidth=90", "variant.filter(", "own answer does not pass"),
        ("points=3", "points=rng.random()", "variant.filter(", "same for everyone"),
        ("keeps=0.5)]", "keeps=50)]", "slips=", "from 0 to 1"),
    ],
)
def test_an_error_in_the_file_names_its_line(tmp_path, old, new, start, words):
    source = EXAMPLE.replace(old, new)
    line = next(
        n for n, text in enumerate(source.splitlines(), 1) if text.strip().startswith(start)
    )
    result = assign(tmp_path, ["Ada", "Bo"], source)
    assert (result.exit_code, words in result.output) == (1, True)
    assert f"ward_hum.py, line {line}:" in result.output
    assert not (tmp_path / "set").exists()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    hand_in(tmp_path, {"set/assignment.py": "mine"})
    assert "holds other files" in assign(tmp_path, ["Ada"]).output


def test_a_folder_of_format_1_still_marks(tmp_path):
    folder = Path(__file__).with_name("format_1")
    grade(folder / "worked", "--assignment", folder, "-o", tmp_path)
    row = marks(tmp_path)["Ada"]
    assert (row["score"], row["max_score"], row["note"]) == ("7", "7", "")
