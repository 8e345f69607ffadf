"""Run a student's cells as Jupyter would, with nobody watching and nobody at the keyboard."""

import ast
import asyncio
import builtins
import getpass
import inspect
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any, cast

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

# These would change the grader's installation, open a window or wait for a person.
IGNORED_MAGICS = ["pip", "conda", "mamba", "micromamba", "uv", "matplotlib", "gui", "debug", "edit"]
INSTALLER = re.compile(r"\b(pip[\d.]*|conda|(micro)?mamba|uv|apt(-get)?|brew)\s")
CHECKS = ["ecglab.check", "ecglab.hint", "check", "hint", "handout.check"]
MAX_PROMPTS = 100


class NullOutput(io.TextIOWrapper):
    """Counts what is printed, and keeps none of it."""

    def __init__(self) -> None:
        super().__init__(Path(os.devnull).open("wb"), encoding="utf-8")  # noqa: SIM115
        self._room = 0
        self._callback: Callable[[], None] = ignore

    def on_limit(self, characters: int, callback: Callable[[], None]) -> None:
        self._room, self._callback = characters, callback

    def write(self, text: str) -> int:
        room, self._room = self._room, self._room - len(text)
        if room >= 0 > self._room:
            self._callback()
        return len(text)

    def close(self) -> None:
        pass


@dataclass(frozen=True)
class Statement:
    """One top-level statement of a cell."""

    code: CodeType | SyntaxError
    first_line: str
    is_check: bool


class Shell:
    """An IPython shell, without the kernel and the messages that make Jupyter slow to start."""

    def __init__(self) -> None:
        config = Config()
        config.HistoryManager.enabled = False
        self._ipython = cast(Any, InteractiveShell.instance(config=config))
        self._ipython.ask_exit = sys.exit
        self._ipython.enable_gui = ignore
        self._ipython.display_formatter.format = lambda *args, **options: ({}, {})
        self._ipython.system = self._system
        for name in IGNORED_MAGICS:
            self._ipython.register_magic_function(ignore, "line", name)
        self._prompts = 0
        builtins.input = getpass.getpass = self._input
        self.output = sys.stdout = sys.stderr = NullOutput()
        self.names: dict[str, Any] = self._ipython.user_ns
        builtins.__dict__.update(get_ipython=self._ipython.get_ipython)

    def statements(self, source: str) -> Iterator[Statement]:
        """Split a cell, which may hold magics. A SyntaxError means that none of it can run."""
        self._prompts = 0
        python = self._ipython.transform_cell(source)
        lines = re.split(r"\r\n?|\n", python)
        compiler = self._ipython.compile
        self._ipython.execution_count += 1
        filename = compiler.cache(python, self._ipython.execution_count, raw_code=source)
        for node in (body := compiler.ast_parse(python, filename=filename).body):
            try:
                with compiler.extra_flags(ast.PyCF_ALLOW_TOP_LEVEL_AWAIT):
                    if node is body[-1] and isinstance(node, ast.Expr):
                        code = compiler(ast.Expression(node.value), filename, "eval")
                    else:
                        code = compiler(ast.Module([node], []), filename, "exec")
            except SyntaxError as error:  # such as a `return` outside a function
                code = error
            yield Statement(code, lines[node.lineno - 1].strip()[:60], _is_check(node))

    def run(self, statement: Statement) -> None:
        if isinstance(statement.code, SyntaxError):
            raise statement.code
        result = eval(statement.code, self.names)
        if statement.code.co_flags & inspect.CO_COROUTINE:
            result = asyncio.run(result)
        if result is not None:
            self.names["_"] = result

    def _input(self, *prompt: object, **options: object) -> str:
        self._prompts += 1
        if self._prompts > MAX_PROMPTS:
            raise EOFError("nobody is there to answer input()")
        return ""

    def _system(self, command: str) -> None:
        if not INSTALLER.search(command):
            self._ipython.system_raw(command)


def ignore(*args: object, **options: object) -> None:
    pass


def _is_check(node: ast.stmt) -> bool:
    """Recognise the likes of `ecglab.check("task", name)`, which cannot change an answer."""
    return (
        isinstance(node, ast.Expr)
        and isinstance(call := node.value, ast.Call)
        and ast.unparse(call.func) in CHECKS
        and all(isinstance(argument, ast.Name | ast.Constant) for argument in call.args)
    )
