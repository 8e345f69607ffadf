"""Mark the submission in Gradescope's folders, and write results/results.json."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ecglab._atomic import write_whole
from ecglab.errors import EcglabError
from ecglab.grading.assignment import AssignmentFolder
from ecglab.grading.collect.submissions import collect
from ecglab.grading.execute import sandbox
from ecglab.grading.folder import OutputFolder
from ecglab.grading.gradescope.bundle import CONFIG
from ecglab.grading.marker import Marker
from ecglab.grading.marks import Settings
from ecglab.grading.results import Row, count_copies
from ecglab.grading.roster import Student
from ecglab.grading.totals import Rules, choose_attempts
from ecglab.tasks.wording import to_html

MEMORY = 1500  # megabytes
NOBODY = 65534


def main(root: Path) -> None:
    config = json.loads((root / "source" / CONFIG).read_bytes())
    keys = root / "source/assignment"
    assignment = AssignmentFolder.open(keys) if keys.is_dir() else None
    (root / "results").mkdir(exist_ok=True)
    with ExitStack() as opened:
        scratch = Path(opened.enter_context(TemporaryDirectory()))
        others = set(root.iterdir()) - {root / "submission"}
        collected = collect([root], opened, ignore=others.__contains__)
        is_open = bool(sandbox.why_unavailable())
        user = _shut_out(root) if is_open else None
        readable = None if is_open else sandbox.readable_paths([Path.home(), root, scratch])
        settings = Settings(config["seed"], config["timeout"], MEMORY, readable, user)
        folder = OutputFolder(scratch)
        folder.begin(settings.seed)
        for each in collected.submissions:
            each.members = _users(root / "submission_metadata.json") or [each.owner]
        with closing(Marker(folder, settings, root / "source/exercises", assignment)) as marker:
            rows = [marker.submit(each).result() for each in collected.submissions]
    count_copies(rows)
    totals = choose_attempts(rows, Rules(config["sheet"]))
    if totals and totals[0].is_marked:
        results = _results(totals[0].row, hidden=assignment is not None)
    else:
        notes = totals[0].row.shared_notes if totals else ["No notebook (.ipynb) was handed in."]
        if totals and totals[0].row.mark.sheet not in ("", config["sheet"]):
            notes = [f"This is {totals[0].row.mark.sheet}, and {config['sheet']} was set."]
        results = {"score": 0, "output": " ".join(notes), "output_format": "text", "tests": []}
    print(*(row.mark.private_note for row in rows))
    results["stdout_visibility"] = "hidden"  # from the student, and not from the instructor
    write_whole(root / "results/results.json", json.dumps(results).encode())


def _shut_out(root: Path) -> int:
    """With no sandbox, close Gradescope's folders and return the user who runs the notebook."""
    try:
        command = [sys.executable, "-P", "-c", "import ecglab, numpy"]
        subprocess.run(command, user=NOBODY, cwd=os.sep, check=True)
    except (OSError, ValueError, subprocess.CalledProcessError):
        raise EcglabError(
            f"There is no sandbox ({sandbox.why_unavailable()}), and the user nobody cannot run "
            f"{sys.executable}. Nothing was marked, since a notebook could write its own mark."
        ) from None
    root.chmod(0o700)
    return NOBODY


def _users(path: Path) -> list[Student]:
    users = json.loads(path.read_bytes()).get("users", []) if path.exists() else []
    return [Student(user.get("name") or "", "", (user.get("email") or "",)) for user in users]


def _results(row: Row, hidden: bool) -> dict[str, Any]:
    tests = []
    for number, task in enumerate(row.tasks, 1):
        outcome = row.outcome(task)
        picture = f'<img src="data:image/png;base64,{outcome.picture}">' if outcome.picture else ""
        tests.append(
            {
                "name": task.name,
                "number": str(number),
                "score": row.points(task),
                "max_score": task.points,
                "status": "passed" if row.mark.passed(task.id) else "failed",
                "output": to_html(outcome.message) + picture,
            }
        )
    if notes := "\n\n".join(row.shared_notes):  # a note can quote an error, and so a hidden call
        tests.append({"name": "Notes", "score": 0, "max_score": 0, "output": to_html(notes)})
    visibility = "after_published" if hidden else "visible"
    said = "The feedback appears when the marks are published." if hidden else "It was marked."
    return {
        "score": row.score,
        "output": f"{row.submission.notebook.name} was read. {said}",
        "output_format": "text",
        "visibility": visibility,
        "tests": [test | {"output_format": "html", "visibility": visibility} for test in tests],
    }


if __name__ == "__main__":
    main(Path(sys.argv[1]))
