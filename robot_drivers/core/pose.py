"""Rigid transforms, in metres and x, y, z, w quaternions.

They are written out in plain floats because they run for every frame, and because importing transforms3d
adds 7 MB to a node. The tests hold them equal to that library.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, sin
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Vector3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
#: Six joint values; a pose as x, y, z, rx, ry, rz with R = Rz Ry Rx; or a force and a torque.
Six = tuple[float, float, float, float, float, float]


@dataclass(frozen=True, slots=True)
class Pose:
    """A frame's place in its parent. ``a @ b`` is ``b``, given in ``a``, seen from ``a``'s parent."""

    position: Vector3 = (0.0, 0.0, 0.0)
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    IDENTITY: ClassVar[Pose]

    @classmethod
    def from_rpy(cls, x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Pose:
        """From fixed-axis angles in radians, R = Rz(yaw) Ry(pitch) Rx(roll), as URDF and all four arms."""
        roll, pitch, yaw = roll / 2.0, pitch / 2.0, yaw / 2.0
        sx, cx, sy, cy, sz, cz = sin(roll), cos(roll), sin(pitch), cos(pitch), sin(yaw), cos(yaw)
        cc, cs, sc, ss = cx * cz, cx * sz, sx * cz, sx * sz
        return cls((x, y, z), (cy * sc - sy * cs, cy * ss + sy * cc, cy * cs - sy * sc, cy * cc + sy * ss))

    @classmethod
    def from_matrix(cls, matrix: NDArray[np.float64]) -> Pose:
        """From a 4 x 4 homogeneous matrix."""
        rows = matrix[:3].ravel().tolist()
        return cls((rows[3], rows[7], rows[11]), quaternion_of(rows))

    def rpy(self) -> Vector3:
        """The inverse of ``from_rpy``."""
        (xx, _, _), (yx, yy, yz), (zx, zy, zz) = self._rotation()
        level = math.hypot(xx, yx)
        if level < 1e-8:  # At a pitch of 90 degrees, roll and yaw are one turn.
            return (math.atan2(-yz, yy), math.atan2(-zx, level), 0.0)
        return (math.atan2(zy, zz), math.atan2(-zx, level), math.atan2(yx, xx))

    def matrix(self) -> NDArray[np.float64]:
        """As a 4 x 4 homogeneous matrix."""
        matrix = np.eye(4)
        matrix[:3, :3] = self._rotation()
        matrix[:3, 3] = self.position
        return matrix

    def rotate(self, vector: Sequence[float]) -> Vector3:
        """A direction given in this frame, in the parent's axes."""
        x, y, z = map(float, vector)
        (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = self._rotation()
        return (xx * x + xy * y + xz * z, yx * x + yy * y + yz * z, zx * x + zy * y + zz * z)

    def __matmul__(self, other: Pose) -> Pose:
        x, y, z = self.position
        dx, dy, dz = self.rotate(other.position)
        return Pose((x + dx, y + dy, z + dz), product(self.orientation, other.orientation))

    def inverse(self) -> Pose:
        x, y, z, w = self.orientation
        back = Pose(orientation=(-x, -y, -z, w))
        return Pose(back.rotate([-value for value in self.position]), back.orientation)

    def distance_to(self, other: Pose) -> float:
        return math.dist(self.position, other.position)

    def angle_to(self, other: Pose) -> float:
        """The smallest turn between the two orientations, 0 to pi."""
        ours, theirs = self.orientation, self._same_sign(other)
        return 4.0 * math.atan2(math.dist(ours, theirs), math.dist(ours, [-value for value in theirs]))

    def interpolate(self, other: Pose, fraction: float) -> Pose:
        """Along the straight line to ``other``, turning steadily the short way."""
        half = self.angle_to(other) / 2.0
        ours, theirs = 1.0 - fraction, fraction
        if half > 1e-9:
            ours, theirs = math.sin(ours * half) / math.sin(half), math.sin(theirs * half) / math.sin(half)
        x, y, z = (a + (b - a) * fraction for a, b in zip(self.position, other.position, strict=True))
        pairs = zip(self.orientation, self._same_sign(other), strict=True)
        qx, qy, qz, qw = (ours * a + theirs * b for a, b in pairs)
        return Pose((x, y, z), (qx, qy, qz, qw))

    def _same_sign(self, other: Pose) -> Quaternion:
        x, y, z, w = other.orientation
        dot = sum(a * b for a, b in zip(self.orientation, other.orientation, strict=True))
        return (x, y, z, w) if dot >= 0.0 else (-x, -y, -z, -w)

    def _rotation(self) -> tuple[Vector3, Vector3, Vector3]:
        x, y, z, w = self.orientation
        twice = 2.0 / (w * w + x * x + y * y + z * z or 1.0)
        a, b, c = x * twice, y * twice, z * twice
        return (
            (1.0 - (y * b + z * c), x * b - w * c, x * c + w * b),
            (x * b + w * c, 1.0 - (x * a + z * c), y * c - w * a),
            (x * c - w * b, y * c + w * a, 1.0 - (x * a + y * b)),
        )


def quaternion_of(rows: Sequence[float]) -> Quaternion:
    """The rotation in the top three rows of a homogeneous matrix, given row by row.

    Shepperd's method starts from a large component, and so is exact at half turns too.
    """
    xx, xy, xz, _, yx, yy, yz, _, zx, zy, zz, _ = rows
    if xx + yy + zz > 0:
        x, y, z, w = zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz
    elif xx >= yy and xx >= zz:
        x, y, z, w = 1 + xx - yy - zz, xy + yx, xz + zx, zy - yz
    elif yy >= zz:
        x, y, z, w = xy + yx, 1 + yy - xx - zz, yz + zy, xz - zx
    else:
        x, y, z, w = xz + zx, yz + zy, 1 + zz - xx - yy, yx - xy
    norm = math.copysign(math.hypot(x, y, z, w), w)
    return x / norm, y / norm, z / norm, w / norm


def turn_between(start: Quaternion, end: Quaternion) -> Vector3:
    """The short way from one orientation to the other, as a rotation vector in the parent's axes."""
    x, y, z, w = product(end, (-start[0], -start[1], -start[2], start[3]))
    sine = math.hypot(x, y, z)
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return x * scale, y * scale, z * scale


def product(first: Quaternion, second: Quaternion) -> Quaternion:
    """The turn ``second``, made in the axes that ``first`` leads to."""
    (a, b, c, d), (x, y, z, w) = first, second
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


Pose.IDENTITY = Pose()
