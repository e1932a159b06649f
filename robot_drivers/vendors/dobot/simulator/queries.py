"""State, kinematics and trays."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from robot_drivers.core.commands import Effect
from robot_drivers.core.state import Joints
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.syntax import Value
from robot_drivers.vendors.dobot.simulator.controller import Controller, degrees, pose_of, radians, six_of
from robot_drivers.vendors.dobot.simulator.handlers import Handlers
from robot_drivers.vendors.dobot.simulator.signature import (
    BIT,
    FRAMES,
    REAL,
    SIX,
    Refusal,
    integer,
    point,
    real,
    table,
    text,
)

handles = Handlers()

_MAX_TRAYS = 20


@handles("RobotMode", Effect.READ)
def _robot_mode(c: Controller) -> int:
    return c.mode(c.arm.snapshot())


@handles("GetCurrentCommandID", Effect.READ)
def _get_current_command_id(c: Controller) -> int:
    return c.arm.snapshot().current_id


def _pose_at(c: Controller, joints: Joints, user: int | None, tool: int | None) -> list[float]:
    return list(six_of(c.frame("user", user).inverse() @ c.arm.fk(joints, c.frame("tool", tool))))


@handles("PositiveKin", Effect.READ, *[REAL] * 6, named=FRAMES)
def _positive_kin(
    c: Controller, *joints: float, user: int | None = None, tool: int | None = None
) -> list[float]:
    return _pose_at(c, radians(joints), user, tool)


@handles("InverseKin", Effect.READ, *[REAL] * 6, named={**FRAMES, "usejointnear": BIT, "jointnear": SIX})
def _inverse_kin(c: Controller, *pose: float, **options: Any) -> list[float]:
    near = radians(options.get("jointnear", ())) if options.get("usejointnear") else ()
    target = c.frame("user", options.get("user")) @ pose_of(pose)
    return list(degrees(c.arm.ik(target, near or c.arm.joints, c.frame("tool", options.get("tool")))))


@handles("GetAngle", Effect.READ)
def _get_angle(c: Controller) -> list[float]:
    return list(degrees(c.arm.joints))


@handles("GetPose", Effect.READ, named=FRAMES)
def _get_pose(c: Controller, **frames: int) -> list[float]:
    if len(frames) == 1:
        raise Refusal(ErrorCode.PARAMETER_COUNT)
    return _pose_at(c, c.arm.joints, **(frames or c.active))


@handles("GetErrorID", Effect.READ)
def _get_error_id(c: Controller) -> str:
    return json.dumps(c.alarms() if c.firmware == "4.6" else [c.alarms(), *[[]] * 6], separators=(",", ":"))


def _tray_name(value: Value) -> str:
    if len(text(value).encode()) > 32:
        raise ValueError
    return text(value)


@handles("CreateTray", Effect.WRITE, _tray_name, table(real(2, 50), 1, 2, 3), table(point))
def _create_tray(c: Controller, name: str, counts: Sequence[float], corners: Sequence[Any]) -> None:
    if len(corners) != 2 ** len(counts) or any(kind != "pose" for kind, _ in corners):
        raise Refusal(ErrorCode.REQUIRED_TYPE - 3)
    if name not in c.trays and len(c.trays) >= _MAX_TRAYS:
        raise Refusal
    c.trays[name] = ([int(count) for count in counts], [pose_of(six) for _, six in corners])


@handles("GetTrayPoint", Effect.READ, _tray_name, integer(-(2**31), 2**31))
def _get_tray_point(c: Controller, name: str, index: int) -> list[float]:
    counts, corners = c.trays.get(name, ((0,), ()))
    if not 1 <= index <= math.prod(counts):
        return [-1, *[0.0] * 6]
    # Corners go round each layer; in this order, neighbours differ along the first axis left.
    poses = [corners[place] for place in (0, 1, 3, 2, 4, 5, 7, 6)[: len(corners)]] if counts[1:] else corners
    rest = index - 1
    for count in counts:
        rest, step = divmod(rest, count)
        poses = [a.interpolate(b, step / (count - 1)) for a, b in zip(poses[::2], poses[1::2], strict=True)]
    return [0, *six_of(poses[0])]
