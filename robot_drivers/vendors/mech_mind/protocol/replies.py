"""Reads the values of a successful reply. What does not fit its command is a ProtocolError."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from robot_drivers.core.errors import ProtocolError
from robot_drivers.core.pose import Pose, Vector3
from robot_drivers.core.state import Joints
from robot_drivers.vendors.mech_mind.protocol.codes import POINT_MISSED, describe_status
from robot_drivers.vendors.mech_mind.protocol.commands import Reply, Value, Version
from robot_drivers.vendors.mech_mind.protocol.results import (
    CalibrationPoint,
    Part,
    PathPoint,
    PickData,
    SystemStatus,
)
from robot_drivers.vendors.mech_mind.protocol.units import Euler, joints_from_wire, pose_from_wire

_Item = TypeVar("_Item")
_PICK_VALUES = 21


@dataclass(frozen=True, slots=True)
class Page(Generic[_Item]):
    done: bool
    items: list[_Item]
    #: The place of the pick among this page's and all later points, from 1. Less means none.
    pick: int = 0


class Fields:
    """A reply's numbers, taken in order."""

    def __init__(self, reply: Reply) -> None:
        self._reply, self._at = reply, 0

    @property
    def left(self) -> int:
        return len(self._reply.values) - self._at

    def peek(self) -> tuple[Value, ...]:
        return self._reply.values[self._at :]

    def floats(self, count: int) -> tuple[float, ...]:
        if count > self.left:
            raise self._error("has too few values")
        self._at += count
        return tuple(map(float, self._reply.values[self._at - count : self._at]))

    def integer(self, what: str, lower: int = -(2**31), upper: int = 2**31 - 1) -> int:
        (value,) = self.floats(1)
        if not (lower <= value <= upper and value == int(value)):
            raise self._error(f"gives {value:g} for {what}")
        return int(value)

    def flag(self, what: str) -> bool:
        return bool(self.integer(what, 0, 1))

    def metres(self) -> Vector3:
        x, y, z = self.floats(3)
        return (x / 1000.0, y / 1000.0, z / 1000.0)

    def end(self) -> None:
        if self.left:
            raise self._error(f"has {self.left} values too many")

    def _error(self, problem: str) -> ProtocolError:
        return ProtocolError(f"the reply to {self._reply.command} {problem}; check the version setting")


