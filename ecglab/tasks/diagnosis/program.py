"""The code behind an answer, and a way to run edited copies of it that leaves no trace.

A copy has variables of its own, may call only what computes, and watches the clock itself: it
needs no thread, process or signal. One call into NumPy cannot be interrupted, so sizes are
limited as well. This guards against accidents, and is no defence against hostile code.
"""

import ast
import copy
import inspect
import linecache
import operator
import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import FrameType, ModuleType
from typing import Any

import numpy as np

# In a browser, process_time is always 0.
processor_time = time.perf_counter if sys.platform == "emscripten" else time.process_time

# A copy may call into _COMPUTING modules, but no _REFUSED name. _SHOWING calls do nothing.
_COMPUTING = re.compile(
    r"(_trial|builtins|numpy|scipy(?!\.(io|datasets))|c?math|statistics|fractions|copy|dataclasses"
    r"|itertools|_?(collections|functools|operator|bisect)"
    r"|ecglab(?!\.(io|explore|board|course|datasets.download)))\b"
)
_SHOWING = re.compile(r"builtins\.print|matplotlib|IPython|ecglab\.(plot|tasks\.display)")
_REFUSED = re.compile(
    r"save|dump|tofile|memmap|set_|seed|input|breakpoint|exec|eval|globals|[a-z]+attr$|__"
)
_WATCHED = re.compile(r"^scipy|^ecglab|poly|linalg|roots")  # these can be slow at any size
_UNGUARDED = {"super", "_if_whole"}
_ON_ONE_NUMBER = {"round", "int", "float", "abs", "min", "max", "append"}
HIGHEST_ORDER = 100  # the time to find roots goes as its cube
_MOST_VALUES = 60_000
# The largest count that a call may be given. Windows and fits take memory for the square of theirs.
_LARGEST = {"ndimage": 5_000, "polyfit": 20, ".eye": 1000, ".range": 200_000, "": _MOST_VALUES}
_MOST_NODES = 2_000
_LINES_A_CELL = 100_000  # each cell has its own range of line numbers in the tree
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Pow: "pow", ast.LShift: "lshift"}


class Abandoned(BaseException):
    """A copy ran too long, or was about to do more than compute. `except Exception` misses it."""


