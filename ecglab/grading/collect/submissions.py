"""Turn what was handed in into a list of notebooks, each with its student."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecglab.errors import EcglabError
from ecglab.grading.collect import files, folders
from ecglab.grading.collect.files import File, is_zip
from ecglab.grading.collect.owners import StudentFile, Upload, is_notebook
from ecglab.grading.collect.platforms import find_owners
from ecglab.grading.roster import Student

MAX_SUPPORT_BYTES = 50_000_000
MAX_SUPPORT_FILES = 200
LATE_NOTE = "Canvas marks this as late."
# What Canvas or a browser adds to the name of a file that it has seen before.
COPY_SUFFIX = re.compile(r"(-[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|-\d+| ?\(\d+\))(?=\.)")


@dataclass
class Submission:
    """One notebook, with its student's other files, which are named from the notebook's folder.

    `student` is as the file's name has it. `position` is that of its path on the command line.
    `members.identify` sets `owner`, the one student or group whose work it is, and what follows.
    """

    student: str
    student_id: str
    origin: str
    notebook: File
    support_files: tuple[File, ...] = ()
    notes: tuple[str, ...] = ()
    upload: Upload = Upload()
    position: int = 0
    owner: Student = Student("")
    members: Sequence[Student] = ()
    late: bool | None = None  # None where nothing says


@dataclass
class SubmissionSet:
    """Everything that was handed in. `without_notebook` has a file of each other student."""

    submissions: list[Submission] = field(default_factory=list)
    without_notebook: dict[str, Submission] = field(default_factory=dict)


@dataclass(frozen=True)
class _Found:
    owned: StudentFile
    path: Path
    origin: str
    position: int

    @property
    def is_work(self) -> bool:
        """A file that is named on the command line counts as a notebook, whatever its ending."""
        named = self.path.is_file() and not is_zip(self.path.name)
        return named or is_notebook(self.owned.file)

    @property
    def identity(self) -> str:
        """What tells this student from another of the same name."""
        return folders.folder_name(self.path) if self.owned.loose else self.owned.student_id


def collect(
    paths: Sequence[Path],
    opened: ExitStack,
    *,
    ignore: Callable[[Path], bool] = lambda path: False,
    known_ids: Collection[str] = (),
) -> SubmissionSet:
    """Find every notebook in `paths`. Zips stay open for as long as `opened` does."""
    found: dict[Path, _Found] = {}  # by where it really is, since two paths may reach one file
    for position, path in enumerate(paths):
        listed = _list(path, opened, ignore)
        owners = find_owners(listed, path, known_ids)
        for file, owned in zip(listed, owners, strict=True):
            where = path.joinpath(*file.parts) if path.is_dir() or is_zip(path.name) else path
            real = Path(os.path.normpath(where.absolute()))
            found.setdefault(real, _Found(owned, path, files.tidy_name(str(where)), position))

    collected = SubmissionSet()
    for student, theirs in _by_student(_without_false_ids(found, known_ids)).items():
        theirs = [each for item in theirs for each in _unzipped(item)]
        collected.submissions += [
            _submission(student, item, theirs) for item in theirs if item.is_work
        ]
        if not any(item.is_work for item in theirs):
            names = ", ".join(dict.fromkeys(item.owned.file.name for item in theirs[:5]))
            last = _submission(student, max(theirs, key=lambda item: item.owned.upload.order), [])
            note = f"No notebook was handed in, only: {names}."
            collected.without_notebook[student] = replace(last, notes=(*last.notes, note))
    collected.submissions.sort(
        key=lambda each: (each.student.casefold(), each.student, each.origin)
    )
    return collected


def _list(path: Path, opened: ExitStack, ignore: Callable[[Path], bool]) -> list[File]:
    if path.is_dir():
        return list(files.files_in_folder(path, ignore))
    if not path.is_file():
        raise EcglabError(f"There is no file or folder {path}. Give notebooks, a folder or a zip.")
    if is_zip(path.name):
        return files.files_in_zip(path, opened)
    return [files.file_at(path, (path.name,))]


def _without_false_ids(found: dict[Path, _Found], known_ids: Collection[str]) -> list[_Found]:
    """Undo the reading of a name such as `ada_2026_10_01.ipynb` as Canvas's, with the id 2026.

    In one download, Canvas never gives two students the same pair of numbers.
    """
    senders = defaultdict(set)
    for real, item in found.items():
        if serial := item.owned.upload.serial:
            senders[item.owned.student_id, serial, real.parent].add(item.owned.student)
    false_ids = {id for (id, _, _), names in senders.items() if len(names) > 1} - set(known_ids)

    def mended(real: Path, item: _Found) -> _Found:
        file = replace(item.owned.file, parts=(files.tidy_name(real.name),))
        is_false = item.owned.upload.serial and item.owned.student_id in false_ids
        return replace(item, owned=folders.owner(file, item.path)) if is_false else item

    return [mended(real, item) for real, item in found.items()]


def _by_student(found: list[_Found]) -> dict[str, list[_Found]]:
    found = [f for f in found if not f.owned.loose or f.is_work or is_zip(f.owned.file.name)]
    # An id is one student, even if their name has changed between two downloads.
    names = {(f.owned.upload.platform, f.owned.student_id): f.owned.student for f in found}
    identities = defaultdict(set)
    for index, item in enumerate(found):
        # In Moodle, though, a team can have a student's number.
        if (id := item.owned.student_id) and item.owned.upload.platform != "Moodle":
            owned = replace(item.owned, student=names[item.owned.upload.platform, id])
            found[index] = item = replace(item, owned=owned)
        identities[item.owned.student].add(item.identity)
    students = defaultdict(list)
    for item in found:
        name = item.owned.student
        has_namesake = len(identities[name]) > 1 and item.identity
        students[f"{name} ({item.identity})" if has_namesake else name].append(item)
    return students


def _unzipped(item: _Found) -> Iterator[_Found]:
    """Look inside a zip that a student handed in, though not inside a zip within that."""
    outer = item.owned.file
    if not is_zip(outer.name):
        yield item
        return
    try:
        inner = files.files_in_inner_zip(outer)
    except EcglabError as error:
        inner = []
        outer = replace(outer, parts=(f"{outer.name}: {error}",))
    if not any(map(is_notebook, inner)):
        yield replace(item, owned=replace(item.owned, file=outer))
        return
    for file in inner:
        origin = "/".join((item.origin, *file.parts[len(outer.parts) :]))
        yield replace(item, owned=replace(item.owned, file=file), origin=origin)


def _submission(student: str, item: _Found, theirs: Sequence[_Found]) -> Submission:
    notebook, upload = item.owned.file, item.owned.upload
    notes: tuple[str, ...] = (LATE_NOTE,) if upload.late else ()
    if "solutions" in notebook.parts[:-1]:
        notes += ("It lies in a solutions folder, so it may be the course's and not their work.",)
    beside = [other.owned for other in theirs if other.path == item.path and not other.is_work]
    support, id = tuple(_support_files(item.owned, beside)), item.owned.student_id
    return Submission(student, id, item.origin, notebook, support, notes, upload, item.position)


def _support_files(notebook: StudentFile, others: Sequence[StudentFile]) -> Iterator[File]:
    """Choose from the files in and below the notebook's folder, smallest first, up to a limit.

    Of files with one name, that of the notebook's own attempt wins, and then the latest.
    """
    folder, time = notebook.file.parts[:-1], notebook.upload.time
    near: dict[tuple[str, ...], File] = {}
    for other in sorted(others, key=lambda each: (each.upload.time == time, each.upload.order)):
        if other.file.parts[:-1][: len(folder)] == folder:
            *below, name = other.file.parts[len(folder) :]
            near[*below, name] = other.file
            original = (*below, COPY_SUFFIX.sub("", name, count=1))
            # data-1.csv may be meant, but mine-1.py cannot be imported.
            if original not in near or (other.upload.serial and name.endswith(".py")):
                near[original] = other.file
    room = MAX_SUPPORT_BYTES
    for parts, file in sorted(near.items(), key=lambda item: item[1].size)[:MAX_SUPPORT_FILES]:
        room -= file.size
        if room >= 0:
            yield replace(file, parts=parts)
