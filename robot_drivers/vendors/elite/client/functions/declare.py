"""Declare a script function once. The call's text and the reading of its result follow from the signature."""

from __future__ import annotations

import abc
import enum
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin

from msgspec import Meta

from robot_drivers.core.commands import Effect, command, commands_of
from robot_drivers.core.errors import ProtocolError
from robot_drivers.core.pose import Six
from robot_drivers.vendors.elite.protocol.programs import Shape
from robot_drivers.vendors.elite.protocol.script import call

_Method = TypeVar("_Method", bound=Callable[..., Any])

# Wide enough for any arm, and narrow enough to catch degrees and millimetres.
_Angle = Annotated[float, Meta(ge=-6.3, le=6.3)]
Metres = Annotated[float, Meta(ge=-10, le=10)]
Angles = tuple[_Angle, _Angle, _Angle, _Angle, _Angle, _Angle]
#: x, y, z, roll, pitch, yaw.
Place = tuple[Metres, Metres, Metres, _Angle, _Angle, _Angle]
_Bit = Literal[0, 1]
Axes = tuple[_Bit, _Bit, _Bit, _Bit, _Bit, _Bit]
Positive = Annotated[float, Meta(gt=0)]
Unsigned = Annotated[float, Meta(ge=0)]
Name = Annotated[str, Meta(min_length=1, max_length=255)]
Text = Annotated[str, Meta(max_length=1023)]


class Runs(enum.Enum):
    """How a function runs when it is called by itself, outside a ``Script``."""

    #: As a secondary script, at once, whatever task is running.
    BESIDE = enum.auto()
    #: It waits for a device, which only a task may do. It is refused while another task runs.
    ALONE = enum.auto()
    #: In the interpreter's queue if that is open, or else as a task.
    QUEUED = enum.auto()
    #: It makes sense only within a longer task, so it needs the interpreter.
    WITHIN = enum.auto()


@dataclass(frozen=True)
class Call:
    name: str
    text: str
    effect: Effect
    runs: Runs
    returns: Any
    #: The seconds for which it may wait.
    timeout: float

    @property
    def shape(self) -> Shape:
        if self.returns is str:
            return Shape.TEXT
        return Shape.ROWS if self.returns == list[Six] else Shape.NUMBERS

    def result(self, values: list[float]) -> object:
        """The numbers that came back, as the declared type."""
        origin, inner = get_origin(self.returns), get_args(self.returns)
        count = len(inner) if origin is tuple else len(values) if origin or self.returns is str else 1
        try:
            if len(values) != count or not all(map(math.isfinite, values)):
                raise ValueError
            if self.returns is str:
                return "".join(chr(int(value)) for value in values)
            if self.shape is Shape.ROWS:
                return [tuple(values[start : start + 6]) for start in range(0, count, 6)]
            return origin(map(inner[0], values)) if origin else self.returns(values[0])
        except (ValueError, OverflowError):
            raise ProtocolError(f"{self.name} returned {values[:8]}, which is not its result") from None


class Functions(abc.ABC):
    @abc.abstractmethod
    def _invoke(self, call: Call) -> object: ...


def function(
    effect: Effect, runs: Runs = Runs.BESIDE, *, wire: str = "", by_name: bool = False
) -> Callable[[_Method], _Method]:
    """Turn an empty method into the script function of its name.

    Arguments go by position, since the manual is unsure of many names. None leaves one out, and those after
    it go by name.
    """

    def declare(method: _Method) -> _Method:
        @functools.wraps(method)
        def invoke(self: Functions, /, **given: Any) -> object:
            declared = commands_of(type(self))[method.__name__]
            values = {name: given.get(name, p.default) for name, p in declared.signature.parameters.items()}
            positional: list[object] = []
            named: dict[str, object] = {}
            for index, (name, value) in enumerate(values.items()):
                if value is not None and index == len(positional) and not by_name:
                    positional.append(value)
                elif value is not None:
                    named[name] = value
            returns = declared.signature.return_annotation
            text = call(declared.wire, positional, named)
            timeout = values.get("timeout", 0.0)
            return self._invoke(
                Call(declared.name, text, effect, runs, None if returns is type(None) else returns, timeout)
            )

        return command(effect, wire=wire)(cast(_Method, invoke))

    return declare
