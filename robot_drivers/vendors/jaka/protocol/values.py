"""The values that commands take and return, in millimetres and degrees."""

from __future__ import annotations

from typing import Annotated, Literal, cast

from msgspec import Meta, Struct

from robot_drivers.core.pose import Six, Vector3

_Angle = Annotated[float, Meta(ge=-720, le=720)]
_Length = Annotated[float, Meta(ge=-100_000, le=100_000)]
JointAngles = tuple[_Angle, _Angle, _Angle, _Angle, _Angle, _Angle]
Coordinates = tuple[_Length, _Length, _Length, _Angle, _Angle, _Angle]
#: Joints or a pose as reported. External axes follow the arm's six values.
SixOrMore = Annotated[tuple[float, ...], Meta(min_length=6)]
Positive = Annotated[float, Meta(gt=0)]
NotNegative = Annotated[float, Meta(ge=0)]
Axis = Annotated[int, Meta(ge=0, le=5)]
Mass = Annotated[float, Meta(ge=0, le=50)]
_Offset = Annotated[float, Meta(ge=-1000, le=1000)]
Centroid = tuple[_Offset, _Offset, _Offset]
#: Text without control characters.
Name = Annotated[str, Meta(min_length=1, max_length=255, pattern=r"\A[^\x00-\x1f\x7f]*\Z")]

#: Whose meaning of 0 and 1 applies, where JAKA's TCP manual and its SDK say the opposite of each other.
Convention = Literal["manual", "sdk"]

#: Seconds in the controller's cycle, and the degrees per second above which it ignores a servo step.
SERVO_CYCLE = 0.008
SERVO_SPEED_LIMIT = 180.0
#: How many pins of each kind an arm has, unless its model says otherwise.
PIN_COUNTS = {"DI": 16, "DO": 16, "AI": 2, "AO": 2, "tool.DI": 2, "tool.DO": 2, "tool.AI": 2}


def first_six(values: tuple[float, ...]) -> Six:
    return cast(Six, values[:6])


class RobotState(Struct, frozen=True):
    powered: bool
    enabled: bool
    #: The present error or warning. Firmware 1.5 does not tell it here.
    event: int | None = None
    message: str = ""


class MotionState(Struct, frozen=True):
    inpos: bool
    queue: int
    active_queue: int
    paused: bool = False
    queue_full: bool = False
    motion_line: int = 0
    err_add_line: int = 0
    collision: bool | int = 0
    soft_limit: bool | int = 0
    estop: bool | int = 0

    @property
    def idle(self) -> bool:
        """Nothing moves or waits to. It does not say that a target was reached."""
        return self.inpos and not self.queue and not self.active_queue


class Payload(Struct, frozen=True):
    mass: float
    centroid: Vector3


class Variable(Struct, frozen=True):
    id: int
    alias: str
    value: float


class FunctionInput(Struct, frozen=True):
    """An input that triggers a function. ``index`` counts from 0, as the controller reports it."""

    function: str
    kind: str
    index: int


class ToolVoltage(Struct, frozen=True):
    on: bool
    volts: Literal[12, 24]


class RecordingConfig(Struct, frozen=True):
    acceleration: float
    speed: float
    xyz_interval: float
    rpy_interval: float


class Admittance(Struct, frozen=True):
    on: bool
    damping: float
    rebound: float
    constant: float
    normal_track: bool


class Compliance(Struct, frozen=True):
    kind: Literal["none", "force", "velocity"]
    sensor_compensation: bool


class SensorLink(Struct, frozen=True):
    kind: Literal["tcp", "rs485"]
    address: str
    port: int


class DhParameters(Struct, frozen=True):
    alpha: Six
    a: Six
    d: Six
    joint_home_offset: Six
