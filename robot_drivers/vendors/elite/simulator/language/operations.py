"""The operators, functions and methods of Python's that scripts may use, with bounded results."""

from __future__ import annotations

import ast
import math
import operator
import re
import string
from collections.abc import Callable, Sequence
from typing import Any

from robot_drivers.vendors.elite.simulator.language.values import LONGEST_VALUE, Builtin, Limit

_TYPES: dict[str, type] = {
    t.__name__: t for t in (bool, int, float, str, list, tuple, dict, bytes, bytearray)
}
_METHODS: dict[type, frozenset[str]] = {
    list: frozenset("append clear copy count extend index insert pop remove reverse sort".split()),  # noqa: SIM905
    tuple: frozenset(("count", "index")),
    dict: frozenset(("clear", "copy", "get", "items", "keys", "pop", "update", "values")),
    str: frozenset(
        "count endswith find format index isdigit join lower replace split startswith strip upper".split()  # noqa: SIM905
    ),
}


def _check_length(length: int) -> None:
    if length > LONGEST_VALUE:
        raise Limit(f"a value of {length} items; the simulator allows {LONGEST_VALUE}")


def _multiply(left: Any, right: Any) -> Any:
    for items, count in ((left, right), (right, left)):
        if isinstance(items, str | list | tuple) and isinstance(count, int):
            _check_length(len(items) * count)
    return left * right


def _bounded(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def run(left: Any, right: Any) -> Any:
        if isinstance(left, int) and isinstance(right, int) and abs(right) > 1024:
            raise Limit("the simulator allows exponents and shifts of up to 1024")
        return function(left, right)

    return run


def _check_widths(layout: str) -> None:
    if re.search(r"\d{3}|[*{]", layout):
        raise Limit("the simulator allows only fixed widths below 100 in a format")


def _modulo(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        for layout in re.findall(r"%[^a-zA-Z%]*", left):
            _check_widths(layout.replace("(", "*"))
    return left % right


def formatted(value: object, layout: str) -> str:
    _check_widths(layout)
    return format(value, layout)


def _format(template: str, values: Sequence[Any], named: dict[str, Any]) -> str:
    """``str.format`` without its access to attributes."""
    text, automatic = "", iter(range(LONGEST_VALUE))
    for plain, name, layout, conversion in string.Formatter().parse(template):
        text += plain
        if name is not None:
            value = values[int(name or next(automatic))] if not name or name.isdigit() else named[name]
            text += formatted(repr(value) if conversion == "r" else value, layout or "")
        _check_length(len(text))
    return text


def call_method(owner: Any, name: str, values: Sequence[Any], named: dict[str, Any]) -> Any:
    if name not in _METHODS.get(type(owner), ()):
        raise Limit(f"the simulator has no method {name!r} for {owner!r:.40}")
    if name == "format":
        return _format(owner, values, named)
    if name == "join":
        _check_length(len(owner) * len(values[0]))
    elif name == "replace":
        _check_length(owner.count(values[0]) * len(values[1]))
    result = getattr(owner, name)(*values, **named)
    return list(result) if name in ("items", "keys", "values") else result


def _isinstance(value: object, kinds: Any) -> bool:
    names = [kind.name for kind in (kinds if isinstance(kinds, tuple) else [kinds])]
    return isinstance(value, tuple(_TYPES[name] for name in names))


def _no_bytes(*_: object) -> None:
    raise Limit("the simulator has no bytes; use a list of integers")


def _sum(values: Any) -> Any:
    return sum(values)


def _round(value: Any, digits: int | None = None) -> Any:
    return round(value) if digits is None else round(value, min(max(digits, -99), 99))


BINARY: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: _multiply,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: _modulo,
    ast.Pow: _bounded(operator.pow),
    ast.LShift: _bounded(operator.lshift),
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
UNARY: dict[type, Callable[[Any], Any]] = {
    ast.Not: operator.not_,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_TYPES,
    **{f.__name__: f for f in (abs, all, any, chr, hex, len, max, min, oct, ord, range, repr, sorted)},
    **{
        n: getattr(math, n)
        for n in ("acos", "asin", "atan", "atan2", "ceil", "cos", "floor", "sin", "sqrt", "tan")
    },
    "bytes": _no_bytes,
    "bytearray": _no_bytes,
    "enumerate": lambda items, start=0: list(enumerate(items, start)),
    "zip": lambda *rows: list(zip(*rows, strict=False)),
    "reversed": lambda items: list(reversed(items)),
    "isinstance": _isinstance,
    "round": _round,
    "sum": _sum,
}
FUNCTIONS = {name: Builtin(name, run) for name, run in _FUNCTIONS.items()}
