"""Work out whose each file is, by trying each platform's way of naming."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ecglab.grading.collect import blackboard, brightspace, canvas, folders, moodle
from ecglab.grading.collect.files import File, is_zip, tidy_name
from ecglab.grading.collect.owners import StudentFile, is_notebook


def find_owners(found: Sequence[File], path: Path, known_ids: Collection[str]) -> list[StudentFile]:
    """Say whose each of the files is. They all come from `path`: a folder, a zip or one file."""
    skip = 1 if _is_wrapped(found, path) else 0
    inside = [replace(file, parts=file.parts[skip:] or file.parts) for file in found]
    usernames = blackboard.students(inside)
    return [
        moodle.owner(file)
        or blackboard.owner(file, usernames)
        or brightspace.owner(file)
        or canvas.owner(file, known_ids)  # the loosest pattern, so the last
        or folders.owner(file, path)
        for file in inside
    ]


def _is_wrapped(found: Sequence[File], path: Path) -> bool:
    """Tell a zipped folder of the whole class from the zipped folder of one student."""
    work = [file.parts for file in found if is_notebook(file) or is_zip(file.name)]
    if not is_zip(path.name) or len({parts[0] for parts in work}) != 1 or len(work[0]) < 2:
        return False
    if moodle.NAME.match(work[0][0]) or brightspace.NAME.match(work[0][0]):
        return False
    subfolders = {parts[1] for parts in work if len(parts) > 2} - folders.COURSE_FOLDERS
    patterns = (canvas.NAME, blackboard.NAME, brightspace.NAME)
    from_platform = any(all(p.fullmatch(parts[1]) for parts in work) for p in patterns)
    return len(subfolders) > 1 or from_platform or work[0][0] == tidy_name(path.stem)
