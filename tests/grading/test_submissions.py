"""Finding the notebooks and their students. Nothing is run here."""

import io
import zipfile
from contextlib import ExitStack
from datetime import datetime

import pytest

from ecglab import EcglabError
from ecglab.grading.collect import files
from ecglab.grading.collect.submissions import collect

SHEET = "03_dc_blocking.ipynb"


def zipped(contents, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name in contents:
            archive.writestr(name, contents[name] if isinstance(contents, dict) else name)
    return data.getvalue()


@pytest.fixture
def gather():
    with ExitStack() as opened:
        yield lambda *paths, **more: collect(paths, opened, **more)


@pytest.fixture
def as_zip(tmp_path):
    def make(contents, **options):
        path = tmp_path / "download.zip"
        path.write_bytes(zipped(contents, **options))
        return path

    return make


@pytest.fixture
def as_folder(tmp_path):
    def make(names):
        for name in names:
            (path := tmp_path / "class" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(name, encoding="utf-8")
        return tmp_path / "class"

    return make


def students(collected):
    return [submission.student for submission in collected.submissions]


@pytest.mark.parametrize("container", ["as_zip", "as_folder"])
@pytest.mark.parametrize(
    ("name", "student", "student_id", "own_name"),
    [
        (f"ada/{SHEET}", "ada", "", SHEET),
        ("ada/week 1/lab_1_2_final.IPYNB", "ada", "", "lab_1_2_final.IPYNB"),
        (f"ada/{SHEET}.json", "ada", "", f"{SHEET}.json"),
        ("ada.b.ipynb", "ada.b", "", "ada.b.ipynb"),
        (f"byronada_1234_98765_{SHEET}", "byronada", "1234", SHEET),
        ("byronada_LATE_1234_98765_sheet-1.ipynb", "byronada", "1234", "sheet-1.ipynb"),
        (f"byron_ada_1234_98765_{SHEET}", "byron_ada", "1234", SHEET),
        (f"lab_3_1234_98765_{SHEET}", "lab_3", "1234", SHEET),
        (f"lab_3_LATE_1234_98765_{SHEET}", "lab_3", "1234", SHEET),
        ("ada_7_98765_10_analog.ipynb", "ada", "7", "10_analog.ipynb"),
        ("ada_1234_98765_20231234_x.ipynb", "ada", "1234", "20231234_x.ipynb"),
        (f"Lab_5_20231234_attempt_2026-10-01-23-59-00_{SHEET}", "20231234", "20231234", SHEET),
        (f"12-345 - Ada Byron - Oct 1, 2026 1159 PM/{SHEET}", "Ada Byron", "12", SHEET),
        (f"12-345 - Ada - Byron - 1 October, 2026 959 AM - {SHEET}", "Ada - Byron", "12", SHEET),
        (f"anon_x7Kq2_98765_{SHEET}", "anon_x7Kq2", "anon_x7Kq2", SHEET),
        (f"LATE_anon_12345_98765_{SHEET}", "anon_12345", "anon_12345", SHEET),
        (f"Ada Byron_1234_assignsubmission_file_/{SHEET}", "Ada Byron", "1234", SHEET),
        (f"Ada Byron_1234_assignsubmission_file/work/{SHEET}", "Ada Byron", "1234", SHEET),
        (f"Ada Byron_1234_assignsubmission_file_{SHEET}", "Ada Byron", "1234", SHEET),
        (f"Zoe\u0308 李_7_assignsubmission_file/{SHEET}", "Zoë 李", "7", SHEET),
    ],
)
def test_the_student_is_read_from_the_path(
    request, gather, container, name, student, student_id, own_name
):
    (found,) = gather(request.getfixturevalue(container)([name])).submissions
    assert (found.student, found.student_id, found.notebook.name) == (student, student_id, own_name)
    assert found.notebook.read().decode() == name
    assert ("late" in " ".join(found.notes)) == ("LATE" in name)


@pytest.mark.parametrize("container", ["as_zip", "as_folder"])
def test_clutter_is_not_work(request, gather, container):
    clutter = [
        "ada/.ipynb_checkpoints/03_dc_blocking-checkpoint.ipynb",
        f"__MACOSX/ada/._{SHEET}",
        f"ada/._{SHEET}",
        "ada/venv/lib/example.ipynb",
        "README.txt",
    ]
    collected = gather(request.getfixturevalue(container)([f"ada/{SHEET}", *clutter]))
    assert students(collected) == ["ada"]
    assert not collected.without_notebook


def test_namesakes_are_told_apart(gather, as_zip):
    names = [f"Li Wei_{number}_assignsubmission_file/{SHEET}" for number in (11, 12)]
    assert students(gather(as_zip(names))) == ["Li Wei (11)", "Li Wei (12)"]


def test_notebooks_of_one_name_take_their_folders_names(gather, as_folder):
    names = [f"ada/ecglab/exercises/{SHEET}", f"bo/{SHEET}", "cy/work.ipynb", "di/work.ipynb"]
    folder = as_folder(names)
    collected = gather(*(folder / name for name in names))
    assert students(collected) == ["ada", "bo", "work (cy)", "work (di)"]


def test_a_notebook_reached_twice_counts_once(gather, as_folder):
    folder = as_folder([f"ada/{SHEET}"])
    assert students(gather(folder, folder / "ada" / ".." / "ada" / SHEET, folder)) == ["ada"]


@pytest.mark.parametrize(
    "names",
    [
        [f"week1/ada/{SHEET}", f"week1/bo/{SHEET}"],
        ["download/ada.ipynb", "download/bo.ipynb"],
        [f"submissions/ada_1_2_{SHEET}", f"submissions/bo_3_4_{SHEET}"],
    ],
)
def test_the_folder_around_a_zipped_class_is_no_student(gather, as_zip, names):
    assert students(gather(as_zip(names))) == ["ada", "bo"]


def test_a_students_own_zip_is_opened(gather, as_zip):
    own = zipped([f"work/{SHEET}", "work/helper.py", "elsewhere.py"])
    (found,) = gather(as_zip({"byronada_1234_98765_work.zip": own})).submissions
    assert found.student == "byronada"
    assert found.notebook.read() == f"work/{SHEET}".encode()
    assert [file.parts for file in found.support_files] == [("helper.py",)]


def test_only_a_students_own_files_go_with_their_notebook(gather, as_zip):
    names = [f"ada_1_2_{SHEET}", "ada_1_3_helper.py", f"bo_4_5_{SHEET}", "cy.ipynb", "stray.py"]
    beside = [
        [file.name for file in each.support_files] for each in gather(as_zip(names)).submissions
    ]
    assert beside == [["helper.py"], [], []]


def test_students_without_a_notebook_are_listed(gather, as_zip):
    names = [f"ada_1_2_{SHEET}", "bo_3_4_sheet.pdf", "cy_5_text.html", "di_6_7_broken.zip"]
    missing = gather(as_zip(names)).without_notebook
    assert list(missing) == ["bo", "cy", "di"]
    assert "not a readable zip" in missing["di"].notes[0]


def test_utf8_names_are_read_without_their_flag(gather, tmp_path):
    path = tmp_path / "download.zip"
    path.write_bytes(zipped({f"zoXX/{SHEET}": ""}).replace(b"zoXX", "zoë".encode()))
    assert students(gather(path)) == ["zoë"]


def test_no_name_in_a_zip_leads_out_of_it(gather, as_zip):
    names = [f"../../ada/{SHEET}", "/ada/x.py", "C:\\ada\\..\\y.py"]
    (found,) = gather(as_zip(names)).submissions
    assert found.student == "ada"
    assert {file.parts for file in found.support_files} == {("x.py",), ("y.py",)}


def test_a_zip_past_the_limit_is_refused(gather, as_zip, monkeypatch):
    monkeypatch.setattr(files, "MAX_ZIP_BYTES", 1_000_000)
    with pytest.raises(EcglabError, match="unpacks to 2 MB .* limit is 1 MB"):
        gather(as_zip({f"ada/{SHEET}": bytes(2_000_000)}))


def test_a_notebook_past_the_limit_is_not_read(gather, as_zip, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1_000_000)
    (found,) = gather(as_zip({f"ada/{SHEET}": bytes(2_000_000)})).submissions
    with pytest.raises(EcglabError, match="Clear its outputs"):
        found.notebook.read()


def test_damage_to_one_member_spares_the_others(gather, as_zip):
    path = as_zip({"ada.ipynb": "first", "bo.ipynb": "second"}, method=zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"first", b"fir5t"))
    ada, bo = gather(path).submissions
    assert bo.notebook.read() == b"second"
    with pytest.raises(EcglabError, match="could not be read"):
        ada.notebook.read()


@pytest.mark.parametrize(("known", "student"), [("2026", "lab"), ("41", "lab_2026")])
def test_the_gradebook_settles_which_number_is_the_id(gather, as_zip, known, student):
    assert students(gather(as_zip([f"lab_2026_41_77_{SHEET}"]), known_ids={known})) == [student]


def test_blackboards_receipts_name_the_students(gather, as_zip):
    contents = {}
    for name, username, day in [
        ("Jo Li", "jo_li", 1),
        ("Jo Li", "jo_li", 2),
        ("Al Li", "al_li", 1),
    ]:
        start = f"Lab_5_{username}_attempt_2026-10-0{day}-09-00-00"
        contents |= {f"{start}_{SHEET}": "", f"{start}_mine.py": f"{username} {day}"}
        contents[f"{start}.txt"] = f"Name: {name} ({username})\r\nAssignment: Lab_5"
    found = gather(as_zip(contents)).submissions
    assert [(each.student, each.student_id, each.upload.time.day) for each in found] == [
        ("Al Li", "al_li", 1),
        ("Jo Li", "jo_li", 1),
        ("Jo Li", "jo_li", 2),
    ]
    mine = [f.read() for each in found for f in each.support_files if f.name == "mine.py"]
    assert mine == [b"al_li 1", b"jo_li 1", b"jo_li 2"]
    without_receipts = [name for name in contents if name.endswith(SHEET)]
    assert students(gather(as_zip(without_receipts))) == ["al_li", "jo_li", "jo_li"]


@pytest.mark.parametrize(
    ("written", "time"),
    [
        ("Oct 1, 2026 1205 AM", datetime(2026, 10, 1, 0, 5)),
        ("Sept 30, 2026 12_05 PM", datetime(2026, 9, 30, 12, 5)),
        ("1 October 2026 2359", datetime(2026, 10, 1, 23, 59)),
        ("1 août 2026 2359", None),
    ],
)
def test_brightspace_gives_the_time(gather, as_zip, written, time):
    collected = gather(as_zip([f"12-345 - Ada Byron - {written}/{SHEET}", "index.html"]))
    assert [each.upload.time for each in collected.submissions] == [time]
    assert not collected.without_notebook


@pytest.mark.parametrize(
    "renamed", ["mine-1.py", "mine (2).py", "mine-0f8fad5b-d9cb-469f-a165-70867728950e.py"]
)
def test_a_renamed_file_also_has_its_first_name(gather, as_zip, renamed):
    names = [f"ada_1_4_{SHEET}", "ada_1_3_mine.py", f"ada_1_5_{renamed}"]
    (found,) = gather(as_zip([*names, "ada_1_6_x.csv", "ada_1_7_x-1.csv"])).submissions
    beside = {file.name: file.read().decode() for file in found.support_files}
    assert beside["mine.py"] == beside[renamed] == f"ada_1_5_{renamed}"
    assert beside["x.csv"] == "ada_1_6_x.csv"


def test_a_student_who_changes_name_is_still_one_student(gather, as_zip):
    assert students(gather(as_zip([f"byron_1_2_{SHEET}", f"king_1_3_{SHEET}"]))) == ["king"] * 2


def test_a_file_under_two_names_in_two_downloads_is_one_students(gather, as_zip, as_folder):
    downloads = as_zip([f"byron_1_2_{SHEET}"]), as_folder([f"king_1_2_{SHEET}"])
    assert students(gather(*downloads)) == ["king"] * 2


@pytest.mark.parametrize("one_by_one", [False, True])
def test_a_date_in_the_names_is_not_one_students_id(gather, as_folder, one_by_one):
    stems = ["ada_2026_10_01", "bo_2026_10_02", "cy_2026_11_01"]
    folder = as_folder([f"{stem}.ipynb" for stem in stems])
    found = gather(*(folder.iterdir() if one_by_one else [folder])).submissions
    assert [(each.student, each.student_id) for each in found] == [(stem, "") for stem in stems]
