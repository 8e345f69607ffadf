"""The decks of all lessons, and `ecglab slides` on a small lesson of an instructor's own."""

import io
import json
import os
import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from pptx import Presentation

from ecglab.cli import main
from ecglab.course.slides import deck, pictures, text
from tests import needs

LESSONS = sorted(needs.ROOT.glob("notebooks/*.ipynb"))
# Running a lesson and drawing its figures takes seconds. The other decks get blank pictures.
DRAWN = [p for p in LESSONS if os.environ.get("ECGLAB_ALL_DECKS") or p.name.startswith("07")]


def leave_blank(cells, slides, folder):
    for slide in slides:
        slide.picture = io.BytesIO() if slide.figure else None


def blank(buffer, *_):
    Image.new("RGB", (40, 10), "white").save(buffer, "png")
    return buffer


def words(slide):
    return "\n".join(shape.text for shape in slide.shapes if shape.has_text_frame)


def notes(slide):
    return slide.notes_slide.notes_text_frame.text


def alt_texts(slide):
    return [picture.get("descr", "") for picture in slide.element.xpath(".//p:pic//p:cNvPr")]


def is_cut_off(picture):
    ink = np.array(Image.open(io.BytesIO(picture.image.blob)).convert("L")) < 128
    return ink[[0, -1]].any() or ink[:, [0, -1]].any()


