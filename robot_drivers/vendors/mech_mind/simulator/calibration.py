"""The server's side of command 701. It hands out points, and computes no calibration."""

from __future__ import annotations

import threading
from typing import Literal

from robot_drivers.core.errors import Unreachable
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints
from robot_drivers.vendors.mech_mind.simulator.runs import completed
from robot_drivers.vendors.mech_mind.simulator.scene import ScenePoint
from robot_drivers.vendors.mech_mind.simulator.wire import Refusal

Missed = Literal["point", "error_and_point", "error"]

# In the flange's frame, and for an arm that reports joints alone.
_STEPS = ((0.03, 0, 0, 0.1, 0, 0), (0, 0.03, -0.02, 0, 0.1, 0), (-0.03, -0.03, 0, 0, 0, 0.15))
_TURNS = ((0.05, 0, 0, 0, 0.1, 0), (0, 0, 0.05, 0.1, 0, 0), (-0.05, 0, 0, 0, 0, 0.15))


class Calibration:
    def __init__(self, operator_delay: float, missed: Missed) -> None:
        self._operator_delay, self._missed = operator_delay, missed
        #: The state, flange pose and joints of each request since the last start.
        self.reports: list[tuple[int, Pose | None, Joints | None]] = []
        self._left: list[ScenePoint] = []
        self._refused = False
        self._ended = threading.Event()

    def forget(self) -> None:
        self._ended.set()
        self.reports, self._left, self._ended = [], [], threading.Event()

    def wait_for_operator(self) -> None:
        self._ended.wait(self._operator_delay)

    def step(
        self, state: int, here: ScenePoint, points: list[ScenePoint], robot: ArmModel | None
    ) -> tuple[int, bool, ScenePoint]:
        """The status, whether it has finished, and the next point. The last is where the arm began."""
        if state not in (0, 1, 2) or (state and not self._left):
            raise Refusal(7001)
        if here.pose is None and here.joints is None:
            raise Refusal(7002)
        if state == 0:
            try:
                self._left = [*completed(points or _around(here), robot, here.joints), here]
            except Unreachable:
                raise Refusal(7003) from None
            self.reports = []
        self.reports.append((state, here.pose, here.joints))
        self._refused = state == 2 and self._missed == "error" and not self._refused
        if self._refused:
            raise Refusal(7004)
        point = self._left.pop(0)
        return 7004 if state == 2 and self._missed == "error_and_point" else 7101, not self._left, point


def _around(here: ScenePoint) -> list[ScenePoint]:
    if here.pose is not None:
        return [ScenePoint(here.pose @ Pose.from_rpy(*step)) for step in _STEPS]
    joints = here.joints or ()
    return [ScenePoint(joints=tuple(a + b for a, b in zip(joints, turn, strict=True))) for turn in _TURNS]
