"""The book, built and read in Chromium. It needs the extra `site`, so only `.ci/run` names it."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import takewhile

import click
import pytest
from bs4 import BeautifulSoup

from ecglab.course import originals
from tests import browser, public
from website import ROOT, Site, api, book, links

NOTEBOOKS = [name for name in originals.files(solutions=False) if name.endswith(".ipynb")]
PAGES = ["index", "exercises", *(name.removesuffix(".ipynb") for name in NOTEBOOKS)]
PAGES += [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
PAGES += [f"api/{name}" for name in api.pages()]
MATHEMATICS_DONE = """async () => {
    if (document.querySelector(".math"))
        await new Promise(done => MathJax.Hub.Register.StartupHook("End", done));
}"""
CLIPPED = """async () => {
    for (const fold of document.querySelectorAll("article details")) fold.open = true;
    for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
    const article = document.querySelector("article"), edge = article.getBoundingClientRect().right;
    const scrolls = e =>
        getComputedStyle(e).overflowX !== "visible" && e.scrollWidth > e.clientWidth + 1;
    const juts = e => e.getBoundingClientRect().right > Math.min(edge, innerWidth) + 1;
    // MathJax's inner boxes are wider than what they show, and spaces may hang past a line's end.
    const shown = article.querySelectorAll(":not(.MathJax *, pre .w), .MathJax .math");
    return [...shown].filter(e => scrolls(e) || juts(e)).map(e => e.textContent.slice(0, 60));
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The book, beside empty files that stand for the wheel and for JupyterLite."""
    folder = tmp_path_factory.mktemp("site")
    for name in ["ecglab.whl", "lite/lab/index.html", *(f"lite/files/{n}" for n in NOTEBOOKS)]:
        book.write(folder / name, "")
    book.build(Site(folder, folder / "ecglab.whl", ""))
    return folder


@pytest.fixture(scope="module")
def reader(folder):
    """A page, the book's address under a sub-path, and what has gone wrong in the browser."""
    handler = partial(SimpleHTTPRequestHandler, directory=folder.parent)
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        browser.chromium_page(color_scheme="dark") as page,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address, errors = f"http://127.0.0.1:{server.server_port}/{folder.name}/", []
        own = (address, "about:blank")  # MathJax names a blank font
        page.on("request", lambda r: r.url.startswith(own) or errors.append(r.url))
        page.on("response", lambda r: r.status < 400 or errors.append(r.url))
        page.on("pageerror", lambda error: errors.append(error.message))
        yield page, address, errors
        server.shutdown()


def article(path):
    return BeautifulSoup(book.read(path), "html.parser").article


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_has_its_links_pictures_and_folds(folder, name):
    cells = json.loads(book.read(ROOT / name))["cells"]
    page = article((folder / name).with_suffix(".html"))
    assert [a["href"] for a in page.select("a.button")] == [f"../lite/lab/index.html?path={name}"]
    download = (folder / name).parent / page.select_one(".actions a[download]")["href"]
    assert download.read_bytes() == originals.handed_out(name, ROOT / name)

    outputs = [out for cell in cells for out in cell.get("outputs", [])]
    pictures = [
        out["metadata"]["image/png"] for out in outputs if "image/png" in out.get("data", {})
    ]
    assert [img["alt"] for img in page.select("img")] == [picture["alt"] for picture in pictures]

    hidden = [cell for cell in cells if cell["metadata"].get("jupyter", {}).get("source_hidden")]
    assert len(page.select("details.hide:not([open]) .cell_input")) == len(hidden)
    text = "".join(line for cell in cells for line in cell["source"])
    folds = page.select("details:not(.hide, [open])")
    assert len(folds) == text.count("<details>")
    assert all(fold.p and not fold.details for fold in folds)


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if name.startswith("notebooks/")])
def test_a_result_is_folded_between_a_prediction_and_its_explanation(folder, name):
    page = article((folder / name).with_suffix(".html"))
    for prediction in page.find_all("strong", string="Predict."):
        following = prediction.find_all_next(["summary", "div"])
        experiment = takewhile(lambda tag: tag.text.strip() != "What happens", following)
        for output in (tag for tag in experiment if "cell_output" in tag.get("class", [])):
            assert output.parent.name == "details" and not output.parent.has_attr("open")
    assert page.select("details.hide .cell_output")
    assert page.select(".cell > .cell_output")
    explorers = book.read(ROOT / name).count('"Explorer: ')
    assert len(page.select(f".cell_output a[href$='?path={name}']")) == explorers > 0


