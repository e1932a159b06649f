"""Starts streamed motion. Trajectories pre-empt one another, and live input joins its stream."""

from __future__ import annotations

import contextlib
import functools
import logging
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from robot_drivers.core.adapter import Capability
from robot_drivers.core.arm.motion.handle import Motion, finish, trajectory_motion
from robot_drivers.core.arm.motion.latch import TRAJECTORY, InputLatch
from robot_drivers.core.arm.motion.ownership import Ownership
from robot_drivers.core.arm.motion.servo import ServoJob, ServoTask
from robot_drivers.core.checks import capped
from robot_drivers.core.errors import MotionFailed, NotReady, Preempted
from robot_drivers.core.state import ArmState, Joints
from robot_drivers.core.trajectory.follower import TrajectoryFollower
from robot_drivers.core.trajectory.points import Trajectory, read_points
from robot_drivers.core.trajectory.setpoint import ServoContext, Setpoint
from robot_drivers.core.trajectory.speed_limit import TcpSpeed
from robot_drivers.core.trajectory.stream import StreamFollower
from robot_drivers.core.trajectory.tolerances import Tolerances

_log = logging.getLogger(__name__)

_STREAM = "a servo stream"
#: rad. A target this near is where the arm stands.
_NEAR = 0.01
#: Seconds: that a stream's step may take, and between two warnings that it is slow.
_LEAD, _REPORT_INTERVAL = 0.004, 1.0


class Streams:
    """Starts servo jobs, and passes live input to the running one."""

    def __init__(self, ownership: Ownership, tcp: TcpSpeed) -> None:
        self._ownership, self._session, self._tcp = ownership, ownership.session, tcp
        self._stream: tuple[Motion, StreamFollower] | None = None
        self._reported_at = -math.inf
        self._latch = InputLatch(ownership)
        self._latches = {_STREAM: self._latch}

    @contextlib.contextmanager
    def live_input(self, source: str = _STREAM) -> Iterator[None]:
        """Serve one input in the block. It is heard first, since input that fails a check is no silence."""
        with self._ownership.gate.request() as ticket:
            if not ticket.source:
                ticket.source = source
                with self._ownership.lock:
                    if source not in self._latches:
                        self._latches[source] = InputLatch(self._ownership)
                    self._latches[source].hear(ticket)
            yield

    def latch(self) -> InputLatch | None:
        """That of the live input which this thread serves."""
        return self._latches.get(self._ownership.gate.ticket().source)

    def is_here(self, positions: Joints) -> bool:
        return bool(abs(np.subtract(positions, self._session.feedback.state.joints)).max() <= _NEAR)

    def stays_here(self, trajectory: Trajectory) -> bool:
        positions = read_points(trajectory, self.context(), self.current().positions).positions
        return self.is_here(positions.min(axis=0)) and self.is_here(positions.max(axis=0))

    def context(self) -> ServoContext:
        session = self._session
        adapter, limits, lag = session.adapter, session.limits, session.settings.servo_lag
        return ServoContext(
            capped(limits, adapter.servo_speed_limit),
            adapter.servo_period,
            adapter.servo_lag if lag < 0.0 else lag,
            session.joint_names,
            self._tcp,
        )

    def sent(self) -> Setpoint | None:
        """The newest set-point, while the driver sends any."""
        owner = self._ownership.owner
        return owner.motion.setpoint if isinstance(owner, ServoJob) else None

    def current(self) -> Setpoint:
        """Where the arm is being told to be."""
        return self.sent() or Setpoint.at_rest(self._session.feedback.state.joints)

    def check_ready(self, kind: str) -> None:
        """Refuse early, before long planning, what ``follow`` would refuse."""
        self._session.require(kind, Capability.SERVO)
        if not self._running(kind) and (refusal := self._ownership.refusal()):
            raise refusal
        if self._tcp.limit():
            self._tcp.tool()  # With a wrong model the limit cannot be kept.

    def prepare(self, trajectory: Trajectory, tolerances: Tolerances | None = None) -> TrajectoryFollower:
        """Check a trajectory against the arm as it is now. Nothing moves."""
        return TrajectoryFollower(trajectory, tolerances, self.context(), self.current(), time.monotonic())

    def follow(self, trajectory: Trajectory, tolerances: Tolerances | None) -> Motion:
        self._session.require(TRAJECTORY, Capability.SERVO)
        if self._ownership.owner:  # "Busy" is a clearer refusal than "the first point is too far".
            self.check_ready(TRAJECTORY)
        follower = self.prepare(trajectory, tolerances)
        return self._admit(
            lambda: self._start(ServoTask(trajectory_motion(TRAJECTORY, follower), follower)),
            lambda: self.stays_here(trajectory),
        )

    def feed(self, give: Callable[[StreamFollower, float], bool], stays: Callable[[], bool]) -> Motion:
        """Pass one input to the running stream, or start a stream with it. It never waits.

        Call it within ``live_input``. ``stays`` tells whether the input leaves the arm where it stands.
        """

        def pass_on() -> Motion:
            now = time.monotonic()
            if self._stream and self._running(_STREAM):
                motion, follower = self._stream
                self._report(motion, follower.slowed, now)
                if not (motion.done or motion.cancel_requested) and give(follower, now):
                    return motion
            self.check_ready(_STREAM)
            context, settings = self.context(), self._session.settings
            direct, lead = settings.servo_tracking == "direct", min(context.period, _LEAD)
            follower = StreamFollower(context, settings.servo_timeout, self.current(), direct, lead)
            give(follower, now)
            motion = Motion(_STREAM)
            self._start(ServoTask(motion, follower, functools.partial(self._verify_stream, motion), lead))
            self._stream = (motion, follower)
            return motion

        with self._ownership.lock:
            ours = self._latches[self._ownership.gate.ticket().source]
            for other in self._latches.values():
                if other is not ours:
                    ours.inherit(other)
            return self._admit(pass_on, stays)

    def _report(self, motion: Motion, cause: str, now: float) -> None:
        if not cause:
            return
        motion.slowed = f"slowed {cause}"
        if now > self._reported_at + _REPORT_INTERVAL:
            self._reported_at = now
            _log.warning("the stream is slowed %s", cause)

    def _verify_stream(self, motion: Motion, state: ArmState) -> None:
        if motion.setpoint and not self.is_here(motion.setpoint.positions):
            miss = abs(np.subtract(motion.setpoint.positions, state.joints)).max()
            raise MotionFailed(
                f"the arm ended {miss:.4f} rad from the stream's last set-point (limit {_NEAR:g})"
            )

    def _admit(self, start: Callable[[], Motion], stays: Callable[[], bool]) -> Motion:
        ticket = self._ownership.gate.ticket()
        with self._ownership.lock:
            if latch := self.latch():
                latch.admit(stays)
            self._ownership.check(ticket)
            motion = start()
            if latch:
                latch.note_motion(motion)
            return motion

    def _running(self, kind: str) -> ServoJob | None:
        """The job that a new motion of this kind may take over."""
        job = self._ownership.owner
        if not (isinstance(job, ServoJob) and job.kind == kind and job.can_hand_over):
            return None
        return job if kind in (TRAJECTORY, _STREAM) else None

    def _start(self, task: ServoTask) -> Motion:
        job = self._running(task.motion.kind)
        if job is None:
            self._ownership.acquire(ServoJob(self._ownership, self.context(), task))
        elif self._ownership.paused:
            raise NotReady("the arm is paused; call resume or stop")
        elif dropped := job.hand_over(task):
            finish(dropped.motion, Preempted(f"{dropped.motion.kind} was pre-empted by a newer one"))
        return task.motion
