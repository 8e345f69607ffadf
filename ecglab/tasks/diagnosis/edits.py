"""Small edits to a program, each of which undoes one kind of slip."""

import ast
import itertools
import operator
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ecglab.tasks.diagnosis.program import changed

# Each string is a family of functions, or of words for an option, that are taken for each other.
_FUNCTIONS = {
    "rounds the wrong way": ["round ceil floor int rint trunc"],
    "base of the logarithm": ["log log2 log10"],
    "direction of a filter": ["apply zero_phase", "lfilter filtfilt", "sosfilt sosfiltfilt"],
    "largest and smallest": ["min max", "argmin argmax", "minimum maximum"],
    "place and value": ["min argmin", "max argmax"],
    "combined wrongly": ["min max sum mean median nanmean nanmedian std len", "any all"],
}
_WORDS = [
    *("lowpass highpass bandpass bandstop low high", "same full valid", "hann hamming boxcar"),
    *("edge constant reflect mirror nearest wrap", "odd even constant", "ba sos"),
]
# Arguments that are often left out, and the functions that take them.
_OPTIONS = {
    "fs=fs": "butter buttord iirnotch firwin freqz sosfreqz cheby1 ellip remez",
    "output='sos'|btype='highpass'|analog=False": "butter",
    "kind='highpass'": "butterworth",
    "pass_zero=False|window=('kaiser', beta)": "firwin",
    "prepend=0": "diff",
    "endpoint=False": "linspace",
    "mode='same'|mode='edge'|mode='mirror'": "convolve correlate pad median_filter",
    "padtype='even'|padlen=int(3 * fs)|padtype='even', padlen=int(3 * fs)": "filtfilt sosfiltfilt",
    "distance=0.25 * fs": "find_peaks",
    "0": "pop",
}
_KEYWORDS = {"q": "bandwidth", "bandwidth": "q"}
_WRAPPERS = {
    "sign": ["-{}"],
    "upside down": ["1 / {}"],
    "not a whole number": ["round({})", "int(_np.ceil({}))", "_np.round({}).astype(int)"],
    "sign not dropped": ["abs({})"],
    "missing j": ["1j * {}"],
    "wrong power": ["{} ** 2", "_np.sqrt({})"],
}
_FACTORS = {
    "power of ten": ["1000", "1e6", "100"],
    "cycles and radians": ["(2 * _np.pi)", "_np.pi"],
    "a simple factor": ["2"],
}
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//"}
_SIGNS |= {ast.Pow: "**", ast.Mod: "%", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}
# The sign that was written, the one that was meant, and the kind of that slip.
_MIXED_UP_SIGNS = {
    ("+", "-"): "sign",
    ("-", "+"): "sign",
    ("/", "//"): "not a whole number",
    ("//", "/"): "rounded too early",
    ("^", "**"): "^ for a power",
}
_COMPARISONS = [ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq]
_COUNTING = {"range", "arange", "zeros", "ones", "linspace", "deque", "max", "min"}

Change = tuple[str, Any]  # the kind, and the new code as text or as a node


class Edit(NamedTuple):
    """One slip: its kind, the code that holds it, and what is to take the place of which nodes."""

    kind: str
    node: Any
    changes: dict[ast.AST, Any]

    def apply(self, node: Any) -> Any:
        """Return an edited copy of the tree. What it does not change is shared."""
        if isinstance(node, list):
            items = [self.apply(item) for item in node]
            return node if all(map(operator.is_, items, node)) else items
        if not isinstance(node, ast.AST):
            return node
        if (new := self.changes.get(node)) is not None:
            return _parsed(f"({new})", node).value if isinstance(new, str) else new
        if isinstance(node, ast.Assign | ast.Return) and not any(
            node.lineno <= getattr(old, "lineno", 0) <= (node.end_lineno or 0)
            for old in self.changes
        ):
            return node
        fields = {name: self.apply(value) for name, value in ast.iter_fields(node)}
        same = all(value is getattr(node, name) for name, value in fields.items())
        return node if same else changed(node, **fields)


