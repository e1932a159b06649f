"""Queued moves. Each stops at its target: blending is checked and not carried out."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model.catalog import controllers_limits
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints
from robot_drivers.simulation import SimulatedMove
from robot_drivers.vendors.dobot.protocol import alarms
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.syntax import Value
from robot_drivers.vendors.dobot.simulator.controller import Controller, degrees, pose_of, radians
from robot_drivers.vendors.dobot.simulator.handlers import Handlers
from robot_drivers.vendors.dobot.simulator.io import TERMINAL, check_pins
from robot_drivers.vendors.dobot.simulator.signature import (
    BIT,
    FRAMES,
    PERCENT,
    REAL,
    Refusal,
    integer,
    point,
    table,
)

handles = Handlers()

#: The playback limits: m/s, m/s^2, rad/s and rad/s^2.
_SPEED, _ACCELERATION, _TURN_SPEED, _TURN_ACCELERATION = 2.0, 10.0, math.pi, 4 * math.pi
_RATES = {"a": PERCENT, "v": PERCENT, "cp": integer(0, 100)}
_JOINT = {**FRAMES, **_RATES}
_LINEAR = {**_JOINT, "speed": integer(1, 2**31), "r": integer(0, 2**31)}

Point = tuple[str, Sequence[float]]
_Trigger = Sequence[int]


class Plan:
    """One command's frames and rates."""

    def __init__(self, c: Controller, options: dict[str, Any]) -> None:
        self._c, self._options = c, options
        self.user, self.tool = c.frame("user", options.get("user")), c.frame("tool", options.get("tool"))

    @property
    def start(self) -> Pose:
        return self._c.arm.fk(self._c.arm.planned_joints, self.tool)

    def joints(self, angles: Sequence[float]) -> Joints:
        joints, limits = radians(angles), self._c.arm.model.limits
        if not all(
            a - 1e-6 <= q <= b + 1e-6 for q, a, b in zip(joints, limits.lower, limits.upper, strict=True)
        ):
            raise Refusal(ErrorCode.REQUIRED_RANGE - 1)
        return joints

    def pose(self, target: Point | Pose) -> Pose:
        if isinstance(target, Pose):
            return target
        kind, six = target
        return self.user @ pose_of(six) if kind == "pose" else self._c.arm.fk(self.joints(six), self.tool)

    def joint_move(self, target: Point | Pose, triggers: Sequence[_Trigger] = ()) -> SimulatedMove:
        arm = self._c.arm

        def queue() -> SimulatedMove:
            if isinstance(target, Pose) or target[0] == "pose":
                end = arm.ik(self.pose(target), tool=self.tool)
            else:
                end = self.joints(target[1])
            v, a, limits = self._ratio("v", "VelJ"), self._ratio("a", "AccJ"), controllers_limits(arm.model)
            return arm.move_joints(
                end,
                [v * limit for limit in limits.velocity],
                [a * limit for limit in limits.acceleration],
                triggers=self._triggers(triggers, math.degrees(math.dist(arm.planned_joints, end))),
            )

        return self._accept(queue)

    def line(self, target: Point | Pose, triggers: Sequence[_Trigger] = ()) -> SimulatedMove:
        end = self.pose(target)
        switches = self._triggers(triggers, self.start.distance_to(end) * 1000)
        return self._accept(lambda: self._c.arm.move_linear(end, triggers=switches, **self._cartesian()))

    def arc(self, via: Point, target: Point, turns: int | None = None) -> SimulatedMove:
        poses = self.pose(via), self.pose(target)
        return self._accept(lambda: self._c.arm.move_circular(*poses, turns=turns, **self._cartesian()))

    def _accept(self, queue: Callable[[], SimulatedMove]) -> SimulatedMove:
        """A move that cannot be planned is accepted all the same, and raises an alarm in its turn."""
        c, snapshot = self._c, self._c.arm.snapshot()
        if snapshot.status.fault() or snapshot.activity == "jog":
            raise Refusal
        if c.start_delay and not snapshot.activity:
            c.arm.queue_wait(c.start_delay)
        try:
            return queue()
        except InvalidRequest as error:
            alarm = alarms.NO_IK_SOLUTION if isinstance(error, Unreachable) else alarms.POINTS_COINCIDE
            return c.arm.queue_action(functools.partial(c.arm.raise_error, alarm, str(error)))

    def _ratio(self, option: str, setting: str) -> float:
        return float(self._options.get(option, self._c.settings[setting])) / 100

    def _cartesian(self) -> dict[str, Any]:
        arm, v, a = self._c.arm, self._ratio("v", "VelL"), self._ratio("a", "AccL")
        speed = v * _SPEED
        if "speed" in self._options:  # The arm applies the global speed, which an absolute one is free of.
            speed = min(self._options["speed"] / 1000, _SPEED) / max(arm.status.speed_scaling, 0.01)

        def on_done(move: SimulatedMove) -> None:
            if move.error:
                arm.raise_error(alarms.NO_IK_SOLUTION, move.reason)

        return {
            "speed": speed,
            "acceleration": a * _ACCELERATION,
            "angular_speed": v * _TURN_SPEED,
            "angular_acceleration": a * _TURN_ACCELERATION,
            "tool": self.tool,
            "on_done": on_done,
        }

    def _triggers(
        self, triggers: Sequence[_Trigger], length: float
    ) -> list[tuple[float, Callable[[], None]]]:
        switches: list[tuple[float, Callable[[], None]]] = []
        for absolute, distance, output, value in triggers:
            check_pins("DO", self._c, [output])
            fraction = min(abs(distance) / (max(length, 1e-9) if absolute else 100), 1.0)
            switch = functools.partial(self._c.arm.set_io, f"DO{output}", value)
            switches.append((1.0 - fraction if distance < 0 else fraction, switch))
        return switches


