"""The notebooks and data files as they ship."""

import hashlib
import json
from pathlib import Path

from ecglab.datasets.course_files import home as home

PARTS = ("notebooks", "exercises", "solutions")
FIRST_LESSON = "notebooks/00_start_here.ipynb"


def files(*, solutions: bool = True) -> dict[str, Path]:
    """Return each file of the course under its name in a student's copy."""
    root = home()
    found = {
        path.relative_to(root).as_posix(): path
        for part in PARTS
        if solutions or part != "solutions"
        for path in sorted((root / part).rglob("*"))
        if path.is_file()
    }
    return {name: path for name, path in found.items() if _is_course_file(name)}


def handed_out(name: str, path: Path) -> bytes:
    """Return a file as a student gets it: a lesson has no outputs from its first prediction on."""
    content = path.read_bytes()
    if not (name.startswith("notebooks/") and name.endswith(".ipynb") and b"**Predict" in content):
        return content
    notebook, asked = json.loads(content), False
    for cell in notebook["cells"]:
        asked = asked or "**Predict" in "".join(cell["source"])
        if cell["cell_type"] == "code":
            outputs = [] if asked else cell["outputs"]
            # JupyterLab shows 0 as not yet run, and nbval fails outputs that have no count.
            cell.update(execution_count=0 if outputs else None, outputs=outputs)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def fingerprint(path: Path) -> str:
    """Identify a version of a file. For a notebook only the text of its cells counts."""
    content = path.read_bytes()
    if path.suffix == ".ipynb":
        try:
            cells = json.loads(content)["cells"]
            content = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
        except (ValueError, KeyError, TypeError):
            pass  # A damaged notebook is identified by its bytes.
    return hashlib.sha256(content).hexdigest()


def _is_course_file(name: str) -> bool:
    """Leave out checkpoints, and whatever a lesson wrote when it was run in the checkout."""
    return "/." not in name and (name.endswith(".ipynb") or name.startswith("notebooks/data/"))
