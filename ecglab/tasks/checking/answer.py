"""A student's answer, and a safe way to call it."""

import contextlib
import copy
import dis
import inspect
import io
from collections.abc import Collection
from typing import Any

import numpy as np

from ecglab.tasks.checking.by_hand import forbidding
from ecglab.tasks.checking.result import Inquiry, Result
from ecglab.tasks.diagnosis import crashes
from ecglab.tasks.verdict import Call, NotTried, Stop, Wrong
from ecglab.tasks.wording import describe

_MOST_PRINTED = 2000


class Answer:
    """What a task's check is given: read `.value`, or `.call(...)` it if it is a function."""

    def __init__(
        self, given: Any, name: str, forbid: Collection[str] = (), inquiry: Inquiry | None = None
    ) -> None:
        self.name = name
        self.printed = ""
        self.calls: list[Call] = []
        self.inquiry = inquiry or Inquiry()
        self._given = given
        self._forbid = forbid

    def require_tried(self) -> None:
        """Stop if the answer is still blank, in whole or in part."""
        if _is_blank(self._given):
            raise self._not_tried()

    @property
    def value(self) -> Result:
        """The answer itself, for a task that asks for a value."""
        return Result(self._given, f"`{self.name}` is", False, self.inquiry)

    def call(self, *args: Any) -> Result:
        """Call the student's function, or class, on copies of the arguments."""
        if not callable(self._given):
            raise Wrong(
                "not a function",
                f"`{self.name}` is {describe(self._given)}, but the check needs the function or "
                "class itself, to call on inputs of its own. Hand it over by name, without "
                "brackets, and use that name for nothing else.",
            )
        return self.run(self.name, self._given, *args)

    def run(self, label: str, function: Any, *args: Any) -> Result:
        """Call any of the student's code, such as a method of an object that `call` returned."""
        if _is_blank(function):
            raise self._not_tried()
        named = {} if self.inquiry.brief else _named(function, args)
        words = [f"{name}={describe(value)}" for name, value in named.items()]
        call = f"`{label}({', '.join(words or map(describe, () if self.inquiry.brief else args))})`"
        if function is self._given or inspect.ismethod(function):
            method = "" if function is self._given else function.__name__
            self.calls.append(Call(method, args))
        copies = [_copy(value) for value in args]
        returned = self._guarded(call, function, copies)
        if _is_blank(returned):
            raise self._not_tried()
        if returned is None:
            raise self._returned_nothing(call)
        if any(map(_changed, args, copies)):
            raise Wrong(
                "changes its input",
                f"{call} changed the array that it was given, so the caller has lost the "
                "original. `y = x` makes no copy, and neither does a slice: write the output into "
                "a new array.",
            )
        self.inquiry.returned = returned
        numbers = {name: value for name, value in named.items() if isinstance(value, int | float)}
        return Result(returned, f"{call} gave", True, self.inquiry, numbers)

    def _guarded(self, call: str, function: Any, args: list[Any]) -> Any:
        output = _ShortOutput()
        try:
            with (
                contextlib.redirect_stdout(output),
                contextlib.redirect_stderr(output),
                forbidding(self._forbid),
            ):
                return function(*args)
        except Stop:
            raise
        except NotImplementedError:
            raise self._not_tried() from None
        except (Exception, SystemExit) as error:
            raise Stop(crashes.explain(error, call, function)) from None
        finally:
            self.printed = output.getvalue()

    def _not_tried(self) -> NotTried:
        return NotTried(
            f"`{self.name}` is still blank. Replace each `...` with your answer, run that cell, "
            "and then run this check again."
        )

    def _returned_nothing(self, call: str) -> Wrong:
        if self.printed.strip():
            return Wrong(
                "prints instead of returning",
                f"{call} printed something but returned nothing. `print` shows a value to you; "
                "`return` hands it to the caller.",
            )
        return Wrong(
            "returns nothing",
            f"{call} returned nothing. Every path through the function must end in `return` and "
            "the result.",
        )


class _ShortOutput(io.StringIO):
    """Keeps only the start of what is printed: a loop may print at every sample."""

    def write(self, text: str) -> int:
        super().write(text[: max(_MOST_PRINTED - self.tell(), 0)])
        return len(text)


def _is_blank(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple | set):
        return any(item is ... for item in value)
    if inspect.isclass(value):
        methods = [item for item in vars(value).values() if inspect.isfunction(item)]
        return bool(methods) and all(map(_is_blank, methods))
    if inspect.isfunction(value) or inspect.ismethod(value):
        return all(map(_does_nothing, dis.get_instructions(value)))
    return value is ...


def _does_nothing(step: dis.Instruction) -> bool:
    if step.opname in {"LOAD_CONST", "RETURN_CONST"}:
        return step.argval is None
    return step.opname in {"RESUME", "NOP", "RETURN_VALUE"}


def _copy(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, np.ndarray | list) else value


def _changed(before: Any, after: Any) -> bool:
    if isinstance(before, np.ndarray):
        return before.shape != after.shape or before.tobytes() != after.tobytes()
    return isinstance(before, list) and repr(before) != repr(after)


def _named(function: Any, args: tuple[Any, ...]) -> dict[str, Any]:
    try:
        return dict(inspect.signature(function).bind(*args).arguments)
    except (TypeError, ValueError):
        return {}
