"""Runs the parts of one trajectory in step, and brakes all arms if one fails or falls behind."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from control_msgs.action import FollowJointTrajectory

from robot_drivers.core.errors import Busy, MotionCancelled, MotionFailed, PathToleranceViolated, RobotError
from robot_drivers.ros.cell.member import Member, Run
from robot_drivers.ros.cell.parts import Part
from robot_drivers.ros.convert import duration_message, seconds
from robot_drivers.ros.node.action_server import FEEDBACK_PERIOD, Goal
from robot_drivers.ros.node.context import NodeContext

#: Seconds for which an arm stands in servo mode, waiting for its part. The others get half of it.
_HOLD = 20.0
#: A node rounds too, and must find no cause to slow its part further.
_MARGIN = 0.9995
#: How a node ends the goal that its part has replaced.
_REPLACED = "pre-empted"


class Execution:
    """Controllers take differing times to enter servo mode. So each arm first holds its place in that mode,
    and then its part takes over, stamped earlier by that arm's lag.
    """

    def __init__(self, context: NodeContext, goal: Goal, parts: Sequence[Part], arrived: float) -> None:
        self._context, self._goal, self._parts, self._arrived = context, goal, parts, arrived
        self._holds: list[Run] = []
        self._runs: list[Run] = []
        self._stops: dict[Member, int] = {}

    def run(self, start: float | None) -> str:
        """Returns what the result should say. However it ends, every goal that it sent has ended."""
        try:
            slowed = self._execute(start)
        except RobotError as error:
            raise self._brake(error) from None
        except BaseException:
            self._brake(MotionFailed("internal error"))
            raise
        notes = [f"{run.member.name}: {run.text}" for run in self._runs if run.text]
        return "; ".join(filter(None, (slowed, *notes)))

    def _execute(self, start: float | None) -> str:
        parts = self._parts
        planned = [part.trajectory() for part in parts]
        for part, check in zip(parts, self._check(planned), strict=True):
            if check.preempts:
                raise Busy(
                    f"{part.member.name}: a trajectory owns the arm; wait for it, cancel it or call stop"
                )

        now = time.monotonic()
        self._send(self._holds, [part.standing() for part in parts], [now + _HOLD] * len(parts))
        self._await(
            self._holds, lambda hold: hold.feedback.message, now + _HOLD / 2, "did not enter servo mode"
        )
        began, self._stops = time.monotonic(), {part.member: part.member.status.stops for part in parts}
        checks = self._check(planned)  # From here on, a stop ends an arm's hold.
        unpacking = time.monotonic() - began

        # Each node still applies its own speed scaling, so its part is slowed by the rest.
        rate, slowest = min(
            (min(check.speed_scaling, check.rate * (_MARGIN if check.rate < 1 else 1)), part.member.name)
            for part, check in zip(parts, checks, strict=True)
        )
        if rate <= 0.0:
            raise MotionFailed(f"the speed scaling of {slowest} is 0; raise it")
        scalings = [check.speed_scaling for check in checks]
        rates = [rate / scaling for scaling in scalings]
        slowed = [part.trajectory(own) for part, own in zip(parts, rates, strict=True)]
        lags = [check.lag for check in checks]
        first = time.monotonic() + 2 * unpacking + self._context.parameters["start_delay"]
        first = max(first, (start or 0.0) - max(lags))
        self._raise_failure()
        self._send(self._runs, slowed, [first + max(lags) - lag for lag in lags])
        self._await(
            self._holds, lambda hold: hold.done.is_set(), first, "got its part too late; raise start_delay"
        )
        ends = [seconds(part.points[-1].time_from_start) for part in slowed]
        self._supervise(first, rates, scalings, ends)
        cause = f"by the limits or the speed scaling of {slowest}"
        return f"slowed to {100 * rate:.1f} % of the planned speed, {cause}" if rate < 0.999 else ""

    def _check(self, trajectories: Sequence[Any]) -> list[Any]:
        checks = []
        for part, trajectory in zip(self._parts, trajectories, strict=True):
            self._raise_failure()
            checks.append(check := part.member.check(trajectory))
            stamp = seconds(check.last_stop)
            if stamp and self._context.clock.monotonic(stamp) > self._arrived:
                raise MotionCancelled(f"{part.member.name} was stopped before the trajectory started")
        return checks

    def _send(self, runs: list[Run], trajectories: Sequence[Any], stamps: Sequence[float]) -> None:
        for part, trajectory, stamp in zip(self._parts, trajectories, stamps, strict=True):
            trajectory.header.stamp = self._context.clock.message(stamp)
            runs.append(Run(part.member, part.goal(trajectory), self._goal.wake))

    def _await(
        self, runs: Sequence[Run], ready: Callable[[Run], object], deadline: float, problem: str
    ) -> None:
        while waiting := [run for run in runs if not ready(run)]:
            self._raise_failure()
            if (left := deadline - time.monotonic()) <= 0:
                raise MotionFailed(f"{waiting[0].member.name} {problem}")
            self._goal.sleep(min(left, FEEDBACK_PERIOD))

    def _supervise(
        self, start: float, rates: Sequence[float], scalings: Sequence[float], ends: Sequence[float]
    ) -> None:
        """Until every arm has arrived. A delay is how far an arm's trajectory is behind schedule."""
        parameters, delays, feedback_due = self._context.parameters, dict.fromkeys(self._runs, 0.0), 0.0
        now = listening_since = time.monotonic()
        while not all(run.done.is_set() for run in self._runs):
            self._raise_failure()
            before, now = now, time.monotonic()
            if now - before > parameters["silence_timeout"]:  # This node was held up, not the arms.
                listening_since = now
            for run, scaling, end in zip(self._runs, scalings, ends, strict=True):
                message, status = run.feedback.message, run.member.status
                if now < start and (status.paused or abs(min(status.speed_scaling, 1.0) - scaling) > 1e-3):
                    raise MotionFailed(
                        f"{run.member.name} was paused, or its speed changed, before the start"
                    )
                reached = seconds(message.desired.time_from_start) if message else -1.0
                if run.done.is_set() or (reached >= end and now > start):
                    continue
                silence = now - max(run.feedback.arrival, listening_since)
                if silence > parameters["silence_timeout"]:
                    raise MotionFailed(f"{run.member.name} gave no feedback for {silence:.2f} s")
                if message:
                    delays[run] = seconds(message.actual.time_from_start) - reached / scaling
            ahead, behind = min(delays, key=delays.__getitem__), max(delays, key=delays.__getitem__)
            if (gap := delays[behind] - delays[ahead]) > parameters["sync_tolerance"]:
                raise PathToleranceViolated(
                    f"{behind.member.name} fell {gap:.2f} s behind {ahead.member.name} (sync_tolerance "
                    f"{parameters['sync_tolerance']:g}): it was paused or slowed, or its node overloaded"
                )
            if now >= feedback_due:
                feedback_due = now + FEEDBACK_PERIOD
                self._publish_feedback(max(0.0, now - start), rates)
            self._goal.sleep()
        if failure := self._failure():
            raise failure

    def _publish_feedback(self, elapsed: float, rates: Sequence[float]) -> None:
        """`rates` are those at which the parts were cut from the plan."""
        if not all(messages := [run.feedback.message for run in self._runs]):
            return
        joined = FollowJointTrajectory.Feedback(
            header=min((m.header for m in messages), key=lambda h: seconds(h.stamp))
        )
        joined.joint_names = [name for message in messages for name in message.joint_names]
        for kind in ("desired", "actual", "error"):
            for field in ("positions", "velocities", "accelerations"):
                if all(rows := [getattr(getattr(message, kind), field) for message in messages]):
                    setattr(getattr(joined, kind), field, [value for row in rows for value in row])
        reached = min(
            seconds(message.desired.time_from_start) * rate
            for message, rate in zip(messages, rates, strict=True)
        )
        joined.desired.time_from_start = duration_message(reached)
        joined.actual.time_from_start = duration_message(elapsed)
        self._goal.publish_feedback(joined)

    def _failure(self) -> RobotError | None:
        """Of an arm. A hold may only end by its part taking over."""
        holds = [hold for hold in self._holds if not (self._runs and _REPLACED in str(hold.error))]
        errors = [run.error for run in (*holds, *self._runs) if run.error]
        # The goal of a stopped arm ends only once its controller has answered.
        stopped = (member for member, stops in self._stops.items() if member.status.stops > stops)
        errors += [MotionCancelled(f"{member.name}: the arm was stopped") for member in stopped]
        return next(iter(errors), None)

    def _raise_failure(self) -> None:
        if failure := self._failure():
            raise failure
        self._goal.raise_if_cancelled()

    def _brake(self, error: RobotError) -> RobotError:
        """Returns the error to report. An arm falls behind before it can say why, so its own goes first."""
        for run in (everything := (*self._runs, *self._holds)):
            run.cancel()
        for run in everything:
            run.done.wait()
        failure = self._failure()
        return error if failure is None or any(error is run.error for run in everything) else failure
