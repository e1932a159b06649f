"""One move of a sequence, from rest to rest: a path through joint space, and its timing."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import JointLimits, Joints
from robot_drivers.core.trajectory.points import LONGEST
from robot_drivers.core.trajectory.profile import Profile
from robot_drivers.core.trajectory.setpoint import Setpoint
from robot_drivers.core.trajectory.spline import Array, Spline

#: Metres that a radian of turning counts as, so that a speed in m/s also limits a turn on the spot.
_TURN_RADIUS = 0.2
#: Metres between the solved poses of a line, at first. It is halved until the line is straight.
_SPACING = 0.01
_HALVINGS = 5
#: Metres and radians by which a line may be off, halfway between two solved poses.
_STRAIGHT = 3e-5
#: The share of the acceleration limit that a path's curvature in joint space may take.
_CURVATURE_SHARE = 0.5


@dataclass(frozen=True)
class Tool:
    """Kinematics of the TCP."""

    model: ArmModel
    offset: Pose

    def pose(self, joints: Joints | Array) -> Pose:
        return self.model.fk([float(angle) for angle in joints]) @ self.offset

    def flange(self, pose: Pose) -> Pose:
        return pose @ self.offset.inverse()


def line_length(start: Pose, end: Pose) -> float:
    return max(start.distance_to(end), _TURN_RADIUS * start.angle_to(end))


def joint_path(start: Joints, end: Joints) -> Spline:
    """Paths run from 0 to 1."""
    zeros = np.zeros((2, len(start)))
    return Spline(np.array([0.0, 1.0]), np.array([start, end]), zeros, zeros, np.zeros(2, dtype=int))


def line_path(start: Joints, end: Pose, tool: Tool) -> Spline:
    """The joints along the TCP's straight line, on the branch of ``start``."""
    origin = tool.pose(start)
    steps = max(4, math.ceil(line_length(origin, end) / _SPACING))
    for _ in range(_HALVINGS + 1):
        shares = np.linspace(0.0, 1.0, steps + 1)
        solved = [start]
        for share in shares[1:].tolist():
            solved.append(tool.model.ik_step(tool.flange(origin.interpolate(end, share)), solved[-1]))
        positions = np.array(solved)
        slopes = np.gradient(positions, shares, axis=0, edge_order=2)
        bends = np.gradient(slopes, shares, axis=0, edge_order=2)
        path = Spline(shares, positions, slopes, bends, np.full(steps + 1, 2))
        middles = shares[1:] - 0.5 / steps
        pairs = (
            (tool.pose(joints), origin.interpolate(end, share))
            for joints, share in zip(path.at(middles), middles.tolist(), strict=True)
        )
        if all(max(got.distance_to(wanted), got.angle_to(wanted)) < _STRAIGHT for got, wanted in pairs):
            return path
        steps *= 2
    raise Unreachable("the straight line passes through a singularity; use a joint move there")


class Leg:
    """``speed`` and ``acceleration`` are in whole paths a second, and are lowered to the joints' limits."""

    def __init__(
        self, path: Spline, limits: JointLimits, speed: float = math.inf, acceleration: float = math.inf
    ) -> None:
        self.path = path
        shares = np.linspace(0.0, 1.0, 4 * len(path.times) - 3)
        slope, bend = (abs(path.at(shares, derivative)) + 1e-12 for derivative in (1, 2))
        most = np.array(limits.acceleration)
        speed = min(speed, (limits.velocity / slope).min(), np.sqrt(_CURVATURE_SHARE * most / bend).min())
        acceleration = min(acceleration, ((most - bend * speed**2) / slope).min())
        jerk = (limits.jerk / slope).min()
        # The solver needs figures of an ordinary size, so it plans the distance of the busiest joint.
        self._length = length = float(slope.max())
        if speed * LONGEST < 1.0 or acceleration * LONGEST**2 < 4.0:
            raise InvalidRequest(f"the move would take more than {LONGEST:g} s; raise its speed")
        self._profile = Profile(Setpoint.at_rest((0.0,)), (acceleration * length,), (jerk * length,))
        self._profile.move_to((length,), (speed * length,))
        self.duration = self._profile.remaining
        #: Seconds that it takes to speed up, and to slow down.
        self.ramp = min(self.duration / 2, self.duration - 1.0 / speed)

    def at(self, times: Array) -> Array:
        """Positions, velocities and accelerations, each with a row per time. At rest outside the leg."""
        states = [self._profile.at(time) for time in np.clip(times, 0.0, self.duration).tolist()]
        table = np.array([s.positions + s.velocities + s.accelerations for s in states]) / self._length
        shares, speed, acceleration = table[:, 0], table[:, 1:2], table[:, 2:]
        positions, slope, bend = (self.path.at(shares, derivative) for derivative in range(3))
        return np.array((positions, slope * speed, slope * acceleration + bend * speed**2))
