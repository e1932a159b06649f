"""Planned moves and jogs."""

from __future__ import annotations

import math
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.adapter.units import to_pose
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose, Six
from robot_drivers.simulation import SimulatedMove
from robot_drivers.vendors.jaka.protocol.events import ARC_REFUSED
from robot_drivers.vendors.jaka.protocol.messages import EXCEPTION
from robot_drivers.vendors.jaka.protocol.values import Axis, NotNegative, Positive
from robot_drivers.vendors.jaka.simulator.controller import Controller, radians
from robot_drivers.vendors.jaka.simulator.handlers import Bit, Handlers, Refusal, require

handles = Handlers()

#: Assumed for old clients, which leave the acceleration out.
_JOINT_ACCELERATION, _LINEAR_ACCELERATION = 90.0, 500.0
_WORLD, _JOINT, _TOOL = range(3)
_STOP, _CONTINUOUS, _BY, _TO = range(4)


@handles(Effect.MOTION)
def joint_move(
    c: Controller, relFlag: Bit, jointPosition: Six, speed: Positive, accel: Positive = _JOINT_ACCELERATION
) -> None:
    c.require_planner()
    target = radians(jointPosition)
    if relFlag:
        target = [start + step for start, step in zip(c.arm.planned_joints, target, strict=True)]
    c.arm.move_joints(target, math.radians(speed), math.radians(accel))


@handles(Effect.MOTION)
def end_move(c: Controller, endPosition: Six, speed: Positive, accel: Positive = _JOINT_ACCELERATION) -> None:
    c.require_planner()
    c.arm.move_joints(c.arm.ik(c.to_base(endPosition)), math.radians(speed), math.radians(accel))


@handles(Effect.MOTION)
def moveL(
    c: Controller,
    relFlag: Bit,
    cartPosition: Six,
    speed: Positive,
    accel: Positive = _LINEAR_ACCELERATION,
    ori_vel: Positive = 180.0,
    ori_acc: Positive = 720.0,
) -> None:
    c.require_planner()
    turn_speed, turn_acceleration = radians((ori_vel, ori_acc) if c.newer else (180.0, 720.0))
    c.arm.move_linear(
        _target(c, cartPosition, relFlag),
        speed / 1000.0,
        accel / 1000.0,
        angular_speed=turn_speed,
        angular_acceleration=turn_acceleration,
        on_done=c.on_move_done,
    )


@handles(Effect.MOTION)
def movc(
    c: Controller,
    relFlag: Bit,
    pos_mid: Six,
    pos_end: Six,
    speed: Positive,
    accel: Positive,
    circle_cnt: NotNegative = 0,
) -> None:
    c.require_planner()
    via, end = _target(c, pos_mid, relFlag), _target(c, pos_end, relFlag)
    try:
        c.arm.move_circular(
            via, end, speed / 1000.0, accel / 1000.0, turns=circle_cnt or None, on_done=c.on_move_done
        )
    except InvalidRequest:
        c.notice = ARC_REFUSED
        raise


@handles(Effect.READ)
def wait_complete(c: Controller) -> None:
    """The session holds the reply until the queue is empty."""


@handles(Effect.STOP)
def stop_program(c: Controller) -> None:
    """It is not known to end a continuous jog, so here it does not."""
    if c.arm.snapshot().activity != "jog":
        c.stop_motion()


@handles(Effect.MOTION, stop_key="jog_mode")
def jog(
    c: Controller,
    jog_mode: Annotated[int, Meta(ge=0, le=3)],
    coord_map: Annotated[int, Meta(ge=0, le=2)],
    jnum: Axis,
    jogvel: float | None = None,
    poscmd: float | None = None,
) -> None:
    if c.arm.snapshot().activity != "jog":
        c.jog_speeds.clear()
    if jog_mode == _STOP:
        if c.jog_speeds.pop(jnum, None) is not None:
            _steer(c, c.jog_speeds)
        if (move := c.jog_moves.pop(jnum, None)) and not move.done:
            c.arm.stop()
        return
    if jogvel is None or (poscmd is None and jog_mode != _CONTINUOUS):
        raise Refusal(EXCEPTION)
    c.require_planner()
    if jog_mode == _CONTINUOUS:
        require(jnum not in c.jog_speeds and (not c.jog_speeds or c.jog_space == coord_map))
        c.jog_space = coord_map
        _steer(c, {**c.jog_speeds, jnum: jogvel})
        c.jog_speeds[jnum] = jogvel
    else:
        require(not c.arm.status.moving)
        c.jog_moves[jnum] = _jog_once(c, coord_map, jnum, abs(jogvel), poscmd or 0.0, jog_mode == _BY)


def _target(c: Controller, pose: Six | list[float], relative: int) -> Pose:
    return c.to_base(pose, c.arm.fk(c.arm.planned_joints) if relative else None)


def _steer(c: Controller, by_axis: dict[int, float]) -> None:
    speeds = [by_axis.get(axis, 0.0) for axis in range(6)]
    if c.jog_space == _JOINT:
        c.arm.jog_joints(radians(speeds))
    else:
        into_base = (c.arm.tcp if c.jog_space == _TOOL else c.user).rotate
        c.arm.jog_tool(
            [*into_base([speed / 1000.0 for speed in speeds[:3]]), *into_base(radians(speeds[3:]))]
        )


def _jog_once(
    c: Controller, space: int, axis: int, speed: float, value: float, relative: bool
) -> SimulatedMove:
    arm = c.arm
    if space == _JOINT:
        joints = list(arm.joints)
        joints[axis] = joints[axis] * relative + math.radians(value)
        return arm.move_joints(joints, math.radians(speed))
    require(relative or space == _WORLD)
    pose = [0.0] * 6 if relative else c.to_user(arm.tcp)
    pose[axis] = value
    target = arm.tcp @ to_pose(*pose) if space == _TOOL else _target(c, pose, relative)
    if axis < 3:
        return arm.move_linear(target, speed / 1000.0, on_done=c.on_move_done)
    return arm.move_linear(target, angular_speed=math.radians(speed), on_done=c.on_move_done)
