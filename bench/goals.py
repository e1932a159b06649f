"""The trajectory that the benchmark runs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from numpy.typing import NDArray
from trajectory_msgs.msg import JointTrajectoryPoint

from bench.rig import Client
from robot_drivers.ros.convert import time_message

#: rad and seconds: all joints swing at up to 0.63 rad/s.
_SWING, _CYCLE = 0.2, 2.0
#: rad that they creep meanwhile, at 0.005 rad/s or less, so that no position comes twice.
_CREEP = 0.3


class Sweep:
    """From rest at `start`, for `seconds`, to rest."""

    def __init__(self, start: Sequence[float], seconds: float) -> None:
        self._start, self.seconds = np.array(start), seconds
        self._rate = math.tau * max(1, round(seconds / _CYCLE)) / seconds
        self._creep = _CREEP / max(seconds, 60.0)
        self._swing = _SWING * min(1.0, seconds / _CYCLE) ** 2

    def at(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        t = np.clip(times, 0.0, self.seconds)[:, None]
        swing = self._swing * (1.0 - np.cos(self._rate * t))
        return np.array(self._start + swing + self._creep * (t - np.sin(self._rate * t) / self._rate))

    def goal(self, names: Sequence[str], points: int, start_time: float = 0.0) -> Any:
        """With velocities and accelerations, as MoveIt sends."""
        times, step = np.linspace(0.0, self.seconds, points), 1e-4
        before, here, after = self.at(times - step), self.at(times), self.at(times + step)
        rows = (here, (after - before) / (2 * step), (after - 2 * here + before) / step**2)
        goal = FollowJointTrajectory.Goal()
        goal.trajectory.joint_names = list(names)
        goal.trajectory.header.stamp = time_message(round(start_time * 1e9))
        for at, position, velocity, acceleration in zip(times, *(row.tolist() for row in rows), strict=True):
            sec, nanosec = divmod(round(at * 1e9), 1_000_000_000)
            goal.trajectory.points.append(
                JointTrajectoryPoint(
                    positions=position,
                    velocities=velocity,
                    accelerations=acceleration,
                    time_from_start=Duration(sec=sec, nanosec=nanosec),
                )
            )
        return goal


def follower(client: Client) -> Any:
    return client.action(FollowJointTrajectory, "arm_controller/follow_joint_trajectory")


def require_success(client: Client, handle: Any) -> None:
    result = client.answer(handle.get_result_async()).result
    if result.error_code:
        raise RuntimeError(f"the trajectory failed: {result.error_string}")
