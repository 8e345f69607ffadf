"""What the instructor types into marking.xlsx counts, and is never lost."""

import datetime
import html
import re
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from ecglab.grading.batch import Batch
from tests import needs
from tests.grading.classroom import PAPER, RIGHT, grade, hand_in, marks, notebook, table

pytestmark = pytest.mark.usefixtures("unrun")

MARKUP = "=1+1 <script>alert(1)</script>"


class Week:
    def __init__(self, folder):
        self.folder, self.out, self.path = folder, folder / "out", folder / "out/marking.xlsx"
        self.run(ada=notebook(*RIGHT, written="It cancels."), bo=notebook(PAPER, written=MARKUP))

    def run(self, *options, **notebooks):
        files = {f"{name}.ipynb": content for name, content in notebooks.items()}
        self.result = grade(hand_in(self.folder / "class", files), "-o", self.out, *options)
        self.said = self.result.output
        rows = table(self.out / "totals.csv") if (self.out / "totals.csv").exists() else []
        return {row["student"]: row["total"] for row in rows}

    def rows(self, book=None):
        found = {}
        for tab in book or openpyxl.load_workbook(self.path):
            titles, *rows = tab.rows
            for cells in rows:
                row = {title.value: cell for title, cell in zip(titles, cells, strict=True)}
                found[row["Student"].value, row["Item"].value] = row
        return found

    def type(self, student, item="written", **values):
        book = openpyxl.load_workbook(self.path)
        for title, value in values.items():
            self.rows(book)[student, item][title].value = value
        book.save(self.path)

    def page(self, name):
        return (self.out / name).read_text(encoding="utf-8")


@pytest.fixture
def week(tmp_path, unrun):
    return Week(tmp_path)


def test_a_written_mark_counts_as_0_until_it_is_typed(week):
    assert "2 written answers" in week.said
    row = week.rows()["bo", "written"]
    assert (row["Answer"].value, row["Answer"].data_type) == (MARKUP, "s")
    assert "800 s" in row["Model answer"].value and "1 point:" in row["Rubric"].value
    week.type("ada", Mark=1.5, Comment="<i>Good</i>")
    assert week.run() == {"ada": "11.5", "bo": "1"}
    assert "1 written answer." in week.said
    assert (marks(week.out)["ada"]["score"], marks(week.out)["ada"]["max_score"]) == ("10", "10")
    page = week.page("feedback/ada.html")
    assert "11.5 of 12" in page and html.escape("<i>Good</i>") in page and "800 s" not in page


def test_a_task_the_penalty_or_the_total_can_be_overruled(week):
    week.type("bo", "dc.design", Mark=2.5, Comment="Nearly.")
    week.type("ada", "dc.gain", Mark=0)
    assert week.run("--late-penalty", 50) == {"ada": "8", "bo": "3.5"}
    assert (marks(week.out)["bo"]["dc.design"], marks(week.out)["bo"]["score"]) == ("2.5", "3.5")
    assert "Nearly." in week.page("feedback/bo.html")
    assert re.search("partly right.*2.5 of 3", week.page("feedback/bo.html"))
    week.type("ada", "late penalty %", Mark=25)
    week.type("bo", "total", Mark=12)
    assert week.run("--late-penalty", 50) == {"ada": "6", "bo": "12"}


@pytest.mark.parametrize(("typed", "total"), [("1,5", "11.5"), (" 2 ", "12"), (".5", "10.5")])
def test_a_mark_may_be_typed_as_text(week, typed, total):
    week.type("ada", Mark=typed)
    assert week.run()["ada"] == total


@pytest.mark.parametrize("typo", [20, -1, "l.5", "1/2", "=1+1", True, datetime.date(2026, 5, 1)])
def test_a_typo_is_named_and_stays(week, typo):
    week.type("ada", Mark=typo)
    before = week.rows()["ada", "written"]["Mark"].value
    week.run(cy=notebook(written="Late."))
    assert week.result.exit_code == 1
    assert '"Written 03", cell C2 (ada)' in week.said
    assert not (week.out / "totals.csv").exists() and "totals.csv" not in week.page("class.html")
    assert "Your mark" not in week.page("feedback/ada.html")
    assert week.rows()["ada", "written"]["Mark"].value == before