class Program:
    """The statements that make `name`, taken from the last of `cells` that sets it."""

    def __init__(self, name: str, names: Mapping[str, Any], cells: Sequence[str]) -> None:
        self.name = name
        self.tree = ast.Module([], [])
        self._lines: dict[int, str] = {}
        self._borrowed: dict[str, Any] = {}
        self._guarded: dict[ast.AST, ast.AST] = {}
        self._deadline = self._not_before = 0.0
        self._take(name, names, cells)
        if sum(1 for _ in ast.walk(self.tree)) > _MOST_NODES:
            raise Abandoned

    def line(self, number: int) -> tuple[int, str]:
        """Return the number in its own cell, and the text, of one of the tree's lines."""
        return number % _LINES_A_CELL, self._lines[number].strip()

    def quote(self, node: Any) -> str:
        """Return a node's code as the student wrote it, or "" if an edit has been made in it."""
        if node not in ast.walk(self.tree):
            return ""
        if node.end_lineno > node.lineno:
            return ast.unparse(node).split("\n")[0]
        return self._lines[node.lineno].encode()[node.col_offset : node.end_col_offset].decode()

    def allow(self, seconds: float) -> None:
        """From now, give the copies this much of the processor's time."""
        self._deadline = processor_time() + seconds
        self._not_before = time.perf_counter() + seconds  # Windows counts the other in big steps

    def run(self, tree: ast.AST) -> Any:
        """Run `tree`, which is `self.tree` or an edited copy, and return the answer it makes."""
        names = {
            name: value if isinstance(value, ModuleType) else copy.deepcopy(value)
            for name, value in self._borrowed.items()
        }
        guards = self._check_time, self._call, _operate, _operand, _if_small, _if_whole
        names |= {"__name__": "_trial", "_np": np} | {guard.__name__: guard for guard in guards}
        exec(compile(self._guard(tree), "<trial>", "exec"), names)
        return _if_small(names[self.name])

    def _take(self, name: str, names: Mapping[str, Any], cells: Sequence[str]) -> None:
        source, body = _cell_that_sets(name, [*_sources(names.get(name)), *cells])
        needed, kept = {name}, list[ast.stmt]()
        while more := [s for s in body if s not in kept and _sets(s) & needed]:
            kept += more
            needed |= {n.id for s in more for n in ast.walk(s) if isinstance(n, ast.Name)}
        offset = (max(self._lines, default=-1) // _LINES_A_CELL + 1) * _LINES_A_CELL
        self._lines |= dict(enumerate(re.split(r"\r\n?|\n", source), offset + 1))
        self.tree.body[:0] = [ast.increment_lineno(s, offset) for s in body if s in kept]
        for used in sorted(needed & names.keys()):
            if any(used in _sets(s) for s in self.tree.body if not _only_changes(s, used)):
                continue
            if any(f.__globals__ is names for f in _functions(names[used])):
                self._take(used, names, cells)
            else:
                self._borrowed[used] = names[used]

    def _guard(self, node: Any) -> Any:
        """Return a copy of the tree that checks its loops, calls and arithmetic as it runs."""
        if isinstance(node, list):
            return [self._guard(item) for item in node]
        if not isinstance(node, ast.AST) or not node._fields:
            return node
        if node in self._guarded:
            return self._guarded[node]
        new: Any = changed(node, **{f: self._guard(value) for f, value in ast.iter_fields(node)})

        def call(name: str, *args: Any, at: Any = node) -> Any:
            function = ast.copy_location(ast.Name(name, ast.Load()), at)
            return ast.copy_location(ast.Call(function, list(args), []), at)

        if isinstance(new, ast.For | ast.While | ast.FunctionDef):
            new.body = [ast.copy_location(ast.Expr(call("_check_time")), node), *new.body]
        elif isinstance(new, ast.comprehension):
            new.ifs = [call("_check_time", at=new.iter), *new.ifs]
        elif isinstance(new, ast.Call) and getattr(new.func, "id", "") not in _UNGUARDED:
            new = changed(call("_call", new.func, *new.args), keywords=new.keywords)
        elif isinstance(new, ast.BinOp) and type(new.op) in _OPERATORS:
            which = ast.copy_location(ast.Constant(_OPERATORS[type(new.op)]), node)
            new = call("_operate", which, new.left, new.right)
        elif isinstance(new, ast.AugAssign):
            which = ast.copy_location(ast.Constant(_OPERATORS.get(type(new.op), "")), node)
            new.value = call("_operand", which, changed(new.target, ctx=ast.Load()), new.value)
        elif isinstance(new, ast.Return) and new.value:
            new.value = call("_if_small", new.value)
        self._guarded[node] = new
        return new

    def _check_time(self) -> bool:
        if time.perf_counter() > self._not_before and processor_time() > self._deadline:
            raise Abandoned
        return True

    def _call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        owner = getattr(function, "__self__", function)
        module = getattr(function, "__module__", None) or type(owner).__module__
        name = getattr(function, "__name__", "")
        if module in ("_trial", "math") or isinstance(function, np.ufunc):
            return function(*args, **kwargs)
        if _SHOWING.match(f"{module}.{name}"):
            return None
        if not _COMPUTING.match(module) or (_REFUSED.match(name) and name != "__init__"):
            raise Abandoned
        most = next(limit for part, limit in _LARGEST.items() if part in f"{module}.{name}")
        counts = (int, np.integer, float) if name == "polyfit" else (int, np.integer)
        for value in (*args, *kwargs.values()) if name not in _ON_ONE_NUMBER else ():
            if isinstance(_if_small(value), counts) and abs(value) > most:
                raise Abandoned
        if name == "arange":
            start, stop, step = (0, *args, 1) if len(args) == 1 else (*args, 1)[:3]
            _if_small(range(int((stop - start) / kwargs.get("step", step))))
        if not _WATCHED.search(f"{module}.{name}"):
            return function(*args, **kwargs)
        previous = sys.gettrace()
        sys.settrace(self._watch)
        try:
            return function(*args, **kwargs)
        finally:
            sys.settrace(previous)

    def _watch(self, frame: FrameType, event: str, argument: object) -> None:
        if frame.f_code.co_name == "_find_and_load":  # an import must not be left half done
            sys.settrace(None)
        elif (
            frame.f_code.co_name == "roots" and np.size(frame.f_locals.get("p", 0)) > HIGHEST_ORDER
        ):
            raise Abandoned
        elif frame.f_code.co_name == "lstsq":
            # LAPACK complains of a NaN on the terminal, where it cannot be caught.
            if not all(np.isfinite(frame.f_locals.get(side, 0)).all() for side in "ab"):
                raise Abandoned
        elif not frame.f_code.co_name.startswith("__"):
            self._check_time()


def changed(node: Any, **fields: Any) -> Any:
    """Return a copy of one node with other fields. The rest of the tree is shared."""
    new = node.__class__.__new__(node.__class__)
    vars(new).update(vars(node), **fields)
    return new


def _if_small(value: Any) -> Any:
    """Return `value`, unless it is huge or, like a list that holds itself, nested without end."""
    inner, size = value, 1
    for _ in range(5):
        if not (isinstance(inner, list | tuple | range) and inner):
            if size * getattr(inner, "size", 1) <= _MOST_VALUES:
                return value
            break
        size *= len(inner)
        inner = inner[0]
    raise Abandoned


def _if_whole(value: Any) -> Any:
    """Return `value` if it is a count or an index. Nothing else can be off by one."""
    if np.any(np.mod(value, 1)):
        raise Abandoned
    return value


def _operand(name: str, left: Any, right: Any) -> Any:
    """Return `right`, unless the operation would make something huge."""
    if isinstance(left, list | tuple | str) or isinstance(right, list | tuple | str):
        sizes = [
            v if isinstance(v, int | np.integer) else operator.length_hint(_if_small(v))
            for v in (left, right)
        ]
        _if_small(range(int(sizes[0]) * int(sizes[1]) if name == "mul" else 0))
    elif type(left) is type(right) is int:
        if left.bit_length() * (right if name in ("pow", "lshift") else 1) > 10_000:
            raise Abandoned
    elif getattr(left, "ndim", 0) + getattr(right, "ndim", 0) > 2:
        _if_small(range(np.broadcast(left, right).size // 100))
    return right


def _operate(name: str, left: Any, right: Any) -> Any:
    return getattr(operator, name)(left, _operand(name, left, right))


def _functions(value: Any) -> list[Any]:
    members = vars(value).values() if inspect.isclass(value) else [value]
    return [member for member in members if inspect.isfunction(member)]


def _sources(value: Any) -> list[str]:
    return ["".join(linecache.getlines(f.__code__.co_filename)) for f in _functions(value)[:1]]


def _cell_that_sets(name: str, cells: Sequence[str]) -> tuple[str, list[ast.stmt]]:
    for source in reversed(cells):
        with suppress(SyntaxError, ValueError):
            body = ast.parse(source).body if name in source else []
            if any(name in _sets(s) and not _only_changes(s, name) for s in body):
                return source, body
    raise Abandoned


def _outside_functions(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _outside_functions(child)


def _sets(statement: ast.stmt) -> set[str]:
    """Return the names that a statement binds, or whose contents it may change."""
    found = set()
    for node in _outside_functions(statement):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            found.add(re.split(r"\W", ast.unparse(node))[0])
        elif isinstance(node, ast.Expr):
            method = r"(\w+)\.(?:append|extend|insert|add|update|pop|remove|sort|reverse)\("
            found.update(re.findall(f"^{method}", ast.unparse(node)))
    return found


def _only_changes(statement: ast.stmt, name: str) -> bool:
    return isinstance(statement, ast.AugAssign) or not any(
        getattr(node, "name", None) == name
        or (getattr(node, "id", None) == name and isinstance(vars(node)["ctx"], ast.Store))
        for node in _outside_functions(statement)
    )
