"""Millimetres and degrees, to and from SI, for the controllers that use them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from robot_drivers.core.pose import Pose

Six = tuple[float, float, float, float, float, float]

RADIANS = math.pi / 180.0


def to_pose(x: float, y: float, z: float, rx: float, ry: float, rz: float) -> Pose:
    return Pose.from_rpy(x / 1000.0, y / 1000.0, z / 1000.0, rx * RADIANS, ry * RADIANS, rz * RADIANS)


def from_pose(pose: Pose) -> Six:
    x, y, z = pose.position
    rx, ry, rz = map(math.degrees, pose.rpy())
    return (x * 1000.0, y * 1000.0, z * 1000.0, rx, ry, rz)


def from_joints(joints: Sequence[float]) -> Six:
    j1, j2, j3, j4, j5, j6 = map(math.degrees, joints)
    return (j1, j2, j3, j4, j5, j6)
