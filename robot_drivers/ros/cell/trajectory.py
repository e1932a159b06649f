"""The cell's FollowJointTrajectory action: one goal at a time, and none from before a stop."""

import math
import threading
import time
from collections.abc import Callable, Sequence

from control_msgs.action import FollowJointTrajectory

from robot_drivers.core.errors import Busy
from robot_drivers.core.link.worker import BACKLOG_TIME, LOSSY_STALL
from robot_drivers.core.trajectory.entry import elapsed_since
from robot_drivers.ros.cell.execution import Execution
from robot_drivers.ros.cell.member import Member
from robot_drivers.ros.cell.parts import divide
from robot_drivers.ros.convert import seconds
from robot_drivers.ros.node import outcome
from robot_drivers.ros.node.action_server import Goal
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.ros.node.intake import RESEND_TIME
from robot_drivers.ros.topics import CELL_TRAJECTORY

#: Seconds between the executor's beats, and the gap in them that is a stall.
_BEAT, _STALL = 0.1, 0.3


def offer(context: NodeContext, members: Sequence[Member]) -> None:
    stalls, turn = _Stalls(context.logger.warning), threading.Event()
    running: Goal | None = None

    def follow(goal: Goal) -> None:
        nonlocal running
        arrived = stalls.earliest(goal.arrived)
        parts, trajectory = divide(goal.request, members), goal.request.trajectory
        stamp = seconds(trajectory.header.stamp)
        start = context.clock.monotonic(stamp) if stamp else None
        if trajectory.points:
            elapsed_since(start, goal.arrived, seconds(trajectory.points[-1].time_from_start), 0.5)
        # After a cancel, MoveIt sends the next goal without waiting for the arms to stand.
        if (other := running) and not other.cancelled.is_set():
            raise Busy("another trajectory of the cell is running; wait for it or cancel it")
        while not turn.wait(_BEAT):
            goal.raise_if_cancelled()
        turn.clear()
        running = goal
        goal.leave_queue()
        try:
            goal.result.error_string = Execution(context, goal, parts, arrived).run(start)
        finally:
            running = None
            turn.set()

    turn.set()
    context.every(_BEAT, stalls.beat)
    context.action(FollowJointTrajectory, CELL_TRAJECTORY, follow, outcome.report_trajectory, queue="cell")


class _Stalls:
    """A goal that is taken after the executor was held up may have been sent when that began."""

    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn, self._last = warn, time.monotonic()
        self._began = self._doubt_until = -math.inf

    def beat(self) -> None:
        now, last = time.monotonic(), self._last
        if (stall := now - last) > _STALL:
            self._began = last if last > self._doubt_until else self._began
            lossy = stall > LOSSY_STALL
            self._doubt_until = max(self._doubt_until, now + (RESEND_TIME if lossy else BACKLOG_TIME))
            if lossy:
                self._warn(
                    f"held up for {stall:.1f} s; goals in the next {RESEND_TIME:g} s count as older than "
                    "any stop since"
                )
        self._last = now

    def earliest(self, taken: float) -> float:
        self.beat()
        return min(taken, self._began) if taken < self._doubt_until else taken
