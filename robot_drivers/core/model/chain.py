"""Forward kinematics, Jacobian and local inverse kinematics of a serial chain of revolute joints.

These run in servo loops. They use plain floats because, for 3x3 matrices, numpy's cost per call is
several times that of the arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.pose import Pose, Vector3, quaternion_of, turn_between

_Frame = tuple[float, ...]  # the top three rows of a homogeneous matrix, row by row

_CONVERGED = 1e-10
# Controllers round their poses and model files round quarter turns, so a pose on the very edge of the
# workspace can be out of reach by a few micrometres. Metres and radians alike.
_CLOSE_ENOUGH = 2e-5
_MAX_ITERATIONS = 60
_MAX_STEP = 0.4  # rad per iteration: longer Newton steps leave the branch they started on
_MIN_DAMPING = 1e-12


@dataclass(frozen=True)
class Joint:
    """A revolute joint: its origin in the previous link, and the unit axis it turns about."""

    origin: Pose
    axis: Vector3 = (0.0, 0.0, 1.0)

    def transform(self, angle: float) -> Pose:
        """The pose of the link after this joint in the link before it."""
        x, y, z = self.axis
        sine = math.sin(angle / 2)
        return self.origin @ Pose((0.0, 0.0, 0.0), (x * sine, y * sine, z * sine, math.cos(angle / 2)))


class Chain:
    """Joints from the base outwards, then a fixed `tip`."""

    def __init__(self, joints: Sequence[Joint], tip: Pose) -> None:
        # Each joint's frame is turned so that its axis is z, which makes a joint's turn 12 products.
        fixed = []
        undo = np.eye(4)
        for joint in joints:
            align = _z_onto(joint.axis)
            fixed.append(_flat(undo @ joint.origin.matrix() @ align))
            undo = align.T
        self._first = fixed[0]
        self._following = (*fixed[1:], _flat(undo @ tip.matrix()))
        self._identity = np.eye(len(joints))

    def fk(self, angles: Sequence[float]) -> Pose:
        frame, _ = self.walk(angles)
        return Pose((frame[3], frame[7], frame[11]), quaternion_of(frame))

    def axes(self, angles: Sequence[float]) -> NDArray[np.float64]:
        """A row per joint, in the base frame: the axis' direction, then the joint's origin."""
        return np.array(self.walk(angles)[1])

    def jacobian(self, angles: Sequence[float]) -> NDArray[np.float64]:
        """The tip's linear (rows 0-2) and angular (rows 3-5) velocity in the base frame, per joint speed."""
        return np.array(jacobian_columns(*self.walk(angles))).T

    def solve(self, pose: Pose, start: Sequence[float]) -> tuple[float, ...] | None:
        """The solution that damped Newton steps reach from `start`, or None."""
        angles = [float(angle) for angle in start]
        frame, axes = self.walk(angles)
        error = _twist(frame, pose)
        size = math.hypot(*error)
        damping = _MIN_DAMPING
        for _ in range(_MAX_ITERATIONS):
            if size < _CONVERGED or damping > 1.0:
                break
            columns = np.array(jacobian_columns(frame, axes))
            step = np.linalg.solve(columns @ columns.T + damping * self._identity, columns @ error).tolist()
            scale = _MAX_STEP / max(_MAX_STEP, *map(abs, step))
            trial = [angle + scale * change for angle, change in zip(angles, step, strict=True)]
            trial_frame, trial_axes = self.walk(trial)
            trial_error = _twist(trial_frame, pose)
            trial_size = math.hypot(*trial_error)
            if trial_size < size:
                angles, frame, axes, error, size = trial, trial_frame, trial_axes, trial_error, trial_size
                damping = max(damping / 5, _MIN_DAMPING)
            else:
                damping = max(damping * 10, size * 1e-3)
        return tuple(angles) if size < _CLOSE_ENOUGH else None

    def walk(self, angles: Any, numbers: ModuleType = math) -> tuple[Any, list[Any]]:
        """The tip's frame, and the rows of `axes`. With numpy as `numbers`, each angle may be an array."""
        xx, xy, xz, x, yx, yy, yz, y, zx, zy, zz, z = self._first
        axes: list[tuple[float, ...]] = []
        for angle, (a, b, c, u, d, e, f, v, g, h, i, w) in zip(angles, self._following, strict=True):
            axes.append((xz, yz, zz, x, y, z))
            cos, sin = numbers.cos(angle), numbers.sin(angle)
            xx, xy = xx * cos + xy * sin, xy * cos - xx * sin
            yx, yy = yx * cos + yy * sin, yy * cos - yx * sin
            zx, zy = zx * cos + zy * sin, zy * cos - zx * sin
            x = x + xx * u + xy * v + xz * w
            y = y + yx * u + yy * v + yz * w
            z = z + zx * u + zy * v + zz * w
            xx, xy, xz = xx * a + xy * d + xz * g, xx * b + xy * e + xz * h, xx * c + xy * f + xz * i
            yx, yy, yz = yx * a + yy * d + yz * g, yx * b + yy * e + yz * h, yx * c + yy * f + yz * i
            zx, zy, zz = zx * a + zy * d + zz * g, zx * b + zy * e + zz * h, zx * c + zy * f + zz * i
        return (xx, xy, xz, x, yx, yy, yz, y, zx, zy, zz, z), axes


def _flat(matrix: NDArray[np.float64]) -> _Frame:
    return tuple(matrix[:3].ravel().tolist())


def _z_onto(axis: Vector3) -> NDArray[np.float64]:
    x = np.cross((0.0, 1.0, 0.0) if abs(axis[1]) < 0.9 else (1.0, 0.0, 0.0), axis)
    x /= np.linalg.norm(x)
    matrix = np.eye(4)
    matrix[:3, :3] = np.column_stack((x, np.cross(axis, x), axis))
    return matrix


def jacobian_columns(tip: Any, axes: list[Any]) -> list[tuple[Any, ...]]:
    """From the result of `Chain.walk`."""
    columns = []
    for a, b, c, x, y, z in axes:
        dx, dy, dz = tip[3] - x, tip[7] - y, tip[11] - z
        columns.append((b * dz - c * dy, c * dx - a * dz, a * dy - b * dx, a, b, c))
    return columns


def _twist(frame: _Frame, target: Pose) -> tuple[float, ...]:
    """The translation and the rotation vector, in the base frame, that take `frame` to `target`."""
    x, y, z = target.position
    return x - frame[3], y - frame[7], z - frame[11], *turn_between(quaternion_of(frame), target.orientation)
