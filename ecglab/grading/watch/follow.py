"""Mark each sheet in a folder whenever it is saved with a change. Students' files are only read."""

import json
import os
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ecglab.errors import EcglabError
from ecglab.grading.assignment_marks import variant_in
from ecglab.grading.collect import notebooks
from ecglab.grading.collect.files import is_zip
from ecglab.grading.collect.submissions import Submission, collect
from ecglab.grading.export import tables, workbook
from ecglab.grading.folder import TABLE, OutputFolder
from ecglab.grading.marker import Marker, Options
from ecglab.grading.members import identify
from ecglab.grading.results import Row
from ecglab.grading.watch import pages
from ecglab.grading.watch.progress import AWAY_MINUTES, Progress

SECONDS_BETWEEN_SCANS = 3
MAX_DEPTH = 6  # a home folder can hold far more than can be listed every few seconds


class Watcher:
    """`sheet` is the one to follow, or "" for all. The dictionaries go by a notebook's path."""

    def __init__(self, options: Options, sheet: str = "") -> None:
        for path in options.paths:
            if not path.is_dir():
                raise EcglabError(f"--watch follows folders, and {path} is not one.")
        self.paths, self.sheet = options.paths, sheet and notebooks.sheet_called(sheet).name
        self.folder = OutputFolder(options.output)
        # Only the sandbox keeps a notebook from changing a student's files.
        self.marker = Marker.start(replace(options, sandboxed=True), self.folder)
        self.listed: dict[str, Submission] = {}
        self.progress: dict[str, Progress] = {}
        self.notices: list[str] = []
        self._seen: dict[str, object] = {}  # the sizes and times of the files, when last read
        self._waiting: dict[str, Submission] = {}
        self._running: dict[Future[Row], str] = {}

    def run(self) -> None:
        """Go on until Ctrl-C."""
        try:
            with suppress(KeyboardInterrupt):
                self.write()
                while True:
                    began = time.monotonic()
                    self.scan()
                    # A slow drive is left in peace for at least as long as its scan took.
                    self.mark(max(SECONDS_BETWEEN_SCANS, time.monotonic() - began))
                    self.write()
        finally:
            self.close()

    def close(self) -> None:
        self.marker.close()
        self.write(stopped=True)

    def scan(self) -> None:
        """Queue each notebook that has changed. One that cannot be read keeps its last mark."""
        self.notices = []
        try:
            found = collect(self.paths, ExitStack(), ignore=self._skip)
        except (OSError, EcglabError) as error:
            self.notices.append(f"The folder could not be listed, and will be tried again: {error}")
            return
        identify(found.submissions, None, None, None)
        self.listed = {work.origin: work for work in found.submissions}
        for path, work in self.listed.items():
            state = [(f.parts, f.size, f.modified) for f in (work.notebook, *work.support_files)]
            if state != self._seen.get(path):
                try:
                    notebook = notebooks.parse(work.notebook.read())
                except EcglabError:
                    self.notices.append(f"Half written or damaged, so shown as it was: {path}")
                    continue
                self._seen[path] = state
                if path in self.progress or self._is_begun(notebook, work.notebook.name):
                    self._waiting[path] = _without_outputs(work, notebook)

    def mark(self, seconds: float) -> None:
        """Work through the queue for this long. A slow notebook runs on into the next call."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            ready = [w for path, w in self._waiting.items() if path not in self._running.values()]
            # Today's work goes first, in the order of saving.
            old = time.time() - 60 * AWAY_MINUTES
            ready.sort(key=lambda work: (work.notebook.modified < old, work.notebook.modified))
            for work in ready[: self.marker.jobs - len(self._running)]:
                del self._waiting[work.origin]
                self._running[self.marker.submit(work)] = work.origin
            if not self._running:
                time.sleep(left)
            # On Windows, Ctrl-C does not end a long wait.
            for future in wait(self._running, min(left, 0.5), FIRST_COMPLETED).done:
                self._record(self._running.pop(future), future.result())

    @property
    def unmarked(self) -> int:
        return len(self._waiting) + len(self._running)

    def write(self, stopped: bool = False) -> None:
        folder, seed = self.folder, self.marker.settings.seed
        shown = [self.progress[path] for path in self.listed if path in self.progress]
        files = pages.render(
            [each for each in shown if each.history],
            students={work.owner.name for work in self.listed.values()},
            seed=seed,
            warning=self.marker.warning,
            notices=self.notices,
            unmarked=self.unmarked,
            stopped=stopped,
        )
        # Beside a workbook, the table may hold marks that the instructor typed.
        if not (folder.path / workbook.NAME).exists():
            files[TABLE] = tables.grades_table([each.row for each in shown], seed)
        for name, content in files.items():
            with suppress(PermissionError, EcglabError):  # open elsewhere: try at the next scan
                folder.write(name, content)
        folder.save_state()

    def _skip(self, path: Path) -> bool:
        depth = min(len(path.relative_to(p).parts) for p in self.paths if path.is_relative_to(p))
        # A student's link could lead to anything that the instructor may read.
        if depth > MAX_DEPTH or is_zip(path.name) or (depth > 1 and path.is_symlink()):
            return True
        if path.name in ("notebooks", "solutions") and path.with_name("exercises").is_dir():
            return True
        if path.is_dir() and not os.access(path, os.R_OK | os.X_OK):
            self.notices += [f"You have no right to read {path}"] * (depth == 1)
            return True
        return self.folder.holds(path)

    def _is_begun(self, notebook: notebooks.Notebook, name: str) -> bool:
        """Pass over lessons, other work, and sheets that are as they were handed out."""
        if self.marker.assignment or variant_in(notebook):
            return bool(self.marker.assignment and variant_in(notebook))
        try:
            sheet = notebooks.identify(notebook, name)
        except EcglabError:
            return False
        blank = notebooks.code_of(notebooks.blank_sheet(sheet, self.marker.blank_sheets))
        return self.sheet in ("", sheet.name) and notebooks.code_of(notebook) != blank

    def _record(self, path: str, row: Row) -> None:
        history = self.folder.history.setdefault(path, {})
        progress = self.progress.setdefault(path, Progress(row, history))
        progress.record(row, min(row.submission.notebook.modified, time.time()))


def _without_outputs(work: Submission, notebook: notebooks.Notebook) -> Submission:
    """Keep the notebook as it was read, less what changes whenever a cell is run."""
    cells = [
        {**cell, "pictures": {}, "metadata": {"nbgrader": cell["metadata"].get("nbgrader")}}
        for cell in notebook["cells"]
    ]
    data = json.dumps({"cells": cells, "metadata": {"ecglab": notebooks.stamp(notebook)}}).encode()
    return replace(work, notebook=replace(work.notebook, size=len(data), load=lambda: data))
