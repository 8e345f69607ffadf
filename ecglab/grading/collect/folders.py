"""No platform: a folder for each student, or a file that is named for its student."""

import re
from dataclasses import replace
from pathlib import Path

from ecglab.grading.collect.files import File, is_zip, tidy_name
from ecglab.grading.collect.owners import NOTEBOOK, StudentFile, is_notebook
from ecglab.tasks.registry import all_sheets

STUDENTS_COPY = re.compile("exercises|notebooks|ecglab|ecglab-course")
COURSE_FOLDERS = {"exercises", "notebooks", "solutions"}


def owner(file: File, path: Path) -> StudentFile:
    top, *below = file.parts
    if below and top not in COURSE_FOLDERS:
        return StudentFile(replace(file, parts=tuple(below)), top)
    stem = NOTEBOOK.sub("", file.name) if is_notebook(file) else file.name.rsplit(".", 1)[0]
    if below or stem in all_sheets():
        return StudentFile(file, folder_name(path))
    return StudentFile(file, stem, loose=True)


def folder_name(path: Path) -> str:
    """Name the student whose folder holds `path`, looking past the course's own folders."""
    whole = path.resolve()
    names = [whole.stem] if is_zip(whole.name) else whole.parts[: -1 if whole.is_file() else None]
    own = (name for name in reversed(names) if not STUDENTS_COPY.fullmatch(name))
    return tidy_name(next(own, path.name))
