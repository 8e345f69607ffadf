"""Notice what a student's code changes: in the libraries that judge it, and in its own answer."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import CodeType, FunctionType
from typing import Any

GUARDED = {"math", "cmath", "numpy", "numpy.fft", "numpy.random", "numpy.testing", "scipy.signal"}
ABSENT = object()


class Originals:
    """The contents of ecglab and the libraries it checks against, before any student's code ran."""

    def __init__(self) -> None:
        modules = [
            module
            for name, module in list(sys.modules.items())
            if name in GUARDED or name.partition(".")[0] == "ecglab"
        ]
        classes = {
            value
            for module in modules
            for value in vars(module).values()
            if isinstance(value, type) and value.__module__.startswith("ecglab.")
        }
        self._saved = [(owner, dict(vars(owner))) for owner in (*modules, *classes)]

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Undo the likes of `np.allclose = ...` for a while."""
        changed = [
            (owner, name, original, now)
            for owner, saved in self._saved
            for name, original in saved.items()
            if (now := vars(owner).get(name, ABSENT)) is not original and not name.startswith("__")
        ]
        for owner, name, original, _ in changed:
            setattr(owner, name, original)
        try:
            yield
        finally:
            for owner, name, _, now in changed:
                if now is not ABSENT:
                    setattr(owner, name, now)


def fingerprint(name: str, names: Mapping[str, Any]) -> dict[str, object]:
    """Describe a variable and all that it leads to, so that a change in any of them shows."""
    seen: dict[str, object] = {}
    waiting = [name]
    while waiting:
        if (name := waiting.pop()) in seen or name not in names:
            continue
        functions = _functions_of(names[name])
        seen[name] = [(f.__code__, _digest(f.__defaults__)) for f in functions]
        if not functions:
            seen[name] = _digest(names[name])
        waiting += [used for function in functions for used in _names_in(function.__code__)]
    return seen


def _functions_of(value: Any) -> list[FunctionType]:
    if isinstance(value, FunctionType):
        inner = inspect.unwrap(value)
        return [inner if isinstance(inner, FunctionType) else value]
    if isinstance(value, type):
        return [member for member in vars(value).values() if isinstance(member, FunctionType)]
    return []


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _digest(value: Any) -> object:
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:
        return id(value)
