"""The output folder. It remembers marks between runs, and never loses an instructor's edits."""

import hashlib
import itertools
import json
import secrets
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ecglab._atomic import write_whole
from ecglab.errors import EcglabError
from ecglab.grading.marks import Mark

TABLE = "grades.csv"
# Format 1 has no number and no copy of the typed marks, and is otherwise the same.
FORMAT = 2


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.set_aside: list[Path] = []
        self._cache = path / ".marks"
        self._state = _read_json(self._cache / "run.json")
        if self._state.get("format", 1) not in range(1, FORMAT + 1):
            raise EcglabError(f"{path} was written by a later version of ecglab. Update yours.")
        self.typed: list[dict[str, Any]] = self._state.get("typed", [])
        self.written: dict[str, str] = self._state.setdefault("written", {})
        self.history: dict[str, dict[str, list[float]]] = self._state.setdefault("history", {})
        self._real = path.resolve()

    def holds(self, path: Path) -> bool:
        """Recognise our own pages and tables, for when this folder lies among the submissions."""
        ours = {
            self._real: (".html", ".csv", ".xlsx", ".ods"),
            self._real / "feedback": (".html",),
            self._real / "upload": (".csv", ".zip"),
        }
        return path.suffix in ours.get(path.parent.resolve(), ())

    def begin(self, seed: int | None, rows: list[str] | None = None) -> int:
        """Return the run's seed: the one given, or else that of the last run, or else a new one."""
        self._cache.mkdir(parents=True, exist_ok=True)
        if seed is None:
            seed = self._state.get("seed", 1 + secrets.randbelow(999_999_999))
        rows = self._state.get("rows", []) if rows is None else rows
        drops_rows = not set(self._state.get("rows", [])) <= set(rows)
        if drops_rows or seed != self._state.get("seed", seed):
            for name in (TABLE, "answers.csv"):
                self._set_aside(self.path / name)
        self._state.update(seed=seed, rows=rows)
        self.save_state()
        return seed

    def load_mark(self, key: str) -> Mark | None:
        try:
            return Mark.from_dict(_read_json(self._cache / f"{key}.json"))
        except (KeyError, TypeError):
            return None

    def save_mark(self, key: str, mark: Mark) -> None:
        write_whole(self._cache / f"{key}.json", json.dumps(asdict(mark)).encode())

    def remove_mark(self, key: str) -> None:
        (self._cache / f"{key}.json").unlink(missing_ok=True)

    def write(self, name: str, content: str | bytes) -> None:
        """Write a page or a table. A file there that is not as we left it is set aside first."""
        path = self.path / name
        data = content.encode("utf-8", errors="replace") if isinstance(content, str) else content
        path.parent.mkdir(exist_ok=True)
        old = _hash(path.read_bytes()) if path.exists() else None
        if old != _hash(data):
            if old != self.written.get(name):
                self._set_aside(path)
            write_whole(path, data)
        self.written[name] = _hash(data)

    def remove(self, name: str) -> None:
        path = self.path / name
        if path.exists() and _hash(path.read_bytes()) == self.written.get(name):
            path.unlink()
        self._set_aside(path)
        self.written.pop(name, None)

    def save_state(self) -> None:
        self._state.update(format=FORMAT, typed=self.typed)
        write_whole(self._cache / "run.json", json.dumps(self._state).encode())

    def _set_aside(self, path: Path) -> None:
        if path.exists():
            names = (path.with_suffix(f".kept-{n}{path.suffix}") for n in itertools.count(1))
            self.set_aside.append(path.rename(next(name for name in names if not name.exists())))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