class _Scope(NamedTuple):
    arguments: list[str]
    variables: list[str]


def edits(tree: ast.AST, name: str, kinds: Sequence[str]) -> list[Edit]:
    """Return the edits of a program that makes `name`, in the order of their `kinds`."""
    found, alike = [], dict[tuple[str, str], list[Edit]]()
    for likeness, edit in _walk(tree, tree, _scope(tree, []), name):
        if edit.kind in kinds:
            found.append(edit)
            alike.setdefault((edit.kind, likeness), []).append(edit)
    # A slip is often made twice, in two pieces of code that differ only in their names.
    for (_, likeness), (first, *rest) in alike.items():
        if likeness and rest:
            changes = {old: new for edit in (first, *rest) for old, new in edit.changes.items()}
            found.append(first._replace(changes=changes))
    order = list(kinds)
    return sorted(found, key=lambda edit: order.index(edit.kind))


def _scope(node: ast.AST, arguments: list[str]) -> _Scope:
    stored = [n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store)]
    names = [ast.unparse(n) for n in stored if isinstance(n, ast.Name | ast.Attribute)]
    return _Scope(arguments, list(dict.fromkeys(arguments + names)))


def _walk(node: Any, parent: Any, scope: _Scope, name: str) -> Iterator[tuple[str, Edit]]:
    if isinstance(node, ast.ClassDef):
        scope = _scope(node, [])
    elif isinstance(node, ast.FunctionDef | ast.Lambda):
        state = [variable for variable in scope.variables if variable.startswith("self.")]
        scope = _scope(node, [a.arg for a in node.args.args if a.arg != "self"])
        scope.variables.extend(v for v in state if v not in scope.variables)
        if isinstance(parent, ast.ClassDef):
            scope.arguments.extend(state)
    elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
        # There is no working to mend in an answer that is typed in, only a number to give away.
        if not any(isinstance(n, ast.BinOp | ast.Call | ast.Name) for n in ast.walk(node.value)):
            return
    elif (
        isinstance(node, ast.JoinedStr | ast.Assert | ast.Raise)
        or _called(node) == "print"
        or isinstance(node, ast.Expr)
        and isinstance(node.value, ast.Constant)
    ):
        return
    if isinstance(node, ast.expr) and not isinstance(getattr(node, "ctx", None), ast.Store):
        text = ast.unparse(node)
        shape = (
            text
            if text in scope.variables
            else re.sub(r"(?<![\w.])[a-z_]\w*\b(?![(.])", "_", text, flags=re.I)
        )
        within = ((f"{shape} {n}", c) for n, c in enumerate(_within(node, parent, scope)))
        around = ((f"{shape} {c[1].replace(text, '')}", c) for c in _around(node, parent, scope))
        for likeness, (kind, new) in itertools.chain(within, around):
            yield likeness, Edit(kind, parent if kind == "10 log and 20 log" else node, {node: new})
    elif isinstance(node, ast.stmt | ast.Tuple):
        yield from (("", Edit(kind, node, {node: new})) for kind, new in _statement(node, scope))
    for field in ("body", "orelse"):
        if isinstance(body := getattr(node, field, None), list):
            for kind, line, new in _block(body, node):
                yield "", Edit(kind, line, {node: changed(node, **{field: new})})
    for child in ast.iter_child_nodes(node):
        is_a_name = child is getattr(node, "func", None) or isinstance(node, ast.Attribute)
        if not (is_a_name and _is_dotted(child) or _is_index_trick(child)):
            yield from _walk(child, node, scope, name)


