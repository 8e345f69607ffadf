"""Mark notebooks, several at a time, and save each mark so that no notebook is run twice."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ecglab.assignments.notebooks import IMPORTS
from ecglab.errors import EcglabError
from ecglab.grading.assignment import AssignmentFolder, Entry
from ecglab.grading.assignment_marks import entry_for, outcome_of, variant_in
from ecglab.grading.collect import mishaps, notebooks
from ecglab.grading.collect.submissions import Submission
from ecglab.grading.execute import sandbox
from ecglab.grading.execute.processes import Launcher
from ecglab.grading.execute.supervisor import Supervisor
from ecglab.grading.folder import OutputFolder
from ecglab.grading.marks import NEEDS_ASSIGNMENT, Job, Mark, Outcome, Settings
from ecglab.grading.results import Row
from ecglab.grading.written import as_plain_text, sheet_questions, written_answers
from ecglab.tasks.registry import all_sheets
from ecglab.tasks.verdict import Status

NOT_ON_THE_ROSTER = (
    "This student is not on the assignment's roster under this name or id, so there is no variant "
    "to mark against. If they have a handout, give `ecglab assign` the platform's own gradebook."
)


@dataclass(frozen=True)
class Options:
    """The options of `ecglab grade` that also hold with --watch."""

    paths: Sequence[Path]
    output: Path
    blank_sheets: Path
    timeout: float
    memory: float
    jobs: int
    seed: int | None
    assignment: Path | None
    sandboxed: bool
    warn: Callable[[str], None]


@dataclass
class Marker:
    """Each of its threads only waits on a process of its own. Close it after use."""

    folder: OutputFolder
    settings: Settings
    blank_sheets: Path
    assignment: AssignmentFolder | None = None
    jobs: int = 1
    warning: str = ""  # why there is no sandbox, if one was wanted

    def __post_init__(self) -> None:
        self._sheets, self._installation = all_sheets(), _hash_of_package()
        self._keys: dict[str, str] = {}  # of each notebook's latest mark, by its path
        self._cancel = threading.Event()
        self._pool, self._idle = ThreadPoolExecutor(self.jobs), SimpleQueue[Launcher]()
        for _ in range(self.jobs):
            self._idle.put(Launcher(sandboxed=self.settings.readable is not None))

    @classmethod
    def start(
        cls, options: Options, folder: OutputFolder, names: list[str] | None = None
    ) -> "Marker":
        """Begin a run in the output folder. `names` are its notebooks, if they are known."""
        assignment = AssignmentFolder.open(options.assignment) if options.assignment else None
        readable, warning = _confine(options) if options.sandboxed or assignment else (None, "")
        seed = folder.begin(options.seed, names)
        settings = Settings(seed, options.timeout, options.memory, readable)
        return cls(folder, settings, options.blank_sheets, assignment, options.jobs, warning)

    def close(self) -> None:
        """End the notebooks that are running, and drop those that wait."""
        self._cancel.set()
        self._pool.shutdown(cancel_futures=True)
        while not self._idle.empty():
            self._idle.get().close()

    def saved(self, work: Submission) -> Row | None:
        """Return the mark of an earlier run, if nothing that it depends on has changed."""
        entry = self._entry(work)
        mark = self.folder.load_mark(self._key(work, entry))
        return self._row(work, mark, entry) if mark else None

    def submit(self, work: Submission) -> Future[Row]:
        return self._pool.submit(self._mark_and_save, work)

    def _entry(self, work: Submission) -> Entry | None:
        return entry_for(self.assignment, work) if self.assignment else None

    def _key(self, work: Submission, entry: Entry | None) -> str:
        """Hash all that a mark depends on."""
        # The readable paths can change with the command line, and only their presence matters.
        settings = replace(self.settings, readable=self.settings.readable and [])
        variant = self.assignment and [entry and self.assignment.key(entry)]
        known = (work.student, settings, self._installation, variant)
        digest = hashlib.sha256(repr(known).encode())
        for file in (work.notebook, *work.support_files):
            digest.update(repr((file.parts, file.size)).encode())
            with suppress(EcglabError):
                digest.update(file.read())
        return digest.hexdigest()[:32]

    def _row(self, work: Submission, mark: Mark, entry: Entry | None) -> Row:
        if self.assignment and entry and mark.sheet:
            key = self.assignment.key(entry)
            return Row(work, mark, key, list(map(as_plain_text, key.questions)))
        sheet = self._sheets.get(mark.sheet)
        questions = sheet_questions(sheet, self.blank_sheets) if sheet else []
        return Row(work, mark, sheet, list(map(as_plain_text, questions)))

    def _mark_and_save(self, work: Submission) -> Row:
        entry = self._entry(work)
        if not (mark := self.folder.load_mark(key := self._key(work, entry))):
            mark = self._mark_handout(work, entry) if self.assignment else self._mark_sheet(work)
            self.folder.save_mark(key, mark)
        if (former := self._keys.get(work.origin, key)) != key:  # or --watch would fill the disk
            self.folder.remove_mark(former)
        self._keys[work.origin] = key
        return self._row(work, mark, entry)

    def _mark_sheet(self, work: Submission) -> Mark:
        try:
            notebook = notebooks.parse(work.notebook.read())
        except EcglabError as error:
            named = notebooks.sheet_in_name(work.notebook.name)
            return Mark(named.name if named else "", notes=[str(error)])
        if variant_in(notebook):
            note = "This is an assignment. Mark it with `--assignment FOLDER`."
            return _other_work(note, NEEDS_ASSIGNMENT)
        try:
            sheet = notebooks.identify(notebook, work.notebook.name)
        except EcglabError as error:
            return _other_work(str(error))
        mark = _read(sheet.name, [task.name for task in sheet.tasks], notebook, work)
        for task in sheet.tasks:
            absent = f"No cell gave a value to `{task.name}`. The answer must have that name."
            mark.outcomes[task.id] = Outcome(Status.NOT_TRIED, absent)
        blank = notebooks.blank_sheet(sheet, self.blank_sheets)
        setup = list(notebooks.setup_of(blank))
        self._run(work, notebook, mark, setup=setup, preload=setup)
        missed = [task for task in mark.outcomes if not mark.passed(task)]
        mark.notes += mishaps.version_notes(
            notebook, blank, sheet.name, list(mark.outcomes), missed
        )
        return mark

    def _mark_handout(self, work: Submission, entry: Entry | None) -> Mark:
        assert self.assignment
        if entry is None:
            return _other_work(NOT_ON_THE_ROSTER, "Not on the assignment's roster, so not marked")
        key = self.assignment.key(entry)
        try:
            notebook = notebooks.parse(work.notebook.read())
        except EcglabError as error:
            return Mark(key.name, notes=[str(error)])
        code, cells = variant_in(notebook), notebooks.code_of(notebook)
        owner = next((each for each in self.assignment.entries if each.code == code), None)
        if not owner and not any(part.name in cell for part in key.parts for cell in cells):
            return _other_work(f"This notebook is other work, and not {key.title}.")
        mark = _read(key.name, [part.name for part in key.parts], notebook, work)
        if code not in ("", entry.code):
            whose = f"for {owner.student.name}" if owner else "by another run of `ecglab assign`"
            mark.alert = "Handed in someone else's handout, marked against their own variant"
            mark.private_note = (
                f"The handout was made {whose}, so the files may have been mixed up."
            )
            mark.notes.append(
                f"This is not the handout that was made for {entry.student.name}. "
                "It was marked against their variant all the same."
            )
        # Whatever outcomes the student's process reports go into this mark, which is thrown away.
        answers = self._run(
            work,
            notebook,
            Mark(key.name, notes=mark.notes),
            setup=key.setup,
            preload=[IMPORTS, "ecglab.load"],
            answers={part.name: vars(part.form) for part in key.parts},
        )
        mark.outcomes = {task.id: outcome_of(task, answers) for task in key.tasks}
        return mark

    def _run(
        self, work: Submission, notebook: notebooks.Notebook, mark: Mark, **fields: Any
    ) -> dict[str, dict[str, Any]]:
        """Run the notebook as a `Job` with these fields, and return an assignment's answers."""
        cells = notebooks.code_of(notebook)
        job = Job(**vars(self.settings), sheet=mark.sheet, cells=cells, **fields)
        supervisor = Supervisor(job, mark, launcher := self._idle.get(), self._cancel)
        try:
            supervisor.run(work.support_files)
        finally:
            self._idle.put(launcher)
        return supervisor.answers


def _confine(options: Options) -> tuple[list[str] | None, str]:
    """Return what the sandbox leaves open, or else a warning that there is none."""
    if reason := sandbox.why_unavailable():
        warning = (
            f"The notebooks run without a sandbox, because {reason}. A student's code can read "
            "and change whatever your account can, including the right answers and the marks."
        )
        options.warn(warning)
        return None, warning
    solutions = options.blank_sheets.with_name("solutions")
    hidden = [Path.home(), solutions, options.output, options.assignment, *options.paths]
    return sandbox.readable_paths(filter(None, hidden)), ""


def _read(name: str, answers: list[str], notebook: notebooks.Notebook, work: Submission) -> Mark:
    """Begin a mark with all that can be told without running the notebook."""
    notes = mishaps.restore_answer_cells(notebook, answers)
    digest = hashlib.sha256(ascii(notebooks.code_of(notebook)).encode()).hexdigest()
    written = written_answers(notebook, work.support_files)
    return Mark(name, answers=written, notes=notes, digest=digest)


def _other_work(note: str, alert: str = "") -> Mark:
    return Mark(notes=[note], is_other_work=True, alert=alert)


def _hash_of_package() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