def test_late_work_keeps_marks_in_rows_and_columns_that_were_moved(week):
    week.type("ada", Mark=2)
    book = openpyxl.load_workbook(week.path)
    tab = book["Written 03"]
    tab.move_range("A2:Z2", rows=2)
    tab.row_dimensions[4].hidden = True
    tab.insert_cols(1)
    tab["A1"], tab["A4"], tab.title = "Second marker", "Agreed", "Mine"
    book.save(week.path)
    assert week.run(al=notebook(written="Late.")) == {"ada": "12", "al": "0", "bo": "1"}
    assert week.rows()["ada", "written"]["Second marker"].value == "Agreed"
    week.type("al", Mark=1)
    assert week.run()["al"] == "1"


@pytest.mark.parametrize("character", ["\ud83d", "\uffff", "\x1b"], ids=ascii)
def test_a_character_that_no_workbook_can_hold_stops_nothing(week, character):
    assert week.run(cy=notebook(PAPER, written=f"It{character} cancels."))["cy"] == "1"
    assert re.fullmatch(r"It\?? cancels\.", week.rows()["cy", "written"]["Answer"].value)


def test_cells_may_be_merged(week):
    week.type("bo", Mark=2)
    book = openpyxl.load_workbook(week.path)
    book["Written 03"].merge_cells("F2:F3")  # the rubric, which is the same in each row
    book.save(week.path)
    assert week.run(cy=notebook(written="Late.")) == {"ada": "10", "bo": "3", "cy": "0"}


def test_a_tab_that_was_emptied_comes_back_as_one_tab(week):
    week.type("bo", "dc.design", Mark=3)
    week.run()
    book = openpyxl.load_workbook(week.path)
    book["Tasks"].delete_rows(1, 99)
    book.save(week.path)
    assert week.run()["bo"] == "4"
    assert len(openpyxl.load_workbook(week.path).sheetnames) == len(book.sheetnames) + 1


def test_a_changed_answer_is_reported_until_it_is_checked(week):
    week.type("ada", Mark=2)
    week.run(ada=notebook(*RIGHT[1:], written="It cancels."), bo=notebook(written="Unmarked."))
    assert "has changed" not in week.said
    for _ in range(2):
        assert week.run(ada=notebook(*RIGHT, written="No idea."))["ada"] == "12"
        assert "has changed" in week.said and "ada (written)" in week.said
    row = week.rows()["ada", "written"]
    assert row["Answer"].value == "No idea." and "It cancels." in row["Notice"].value
    week.type("ada", Notice=None)
    assert week.run()["ada"] == "12" and "has changed" not in week.said


@pytest.mark.parametrize("lock", ["~$marking.xlsx", ".~lock.marking.xlsx#"])
def test_an_open_workbook_is_read_and_left_alone(week, lock):
    week.type("ada", Mark=2)
    (week.out / lock).touch()
    before = week.path.read_bytes()
    assert week.run(cy=notebook(written="Late."))["ada"] == "12"
    assert week.path.read_bytes() == before and "it is open" in week.said
    (week.out / lock).unlink()
    week.run()
    assert ("cy", "written") in week.rows()


def test_marks_outlive_an_interruption_an_absence_and_the_workbook(week, monkeypatch):
    week.type("ada", Mark=2, Comment="Good.")
    with monkeypatch.context() as patch:
        patch.setattr(Batch, "run", lambda *arguments: (_ for _ in ()).throw(KeyboardInterrupt))
        week.run()
        assert "Interrupted" in week.said
    work = (week.folder / "class/ada.ipynb").rename(week.folder / "ada.ipynb")
    assert week.run() == {"bo": "1"} and "ada (written)" in week.said
    week.path.write_bytes(b"damaged")
    week.run()
    assert week.result.exit_code == 1 and week.path.read_bytes() == b"damaged"
    week.path.unlink()
    week.run()
    assert week.run(ada=work.read_text(encoding="utf-8"))["ada"] == "12"
    assert week.rows()["ada", "written"]["Comment"].value == "Good."
    week.type("ada", Mark=None)
    assert week.run()["ada"] == "10"


