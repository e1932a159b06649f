"""Between the wire's millimetres and degrees, and metres, radians and quaternions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from transforms3d import euler

from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints

#: The names of the vision software and of transforms3d: static or rotating axes, in the wire's order.
Euler = Literal["sxyz", "rzyx", "rzyz", "rxyz"]


def pose_from_wire(values: Sequence[float], convention: Euler) -> Pose:
    x, y, z, *angles = values
    w, qx, qy, qz = euler.euler2quat(*map(math.radians, angles), axes=convention).tolist()
    return Pose((x / 1000.0, y / 1000.0, z / 1000.0), (qx, qy, qz, w))


def pose_to_wire(pose: Pose, convention: Euler) -> tuple[float, ...]:
    exact = pose.matrix()[:3, :3]
    # In gimbal lock, as with a tool that points straight down in rzyz, rounding noise would pick the angles.
    cleaned = np.where(abs(exact) < 1e-7, 0.0, exact)
    angles = min(
        (euler.mat2euler(matrix, convention) for matrix in (cleaned, exact)),
        key=lambda angles: round(float(abs(euler.euler2mat(*angles, convention) - exact).max()), 9),
    )
    return (*(1000.0 * value for value in pose.position), *map(math.degrees, angles))


def joints_from_wire(values: Sequence[float]) -> Joints:
    """Never wrapped: 240 degrees and -120 are different places for a cable."""
    return tuple(map(math.radians, values))


def joints_to_wire(joints: Sequence[float]) -> tuple[float, ...]:
    return tuple(map(math.degrees, joints))
