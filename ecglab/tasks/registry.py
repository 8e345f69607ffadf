"""Find the sheets, their tasks and their mystery signals."""

import difflib
import importlib
import pkgutil
from collections.abc import Iterator

from ecglab.errors import EcglabError
from ecglab.recording import Recording
from ecglab.tasks import practice
from ecglab.tasks import sheets as package
from ecglab.tasks.sheet import Sheet, Task


def all_sheets() -> dict[str, Sheet]:
    """Return the course's sheets by name, in order."""
    return {sheet.name: sheet for sheet in _sheets() if sheet is not practice.sheet}


def find_task(id: str) -> Task:
    """Return the task with this id, such as "notch.coefficients"."""
    known = []
    for sheet in _sheets():
        for task in sheet.tasks:
            if isinstance(id, str) and task.id == id:
                return task
            known.append(task.id)
    raise _unknown("task", id, known)


def mystery(name: str) -> Recording:
    """Return a signal that a sheet asks you to examine. It is the same every time.

    Parameters
    ----------
    name
        The signal's name, as the sheet gives it.

    Examples
    --------
    >>> mystery("dc.settling").fs
    250.0
    """
    known: list[str] = []
    for sheet in _sheets():
        if isinstance(name, str) and name in sheet.mysteries:
            made, notes = sheet.mysteries[name](), ["Simulated."]
            return Recording(made.samples, made.fs, made.unit, name, made.start, notes=notes)
        known += sheet.mysteries
    raise _unknown("mystery signal", name, known)


def _sheets() -> Iterator[Sheet]:
    yield practice.sheet
    for name in sorted(module.name for module in pkgutil.iter_modules(package.__path__)):
        if not name.startswith("_"):
            yield importlib.import_module(f"{package.__name__}.{name}").sheet


def _unknown(kind: str, name: object, known: list[str]) -> EcglabError:
    if not isinstance(name, str):
        return EcglabError(
            f'The name of the {kind} comes first, in quotes, as in "{known[0]}", '
            f"but a value of type {type(name).__name__} came first."
        )
    close = difflib.get_close_matches(name[:100], known, n=1)
    advice = f'Did you mean "{close[0]}"?' if close else "Copy the name from the sheet."
    return EcglabError(f"There is no {kind} called {name[:100]!r}. {advice}")
