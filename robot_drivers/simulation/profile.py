"""Jerk-limited profiles as functions of time."""

from __future__ import annotations

from collections.abc import Sequence

import ruckig

from robot_drivers.core.errors import MotionFailed

#: Positions, velocities and accelerations.
State = tuple[list[float], list[float], list[float]]


class Profile:
    """From ``state`` at time ``start``: to rest at ``goal`` within ``speed``, or else to ``speed`` itself."""

    def __init__(
        self,
        start: float,
        state: State,
        speed: Sequence[float],
        acceleration: Sequence[float],
        jerk: Sequence[float],
        goal: Sequence[float] | None = None,
    ) -> None:
        axes = len(speed)
        wanted = ruckig.InputParameter(axes)
        wanted.current_position, wanted.current_velocity, wanted.current_acceleration = state
        wanted.max_acceleration, wanted.max_jerk = list(acceleration), list(jerk)
        if goal is None:
            wanted.control_interface = ruckig.ControlInterface.Velocity
            wanted.synchronization = ruckig.Synchronization.Phase
            wanted.target_velocity = list(speed)
        else:
            wanted.max_velocity, wanted.target_position = list(speed), list(goal)
        self._trajectory = ruckig.Trajectory(axes)
        try:
            result = ruckig.Ruckig(axes).calculate(wanted, self._trajectory)
        except ruckig.RuckigError as error:
            result = error
        if result not in (ruckig.Result.Working, ruckig.Result.Finished):
            raise MotionFailed(f"no motion profile fits the speed and acceleration: {result}")
        self._start = start
        self.end: float = start + self._trajectory.duration

    def at(self, time: float) -> State:
        """After ``end`` it goes on at its last speed."""
        state: State = self._trajectory.at_time(max(time - self._start, 0.0))
        return state
