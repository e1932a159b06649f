"""Between the controllers' numbers and the core's values: millimetres, degrees, poses and wrenches."""

from __future__ import annotations

import math
from collections.abc import Sequence

from robot_drivers.core.pose import Pose, Quaternion, Six, Vector3
from robot_drivers.core.state import Wrench

RADIANS = math.pi / 180.0


def to_pose(x: float, y: float, z: float, rx: float, ry: float, rz: float) -> Pose:
    """From millimetres and degrees. ``from_pose`` and ``from_joints`` convert to them."""
    return Pose.from_rpy(x / 1000.0, y / 1000.0, z / 1000.0, rx * RADIANS, ry * RADIANS, rz * RADIANS)


def from_pose(pose: Pose) -> Six:
    x, y, z = pose.position
    rx, ry, rz = map(math.degrees, pose.rpy())
    return (x * 1000.0, y * 1000.0, z * 1000.0, rx, ry, rz)


def from_joints(joints: Sequence[float]) -> Six:
    j1, j2, j3, j4, j5, j6 = map(math.degrees, joints)
    return (j1, j2, j3, j4, j5, j6)


def xyz_rpy(pose: Pose) -> Six:
    """The inverse of ``Pose.from_rpy``, in metres and radians."""
    return (*pose.position, *pose.rpy())


def wrench_at(frame: Pose, values: Sequence[float]) -> Wrench:
    """A force and a torque that are given in the parent of ``frame``, at its origin and in its axes."""
    fx, fy, fz, tx, ty, tz = values
    (x, y, z), turn = frame.position, frame.orientation
    torque = _into(turn, tx - y * fz + z * fy, ty - z * fx + x * fz, tz - x * fy + y * fx)
    return Wrench(_into(turn, fx, fy, fz), torque)


def _into(frame: Quaternion, x: float, y: float, z: float) -> Vector3:
    """A vector, from the parent's axes into the frame's. ``Pose.rotate`` is too slow for every frame."""
    a, b, c, w = frame
    u, v, t = 2.0 * (c * y - b * z), 2.0 * (a * z - c * x), 2.0 * (b * x - a * y)
    return (x + w * u + c * v - b * t, y + w * v + a * t - c * u, z + w * t + b * u - a * v)
