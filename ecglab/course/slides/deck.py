"""Lay slides out in a PowerPoint file."""

import copy
import hashlib
import io
import re
import textwrap
import zipfile
from pathlib import Path
from typing import Any

from PIL import Image
from pptx import Presentation
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from ecglab.course.slides import pictures, text
from ecglab.course.slides.outline import Slide, is_discussion, naming, outline, read_cells
from ecglab.course.slides.run import run_lesson
from ecglab.errors import warn
from ecglab.plot.notebook import Picture

_LEFT, _WIDTH, _TOP, _BOTTOM = 0.5, 12.33, 1.2, 7.05  # inches
_TITLE_POINTS, _LEAST_POINTS = 30, 20
# Each layout: the one of python-pptx's template that it is made from, its body's top and its size.
_LAYOUTS = {
    "Title Slide": (0, 3.3, 28),
    "Title and Content": (1, 1.5, 28),
    "Equation": (7, 4.4, 26),
    "Figure": (8, 6.05, 22),
    "Figure and Question": (3, 5.6, 28),
}
_STAMP = re.compile(rb"ecglab slides ([0-9a-f]{64})")


def make(lesson: Path) -> bytes:
    """Return the deck of a lesson. This runs the lesson's code."""
    cells = read_cells(lesson)
    slides = outline(cells)
    run_lesson(cells, slides, lesson.parent)
    deck = _template()
    for slide in slides:
        with naming(slide.cell):
            _add(deck, slide)
    properties = deck.core_properties
    properties.title, properties.comments = text.spoken(slides[0].title)[:255], ""
    properties.author = properties.last_modified_by = "ecglab"
    checksum = "0" * 64
    for _ in range(2):  # the first pass finds the checksum, and the second records it
        properties.identifier, buffer = f"ecglab slides {checksum}", io.BytesIO()
        deck.save(buffer)
        checksum = _checksums(buffer)[0]
    return buffer.getvalue()


def is_untouched(path: Path) -> bool:
    """Say whether a file is a deck just as `make` made it."""
    try:
        actual, recorded = _checksums(path)
    except Exception:  # a damaged zip can raise nearly anything
        return False
    return actual == recorded


def _checksums(file: Path | io.BytesIO) -> tuple[str, str]:
    with zipfile.ZipFile(file) as archive:
        content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
        stamp = _STAMP.search(archive.read("docProps/core.xml"))
    return hashlib.sha256(_STAMP.sub(b"", content)).hexdigest(), stamp[1].decode() if stamp else ""


def _template() -> Any:
    """Return an empty 16:9 deck whose look is all in its master and layouts."""
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = Inches(40 / 3), Inches(7.5)
    deck.element.sldSz.attrib.pop("type", None)
    master, layouts = deck.slide_master, list(deck.slide_layouts)
    theme = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    theme._blob = theme.blob.replace(b"4F81BD", b"0072B2").replace(b"C0504D", b"B84A00")
    title, body, date, footer, number = master.placeholders
    _place(title, 0.25, 0.9)
    _place(body, 1.5, _BOTTOM - 1.5)
    for shape, left, width in [(date, _LEFT, 3), (footer, 4, 5.33), (number, 12.2, 0.9)]:
        _place(shape, _BOTTOM - 0.03, 0.42, left, width)
    _style(title, _TITLE_POINTS, colour="tx2", bold=True)
    _style(number, _LEAST_POINTS, align="r")
    for name, (index, top, points) in _LAYOUTS.items():
        layout = layouts[index]
        layout.name = name
        title, *picture, body = list(layout.placeholders)[:-3]
        _place(title, *((1.0, 1.9) if index == 0 else (0.25, 0.9)))
        title.text_frame._txBody.bodyPr.set("anchor", "ctr")
        _style(title, 44 if index == 0 else _TITLE_POINTS, colour="tx2", bold=True)
        _place(body, top, _BOTTOM - top)
        _style(body, points, bullet=not picture, gap=_gap(name))
        for shape in picture:
            shape.element.ph.set("type", "pic")
            _place(shape, _TOP, top - _TOP)
    for layout in layouts:
        if layout.name not in _LAYOUTS:
            deck.slide_layouts.remove(layout)
    return deck


