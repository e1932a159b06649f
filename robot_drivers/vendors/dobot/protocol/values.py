"""The types of command arguments and replies. Lengths are millimetres and angles degrees."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta, Struct

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Six
from robot_drivers.vendors.dobot.protocol.syntax import Named

Percent = Annotated[int, Meta(ge=1, le=100)]
Blend = Annotated[int, Meta(ge=0, le=100)]
#: A user or tool frame. 0 is the base or the flange.
FrameIndex = Annotated[int, Meta(ge=0, le=50)]
#: Terminals count from 1; extension modules continue above the cabinet's own.
Terminal = Annotated[int, Meta(ge=1, le=1000)]
RegisterType = Literal["U16", "U32", "F32", "F64"]
Parity = Literal["N", "E", "O"]
Baud = Annotated[int, Meta(ge=1, le=12_000_000)]

#: `struct` codes.
#: How many pins of each kind an arm has, unless its model says otherwise.
PIN_COUNTS = {"DI": 24, "DO": 24, "tool.DI": 2, "tool.DO": 2, "AI": 2, "AO": 2, "tool.AI": 2}
REGISTER_FORMATS = {"U16": "H", "U32": "I", "F32": "f", "F64": "d"}
MAX_MODBUS_MASTERS = 5
MAX_MODBUS_BITS = 16
MAX_MODBUS_VALUES = 4
#: The controller passes this port of its own on to the tool's RS-485 line.
TOOL_RS485_ADDRESS = ("127.0.0.1", 60000)


class Point(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A target: either joint angles, or the tool's pose in the user frame."""

    joint: Six | None = None
    pose: Six | None = None

    def __post_init__(self) -> None:
        if (self.joint is None) == (self.pose is None):
            raise InvalidRequest("a point takes either joint or pose")

    def argument(self) -> Named:
        return Named("joint", self.joint) if self.joint else Named("pose", self.pose or ())


class OutputTrigger(Struct, frozen=True, forbid_unknown_fields=True):
    """A digital output that switches during a move.

    ``distance`` counts from the start, or back from the target when negative. It is a percentage of the
    path, or else millimetres (degrees in a joint move).
    """

    output: Terminal
    value: bool
    distance: int
    percent: bool = True

    def __post_init__(self) -> None:
        if self.percent and not 0 < abs(self.distance) <= 100:
            raise InvalidRequest(f"a trigger's distance must be 1 to 100 percent, not {self.distance}")


class PathStart(Struct, frozen=True):
    """The first point of a recorded path. What the recording lacks is None."""

    joint: Six | None = None
    pose: Six | None = None
    user: int | None = None
    tool: int | None = None
