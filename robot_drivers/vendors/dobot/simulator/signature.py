"""The controller's checks of a command's parameters: count, then type and range from front to back.

They are written from the manual and not derived from the client, so that each tests the other.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.syntax import Named, Value

#: Returns the value as a handler wants it. Raises TypeError, or ValueError if it is out of range.
Check = Callable[[Value], Any]


class Refusal(Exception):
    """Answer with this ErrorID."""

    def __init__(self, code: int = ErrorCode.FAILED) -> None:
        self.code = code


def real(lower: float = -1e9, upper: float = 1e9, kind: Any = int | float) -> Check:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError
        if not (lower <= value <= upper and math.isfinite(value)):
            raise ValueError
        return value

    return check


def integer(lower: int, upper: int) -> Check:
    return real(lower, upper, int)


def text(value: Value) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def one_of(*words: str) -> Check:
    def check(value: Value) -> Value:
        if text(value) not in words:
            raise ValueError
        return value

    return check


def table(item: Check, *lengths: int) -> Check:
    def check(value: Value) -> tuple[Any, ...]:
        if not isinstance(value, tuple) or (lengths and len(value) not in lengths):
            raise TypeError
        return tuple(map(item, value))

    return check


def point(value: Value) -> tuple[str, tuple[float, ...]]:
    """`joint={...}` or `pose={...}`, as the key and six numbers."""
    if not isinstance(value, Named) or value.key.lower() not in ("joint", "pose"):
        raise TypeError
    return value.key.lower(), SIX(value.value)


REAL = real()
SIX = table(REAL, 6)
BIT = integer(0, 1)
PERCENT = integer(1, 100)
FRAMES = {"user": integer(0, 50), "tool": integer(0, 50)}


@dataclass(frozen=True)
class Signature:
    required: Sequence[Check] = ()
    optional: Sequence[Check] = ()
    #: Optional key=value parameters, by lower-case key.
    named: Mapping[str, Check] = field(default_factory=dict)
    #: Required parameters that follow the others, as a group that comes once or more.
    repeated: Sequence[Check] = ()

    def bind(self, values: Sequence[Value]) -> tuple[list[Any], dict[str, Any]]:
        if len(values) < len(self.required):
            raise Refusal(ErrorCode.PARAMETER_COUNT)
        required, rest = list(self.required), values[len(self.required) :]
        if self.repeated:
            groups, extra = divmod(sum(not isinstance(value, Named) for value in rest), len(self.repeated))
            if extra or not groups:
                raise Refusal(ErrorCode.PARAMETER_COUNT)
            required += list(self.repeated) * groups
        rest = values[len(required) :]
        if len(rest) > len(self.optional) + len(self.named):
            raise Refusal(ErrorCode.PARAMETER_COUNT)
        arguments = [
            _checked(check, value, ErrorCode.REQUIRED_TYPE, 1 if isinstance(value, Named) else place)
            for place, (check, value) in enumerate(zip(required, values, strict=False), 1)
        ]
        options = {}
        for place, value in enumerate(rest, 1):
            if isinstance(value, Named) and (key := value.key.lower()) in self.named:
                options[key] = _checked(self.named[key], value.value, ErrorCode.OPTIONAL_TYPE, 1)
            elif self.named:
                raise Refusal(ErrorCode.OPTIONAL_TYPE - 1)
            else:
                arguments.append(_checked(self.optional[place - 1], value, ErrorCode.OPTIONAL_TYPE, place))
        return arguments, options


def _checked(check: Check, value: Value, type_code: int, place: int) -> Any:
    try:
        return check(value)
    except TypeError:
        raise Refusal(type_code - place) from None
    except ValueError:
        raise Refusal(type_code - 10000 - place) from None