def _gap(layout: str) -> float:
    """Return the space between paragraphs, as a share of the lettering's size."""
    return 0.1 if layout.startswith("Figure") else 0.6


def _place(
    shape: Any, top: float, height: float, left: float = _LEFT, width: float = _WIDTH
) -> None:
    shape.left, shape.top, shape.width, shape.height = map(Inches, (left, top, width, height))


def _style(
    shape: Any,
    points: int,
    *,
    colour: str = "tx1",
    align: str = "l",
    bold: bool = False,
    bullet: bool = False,
    gap: float = 0,
) -> None:
    indent = Inches(0.4 * bullet)
    style = f"""<a:lstStyle {nsdecls("a")}>
      <a:lvl1pPr marL="{indent}" indent="{-indent}" algn="{align}">
        <a:spcBef><a:spcPts val="{round(100 * gap * points)}"/></a:spcBef>
        {'<a:buChar char="•"/>' if bullet else "<a:buNone/>"}
        <a:defRPr sz="{100 * points}" b="{bold:d}">
          <a:solidFill><a:schemeClr val="{colour}"/></a:solidFill>
        </a:defRPr>
      </a:lvl1pPr></a:lstStyle>"""
    (old,) = shape.element.xpath(".//a:lstStyle")
    old.getparent().replace(old, parse_xml(style))


def _layout_for(slide: Slide) -> str:
    if slide.picture:
        return "Figure and Question" if is_discussion(slide.cell) else "Figure"
    return "Equation" if slide.equations else "Title and Content"


def _add(deck: Any, slide: Slide) -> None:
    name = _layout_for(slide) if len(deck.slides) else "Title Slide"
    layout = deck.slide_layouts.get_by_name(name)
    page = deck.slides.add_slide(layout)
    title, *holders, body = page.placeholders
    _write(title.text_frame.paragraphs[0], slide.title)
    if name != "Title Slide":
        _fit(title, _TITLE_POINTS, 0.9, 0, slide)
        number = copy.deepcopy(list(layout.placeholders)[-1].element)
        number.xpath(".//p:cNvPr")[0].set("id", "100")
        number.xpath(".//a:t")[0].text = str(len(deck.slides))
        page.shapes.element.append(number)

    _fill(body.text_frame, slide)
    _, top, points = _LAYOUTS[name]
    if slide.picture:  # the figure gives way to the text, down to half of the slide
        top = min(top, _BOTTOM - _fit(body, points, 2.7, _gap(name), slide))
        image = pictures.figure(slide.picture, slide.panels, _WIDTH, top - _TOP)
        _insert(holders[0], image, top, "Figure", _describe(slide))
    elif name == "Equation":
        image = pictures.equations(slide.equations)
        top = _TOP + min(Image.open(image).height / pictures.DPI + 1.1, 3.9)
        _fit(body, points, _BOTTOM - top, _gap(name), slide)
        spoken = "; ".join(text.spoken(f"${formula}$") for formula in slide.equations)
        _insert(holders[0], image, top - 0.2, "Equation", f"Equation: {spoken}")
    else:
        _fit(body, points, _BOTTOM - top, _gap(name), slide)
    if top != _LAYOUTS[name][1]:
        _place(body, top, _BOTTOM - top)
    if not body.text_frame.text:
        body.element.getparent().remove(body.element)

    notes = page.notes_slide.notes_text_frame
    for n, note in enumerate(slide.notes or [slide.title]):
        _write(notes.add_paragraph() if n else notes.paragraphs[0], note)