@dataclass(slots=True)
class Dialect:
    """What a reply's meaning depends on, and that reply does not tell."""

    version: Version = "1.7"
    euler: Euler = "sxyz"
    #: Whether a plain path of 1.7 keeps its planned speeds.
    speeds: bool = True

    def parts(self, reply: Reply) -> Page[Part]:
        """102, and format 1 of 100."""
        fields = Fields(reply)
        done, count, _ = fields.flag("done"), fields.integer("the count", 0), fields.floats(1)
        parts = []
        for _number in range(count):
            pose, label, eighth = self._pose(fields), fields.integer("a label"), fields.integer("a tool id")
            parts.append(Part(pose, label, -1 if self.version == "1.7" else eighth))
        fields.end()
        return Page(done, parts)

    def custom_part(self, reply: Reply) -> Page[Part]:
        """110, and format 2 of 100."""
        fields = Fields(reply)
        done, count = fields.flag("done"), fields.integer("the count", 0)
        part = Part(self._pose(fields), fields.integer("a label"), custom_data=fields.floats(count))
        fields.end()
        return Page(done, [part])

    def path(self, reply: Reply, poses: bool) -> Page[PathPoint]:
        """105, 200, 205, and formats 3 and 4 of 100."""
        fields = Fields(reply)
        done, count, pick = fields.flag("done"), fields.integer("the count", 0), fields.integer("the pick")
        points = []
        for _ in range(count):
            target, label = self._target(fields, poses), fields.integer("a label")
            if self.version == "1.7":
                points.append(PathPoint(*target, label, speed=_speed(fields) * self.speeds))
            else:
                points.append(PathPoint(*target, label, tool_id=fields.integer("a tool id")))
        fields.end()
        return Page(done, points, pick)

    def waypoint(self, reply: Reply, poses: bool, with_pick_data: bool = True) -> Page[PathPoint]:
        """111 and 210."""
        fields = Fields(reply)
        done, is_pick = fields.flag("done"), fields.flag("the kind of waypoint")
        target, linear = self._target(fields, poses), fields.integer("the kind of motion", 1, 2) == 2
        tool = fields.integer("a tool id")
        # The sources disagree on whether 111 has a speed, and on what follows it away from the pick.
        speed = 0.0 if reply.command == 111 and fields.left in (0, _PICK_VALUES) else _speed(fields)
        data = None
        custom: tuple[float, ...] = ()
        if is_pick or not with_pick_data:
            if with_pick_data:
                data = _pick_data(fields, reply.command == 210 and _has_one_orientation(fields))
            if reply.command == 210 and (is_pick or fields.left):
                custom = fields.floats(fields.integer("the count", 0))
            fields.end()
        label = data.labels[0] if data else 0
        return Page(done, [PathPoint(*target, label, speed, tool, linear, data, custom)], int(is_pick))

    def calibration_point(self, reply: Reply) -> CalibrationPoint:
        if reply.status == POINT_MISSED and not reply.values:
            return CalibrationPoint(False, None, None)
        fields = Fields(reply)
        finished, pose, joints = fields.flag("finished"), fields.floats(6), fields.floats(6)
        fields.end()
        return CalibrationPoint(
            finished,
            pose_from_wire(pose, self.euler) if any(pose) else None,
            joints_from_wire(joints) if any(joints) else None,
        )

    def _pose(self, fields: Fields) -> Pose:
        return pose_from_wire(fields.floats(6), self.euler)

    def _target(self, fields: Fields, poses: bool) -> tuple[Joints | None, Pose | None]:
        return (None, self._pose(fields)) if poses else (joints_from_wire(fields.floats(6)), None)


def _speed(fields: Fields) -> float:
    return fields.integer("a speed in percent", 0, 100) / 100.0


def _has_one_orientation(fields: Fields) -> bool:
    """Whether the count of custom data follows 20 values of pick data, not 21."""
    rest = fields.peek()
    short, long = (rest[at : at + 1] == (len(rest) - at - 1,) for at in (_PICK_VALUES - 1, _PICK_VALUES))
    # Where both fit: an orientation is 0 or 1, and no group has a height alone.
    return short and not (long and rest[17] in (0, 1) and any(rest[17:20]))


def _pick_data(fields: Fields, one_orientation: bool) -> PickData:
    def integers(count: int) -> Sequence[int]:
        return [fields.integer("the pick data") for _ in range(count)]

    labels, (total, now, corner), offset = tuple(integers(10)), integers(3), fields.metres()
    group, part = (-1, *integers(1)) if one_orientation else integers(2)
    return PickData(labels, total, now, corner, offset, group, part, fields.metres())


def read_outputs(reply: Reply) -> list[int]:
    """106 and 206."""
    fields = Fields(reply)
    outputs = [fields.integer("an output", -1, 999) for _ in range(64)]
    fields.end()
    return [output for output in outputs if output >= 0]


def read_status(reply: Reply) -> SystemStatus:
    """901, in either version."""
    if reply.status != 9100:
        return SystemStatus(reply.status == 1101, reply.status, describe_status(reply.status))
    fields = Fields(reply)
    vision, viz, cameras = (fields.flag(name) for name in ("Mech-Vision", "Mech-Viz", "the cameras"))
    if not vision:
        message = "Mech-Vision is not open"
    else:
        message = "Mech-Vision is ready" if cameras else "a camera is not connected"
    return SystemStatus(vision and cameras, reply.status, message, viz)