def _trigger(value: Value) -> _Trigger:
    absolute, distance, output, level = table(integer(-(2**31), 2**31), 4)(value)
    if not BIT(absolute) and not 0 < abs(distance) <= 100:
        raise ValueError
    return absolute, distance, TERMINAL(output), BIT(level)


@handles("MovJ", Effect.MOTION, point, named=_JOINT)
@handles("MovJIO", Effect.MOTION, point, repeated=[_trigger], named=_JOINT)
def _mov_j(c: Controller, target: Point, *triggers: _Trigger, **options: int) -> int:
    return Plan(c, options).joint_move(target, triggers).id


@handles("MovL", Effect.MOTION, point, named=_LINEAR)
@handles("MovLIO", Effect.MOTION, point, repeated=[_trigger], named=_LINEAR)
def _mov_l(c: Controller, target: Point, *triggers: _Trigger, **options: int) -> int:
    return Plan(c, options).line(target, triggers).id


@handles("Arc", Effect.MOTION, point, point, named=_LINEAR)
@handles("Circle", Effect.MOTION, point, point, integer(1, 999), named=_LINEAR)
def _arc(c: Controller, via: Point, target: Point, turns: int | None = None, **options: int) -> int:
    return Plan(c, options).arc(via, target, turns).id


def _relative(linear: bool, frame: str, c: Controller, *six: float, **options: int) -> int:
    plan, offset = Plan(c, options), pose_of(six)
    if frame == "Tool":
        end = plan.start @ offset
    else:  # Along the user frame's axes, turning about the TCP.
        start = plan.user.inverse() @ plan.start
        moved = Pose(offset.position) @ start
        end = plan.user @ Pose(moved.position, (offset @ start).orientation)
    return (plan.line if linear else plan.joint_move)(end).id


for _frame in ("Tool", "User"):
    for _name, _linear in ((f"RelMovJ{_frame}", False), (f"RelMovL{_frame}", True)):
        handles(_name, Effect.MOTION, *[REAL] * 6, named=_LINEAR if _linear else _JOINT)(
            functools.partial(_relative, _linear, _frame)
        )


@handles("RelJointMovJ", Effect.MOTION, *[REAL] * 6, named=_RATES)
def _rel_joint_mov_j(c: Controller, *offsets: float, **options: int) -> int:
    end = [angle + offset for angle, offset in zip(degrees(c.arm.planned_joints), offsets, strict=True)]
    return Plan(c, options).joint_move(("joint", end)).id
