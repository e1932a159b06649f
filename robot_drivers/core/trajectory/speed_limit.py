"""How fast joint motion carries the TCP, for ``tcp_speed_limit``."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.model import ArmModel
from robot_drivers.core.model.batch import Batch
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.spline import Spline, evaluate

#: A peak may lie between two samples.
_MARGIN = 1.01
#: A segment is sampled this often, in rad, and at least eight times.
_RESOLUTION = 0.02
_MOST_SAMPLES = 256


@dataclass(frozen=True)
class TcpSpeed:
    """``limit`` gives m/s, or 0 for none, and may change at any time. ``tool`` is asked only under one."""

    model: ArmModel
    tool: Callable[[], Pose]
    limit: Callable[[], float]

    def speed(self, joints: Sequence[float], velocities: Sequence[float]) -> float:
        lever = np.subtract((flange := self.model.fk(joints)).position, (flange @ self.tool()).position)
        vx, vy, vz, wx, wy, wz = (self.model.jacobian(joints) @ np.array(velocities)).tolist()
        x, y, z = lever.tolist()
        return math.hypot(vx - wy * z + wz * y, vy - wz * x + wx * z, vz - wx * y + wy * x)

    def peak(self, spline: Spline) -> float:
        """The highest speed along it."""
        peak, batch = 0.0, Batch(self.model, self.tool())
        for segments in spline.chunks():
            travel = abs(spline.positions[segments + 1] - spline.positions[segments]).max()
            fractions = np.linspace(0.0, 1.0, min(max(9, math.ceil(travel / _RESOLUTION)), _MOST_SAMPLES))
            coefficients, spans = spline.coefficients(segments), np.diff(spline.times)[segments, None]
            positions, slopes = (evaluate(coefficients, fractions[:, None, None], order) for order in (0, 1))
            count = positions.shape[-1]
            jacobians = batch.jacobians(positions.reshape(-1, count))[1]
            velocities = jacobians[:, :3] @ (slopes / spans).reshape(-1, count, 1)
            peak = max(peak, float(np.linalg.norm(velocities, axis=1).max()))
        return peak * _MARGIN

    def along(self, start: Sequence[float], way: Sequence[float], fastest: Joints, limit: float) -> Joints:
        """Joint speeds, each within ``fastest``, that keep to the direction ``way`` and to ``limit``."""
        rate = min((most / abs(part) for most, part in zip(fastest, way, strict=True) if part), default=0.0)
        if (speed := self.speed(start, way) * rate) > limit:
            rate *= limit / speed
        return tuple(abs(part) * rate for part in way)
