"""Rigid transforms, in metres and x, y, z, w quaternions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from transforms3d import euler, quaternions

Vector3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


def _xyzw(wxyz: NDArray[np.float64]) -> Quaternion:
    w, x, y, z = wxyz.tolist()
    return (x, y, z, w)


@dataclass(frozen=True, slots=True)
class Pose:
    """A frame's place in its parent. ``a @ b`` is ``b``, given in ``a``, seen from ``a``'s parent."""

    position: Vector3 = (0.0, 0.0, 0.0)
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    IDENTITY: ClassVar[Pose]

    @classmethod
    def from_rpy(cls, x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Pose:
        """From fixed-axis angles in radians, R = Rz(yaw) Ry(pitch) Rx(roll), as URDF and all four arms."""
        return cls((x, y, z), _xyzw(euler.euler2quat(roll, pitch, yaw)))

    @classmethod
    def from_matrix(cls, matrix: NDArray[np.float64]) -> Pose:
        """From a 4 x 4 homogeneous matrix."""
        x, y, z = matrix[:3, 3].tolist()
        return cls((x, y, z), _xyzw(quaternions.mat2quat(matrix[:3, :3])))

    def rpy(self) -> Vector3:
        """The inverse of ``from_rpy``."""
        rotation = self._rotation()
        roll, pitch, yaw = euler.mat2euler(rotation)
        if math.hypot(rotation[0, 0], rotation[1, 0]) < 1e-8:
            # At a pitch of 90 degrees the library takes roll and yaw from rounding noise.
            roll, yaw = math.atan2(-rotation[1, 2], rotation[1, 1]), 0.0
        return (roll, pitch, yaw)

    def matrix(self) -> NDArray[np.float64]:
        """As a 4 x 4 homogeneous matrix."""
        matrix = np.eye(4)
        matrix[:3, :3] = self._rotation()
        matrix[:3, 3] = self.position
        return matrix

    def rotate(self, vector: Sequence[float]) -> Vector3:
        """A direction given in this frame, in the parent's axes."""
        x, y, z = (self._rotation() @ vector).tolist()
        return (x, y, z)

    def __matmul__(self, other: Pose) -> Pose:
        x, y, z = self.position
        dx, dy, dz = self.rotate(other.position)
        return Pose((x + dx, y + dy, z + dz), _xyzw(quaternions.qmult(self._wxyz(), other._wxyz())))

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

    def _wxyz(self) -> Quaternion:
        x, y, z, w = self.orientation
        return (w, x, y, z)

    def _rotation(self) -> NDArray[np.float64]:
        rotation: NDArray[np.float64] = quaternions.quat2mat(self._wxyz())
        return rotation


Pose.IDENTITY = Pose()
