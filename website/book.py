"""The book: the lessons, the sheets, the manual and the API, as pages made by Sphinx.

The sources are copied to a scratch folder in the repository's own layout, so a link that works on
GitHub works in the book. Sphinx's settings, the front page and the styles are in `pages/`.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path
from typing import Any

import click

from ecglab.course import originals
from website import ROOT, Site, api, links, lite_link

PAGES = Path(__file__).with_name("pages")
LINK = re.compile(r"\]\(([^)#:\s]+)")
OUTSIDE_THE_CONTENTS = "---\norphan: true\n---\n"
NOTEBOOK_BAR = """<p class="actions">
<a class="button" href="../{link}">Run this {kind} in your browser</a>
<a href="{file}" download>Download the notebook</a>
</p>"""
EXPLORER_NOTE = '<p>This is a picture. <a href="../{link}">Run the lesson</a> for its controls.</p>'


def build(site: Site) -> None:
    """Write the book at the top of the site, which must already hold all else that it links to."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch).resolve()
        gather(source, site)
        render(source, site.folder)


def gather(source: Path, site: Site) -> None:
    """Write the book's sources, and put the notebooks in the site to be downloaded."""
    for name, path in originals.files(solutions=False).items():
        if name.endswith(".ipynb"):
            write(source / name, notebook_page(name, path))
            write(site.folder / name, originals.handed_out(name, path).decode())
    for path in (ROOT / "docs").glob("*.md"):
        write(source / "docs" / path.name, relinked(read(path)))
    write(source / "index.md", front_page(relinked(read(ROOT / "README.md")), site))
    write(source / "exercises.md", read(PAGES / "exercises.md"))
    for page in list(source.rglob("*.md")):
        gather_linked(page.relative_to(source), source)
    for name, text in api.pages().items():
        write(source / "api" / f"{name}.rst", text)


def relinked(text: str) -> str:
    """Point links to the README at the front page, and drop those to the worked sheets."""
    text = re.sub(r"\[([^]]+)\]\((?:\.\./)?solutions\b[^)]*\)", r"\1", text)
    return text.replace("](../README.md", "](../index.md")


def notebook_page(name: str, path: Path) -> str:
    """Return a notebook with its links under the title, and its metadata as myst-nb reads it."""
    notebook = json.loads(read(path))
    title, _, introduction = "".join(notebook["cells"][0]["source"]).partition("\n")
    kind = "lesson" if name.startswith("notebooks/") else "sheet"
    bar = NOTEBOOK_BAR.format(link=lite_link(name), kind=kind, file=path.name)
    notebook["cells"][0]["source"] = f"{title}\n\n{bar}\n\n{introduction}"
    asked = False
    for cell in notebook["cells"]:
        text = "".join(cell["source"])
        asked = "**Predict" in text or (asked and "<summary>What happens" not in text)
        if cell["cell_type"] == "code":
            prepare_cell(cell, lite_link(name), gives_answer=asked and bool(cell["outputs"]))
    return json.dumps(notebook)


def prepare_cell(cell: dict[str, Any], link: str, *, gives_answer: bool) -> None:
    """Fold code that only draws and the result of a prediction, and link each explorer."""
    metadata, outputs = cell["metadata"], cell["outputs"]
    folded = {
        "hide-input": metadata.get("jupyter", {}).get("source_hidden"),
        "hide-output": gives_answer,
    }
    metadata["tags"] = [tag for tag, applies in folded.items() if applies]
    if gives_answer:
        # myst-nb has one wording for both folds, and puts "source" or "output" for {type}.
        shown = "the {type}" if folded["hide-input"] else "the result"
        prompts = {"code_prompt_show": f"Show {shown}", "code_prompt_hide": f"Hide {shown}"}
        metadata["mystnb"] = prompts
    pictures = [out for out in outputs if "image/png" in out.get("data", {})]
    metadata["alts"] = [out["metadata"].get("image/png", {}).get("alt") for out in pictures]
    if any("".join(out["data"]["text/plain"]).startswith("Explorer") for out in pictures):
        note = {"text/html": EXPLORER_NOTE.format(link=link)}
        outputs.append({"output_type": "display_data", "data": note, "metadata": {}})


def front_page(readme: str, site: Site) -> str:
    """Return the README, with the site's ways to start in place of those for a checkout."""
    parts = re.fullmatch(
        r"(.*?^(?:<img |!\[)[^\n]*\n).*?(^## .*)", readme, re.DOTALL | re.MULTILINE
    )
    if not parts:
        raise click.ClickException("The front page needs README.md to have a picture, then `## `.")
    # The manual is in the order of the README's table. A page that is not there comes last.
    order = re.findall(r"^\| \[[^]]+\]\((docs/\w+)\.md\)", readme, re.MULTILINE)
    manual = dict.fromkeys(order + sorted(f"docs/{p.stem}" for p in (ROOT / "docs").glob("*.md")))
    return read(PAGES / "index.md").format(
        opening=parts[1],
        sections=parts[2],
        first_lesson=lite_link(originals.FIRST_LESSON),
        wheel=site.wheel.relative_to(site.folder).as_posix(),
        wheel_name=site.address + site.wheel.name,
        manual="\n".join(manual),
    )


def gather_linked(page: Path, source: Path) -> None:
    """Copy the repository's files that a page links to. A folder becomes a list of downloads."""
    text = read(source / page)
    for link in LINK.findall(text) + re.findall(r'<img src="([^":]+)"', text):
        path = (ROOT / page.parent / link).resolve()
        if not (path.is_relative_to(ROOT) and path.exists()):
            continue  # Sphinx reports it, unless it is only an example of a link.
        copy = source / path.relative_to(ROOT)
        if copy.exists() or copy.with_suffix(".md").exists():
            continue
        if path.is_dir():
            files = sorted(file for file in path.glob("[!._]*") if file.is_file())
            items = "".join(f"- {{download}}`{f.name} <{path.name}/{f.name}>`\n" for f in files)
            write(copy.with_suffix(".md"), f"{OUTSIDE_THE_CONTENTS}# {path.name}/\n\n{items}")
            copy.mkdir()
            for file in files:
                shutil.copy(file, copy)
        elif path.suffix == ".md":
            write(copy, OUTSIDE_THE_CONTENTS + read(path))
        else:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


def render(source: Path, folder: Path) -> None:
    """Add the pages to a folder. A warning or a broken link is an error."""
    with tempfile.TemporaryDirectory() as scratch:
        html = Path(scratch, "html")
        options = ["--quiet", "--no-color", "--fail-on-warning", "--conf-dir", str(PAGES)]
        options += ["--doctree-dir", str(Path(scratch, "doctrees"))]
        command = [sys.executable, "-X", "utf8", "-m", "sphinx", *options, str(source), str(html)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode:
            faults = done.stderr.replace(str(source), ".").strip()
            raise click.ClickException(f"The book has faults (index.md is the README):\n{faults}")
        pages = [page.relative_to(html) for page in html.rglob("*.html")]
        shutil.copytree(html, folder, dirs_exist_ok=True)
    mathjax = str(resources.files("jupyter_server_mathjax") / "static")
    unused = shutil.ignore_patterns("a11y", "localization", "SVG")
    shutil.copytree(mathjax, folder / "_static/mathjax", ignore=unused)
    if broken := links.broken(folder, [page for page in pages if page.parts[0] != "_static"]):
        raise click.ClickException("The book has broken links:\n" + "\n".join(broken))


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")
