"""A way to rest at a point on which the joints keep in step."""

from __future__ import annotations

import numpy as np

from robot_drivers.core.errors import MotionFailed
from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.profile import Profile
from robot_drivers.core.trajectory.setpoint import Setpoint
from robot_drivers.core.trajectory.spline import Array

#: The solver works in mrad, as it cannot resolve a crawl in rad.
_UNIT = 1e-3
#: The most of the jerk limit that motion across the line may take, and the times that it is tried in.
_ACROSS, _STRETCHES = 0.5, (1.0, 1.25, 1.6, 2.2, 3.0)
#: The quintics that start with a velocity of 1, and with an acceleration of 1, and rest at 0 a second later.
_QUINTICS = np.array(((0.0, 1.0, 0.0, -6.0, 8.0, -3.0), (0.0, 0.0, 0.5, -1.5, 1.5, -0.5)))
#: Indexed by derivative, quintic and power.
_DERIVATIVES = np.array(
    [_QUINTICS @ np.linalg.matrix_power(np.diag(np.arange(1.0, 6.0), -1), n) for n in range(4)]
)
_POWERS = np.arange(6)
_SHAPES = (_DERIVATIVES[1:] @ (np.linspace(0.0, 1.0, 17) ** _POWERS[:, None])).transpose(0, 2, 1)
#: A peak may lie between two of those samples.
_PEAK = 1.02


class Approach:
    """The quickest motion along the straight line in joint space, while any motion across it dies away.

    An arm that is on a smooth curve to the target stays near that. ``limits`` has a row each for velocity,
    acceleration and jerk. Raises MotionFailed if they do not allow it.
    """

    def __init__(self, start: Setpoint, target: Joints, limits: Array, fastest: float) -> None:
        self.state, self._target, self._time = start, target, 0.0
        self._origin, motion = np.array(start.positions), np.array((start.velocities, start.accelerations))
        way = target - self._origin
        if (length := float(np.linalg.norm(way))) < 1e-12:
            raise MotionFailed("the target is where the arm is")
        self._way = way = way / length
        velocity, acceleration = (along := motion @ way).tolist()
        across, shares = motion - along[:, None] * way, np.maximum(abs(way), 1e-9)
        self._line = line = Profile(Setpoint((0.0,), (velocity / _UNIT,), (acceleration / _UNIT,)), (), ())

        def plan(left: Array) -> None:
            most, hardest, sharpest = ((left / shares).min(axis=1) / _UNIT).tolist()
            if min(most, hardest) <= 0.0:
                raise MotionFailed("the motion across the line takes all that the limits allow")
            line.acceleration, line.jerk = (hardest,), (sharpest,)
            line.move_to((length / _UNIT,), (min(most, fastest / _UNIT),))

        plan(limits)
        for stretch in _STRETCHES:
            self._span = span = max(line.remaining, 1e-3) * stretch
            self._across = across * ((span,), (span**2,))
            needs = _PEAK * abs(_SHAPES @ self._across).max(axis=1) / ((span,), (span**2,), (span**3,))
            if (needs[2] <= _ACROSS * limits[2]).all():
                break
        else:
            raise MotionFailed("the arm moves across the line too fast")
        plan(limits - needs)
        # An arm that is already beyond its share needs time to get back to it.
        peak = velocity + acceleration * abs(acceleration) / (2.0 * line.jerk[0] * _UNIT)
        reached = np.outer((max(abs(velocity), abs(peak)), abs(acceleration)), shares) + needs[:2] / _PEAK
        if (reached > np.maximum(limits[:2], abs(motion)) * 1.0005).any():
            raise MotionFailed("the arm is too near its limits to turn")
        self.duration = max(span, line.remaining)

    @property
    def remaining(self) -> float:
        return max(0.0, self.duration - self._time)

    def samples(self, count: int) -> Array:
        """Positions at even times from the start, without the end."""
        times = np.arange(count) * (self.duration / count)
        along = np.array([self._line.at(time).positions for time in times.tolist()]) * _UNIT
        powers = np.minimum(times / self._span, 1.0)[:, None] ** _POWERS
        positions: Array = self._origin + along * self._way + powers @ _QUINTICS.T @ self._across
        return positions

    def at(self, time: float) -> Setpoint:
        if time >= self.duration:
            return Setpoint.at_rest(self._target)
        line, span = self._line.at(time), self._span
        rows = np.array((line.positions, line.velocities, line.accelerations)) * _UNIT * self._way
        if time < span:
            rows += _DERIVATIVES[:3] @ (time / span) ** _POWERS @ self._across / ((1.0,), (span,), (span**2,))
        rows[0] += self._origin
        return Setpoint(*map(tuple, rows.tolist()))

    def advance(self, dt: float) -> Setpoint:
        self._time += dt
        self.state = self.at(self._time)
        return self.state