def _block(body: list[Any], owner: ast.AST) -> Iterator[tuple[str, Any, list[Any]]]:
    for n, line in enumerate(body):
        before, after = body[:n], body[n + 1 :]
        if isinstance(line, ast.For | ast.While | ast.If):
            for field in ("body", "orelse"):
                block = getattr(line, field)
                for k in range(1, len(block)):
                    out = changed(line, **{field: block[:k]})
                    yield "indentation", block[k], [*before, out, *block[k:], *after]
                if after and block:
                    inside = changed(line, **{field: [*block, after[0]]})
                    yield "indentation", after[0], [*before, inside, *after[1:]]
            if len(line.body) > 1:
                out = changed(line, body=line.body[1:])
                yield "indentation", line.body[0], [*before, line.body[0], out, *after]
        if isinstance(line, ast.Break | ast.Continue):
            other = ast.Break() if isinstance(line, ast.Continue) else ast.Continue()
            yield "loop goes on", line, [*before, ast.copy_location(other, line), *after]
        elif isinstance(owner, ast.If) and not after:
            yield "loop goes on", line, [*body, ast.copy_location(ast.Break(), line)]
        if isinstance(line, ast.Assign | ast.AugAssign | ast.If | ast.Break) or _called(line):
            yield "a step too many", line, [*before, ast.copy_location(ast.Pass(), line), *after]
            for k in range(1, min(len(after), 3) + 1):
                yield "order of the lines", line, [*before, *after[:k], line, *after[k:]]


def _statement(node: Any, scope: _Scope) -> Iterator[Change]:
    def parsed(text: str) -> ast.stmt:
        return _parsed(text, node)

    if isinstance(node, ast.Tuple):
        yield from (("wrong way round", changed(node, elts=e)) for e in _exchanges(node.elts))
    elif isinstance(node, ast.AugAssign):
        target, value = ast.unparse(node.target), ast.unparse(node.value)
        kind = "sign" if isinstance(node.op, ast.Add | ast.Sub) else "wrong operator"
        yield from ((kind, parsed(f"{target} {sign}= {value}")) for sign in "+-")
        yield from (("wrong operator", parsed(f"{target} {sign}= {value}")) for sign in "*/")
        yield "not added up", parsed(f"{target} = {value}")
    elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name | ast.Attribute):
        target, value = ast.unparse(node.targets[0]), ast.unparse(node.value)
        yield "not added up", parsed(f"{target} += {value}")
        if f"self.{target}" in scope.variables:
            yield "result not kept", parsed(f"self.{target} = {target} = {value}")
    elif isinstance(node, ast.Expr) and _called(node) != "print":
        used = {ast.unparse(n) for n in ast.walk(node) if isinstance(n, ast.expr)}
        for target in [*(f"{v} =" for v in scope.variables if v in used), "return"]:
            yield "result not kept", parsed(f"{target} {ast.unparse(node)}")