def _fill(frame: Any, slide: Slide) -> None:
    def paragraph(markdown: str, *, bullet: bool = False, indent: float = 0) -> Any:
        added = frame.add_paragraph() if frame.text else frame.paragraphs[0]
        _write(added, markdown)
        if not bullet:
            properties = added._p.get_or_add_pPr()
            properties.attrib.update({"marL": str(Inches(indent)), "indent": str(-Inches(indent))})
            properties.append(parse_xml(f"<a:buNone {nsdecls('a')}/>"))
        return added

    if slide.answer:
        for run in paragraph(slide.answer).runs:
            run.font.bold, run.font.color.theme_color = True, MSO_THEME_COLOR.ACCENT_2
    if slide.output:
        listing = paragraph("")
        listing.text = slide.output  # its line ends become line breaks
        for run in listing.runs:
            run.font.name, run.font.size = "Courier New", Pt(22)
    is_list = len(slide.lines) > 1 and not (slide.choices or slide.answer or slide.output)
    for line in slide.lines:
        paragraph(line, bullet=is_list and not (slide.picture or slide.equations))
    for choice in slide.choices:
        letter = paragraph(f"**{choice[:2]}**\t{choice[3:]}", indent=0.6).runs[0]
        letter.font.color.theme_color = MSO_THEME_COLOR.ACCENT_1


def _write(paragraph: Any, markdown: str) -> None:
    for piece in text.runs(markdown):
        run = paragraph.add_run()
        run.text, run.font.bold, run.font.italic = (
            piece.text,
            piece.bold or None,
            piece.italic or None,
        )
        if piece.code:
            run.font.name = "Courier New"
        if piece.script:
            run.font._element.set("baseline", "30000" if piece.script > 0 else "-25000")


def _fit(shape: Any, points: int, room: float, gap: float, slide: Slide) -> float:
    """Shrink a shape's text until it fits in `room`, and return its height. Both are in inches."""
    paragraphs = shape.text_frame.paragraphs
    for size in range(points, _LEAST_POINTS - 1, -2):
        # Calibri's letters average 0.45 of its size, and its bold ones 0.47.
        columns = int((_WIDTH - 0.6) * 72 / (0.47 * size))
        lines = [line for paragraph in paragraphs for line in paragraph.text.split("\v")]
        count = sum(len(textwrap.wrap(line, columns)) for line in lines)
        height = (1.22 * count * size + gap * points * (len(paragraphs) - 1)) / 72 + 0.12
        if height <= room:
            break
    else:
        warn(f"{slide.cell}: the slide {slide.title!r} has more text than fits.")
    for run in (run for paragraph in paragraphs for run in paragraph.runs if size < points):
        run.font.size = run.font.size or Pt(size)
    return min(height, room)


def _describe(slide: Slide) -> str:
    """Return a figure's alt text, and put its caption in the notes."""
    figure, title = slide.picture, text.spoken(slide.title).rstrip(".?") + "."
    if not isinstance(figure, Picture):
        return f"Figure: {title}"
    if figure.caption:
        part = "Part of a figure" if slide.panels else "A figure"
        slide.notes.append(f"**{part} in the lesson.** {figure.caption}")
    if slide.panels:  # the caption may tell of panels that are gone
        figure.caption = title
    return text.spoken(figure.alt_text())


def _insert(holder: Any, image: io.BytesIO, bottom: float, name: str, alt: str) -> None:
    picture = holder.insert_picture(image)
    picture.crop_left = picture.crop_right = picture.crop_top = picture.crop_bottom = 0
    room, (across, down) = bottom - _TOP, picture.image.size
    scale = min(1 / pictures.DPI, _WIDTH / across, room / down)
    width, height = scale * across, scale * down
    _place(picture, _TOP + (room - height) / 2, height, _LEFT + (_WIDTH - width) / 2, width)
    picture.name = name
    picture.element.xpath(".//p:cNvPr")[0].set("descr", alt)
