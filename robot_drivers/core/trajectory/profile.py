"""Jerk-limited motion towards a target that may change at any step."""

from __future__ import annotations

from collections.abc import Sequence

import ruckig

from robot_drivers.core.errors import MotionFailed
from robot_drivers.core.trajectory.setpoint import Setpoint

#: rad/s. The solver cannot resolve a lower speed limit.
SLOWEST = 5e-4
#: The solver now and then finds no answer for exact figures, and does for slightly lower limits.
_RETRIES = (1.0, 0.999, 0.99, 0.9)


class Profile:
    """Each axis takes its own shortest time, so none overshoots to wait for another."""

    def __init__(self, start: Setpoint, acceleration: Sequence[float], jerk: Sequence[float]) -> None:
        self.state = start
        self.acceleration, self.jerk = acceleration, jerk
        self._axes = len(start.positions)
        self._solver = ruckig.Ruckig(self._axes)
        self._request = ruckig.InputParameter(self._axes)
        self._request.synchronization = ruckig.Synchronization.No
        self._plan = ruckig.Trajectory(self._axes)
        self._time = self.duration = 0.0
        self._drift: Sequence[float] = ()

    @property
    def remaining(self) -> float:
        """Seconds until the target is reached."""
        return max(0.0, self.duration - self._time)

    def move_to(
        self, positions: Sequence[float], velocity: Sequence[float], drift: Sequence[float] = ()
    ) -> None:
        """Come to rest at ``positions``. An axis whose ``velocity`` limit is 0 brakes instead.

        With a ``drift``, which is within that limit, join a target that moves on from there at such speeds.
        """
        modes = ruckig.ControlInterface
        self._request.per_dof_control_interface = [modes.Position if v else modes.Velocity for v in velocity]
        self._request.target_position = positions
        self._request.target_velocity = [0.0] * self._axes
        rows = list(zip(velocity, drift or [0.0] * self._axes, strict=True))
        self._request.max_velocity = [(limit or 1.0) - speed for limit, speed in rows]
        self._request.min_velocity = [-(limit or 1.0) - speed for limit, speed in rows]
        self._solve(drift)

    def reach_velocity(self, velocities: Sequence[float]) -> None:
        self._request.per_dof_control_interface = [ruckig.ControlInterface.Velocity] * self._axes
        self._request.target_velocity = velocities
        self._solve()

    def brake(self) -> None:
        self.reach_velocity([0.0] * self._axes)

    def at(self, time: float) -> Setpoint:
        """The state ``time`` seconds after the target was set."""
        positions, velocities, accelerations = self._plan.at_time(time)[:3]
        if time >= self.duration:
            velocities, accelerations = self._request.target_velocity, [0.0] * self._axes
        if drift := self._drift:
            positions = [position + speed * time for position, speed in zip(positions, drift, strict=True)]
            velocities = [velocity + speed for velocity, speed in zip(velocities, drift, strict=True)]
        return Setpoint(tuple(positions), tuple(velocities), tuple(accelerations))

    def advance(self, dt: float) -> Setpoint:
        if self._time <= self.duration or self._drift:
            self._time += dt
            self.state = self.at(self._time)
        return self.state

    def _solve(self, drift: Sequence[float] = ()) -> None:
        request, velocities = self._request, self.state.velocities
        if drift:
            velocities = tuple([ours - speed for ours, speed in zip(velocities, drift, strict=True)])
        request.current_position = self.state.positions
        request.current_velocity = velocities
        request.current_acceleration = self.state.accelerations
        for share in _RETRIES:
            request.max_acceleration = [share * limit for limit in self.acceleration]
            request.max_jerk = [share * limit for limit in self.jerk]
            try:
                if self._solver.calculate(request, self._plan) == ruckig.Result.Working:
                    self._time, self.duration, self._drift = 0.0, self._plan.duration, drift
                    return
            except (ruckig.RuckigError, ValueError):  # The latter: it would last over two hours.
                continue
        raise MotionFailed(f"no motion within the limits was found from {self.state}")
