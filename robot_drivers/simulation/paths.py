"""The geometry of planned moves: joints as a function of the fraction travelled."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.curves import Curve, solve_knots, steepest

JERK_TIME = 0.08  # s to reach full acceleration
_LIMIT_SLACK = 1e-6
_STILL = 1e-9


@dataclass(frozen=True)
class Path:
    """``length`` is the fastest joint's radians per whole path. The three limits are in its terms."""

    joints: Callable[[float], Joints]
    length: float
    speed: float
    acceleration: float
    jerk: float


def mix(start: Sequence[float], end: Sequence[float], fraction: float) -> Joints:
    return tuple([a + (b - a) * fraction for a, b in zip(start, end, strict=True)])


def turn(rotation: Sequence[float]) -> Pose:
    """From a rotation vector."""
    angle = math.hypot(*rotation)
    x, y, z = (value * math.sin(angle / 2) / angle if angle else 0.0 for value in rotation)
    return Pose(orientation=(x, y, z, math.cos(angle / 2)))


def check_limits(model: ArmModel, joints: Sequence[float]) -> Joints:
    if len(joints) != len(model.joints) or not all(map(math.isfinite, joints)):
        raise InvalidRequest(f"{model.name} needs {len(model.joints)} finite joint angles, not {joints}")
    for number, (angle, lower, upper) in enumerate(
        zip(joints, model.limits.lower, model.limits.upper, strict=True), 1
    ):
        if not lower - _LIMIT_SLACK <= angle <= upper + _LIMIT_SLACK:
            raise Unreachable(
                f"joint{number} at {angle:.4f} rad is beyond its limits, {lower:g} to {upper:g}"
            )
    return tuple(map(float, joints))


def joint_path(
    model: ArmModel, start: Joints, end: Joints, speeds: Sequence[float], accelerations: Sequence[float]
) -> Path:
    travel = [abs(b - a) for a, b in zip(start, end, strict=True)]
    return Path(
        lambda fraction: end if fraction >= 1.0 else mix(start, end, fraction),
        max(travel),
        *(max(travel) * _rate(limits, travel) for limits in (speeds, accelerations, model.limits.jerk)),
    )


def tool_path(
    model: ArmModel,
    start: Joints,
    curve: Curve,
    tool: Pose,
    speeds: Sequence[float],
    accelerations: Sequence[float],
) -> Path:
    """``speeds`` and ``accelerations`` are linear, then angular. The joints' limits can lower them."""
    to_flange = tool.inverse()

    def solve(fraction: float, near: Joints) -> Joints:
        return check_limits(model, model.ik_step(curve.pose(fraction) @ to_flange, near))

    fractions, knots = solve_knots(curve.steps, start, solve)

    def joints(fraction: float) -> Joints:
        index = bisect.bisect(fractions, fraction, 1, len(fractions) - 1)
        before, after = fractions[index - 1 : index + 1]
        return solve(fraction, mix(knots[index - 1], knots[index], (fraction - before) / (after - before)))

    slopes = steepest(fractions, knots)
    travel = [curve.distance, curve.angle, *slopes]
    length = max(slopes)
    speed = length * _rate([*speeds, *model.limits.velocity], travel)
    acceleration = length * _rate([*accelerations, *model.limits.acceleration], travel)
    return Path(joints, length, speed, acceleration, acceleration / JERK_TIME)


def _rate(limits: Sequence[float], travel: Sequence[float]) -> float:
    """The fraction of the path per second that keeps every axis within its limit."""
    return min((limit / far for limit, far in zip(limits, travel, strict=True) if far > _STILL), default=1.0)
