"""What a script's values can be, and how large.

They are numbers, text, lists, tuples, dicts, ranges and the functions below. No other object is within a
script's reach, and it can read no attribute.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

#: Items in one list or text.
LONGEST_VALUE = 20_000
#: Items in one value with all that it nests, and in all of a script's values.
_HEAVIEST_VALUE, _MEMORY = 100_000, 200_000
_DEEPEST_VALUE = 32
_WIDEST_INTEGER = 256
_CONTAINERS = (list, tuple, dict)


class Failure(Exception):
    """An error in a script. ``kind`` is the name by which an ``except`` clause catches it."""

    def __init__(self, text: str, kind: str = "RuntimeError") -> None:
        super().__init__(text)
        self.kind, self.line, self.column = kind, 0, 0


class Limit(Failure):
    """The simulator cannot or will not run this. No ``except`` clause catches it."""


class Halted(Exception):
    """The script's task or thread has been stopped."""


@dataclass(eq=False, repr=False)
class Scope:
    parent: Scope | None = None
    names: dict[str, Any] = field(default_factory=dict)
    #: The names declared ``global``.
    shared: set[str] = field(default_factory=set)

    @property
    def top(self) -> Scope:
        return self.parent.top if self.parent else self


@dataclass(eq=False, repr=False)
class Function:
    node: ast.FunctionDef
    scope: Scope
    defaults: list[Any]

    def __repr__(self) -> str:
        return f"<function {self.node.name[:40]}>"


@dataclass(frozen=True, repr=False)
class Builtin:
    name: str
    run: Callable[..., Any]

    def __repr__(self) -> str:
        return f"<function {self.name}>"


_HOLDERS = frozenset((str, *_CONTAINERS, Scope, Function))


def size(value: object) -> int:
    """A new value's own items."""
    if isinstance(value, str | list | tuple | dict):
        if len(value) > LONGEST_VALUE:
            raise Limit(f"a value of {len(value)} items; the simulator allows {LONGEST_VALUE}")
        return len(value)
    if isinstance(value, int) and value.bit_length() > _WIDEST_INTEGER:
        raise Limit(f"the simulator allows integers of up to {_WIDEST_INTEGER} bits")
    return 0


def weigh(values: Iterable[object], depth: int = 0, total: int = 0) -> int:
    """The items that printing, comparing or hashing these would visit. Shared parts count each time."""
    for value in values:
        total += 1
        if isinstance(value, _CONTAINERS):
            if depth > _DEEPEST_VALUE:
                raise Limit(f"a value is nested more than {_DEEPEST_VALUE} deep, or contains itself")
            total = weigh(tuple(value.items() if isinstance(value, dict) else value), depth + 1, total)
        elif isinstance(value, str | range):
            total += len(value[: _HEAVIEST_VALUE + 1])
        if total > _HEAVIEST_VALUE:
            raise Limit(f"a value of more than {_HEAVIEST_VALUE} items in all; the simulator allows no more")
    return total


def check_memory(roots: Iterable[object]) -> None:
    """Count all that can still be reached."""
    waiting, seen, total = list(roots), {}, 0
    while waiting:
        value = waiting.pop()
        if type(value) not in _HOLDERS or id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, Scope):
            waiting += (value.names, value.parent)
        elif isinstance(value, Function):
            waiting += (value.scope, value.defaults)
        elif isinstance(value, str | list | tuple | dict):
            total += len(value) + 1
            if total > _MEMORY:
                raise Limit(f"the script holds more than {_MEMORY} items; the simulator allows no more")
            if not isinstance(value, str):
                items = [*value, *value.values()] if isinstance(value, dict) else value
                waiting += [item for item in items if type(item) in _HOLDERS]
