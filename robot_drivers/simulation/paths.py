"""The geometry of planned moves: joints as a function of the fraction travelled."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose, Vector3
from robot_drivers.core.state import Joints

_KNOT_DISTANCE, _KNOT_ANGLE = 0.02, 0.1  # m and rad between the points at which a path is checked
_KNOT_JOINTS = 0.1  # rad between them in joint space
_FINEST_KNOT = 1 / 200  # of the usual distance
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


@dataclass(frozen=True)
class Curve:
    """The TCP's way, with the metres and radians that it covers."""

    pose: Callable[[float], Pose]
    distance: float
    angle: float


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
    steps = max(math.ceil(max(curve.distance / _KNOT_DISTANCE, curve.angle / _KNOT_ANGLE)), 8)

    def solve(fraction: float, near: Joints) -> Joints:
        return check_limits(model, model.ik_step(curve.pose(fraction) @ to_flange, near))

    # Near a singularity the joints swing fast, so the knots go closer there.
    fractions, knots = [0.0], [start]
    ahead = [step / steps for step in range(steps, 0, -1)]
    while ahead:
        try:
            knot = solve(ahead[-1], knots[-1])
            if math.dist(knot, knots[-1]) > _KNOT_JOINTS:
                raise Unreachable("the path passes through a singularity")
        except Unreachable:
            if (ahead[-1] - fractions[-1]) * steps < _FINEST_KNOT:
                raise
            ahead.append((fractions[-1] + ahead[-1]) / 2)
        else:
            fractions.append(ahead.pop())
            knots.append(knot)

    def joints(fraction: float) -> Joints:
        index = bisect.bisect(fractions, fraction, 1, len(fractions) - 1)
        before, after = fractions[index - 1 : index + 1]
        return solve(fraction, mix(knots[index - 1], knots[index], (fraction - before) / (after - before)))

    steepest = np.abs(np.diff(knots, axis=0).T / np.diff(fractions)).max(axis=1).tolist()
    travel = [curve.distance, curve.angle, *steepest]
    length = max(steepest)
    speed = length * _rate([*speeds, *model.limits.velocity], travel)
    acceleration = length * _rate([*accelerations, *model.limits.acceleration], travel)
    return Path(joints, length, speed, acceleration, acceleration / JERK_TIME)


def line(start: Pose, end: Pose) -> Curve:
    return Curve(
        lambda fraction: start.interpolate(end, fraction), start.distance_to(end), start.angle_to(end)
    )


def arc(start: Pose, via: Pose, end: Pose, turns: float | None) -> Curve:
    """Through ``via`` to ``end``, turning steadily; or ``turns`` times round, keeping the orientation."""
    origin = np.array(start.position)
    a, b = via.position - origin, end.position - origin
    normal = np.cross(a, b)
    area = float(np.linalg.norm(normal))
    if area <= max(1e-4 * float(np.linalg.norm(a) * np.linalg.norm(b)), 1e-10):
        raise InvalidRequest("the three points of a circle must differ and not lie on one line")
    center = origin + np.cross(a @ a * b - b @ b * a, normal) / (2 * area**2)
    x_axis = origin - center
    y_axis = np.cross(normal / area, x_axis)
    if turns is None:
        sweep = math.atan2((end.position - center) @ y_axis, (end.position - center) @ x_axis) % math.tau
    else:
        sweep, end = turns * math.tau, start

    def pose(fraction: float) -> Pose:
        angle = sweep * fraction
        position: Vector3 = tuple((center + x_axis * math.cos(angle) + y_axis * math.sin(angle)).tolist())
        return Pose(position, start.interpolate(end, fraction).orientation)

    return Curve(pose, sweep * float(np.linalg.norm(x_axis)), start.angle_to(end))


def _rate(limits: Sequence[float], travel: Sequence[float]) -> float:
    """The fraction of the path per second that keeps every axis within its limit."""
    return min((limit / far for limit, far in zip(limits, travel, strict=True) if far > _STILL), default=1.0)
