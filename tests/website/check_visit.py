"""One student's visit to the built site. pytest runs this file only when it is named."""

import json
import zipfile

import numpy as np
import pytest

from ecglab.course import originals
from tests import browser
from tests.grading import classroom
from tests.website import visit

SHEET = "exercises/03_dc_blocking.ipynb"
# The search for this answer's fault tries edits that never end, and must stop them by the clock.
WHILE_LOOP = """def block_dc_at_once(x, p):
    y, n = np.zeros(len(x)), 1
    while n != len(x):
        y[n % len(x)] = np.sin(x[n % len(x)]) * p
        n += 1
    return y"""


@pytest.fixture(scope="module")
def student():
    with visit.offline_visit() as found:
        yield found


@pytest.fixture(scope="module")
def lesson(student):
    page, site, _ = student
    page.set_default_timeout(visit.PATIENCE_MS)
    page.goto(f"{site}/")
    page.get_by_role("link", name="Try the first lesson in your browser").click()
    visit.wait_for_notebook(page, originals.FIRST_LESSON)
    return page


def printed(page, code):
    text = visit.run(page, code)
    assert not text["error"] + text["stderr"]
    return text["stdout"].strip()


def test_the_files_are_those_that_ecglab_start_copies():
    home = visit.built() / "lite/files"
    found = {p.relative_to(home).as_posix(): p.read_bytes() for p in home.rglob("*.*")}
    assert found == {n: originals.handed_out(n, path) for n, path in originals.files().items()}
    (wheel,) = visit.built().glob("ecglab-*.whl")
    assert f"ecglab/course/files/{SHEET}" in zipfile.ZipFile(wheel).namelist()


def test_a_slider_is_dragged(lesson):
    explorer = visit.run_cell(lesson, "explore.rescue")
    handle, status = explorer.locator(".noUi-handle").first, explorer.get_by_role("status").first
    handle.hover()
    before, box = status.inner_text(), handle.bounding_box()
    picture = explorer.locator("img.widget-image").get_attribute("src")
    lesson.mouse.down()
    lesson.mouse.move(box["x"] + 500, box["y"], steps=10)
    lesson.mouse.up()
    status.filter(has_not_text=before).wait_for()
    explorer.locator(f"img.widget-image:not([src='{picture}'])").wait_for()


def test_the_lesson_runs_to_its_end(lesson):
    browser.command(lesson, "notebook:run-all-cells")
    cells = lesson.evaluate(f"{visit.NOTEBOOK}.model.toJSON().cells")
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in code)
    outputs = [output for cell in code for output in cell["outputs"]]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert "[start.heart_rate] Passed" in json.dumps(outputs)


def test_a_pole_is_dragged(lesson):
    code = "from ecglab import explore\nexplore.poles_and_zeros()"
    explorer = visit.run_cell(lesson, "explore.rescue", code)
    explorer.locator("svg.z").wait_for()
    explorer.get_by_role("button", name="Add pole").click()
    explorer.locator("svg.z [role=slider]").first.hover()
    box = explorer.locator("svg.z").bounding_box()
    lesson.mouse.down()
    lesson.mouse.move(box["x"] + 160 + 0.9 * 152 / 1.25, box["y"] + 160, steps=5)
    lesson.mouse.up()
    explorer.get_by_text("y[n] = x[n] + 0.9 y[n−1].").wait_for()


@pytest.fixture
def recording(tmp_path):
    """Return a file that is not UTF-8, of a sine of 800 µV at 250 Hz."""
    time = np.arange(1000) / 250
    rows = [f"{t:.3f},{800 * np.sin(2 * np.pi * 2.5 * t):.1f}" for t in time]
    (file := tmp_path / "mine.csv").write_text("\n".join(["Time (s),ECG (µV)", *rows]), "utf-16")
    return file


def test_beats_are_found_with_32_bit_indices(lesson):
    code = """import ecglab
heart = ecglab.datasets.simulate(20, fs=360)
found = ecglab.beats.find_beats(ecglab.clean(heart.samples, 360).samples, 360)
print(ecglab.beats.score(found, heart.beats, 360).true_positives == len(heart.beats))"""
    assert printed(lesson, code) == "True"