def _within(node: Any, parent: Any, scope: _Scope) -> Iterator[Change]:
    """Change a part of an expression."""
    if isinstance(node, ast.BinOp):
        yield from _arithmetic(node, parent)
    elif isinstance(node, ast.Call):
        yield from _call(node)
    elif _is_number(node):
        yield from _number(node.value, parent, scope)
    elif isinstance(node, ast.Constant) and isinstance(node.value, bool):
        yield (
            "wrong option" if isinstance(parent, ast.keyword) else "comparison",
            str(not node.value),
        )
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield from (("wrong option", repr(word)) for word in _relatives(node.value, _WORDS))
    elif isinstance(node, ast.Compare):
        if re.fullmatch(r"(\w+\.|float\(')?nan('\))?", ast.unparse(node.comparators[0]), re.I):
            for test in ("_np.isnan", "~_np.isnan"):
                yield "compared with NaN", f"{test}({ast.unparse(node.left)})"
        for n, new in itertools.product(range(len(node.ops)), _COMPARISONS):
            if not isinstance(node.ops[n], new):
                yield "comparison", changed(node, ops=[*node.ops[:n], new(), *node.ops[n + 1 :]])
    elif isinstance(node, ast.BoolOp):
        other = ast.Or() if isinstance(node.op, ast.And) else ast.And()
        yield "wrong operator", changed(node, op=other)
        for n in range(len(node.values)):
            yield (
                "a condition too many",
                changed(node, values=(node.values[:n] + node.values[n + 1 :]) * 2),
            )
    elif isinstance(node, ast.UnaryOp):
        yield "sign" if isinstance(node.op, ast.USub) else "comparison", node.operand
    elif isinstance(node, ast.Tuple | ast.List) and len(node.elts) < 6:
        yield from (("wrong way round", changed(node, elts=e)) for e in _exchanges(node.elts))
    elif isinstance(node, ast.Subscript) and not _is_index_trick(node.value):
        yield "a step too many", node.value
        if isinstance(part := node.slice, ast.Slice):
            low, high = (ast.unparse(end) if end else "" for end in (part.lower, part.upper))
            whole = _text(node.value)
            yield "wrong way round", f"{whole}[{high}:{low}]"
            yield "wrong way round", f"{whole}[-({high or 0}):]"
            yield "off by one", f"{whole}[{low or 1}:{high}]"
            yield "off by one", f"{whole}[{low}:{high or -1}]"
    elif (text := ast.unparse(node)) in scope.variables:
        # As in `x - x`, a variable that is there already would only cancel the step.
        there = {
            ast.unparse(child)
            for child in ast.iter_child_nodes(parent)
            if isinstance(child, ast.Name)
        }
        there = there if isinstance(parent, ast.BinOp | ast.Call | ast.Compare) else set()
        yield from (("wrong variable", v) for v in scope.variables if v not in {text, *there})


def _arithmetic(node: Any, parent: Any) -> Iterator[Change]:
    left, right, sign = _text(node.left), _text(node.right), _SIGNS.get(type(node.op), "")
    if not sign:
        return
    for other in ("&", "|", "**") if sign in "&|^" else ("+", "-", "*", "/", "//", "**"):
        if other != sign:
            kind = _MIXED_UP_SIGNS.get((sign, other), "wrong operator")
            kind = "* for a power" if (sign, other, right) == ("*", "**", "2") else kind
            yield kind, f"{left} {other} {right}"
    if sign not in "+*&|":
        yield "upside down" if sign == "/" else "wrong way round", f"{right} {sign} {left}"
    for kept, dropped in [(left, right), (right, left)]:
        if dropped == "1" and sign in "+-":
            yield "off by one", kept
        elif dropped in ("2", "0.5") and sign in ("*", "/", "**"):
            yield "wrong power" if sign == "**" else "a simple factor", kept
        elif sign != "**":
            is_angle = re.fullmatch(r"\(?(2 \* )?\w+\.pi\)?", dropped)
            yield "cycles and radians" if is_angle else "a step too many", kept
    if _called(node.left) not in ("", "len", "size") and len(node.left.args) == 1:
        inside = f"{_text(node.left.args[0])} {sign} {right}"
        yield "brackets", f"{ast.unparse(node.left.func)}({inside})"
    if isinstance(parent, ast.BinOp) and not _is_bracketed(node, parent):
        return
    words = _as_written(node)
    if "^" in words:
        yield "^ for a power", ast.unparse(node).replace("^", "**")
    for n, word in enumerate(words[:25]):
        if word.startswith("(") and word.endswith(")"):
            yield "brackets", " ".join([*words[:n], word[1:-1], *words[n + 1 :]])
        for end in range(n + 3, min(len(words), 25) + 1, 2) if n % 2 == 0 else ():
            yield "brackets", " ".join([*words[:n], "(", *words[n:end], ")", *words[end:]])


