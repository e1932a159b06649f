"""Kinematics and the arithmetic of poses."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from robot_drivers.core.errors import Unreachable
from robot_drivers.core.pose import Pose
from robot_drivers.simulation.paths import check_limits, turn
from robot_drivers.vendors.elite.simulator.library.registry import (
    as_list,
    number,
    numbers,
    offer,
    offers,
    pose,
)

if TYPE_CHECKING:
    from robot_drivers.vendors.elite.simulator.task import Thread


def _tool(thread: Thread, tcp: Any) -> Pose:
    return thread.arm.snapshot().tool if tcp is None else pose(tcp)


def _rotation(place: Pose) -> Pose:
    return Pose(orientation=place.orientation)


@offers()
def get_forward_kin(thread: Thread, q: Any = None, tcp: Any = None) -> list[float]:
    return as_list(thread.arm.fk(thread.arm.joints if q is None else numbers(q), _tool(thread, tcp)))


@offers()
def get_inverse_kin(thread: Thread, p: Any, qnear: Any = None, tcp: Any = None) -> list[float]:
    thread.runner.steps += _SOLVING
    near = thread.arm.joints if qnear is None else numbers(qnear)
    return list(thread.arm.ik(pose(p), near, _tool(thread, tcp)))


@offers()
def get_inverse_kin_has_solution(thread: Thread, p: Any, qnear: Any = None, tcp: Any = None) -> bool:
    try:
        get_inverse_kin(thread, p, qnear, tcp)
    except Unreachable:
        return False
    return True


@offers()
def get_all_inverse_kin(thread: Thread, p: Any, tcp: Any = None) -> list[list[float]]:
    thread.runner.steps += _SOLVING
    return [list(joints) for joints in thread.arm.model.ik_all(pose(p) @ _tool(thread, tcp).inverse())]


@offers()
def is_within_safety_limits(
    thread: Thread, p: Any = None, qNear: Any = None, ciPair: Any = None, q: Any = None
) -> bool:
    if q is None:
        return get_inverse_kin_has_solution(thread, p, qNear)
    try:
        check_limits(thread.arm.model, numbers(q))
    except Unreachable:
        return False
    return True


@offers()
def pose_add(_: Thread, p_1: Any, p_2: Any) -> list[float]:
    turned = _rotation(pose(p_1)) @ _rotation(pose(p_2))
    return [a + b for a, b in zip(p_1[:3], p_2[:3], strict=True)] + list(turned.rpy())


@offers()
def pose_sub(_: Thread, p_to: Any, p_from: Any) -> list[float]:
    turned = _rotation(pose(p_from)).inverse() @ _rotation(pose(p_to))
    return [a - b for a, b in zip(p_to[:3], p_from[:3], strict=True)] + list(turned.rpy())


@offers()
def pose_dist(_: Thread, p_from: Any, p_to: Any) -> float:
    """The manual's example fits only the plain distance between the six numbers."""
    return math.dist(numbers(p_from), numbers(p_to))


@offers()
def rpy2rotvec(_: Thread, rpy_vector: Any) -> list[float]:
    *axis, w = Pose.from_rpy(0.0, 0.0, 0.0, *numbers(rpy_vector, 3)).orientation
    sine = math.hypot(*axis)
    angle = math.copysign(2.0 * math.atan2(sine, abs(w)), w)
    return [value * angle / sine if sine else 0.0 for value in axis]


@offers()
def wrench_trans(_: Thread, T_from_to: Any, w_from: Any) -> list[float]:
    frame, wrench = pose(T_from_to), numbers(w_from)
    force = frame.rotate(wrench[:3])
    return [*force, *(np.cross(frame.position, force) + frame.rotate(wrench[3:])).tolist()]


#: The steps that solving inverse kinematics counts as, since it takes as long.
_SOLVING = 2000

offer("pose_trans", lambda _, p_from, p_from_to: as_list(pose(p_from) @ pose(p_from_to)))
offer("pose_inv", lambda _, p_from: as_list(pose(p_from).inverse()))
offer("point_dist", lambda _, p_from, p_to: pose(p_from).distance_to(pose(p_to)))
offer(
    "interpolate_pose",
    lambda _, p_from, p_to, alpha: as_list(pose(p_from).interpolate(pose(p_to), number(alpha))),
)
offer("rotvec2rpy", lambda _, rotation_vector: list(turn(numbers(rotation_vector, 3)).rpy()))