def assert_renders_within_its_boxes(content, folder):
    soffice, pdftotext = needs.program("libreoffice"), needs.program("pdftotext")
    (folder / "deck.pptx").write_bytes(content)
    profile = f"-env:UserInstallation={(folder.parent / 'libreoffice').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "pdf", "deck.pptx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    if not (folder / "deck.pdf").exists():
        needs.missing("On Debian or Ubuntu: sudo apt install libreoffice-impress")
    found = subprocess.check_output([pdftotext, "-bbox", "deck.pdf", "-"], cwd=folder)
    pages = found.decode().split("<page ")[1:]
    for page, slide in zip(pages, Presentation(io.BytesIO(content)).slides, strict=True):
        boxes = [shape for shape in slide.shapes if shape.has_text_frame]
        printed = re.findall(r'xMax="(.+?)" yMax="(.+?)">(.*?)<', page)
        assert printed
        for right, bottom, word in printed:
            assert any(
                float(right) <= box.left.pt + box.width.pt
                and box.top.pt < float(bottom) <= box.top.pt + box.height.pt + 2
                for box in boxes
            ), f"{word!r} overflows on {slide.shapes.title.text!r}"


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_makes_a_deck_of_the_right_form(lesson, monkeypatch, tmp_path):
    if lesson not in DRAWN:
        monkeypatch.setattr(deck, "run_lesson", leave_blank)
        monkeypatch.setattr(pictures, "figure", blank)
    content = deck.make(lesson)
    talk = Presentation(io.BytesIO(content))
    slides = list(talk.slides)
    titles = [slide.shapes.title.text for slide in slides]
    assert talk.slide_width / talk.slide_height == pytest.approx(16 / 9)
    assert 12 <= len(slides) <= 20 and len(set(titles)) == len(titles)
    assert 2 * sum(shape.name == "Figure" for s in slides for shape in s.shapes) >= len(slides)
    assert titles[-2].startswith("Summary") and titles[-1].startswith("Discuss")
    question = list(slides[-1].slide_layout.placeholders)[-4].element
    assert question.xpath(".//a:lvl1pPr/a:defRPr/@sz") == ["2800"]
    for slide in slides:
        assert len(notes(slide).split()) >= 15
        assert not any(is_cut_off(shape) for shape in slide.shapes if hasattr(shape, "image"))
        assert all(len(alt.split()) >= 4 for alt in alt_texts(slide))
        assert not re.search(r"[$\\]|\^\{|_\{|</|\*\*", " ".join([words(slide), *alt_texts(slide)]))
        assert not re.search(r"[$\\]|</", notes(slide))
        assert not re.search(r"(explorer|cell) (below|above)|next (explorer|cell)", words(slide))
    votes = [n for n, title in enumerate(titles) if title.startswith("Vote")]
    assert votes
    for n in votes:
        (answer,) = re.findall(r"^Answer: ([A-E])\. (.+)", words(slides[n + 1]), re.MULTILINE)
        assert "\t".join([answer[0] + ".", answer[1]]) in words(slides[n])
        assert "Answer" not in words(slides[n])
    if lesson in DRAWN:
        assert_renders_within_its_boxes(content, tmp_path)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_each_number_written_for_a_slide_is_in_the_lesson(lesson):
    cells = nbformat.read(lesson, 4).cells
    marks = [mark for cell in cells for mark in cell.metadata.get("slides", [])]
    written = " ".join(
        line for mark in marks for line in [mark["title"], *mark.get("own_text", [])]
    )
    known = " ".join([c.source for c in cells] + [str(mark.get("controls")) for mark in marks])
    number = re.compile(r"\d+(?:\.\d+)?")
    assert set(number.findall(written)) <= set(number.findall(known))


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        (r"$\omega_0 = 2\pi f / f_s$", "ω sub 0 = 2π f / f sub s"),
        (r"$\frac{N - 1}{2}$ and $z^{-1}$", "(N − 1)/2 and z to the power (−1)"),
        ("**a** *b* `c_d * e` [f](g.md) <i>h</i> &lt; 2 * 3", "a b c_d * e f h < 2 * 3"),
    ],
)
def test_markdown_and_tex_become_plain_words(markdown, expected):
    assert text.spoken(markdown) == expected


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Run the command on a small lesson, whose one mark has these keys."""
    monkeypatch.chdir(tmp_path)

    def run(code="plot.figure()[0]", version=1, **keys):
        mark = {"title": "A <b>ramp</b> & more", "text": ["rises"]} | keys
        cells = [
            new_markdown_cell("# Ramps\n\n- draw one."),
            new_code_cell("%matplotlib inline\nfrom ecglab import explore, plot"),
            new_code_cell(code, metadata={"slides": [mark]}),
            new_markdown_cell("Look. It rises by 1.5 mV. Then it stops."),
        ]
        notebook = new_notebook(cells=cells, metadata={"slides_format": version})
        (tmp_path / "my é.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
        return CliRunner().invoke(main, ["slides", "my é.ipynb", "-o", "decks"])

    run.target = tmp_path / "decks/my é.pptx"
    return run


def test_a_slide_quotes_the_sentence_and_its_notes_hold_the_paragraph(make):
    assert make().exit_code == 0
    slide = Presentation(make.target).slides[1]
    assert words(slide) == "A ramp & more\nIt rises by 1.5 mV.\n2"
    assert notes(slide) == "Look. It rises by 1.5 mV. Then it stops."


def test_a_deck_is_replaced_only_until_it_is_edited(make):
    assert make().exit_code == make(title="Second").exit_code == 0
    talk = Presentation(make.target)
    assert talk.slides[1].shapes.title.text == "Second"
    talk.slides[1].notes_slide.notes_text_frame.text = "My own joke"
    talk.save(make.target)
    for own in (make.target.read_bytes(), b"not a deck"):
        make.target.write_bytes(own)
        result = make()
        assert result.exit_code == 1 and "your own work" in result.output
        assert make.target.read_bytes() == own


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"text": ["falls"]}, "quotes 'falls'"), ({"own_text": ["word " * 300]}, "more text than")],
)
def test_a_lost_quotation_or_a_full_slide_only_warns(make, keys, message):
    result = make(**keys)
    assert result.exit_code == 0 and message in result.output and make.target.exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"title": ""}, "needs a title"),
        ({"txet": []}, 'no "txet"'),
        ({"text": "rises"}, '"text" must be like'),
        ({"equations": [1]}, "no equation 1"),
        ({"figure": "nowhere"}, "no code cell"),
        ({"panels": [[2]]}, "from 1 to 1"),
        ({"controls": {"q": 5}}, "no control 'q'"),
        ({"code": "explore.dc_blocker()", "controls": {"pole": 7}}, "cannot be set to 7"),
        ({"own_text": [r"$\nonsense$"]}, r"TeX command \nonsense"),
        ({"code": "1 / 0"}, "cell 3 ('1 / 0'): running it gave ZeroDivisionError"),
        ({"code": "1"}, "no figure"),
        ({"version": 2}, "Update ecglab"),
    ],
)
def test_a_wrong_mark_is_explained(make, keys, message):
    result = make(**keys)
    assert result.exit_code == 1 and message in result.output and not make.target.exists()


def test_an_unknown_lesson_lists_the_lessons(tmp_path):
    result = CliRunner().invoke(main, ["slides", "99", "-o", str(tmp_path)])
    assert result.exit_code == 1 and "05_notch" in result.output


def test_without_the_library_one_line_says_what_to_type(make, monkeypatch):
    monkeypatch.setitem(sys.modules, "pptx", None)
    (line,) = make().output.splitlines()
    assert line.endswith("python -m pip install python-pptx")