def _call(node: Any) -> Iterator[Change]:
    name, function = _called(node), ast.unparse(node.func)
    given = [ast.unparse(argument) for argument in (*node.args, *node.keywords)]
    listed, owner = ", ".join(given), function.removesuffix(name)
    for kind, families in _FUNCTIONS.items():
        for other in _relatives(name, families):
            whole = "int" if kind == "rounds the wrong way" else ""
            if owner not in ("", "np.", "math."):
                yield kind, f"{owner}{other}({listed})"
            elif other in ("min", "max", "sum", "mean") and len(node.args) > 1:
                yield kind, f"_np.{other}([{listed}])"
            else:
                yield kind, f"{whole}({'' if other in ('int', 'len') else '_np.'}{other}({listed}))"
    rounds = name in _FUNCTIONS["rounds the wrong way"][0].split() or name == "astype"
    kind = "rounded too early" if rounds else "wrong power" if name == "sqrt" else "a step too many"
    if name == "abs":
        yield from (("sign dropped", new) for new in (listed, f"_np.real({listed})"))
    yield from ((kind, argument) for argument in node.args[:2])
    if isinstance(node.func, ast.Attribute) and owner not in ("np.", "math.", "signal."):
        yield kind, node.func.value
    yield from (("wrong way round", changed(node, args=args)) for args in _exchanges(node.args))
    if len(node.args) == 1 and isinstance(inner := node.args[0], ast.BinOp):
        left, right, sign = _text(inner.left), _text(inner.right), _SIGNS.get(type(inner.op))
        # A function of a bare number, such as `round(0.06)`, only switches the step off.
        if not _is_number(inner.left):
            yield "brackets", f"{function}({left}) {sign} {right}"
        if not _is_number(inner.right):
            yield "brackets", f"{left} {sign} {function}({right})"
    for options, names in _OPTIONS.items():
        for option in options.split("|") if name in names.split() else ():
            kept = [text for text in given if text.split("=")[0] != option.split("=")[0]]
            yield "wrong option", f"{function}({', '.join([*kept, option])})"
    if name == "iirnotch" and len(given) > 1:
        centre, q = (re.sub(r"^\w+=", "", text) for text in given[:2])
        yield "Q and width", f"{function}({centre}, ({centre}) / ({q}), {', '.join(given[2:])})"
    for keyword in node.keywords:
        others = [other for other in node.keywords if other is not keyword]
        yield "wrong option", changed(node, keywords=others)
        if keyword.arg in _KEYWORDS:
            renamed = changed(keyword, arg=_KEYWORDS[keyword.arg])
            yield "Q and width", changed(node, keywords=[*others, renamed])


def _number(value: float, parent: Any, scope: _Scope) -> Iterator[Change]:
    operation = type(getattr(parent, "op", None))
    factor = operation in (ast.Mult, ast.Div, ast.FloorDiv)
    counts = operation in (ast.Add, ast.Sub, ast.USub) or _called(parent) in _COUNTING
    counts |= isinstance(parent, ast.Subscript | ast.Slice | ast.Assign | ast.Compare)
    if value not in (0, 1, 2):
        yield from (("fixed number", argument) for argument in scope.arguments)
    if value in (10, 20) and factor:
        yield "10 log and 20 log", repr(30 - value)
    if isinstance(value, int) and (
        counts or operation is ast.Pow or (factor and value > (20 if scope.arguments else 2))
    ):
        kind = "wrong power" if operation is ast.Pow else "off by one"
        yield from ((kind, f"({value + step})") for step in (1, -1))
    if value and not (factor and value in (1, 2, 4)):
        yield from (("power of ten", repr(type(value)(value * k))) for k in (10, 0.1))
        # In a product, a whole number that is doubled cannot be told from a factor that is missing.
        # A 1 or a 2 is part of the formula, and no setting.
        is_setting = value not in (1, 2) and not (factor and value == int(value) > 5)
        for k in (1.5, 2.5, 5) if is_setting else ():
            for kind, new in [("number too small", value * k), ("number too large", value / k)]:
                yield kind, repr(round(new) if isinstance(value, int) and new > 1 else new)


