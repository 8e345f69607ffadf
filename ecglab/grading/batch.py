"""One run of `ecglab grade`: collect a class's notebooks, mark them, and write the results."""

import os
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from tqdm import tqdm

from ecglab.errors import EcglabError
from ecglab.grading.collect.notebooks import sheet_called
from ecglab.grading.collect.submissions import Submission, collect
from ecglab.grading.export import tables
from ecglab.grading.export.gradebook import read_gradebook
from ecglab.grading.export.outputs import Outputs
from ecglab.grading.folder import TABLE, OutputFolder
from ecglab.grading.marker import Marker, Options
from ecglab.grading.members import identify
from ecglab.grading.results import Row, count_copies
from ecglab.grading.roster import read_class_list
from ecglab.grading.totals import Rules


@dataclass
class Batch:
    """`cached` counts the notebooks that an earlier run had marked."""

    marker: Marker
    work: list[Submission]
    cached: int = 0
    _rows: dict[int, Row] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        count_copies(rows := [self._rows[index] for index in sorted(self._rows)])
        return rows

    def run(self) -> None:
        """Mark until done or interrupted, and keep grades.csv up to date."""
        self._rows = {n: row for n, row in enumerate(map(self.marker.saved, self.work)) if row}
        self.cached = len(self._rows)
        waiting = {self.marker.submit(w): n for n, w in enumerate(self.work) if n not in self._rows}
        folder, seed = self.marker.folder, self.marker.settings.seed
        with tqdm(
            total=len(self.work), initial=self.cached, unit="notebook", desc="Marking"
        ) as bar:
            while waiting:
                # On Windows, Ctrl-C does not end a wait that has no timeout.
                if done := wait(waiting, 0.5, FIRST_COMPLETED).done:
                    self._rows |= {waiting.pop(future): future.result() for future in done}
                    with suppress(PermissionError, EcglabError):  # the last write will report it
                        folder.write(TABLE, tables.grades_table(self.rows, seed))
                    folder.save_state()
                    bar.update(len(done))


def grade(
    options: Options, rules: Rules, gradebook: Path | None, groups: Path | None
) -> tuple[Batch, Outputs]:
    """Mark everything and write the results, even if Ctrl-C cuts the marking short."""
    folder = OutputFolder(options.output)
    book = read_gradebook(gradebook, rules.column) if gradebook else None
    teams = read_class_list(groups) if groups else None
    ids = {student.id for listed in (book, teams) if listed for student, _ in listed.rows}
    sheet = rules.sheet and sheet_called(rules.sheet).name
    keys = options.assignment and options.assignment.resolve()

    def ignore(path: Path) -> bool:
        # The grader copies a student's files before the sandbox starts, and would follow a link.
        if keys and path.is_symlink() and Path(os.path.realpath(path)).is_relative_to(keys):
            return True
        return folder.holds(path)

    with ExitStack() as opened:
        collected = collect(options.paths, opened, ignore=ignore, known_ids=ids)
        if not (work := collected.submissions):
            raise EcglabError(
                f"There is no notebook (.ipynb) in {', '.join(map(str, options.paths))}. Give "
                "notebooks, a folder with a subfolder for each student, or your platform's zip."
            )
        identify([*work, *collected.without_notebook.values()], book, teams, rules.due)
        marker = Marker.start(options, folder, [f"{w.student}/{w.notebook.name}" for w in work])
        batch = Batch(marker, work)
        with closing(marker), suppress(KeyboardInterrupt):
            batch.run()
    rules = replace(rules, sheet=marker.assignment.name if marker.assignment else sheet)
    outputs = Outputs(folder, book, rules)
    try:
        outputs.write(batch.rows, collected, marker.settings.seed, marker.warning)
    except PermissionError as error:
        raise EcglabError(
            f"A file in {folder.path} could not be replaced ({error.strerror}). If a "
            "spreadsheet has it open, close that and run the same command: the marks are kept."
        ) from None
    finally:
        folder.save_state()
    return batch, outputs
