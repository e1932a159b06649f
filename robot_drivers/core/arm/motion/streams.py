"""Starts streamed motion. Trajectories pre-empt one another, and live input joins its stream."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable

from robot_drivers.core.adapter import Capability
from robot_drivers.core.arm.motion.handle import Motion, finish
from robot_drivers.core.arm.motion.ownership import Ownership
from robot_drivers.core.arm.motion.servo import ServoJob, ServoTask
from robot_drivers.core.errors import NotReady, Preempted
from robot_drivers.core.state import ArmState
from robot_drivers.core.trajectory.follower import TrajectoryFollower
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.setpoint import ServoContext, Setpoint
from robot_drivers.core.trajectory.stream import StreamFollower
from robot_drivers.core.trajectory.tolerances import Tolerances

TRAJECTORY = "follow_joint_trajectory"
_STREAM = "a servo stream"
#: A stream that was stopped starts again only after its source has been silent for this many seconds.
_SILENCE = 0.5


class StopLatch:
    """Keeps a source that sends in a loop from overriding a stop: it is refused until it has been silent."""

    def __init__(self, servo_timeout: float) -> None:
        self._silence = max(_SILENCE, servo_timeout)
        self._last_input = -math.inf
        self._stops: int | None = None
        self._tripped_by: Motion | None = None

    @property
    def looping(self) -> bool:
        """Whether the source has sent more than once since its last silence."""
        return self._stops is not None

    def note_input(self, stops: int) -> None:
        """Raises NotReady if the source is refused. ``stops`` is the count of stops so far."""
        now = time.monotonic()
        after_silence, self._last_input = now - self._last_input >= self._silence, now
        if after_silence:
            self._stops = self._tripped_by = None
            return
        motion = self._tripped_by
        # A motion that succeeded after all does not count. ``done`` is read first, as it is set last.
        tripped = motion and (not motion.done or motion.error or motion.cancel_requested)
        if tripped or self._stops not in (None, stops):
            cause = f" ({motion.error})" if motion and motion.error else ""
            raise NotReady(f"the stream was stopped{cause}; send nothing for {self._silence:g} s to restart")
        self._stops = stops

    def trip(self, motion: Motion) -> None:
        """Refuse the source as after a stop, because ``motion`` has failed or is ending."""
        self._tripped_by = motion


class Streams:
    """Starts servo jobs, and passes live input to the running one."""

    def __init__(self, ownership: Ownership) -> None:
        self._ownership, self._session = ownership, ownership.session
        self._stream: tuple[Motion, StreamFollower] | None = None
        self._latch = StopLatch(self._session.settings.servo_timeout)

    def context(self) -> ServoContext:
        session = self._session
        adapter, limits, lag = session.adapter, session.limits, session.settings.servo_lag
        velocity = tuple(min(limit, adapter.servo_speed_limit) for limit in limits.velocity)
        return ServoContext(
            dataclasses.replace(limits, velocity=velocity),
            adapter.servo_period,
            adapter.servo_lag if lag < 0.0 else lag,
            session.joint_names,
        )

    def current(self) -> Setpoint:
        """Where the arm is being told to be."""
        owner = self._ownership.owner
        setpoint = owner.motion.setpoint if isinstance(owner, ServoJob) else None
        return setpoint or Setpoint.at_rest(self._session.feedback.state.joints)

    def check_ready(self, kind: str) -> None:
        """Refuse early, before long planning, what ``follow`` would refuse."""
        self._session.require(kind, Capability.SERVO)
        if not self._running(kind) and (refusal := self._ownership.refusal()):
            raise refusal

    def follow(
        self,
        kind: str,
        trajectory: Trajectory,
        tolerances: Tolerances | None,
        stops: int,
        verify: Callable[[ArmState], None] | None = None,
    ) -> Motion:
        self._session.require(kind, Capability.SERVO)
        if self._ownership.owner:  # "Busy" is a clearer refusal than "the first point is too far".
            self.check_ready(kind)
        follower = TrajectoryFollower(
            trajectory, tolerances, self.context(), self.current(), time.monotonic()
        )
        with self._ownership.admit(stops):
            return self._start(ServoTask(Motion(kind), follower, verify))

    def feed(self, give: Callable[[StreamFollower, float], bool]) -> Motion:
        """Pass one input to the running stream, or start a stream with it. It never waits."""
        with self._ownership.lock:
            if self._stream and self._was_stopped(self._stream[0]):
                self._latch.trip(self._stream[0])
                self._stream = None
            self._latch.note_input(self._ownership.stops)
            now = time.monotonic()
            if self._stream:
                motion, follower = self._stream
                if not motion.done and give(follower, now):
                    return motion
                self._stream = None
            self.check_ready(_STREAM)
            follower = StreamFollower(self.context(), self._session.settings.servo_timeout, self.current())
            give(follower, now)
            motion = self._start(ServoTask(Motion(_STREAM), follower))
            self._stream = (motion, follower)
            return motion

    def _was_stopped(self, motion: Motion) -> bool:
        stopped = motion.error is not None if motion.done else not self._running(_STREAM)
        return stopped or motion.cancel_requested

    def _running(self, kind: str) -> ServoJob | None:
        """The job that a new motion of this kind may take over."""
        job = self._ownership.owner
        if not (isinstance(job, ServoJob) and job.kind == kind and job.can_hand_over):
            return None
        return job if kind in (TRAJECTORY, _STREAM) else None

    def _start(self, task: ServoTask) -> Motion:
        with self._ownership.lock:
            job = self._running(task.motion.kind)
            if job is None:
                self._ownership.acquire(ServoJob(self._ownership, self.context(), task))
            elif self._ownership.paused:
                raise NotReady("the arm is paused; call resume or stop")
            elif dropped := job.hand_over(task):
                finish(dropped.motion, Preempted(f"{dropped.motion.kind} was pre-empted by a newer one"))
        return task.motion