def _around(node: Any, parent: Any, scope: _Scope) -> Iterator[Change]:
    """Add a step that was left out."""
    plain = ast.BinOp | ast.Call | ast.Name | ast.Subscript | ast.Attribute | ast.UnaryOp
    is_method = isinstance(parent, ast.Call) and parent.func is node
    if (
        is_method
        or isinstance(parent, ast.Expr)
        or not (isinstance(node, plain) or _is_number(node))
    ):
        return
    text, operation = _text(node), type(getattr(parent, "op", None))
    if not _is_number(node):
        yield from (("off by one", f"_if_whole({text}) {sign} 1") for sign in "+-")
        yield from (
            (kind, form.format(text)) for kind, forms in _WRAPPERS.items() for form in forms
        )
    elif operation in (ast.Mult, ast.Div):
        yield "wrong power", f"{text} ** 2"
    if isinstance(parent, ast.Assign | ast.Tuple) and scope.arguments and len(text) < 16:
        yield from (("starting value", start) for start in ("0", "-_np.inf"))
    if isinstance(parent, ast.Assign) and not _is_number(node):
        yield "no copy", f"_np.array({text}, float)[:]"
    # A factor anywhere in a product is a factor of the whole, and likewise a term in a sum.
    if operation not in (ast.Mult, ast.Div, ast.USub):
        rates = [argument for argument in scope.arguments if argument.endswith("fs")]
        for kind, factors in (_FACTORS | {"seconds and samples": rates}).items():
            for factor, sign in itertools.product(factors, "*/"):
                yield kind, f"{text} {sign} {factor}"
    if _is_number(node) and "fs" in scope.arguments and node.value not in (0, 1, 2):
        for per_second in (1, 1000, 125, 250, 360, 500):
            yield "seconds and samples", f"round({text} * fs / {per_second})"


def _parsed(text: str, place: ast.AST) -> Any:
    statement = ast.parse(text).body[0]
    for node in ast.walk(statement):
        ast.copy_location(node, place)
    return statement


def _as_written(node: Any) -> list[str]:
    """Return the operands and operators of a formula, with each bracket as one operand."""
    left, right = (
        _as_written(side)
        if isinstance(side, ast.BinOp) and not _is_bracketed(side, node)
        else [_text(side) if isinstance(side, ast.BinOp) else ast.unparse(side)]
        for side in (node.left, node.right)
    )
    return [*left, _SIGNS.get(type(node.op), "@"), *right]


def _is_bracketed(node: Any, parent: Any) -> bool:
    text, whole = f"({ast.unparse(node)})", ast.unparse(parent)
    return whole.startswith(text) if node is parent.left else whole.endswith(text)


def _text(node: ast.AST) -> str:
    plain = isinstance(node, ast.Name | ast.Constant | ast.Call | ast.Attribute | ast.Subscript)
    return ast.unparse(node) if plain else f"({ast.unparse(node)})"


def _exchanges(items: list[Any]) -> Iterator[list[Any]]:
    for a, b in itertools.combinations(range(min(len(items), 4)), 2):
        yield [items[{a: b, b: a}.get(n, n)] for n in range(len(items))]


def _relatives(word: str, families: list[str]) -> list[str]:
    related = (other for family in families if word in family.split() for other in family.split())
    return [other for other in dict.fromkeys(related) if other != word]


def _called(node: Any) -> str:
    function = getattr(node.value if isinstance(node, ast.Expr) else node, "func", None)
    return getattr(function, "attr", getattr(function, "id", ""))


def _is_index_trick(node: Any) -> bool:
    return isinstance(node, ast.Attribute) and node.attr in ("r_", "c_")


def _is_dotted(node: Any) -> bool:
    return isinstance(node, ast.Name) or (
        isinstance(node, ast.Attribute) and _is_dotted(node.value)
    )


def _is_number(node: Any) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)
