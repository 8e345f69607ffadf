"""The public interface and the manual against the code: names, arguments and flags."""

import ast
import inspect
import re
import subprocess
import sys
import typing

import pytest

import ecglab
from ecglab.cli import SUBCOMMANDS, main
from ecglab.explore.engine import Explorer
from tests import public
from tests.needs import ROOT

PAGE = "\n".join(
    (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ["reference.md", "commands.md"]
)
# What the page's dotted names may start with, beside the names in ecglab itself.
INSTANCES = {"f": ecglab.filters.Filter, "explorer": Explorer}
FOREIGN = ("run.py", "main.c")


def code_spans():
    """Yield the code on each line, without the columns of SciPy's and MATLAB's calls."""
    for block in PAGE.split("\n\n"):
        for line in block.splitlines():
            ours = line.split("|")[1] if block.startswith("| ecglab |") else line
            yield re.findall(r"`([^`]+)`", ours)


def is_dotted(span):
    return re.match(r"\w*\.[A-Za-z][^?]*$", span) and not span.startswith(FOREIGN)


LINES = [dotted for spans in code_spans() if (dotted := list(filter(is_dotted, spans)))]
COMMANDS = re.findall(r"`ecglab ([a-z][\w-]*) ([^`]*)`", PAGE)


def attribute(owner, name):
    """Return a public name of a module, or a member of a class or of its instances."""
    if inspect.ismodule(owner):
        assert name in owner.__all__, f"{name} is not public in {owner.__name__}"
    elif not hasattr(owner, name):
        assert re.search(rf"(self\.|^    ){name}\b", inspect.getsource(owner), re.MULTILINE), name
    return getattr(owner, name, None)


def check_arguments(call, function):
    signature = public.signature(function)
    signature.bind(*call.args, **{keyword.arg: None for keyword in call.keywords})
    for argument, name in zip(call.args, signature.parameters, strict=False):
        assert not isinstance(argument, ast.Name) or argument.id == name
    for keyword in call.keywords:
        shown = ast.literal_eval(keyword.value)
        if shown is not ... and keyword.arg in signature.parameters:
            assert shown == signature.parameters[keyword.arg].default, keyword.arg


def resolve(node, subject=None):
    """Return what an expression names, with a class in place of its instance."""
    if isinstance(node, ast.Attribute):
        return attribute(resolve(node.value, subject), node.attr)
    if isinstance(node, ast.Call):
        function = resolve(node.func, subject)
        check_arguments(node, function)
        if inspect.isclass(function):
            return function
        return typing.get_type_hints(function, localns={"Recording": ecglab.Recording})["return"]
    known = INSTANCES | {"ecglab": ecglab, "SUBJECT": subject}
    return known[node.id] if node.id in known else attribute(ecglab, node.id)


def check_line(spans):
    """A span such as `.gain` belongs to the last class or result that the line has named."""
    subject = None
    for span in spans:
        source = re.sub(r"=(?=[,)])", "=...", re.sub(r"^\.", "SUBJECT.", span))
        value = resolve(ast.parse(source, mode="eval").body, subject)
        if inspect.isclass(value) and not span.startswith("."):
            subject = value


@pytest.mark.parametrize("spans", LINES, ids=lambda spans: spans[0].partition("(")[0])
def test_every_name_exists_with_these_arguments_and_defaults(spans):
    check_line(spans)


@pytest.mark.parametrize(
    "spans",
    [
        ["filters.notch(f, fs=, q=)"],
        ["filters.notch(frequency, fs)"],
        ["filters.notch(frequency, q=)"],
        ["filters.notch(frequency, fs=, width=)"],
        ["filters.mains_notch(mains, fs=, harmonics=3)"],
        ["filters.parts"],
        ["f.stream().process(x)"],
        ["analog.Converter(fs=, bits=, full_scale=)", ".cutoff"],
    ],
    ids=str,
)
def test_a_wrong_line_would_be_caught(spans):
    with pytest.raises((AssertionError, TypeError)):
        check_line(spans)


def test_every_public_name_works_after_a_bare_import():
    script = "; ".join(["import ecglab", *public.names()])
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def interface(name, value):
    """Yield a line for a name, with any arguments, and one for each public member of a class."""
    if not callable(value):
        yield name
        return
    parameters = [
        p.replace(annotation=p.empty) for p in public.signature(value).parameters.values()
    ]
    yield f"{name}{inspect.Signature(parameters)}"
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("ecglab")]
        members = {key for base in ours for key in vars(base) if not key.startswith("_")}
        for member in members - {parameter.name for parameter in parameters}:
            yield from interface(f"{name}.{member}", getattr(value, member))


def test_the_public_interface_is_the_promised_one():
    promised = set((ROOT / "tests/public_interface.txt").read_text(encoding="utf-8").splitlines())
    found = {line for item in public.names().items() for line in interface(*item)}
    assert sorted(promised - found) == [], "Changed or gone. Do the old calls still work?"
    assert sorted(found - promised) == [], "New: add these lines to tests/public_interface.txt."


def test_every_command_is_listed():
    assert {name for name, _ in COMMANDS} == set(SUBCOMMANDS)


@pytest.mark.parametrize(("name", "usage"), COMMANDS, ids=[name for name, _ in COMMANDS])
def test_every_flag_exists(name, usage):
    flags = {flag for option in main.get_command(None, name).params for flag in option.opts}
    assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage)) <= flags