def test_every_public_name_and_every_page_of_the_manual_is_there(folder):
    anchors = {
        term["id"] for path in folder.glob("api/*") for term in article(path).select("dt[id]")
    }
    assert set(public.names()) | {"ecglab.analog.LowPass.apply"} <= anchors
    contents = BeautifulSoup(book.read(folder / "index.html"), "html.parser").select(".bd-links a")
    manual = {f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")}
    assert manual <= {a["href"] for a in contents}


def test_the_worked_sheets_are_not_in_the_book(folder):
    assert [p for p in folder.rglob("*.ipynb") if b"BEGIN SOLUTION" in p.read_bytes()] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_renders_its_mathematics_and_needs_no_other_site(reader, name):
    page, address, errors = reader
    errors.clear()
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(f"{address}{name}.html")
    page.evaluate(MATHEMATICS_DONE)
    assert page.evaluate(CLIPPED) == []
    unrendered = ".math.notranslate:not(:has(.MathJax .math)), .merror, .MathJax_Error"
    assert page.locator(unrendered).all_text_contents() == []
    if name.startswith("docs/"):  # their wide tables are laid out anew for a wide screen
        page.set_viewport_size({"width": 1280, "height": 800})
        assert page.evaluate(CLIPPED) == []
    assert errors == []


def test_clipped_code_would_be_noticed(reader):
    page, address, _ = reader
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(address + "api/ecglab.filters.html")
    page.add_style_tag(content="pre { white-space: pre !important }")
    assert page.evaluate(CLIPPED)


def test_an_answer_and_its_mathematics_are_hidden_until_it_is_chosen(reader):
    page, address, _ = reader
    page.goto(address + "notebooks/05_notch.html")
    page.evaluate(MATHEMATICS_DONE)
    choice = page.locator("article details:has(blockquote .MathJax)").first
    assert not choice.locator("blockquote").is_visible()
    choice.locator("summary").click()
    assert choice.locator("blockquote .MathJax").first.is_visible()
    assert page.locator("html").get_attribute("data-theme") == "dark"


def test_the_contents_open_on_a_phone(reader):
    page, address, _ = reader
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(address + "index.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-links").get_by_role("link", name="The sheets").click(timeout=30_000)
    page.wait_for_url("**/exercises.html")


def test_search_finds_lessons_sheets_and_functions(reader):
    page, address, _ = reader
    page.goto(address + "search.html?q=kaiser")
    for found in ["notebooks/07_kaiser", "exercises/07_kaiser", "#ecglab.filters.kaiser_bandstop"]:
        page.locator(f"#search-results a[href*='{found}']").first.wait_for()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[a](gone.md) [b](#nowhere)\n\n### Skips a level", ["gone", "nowhere", "H1 to H3"]),
        ('<a href="gone.html">Sphinx does not check this</a>', ["gone.html does not exist"]),
    ],
    ids=["warning", "link"],
)
def test_a_fault_fails_the_build(tmp_path, text, named):
    book.write(tmp_path / "source/index.md", f"# Title\n\n{text}\n")
    with pytest.raises(click.ClickException) as error:
        book.render(tmp_path / "source", tmp_path / "site")
    assert [words for words in named if words not in error.value.message] == []


@pytest.mark.parametrize(
    ("html", "why"),
    [
        ('<a href="page.html#gone">', "no such anchor"),
        ('<a href="/page.html">', "leaves"),
        ('<a href="../page.html">', "leaves"),
        ('<a href="page.html?path=notebooks/gone.ipynb">', "JupyterLite"),
        ('<script src="https://example.org/a.js"></script>', "another site"),
        ('<img src="gone.png">', "does not exist"),
    ],
)
def test_each_kind_of_broken_link_is_named(tmp_path, html, why):
    sound = '<a id="top" href="#top"><a href="https://example.org">'
    book.write(tmp_path / "page.html", sound + html)
    (line,) = links.broken(tmp_path, [(tmp_path / "page.html").relative_to(tmp_path)])
    assert re.match(f"page.html: .*{why}", line)