def test_a_recording_is_uploaded_and_saved(lesson, recording):
    visit.upload(lesson, recording)
    code = "import ecglab; mine = ecglab.load('mine.csv'); print(mine.fs, len(mine), mine.unit)"
    assert printed(lesson, code) == "250.0 1000 µV"
    code = "ecglab.save(mine, 'copy.csv'); print(ecglab.load('copy.csv').samples.max().round(3))"
    assert printed(lesson, code) == "800.0"
    read = "window.jupyterapp.serviceManager.contents.get('notebooks/copy.csv', {%s})"
    assert "-800" in lesson.evaluate(read % "content: true, format: 'text'")["content"]


def test_a_recording_is_chosen_in_the_panel(lesson, recording):
    panel = visit.run_cell(lesson, "explore.", "from ecglab import explore\nexplore.upload()")
    with lesson.expect_file_chooser() as chooser:
        panel.get_by_text("Choose a file (0)").click()
    chooser.value.set_files(recording)
    panel.get_by_role("status").filter(has_text="250 Hz").wait_for()


@pytest.mark.parametrize(
    ("code", "sentence"),
    [
        ("explore.live('COM3')", "cannot open a serial port"),
        ("datasets.physionet('mitdb/100')", "not available in the browser"),
        ("import sleepecg", "needs the library sleepecg"),
    ],
)
def test_what_cannot_run_says_so(lesson, code, sentence):
    text = visit.run(lesson, f"from ecglab import datasets, explore\n{code}")
    assert sentence in text["error"]


def test_the_stop_button_says_what_to_do(lesson):
    browser.command(lesson, "notebook:interrupt-kernel")
    lesson.get_by_text("cannot interrupt a cell").wait_for()


def test_a_sheet_is_checked_kept_downloaded_and_marked(student, tmp_path):
    page, site, _ = student
    page.goto(f"{site}/{SHEET.removesuffix('ipynb')}html")
    page.get_by_role("link", name="Run this sheet in your browser").click()
    visit.wait_for_notebook(page, SHEET)
    page.get_by_role("note").filter(has_text="saved in this browser only").first.wait_for()
    visit.run_cell(page, "import ecglab")
    visit.run_cell(page, "def blocker_gain_db", classroom.GAIN.replace("2 * np.pi", "np.pi"))
    feedback = visit.run_cell(page, 'check("dc.gain"').inner_text()
    assert "Not yet" in feedback and "exactly half" in feedback and "Traceback" not in feedback
    visit.run_cell(page, "def block_dc_at_once", WHILE_LOOP)
    assert "Not yet" in visit.run_cell(page, 'check("dc.find_the_bug"').inner_text()
    visit.run_cell(page, "def block_dc_at_once", classroom.BUG)
    visit.run_cell(page, 'check("dc.find_the_bug"').get_by_text("Passed").wait_for()
    page.wait_for_function(f"!{visit.NOTEBOOK}.model.dirty")  # It saves itself.

    visit.open_notebook(page, site, SHEET, started=False)
    visit.select_cell(page, "first_outputs = ", classroom.PAPER)
    assert (file := visit.download(page, tmp_path)).name == "03_dc_blocking.ipynb"
    classroom.grade(file, "-o", tmp_path / "marks")
    (row,) = classroom.marks(tmp_path / "marks").values()
    assert [float(row[task]) for task in ("dc.on_paper", "dc.find_the_bug", "dc.gain")] == [1, 2, 0]


def test_a_lesson_leads_to_its_sheet_and_each_has_its_own_python(student):
    page, site, _ = student
    visit.open_notebook(page, site, "notebooks/05_notch.ipynb")
    scope_file = originals.files()["notebooks/data/scopy_ecg.csv"].read_text(encoding="utf-8")
    shown = page.locator(".jp-NotebookPanel:visible .jp-OutputArea-output pre").first.inner_text()
    assert shown.splitlines() == scope_file.splitlines()[:11]

    browser.scroll_to(page, "Now try")
    page.get_by_role("link", name="sheet 05").click()
    visit.wait_for_notebook(page, "exercises/05_notch.ipynb")
    assert printed(page, "import os; print(os.getcwd())") == "/drive/exercises"
    browser.scroll_to(page, "This sheet goes with")
    page.locator(".jp-NotebookPanel:visible").get_by_role("link", name="lesson 05").first.click()
    visit.wait_for_notebook(page, "notebooks/05_notch.ipynb")
    assert printed(page, "import os; print(os.getcwd())") == "/drive/notebooks"


def test_nothing_outside_the_site_was_asked_for(student, lesson):
    _, _, outside = student
    assert outside == []