def test_a_restored_row_or_workbook_is_reported_once(week):
    book = openpyxl.load_workbook(week.path)
    book["Tasks"].delete_rows(2)
    book.save(week.path)
    week.run()
    assert re.search("restored.*: 1 row", week.said)
    week.path.unlink()
    week.run()
    assert re.search("restored.*: 14 rows", week.said)  # 5 tasks, an answer and a total, twice
    week.run()
    assert "Deleted from" not in week.said


@pytest.mark.parametrize("is_deleted", [False, True])
def test_typed_marks_follow_a_student_who_is_matched_later(week, is_deleted):
    week.type("ada", Mark=2)
    week.run()
    if is_deleted:
        week.path.unlink()
    book = 'Student,ID,SIS Login ID,Section,Lab (7)\n"Byron, Ada",1,ada,A,\nCy,2,cy,A,'
    hand_in(week.folder, {"book.csv": book, "groups.csv": "student,group\nada,Red\ncy,Red"})
    options = ["--gradebook", week.folder / "book.csv"]
    assert week.run(*options)["Byron, Ada"] == "12"
    assert week.rows()["Byron, Ada", "written"]["ID"].value == "1"
    assert not (week.out / "feedback/ada.html").exists()
    (week.folder / "class/ada.ipynb").rename(week.folder / "class/byronada_1_9_a.ipynb")
    assert week.run(*options)["Byron, Ada"] == "12"
    assert week.run(*options, "--groups", week.folder / "groups.csv")["Cy"] == "12"


def test_a_page_whose_name_changes_only_in_case_is_not_set_aside(week):
    hand_in(week.folder, {"book.csv": "Student,ID,SIS Login ID,Section,Lab (7)\nAda,1,ada,A,"})
    week.run("--gradebook", week.folder / "book.csv")
    # Windows and macOS find the page under both names.
    (week.out / "feedback/ada.html").write_bytes((week.out / "feedback/Ada.html").read_bytes())
    assert week.run("--gradebook", week.folder / "book.csv")["Ada"] == "10"
    assert not list(week.out.rglob("*.kept-*"))


def test_marks_saved_under_another_name_are_noticed(week):
    (week.out / "marking.ods").touch()
    week.run()
    assert "marking.ods" in week.said


def test_libreoffice_may_save_it(week):
    soffice = needs.program("libreoffice")
    week.type("ada", Mark="=1+0.5", Comment="Zoë")
    profile = f"-env:UserInstallation={(week.folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", week.folder]
    subprocess.run([*command, week.path], check=True, capture_output=True)
    (week.folder / "marking.xlsx").replace(week.path)
    for _ in range(2):
        assert week.run(cy=notebook(written="Late.")) == {"ada": "11.5", "bo": "1", "cy": "0"}
    assert "has changed" not in week.said
    assert week.rows()["bo", "written"]["Answer"].data_type == "s"


def test_an_output_folder_of_format_1_goes_on(tmp_path):
    """The zip is the first release's output for these two notebooks."""
    here, out = Path(__file__).parent, tmp_path / "marked"
    with zipfile.ZipFile(here / "output_format_1.zip") as archive:
        archive.extractall(out)
    before = marks(out)
    (out / "feedback/bo.html").write_text("See me.")
    ada = (here / "format_1.ipynb").read_text(encoding="utf-8")
    files = {"ada/03_dc_blocking.ipynb": ada, "bo/03_dc_blocking.ipynb": ""}
    assert grade(hand_in(tmp_path / "class", files), "-o", out).exit_code == 0
    for student, row in marks(out).items():
        assert row | {"file": ""} == before[student] | {"file": ""}
    assert [path.read_text() for path in out.rglob("*.kept-*")] == ["See me."]
    assert [row["total"] for row in table(out / "totals.csv")] == ["10", "0"]


def test_an_output_folder_of_a_later_format_is_left_alone(week):
    (week.out / ".marks/run.json").write_text('{"format": 99}')
    week.run()
    assert week.result.exit_code == 1 and "later version" in week.said
