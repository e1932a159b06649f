"""Kinematics of the TCP for many rows of joint angles at once. A frame is a homogeneous matrix's top rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.model.chain import Chain, jacobian_columns
from robot_drivers.core.model.model import ArmModel
from robot_drivers.core.pose import Pose

_Array = NDArray[np.float64]

_ITERATIONS, _MAX_STEP, _DAMPING = 30, 0.2, 1e-12
#: m and rad. One more step from here reaches the rounding error.
_NEARLY = 1e-8


class Batch:
    def __init__(self, model: ArmModel, tool: Pose) -> None:
        self._chain = Chain(model.joints, model.tip @ tool)

    def frames(self, joints: _Array) -> _Array:
        return _as_frames(self._chain.walk(joints.T, np)[0])

    def jacobians(self, joints: _Array) -> tuple[_Array, _Array]:
        """The frames, and the Jacobians as `ArmModel.jacobian` has them."""
        tip, axes = self._chain.walk(joints.T, np)
        jacobians = np.empty((6, len(axes), len(joints)))
        for joint, column in enumerate(jacobian_columns(tip, axes)):
            for row, values in enumerate(column):
                jacobians[row, joint] = values
        return _as_frames(tip), np.ascontiguousarray(jacobians.transpose(2, 0, 1))

    def speeds(self, jacobians: _Array, twists: _Array) -> _Array:
        """The joint speeds that give these twists."""
        transposed = jacobians.transpose(0, 2, 1)
        square = transposed @ jacobians + _DAMPING * np.eye(jacobians.shape[2])
        return np.asarray(np.linalg.solve(square, transposed @ twists[:, :, None])[:, :, 0], float)

    def solve(self, frames: _Array, seeds: _Array) -> tuple[_Array, _Array, _Array]:
        """Newton steps from seeds that are close. Returns the joints, their Jacobians and their errors."""
        joints, jacobians = seeds.copy(), np.empty((len(seeds), 6, seeds.shape[1]))
        best, misses = seeds.copy(), np.full(len(seeds), np.inf)
        rows = np.arange(len(seeds))
        for _ in range(_ITERATIONS):
            reached, slopes = self.jacobians(joints[rows])
            miss = abs(reached - frames[rows]).max(axis=(1, 2))
            going, nearer = misses[rows] > _NEARLY, miss < misses[rows]
            better = rows[nearer]
            best[better], jacobians[better], misses[better] = joints[better], slopes[nearer], miss[nearer]
            if not len(rows := rows[going]):
                break
            steps = self.speeds(slopes[going], twists_between(reached[going], frames[rows]))
            joints[rows] += steps * (_MAX_STEP / np.maximum(abs(steps).max(axis=1), _MAX_STEP))[:, None]
        return best, jacobians, misses


def frames_of(poses: Sequence[Pose]) -> _Array:
    return np.array([pose.matrix()[:3] for pose in poses])


def twists_between(frames: _Array, targets: _Array) -> _Array:
    """The shifts, and the turns if they are small, in the base's axes."""
    turn = targets[:, :, :3] @ frames[:, :, :3].transpose(0, 2, 1)
    spin = (turn[:, (2, 0, 1), (1, 2, 0)] - turn[:, (1, 2, 0), (2, 0, 1)]) / 2
    return np.hstack((targets[:, :, 3] - frames[:, :, 3], spin))


def turned(frames: _Array, turns: _Array) -> _Array:
    """Each frame turned on the spot by a rotation vector in the base's axes."""
    cross = np.zeros((len(turns), 3, 3))
    cross[:, (2, 0, 1), (1, 2, 0)], cross[:, (1, 2, 0), (2, 0, 1)] = turns, -turns
    half_turns = np.linalg.norm(turns, axis=1)[:, None, None] / np.pi
    change = np.sinc(half_turns) * cross + np.sinc(half_turns / 2) ** 2 / 2 * (cross @ cross)
    return np.dstack((frames[:, :, :3] + change @ frames[:, :, :3], frames[:, :, 3]))


def _as_frames(entries: Sequence[_Array]) -> _Array:
    return np.stack(entries, axis=1).reshape(-1, 3, 4)
