"""The newest state of an arm: whether it is fresh, whether the arm is at rest, and waiting on it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from robot_drivers.core.errors import LinkError, MotionFailed, NotConfirmed, RobotError
from robot_drivers.core.link.listeners import Listeners
from robot_drivers.core.state import ArmState, ArmStatus, Joints, alarmed

#: Encoder noise stays inside this distance in joint space, in radians.
_STILL = 2e-4
#: No arm reaches this many metres, radians or radians per second.
_IMPOSSIBLE = 1e4


class Feedback:
    """Adapters call ``publish`` and ``lost``; everything else reads."""

    def __init__(self) -> None:
        self.states: Listeners[ArmState] = Listeners()
        #: Told when the mode or the freshness changes, with None while there is no fresh state.
        self.modes: Listeners[ArmStatus | None] = Listeners()
        #: Told, before any later state shows, when the arm stops being able to move. They must not block.
        self.faults: Listeners[RobotError] = Listeners()
        self.frames = 0
        #: When the newest state came. The link is judged by this: a delayed frame's stamp is earlier.
        self.arrival = -math.inf
        #: Why there is no fresh state, once an attempt has failed.
        self.problem: RobotError | None = None
        #: Says which command port has left a quick request unanswered, with the remedy. The watchdog sets it.
        self.silent_port = ""
        self._state: ArmState | None = None
        self._anchor: Joints = ()
        self._still_since = 0.0
        self._changed = threading.Condition(threading.Lock())
        self._waiting = 0
        self._writing = threading.Lock()

    def publish(self, state: ArmState) -> None:
        """Take a new reading. An impossible position drops it; forces that are not finite are left out."""
        joints, tcp, tool, wrench = state.joints, state.tcp, state.tcp_offset or state.tcp, state.wrench
        places = joints + tcp.position + tcp.orientation + tool.position + tool.orientation + state.velocities
        if not math.hypot(*places) < _IMPOSSIBLE:  # NaN fails too.
            self.lost(
                LinkError("the controller reports a position that is not a finite number, or too large")
            )
            return
        if not math.isfinite(sum(state.efforts)):
            state = replace(state, efforts=())
        if wrench and not math.isfinite(sum(wrench.force + wrench.torque)):
            state = replace(state, wrench=None)
        with self._writing:
            before = self._state
            if before is None or math.dist(joints, self._anchor) > _STILL:
                self._anchor, self._still_since = joints, state.stamp
            self.arrival = time.monotonic()
            self._state, self.problem = state, None
            self.frames += 1
            changed = before is None or (state.status is not before.status and state.status != before.status)
            if changed and before and _is_new_fault(before.status, state.status):
                self.faults.notify(failure_of(state.status))
        self.states.notify(state)
        if changed:
            self.modes.notify(state.status)
        if self._waiting:
            self._wake()

    def lost(self, problem: RobotError, last: ArmState | None = None) -> None:
        """There is no fresh state until the next ``publish``. With ``last``, only if that is the newest."""
        with self._writing:
            before = self._state
            if last is not None and last is not before:
                return
            known = before is None and str(problem) == str(self.problem)
            self.problem, self._state = problem, None
            if before:
                self.faults.notify(LinkError(self.why_not_fresh()))
        if not known:
            self.modes.notify(None)
            self._wake()

    @property
    def latest(self) -> ArmState | None:
        """The newest state, if it is fresh."""
        return self._state

    @property
    def state(self) -> ArmState:
        """The newest state. Raises LinkError rather than return a stale one."""
        state = self._state
        if state is None:
            raise LinkError(self.why_not_fresh())
        return state

    def why_not_fresh(self) -> str:
        return f"no feedback: {self.problem or 'the controller has not answered yet'}"

    def still_for(self) -> float:
        """For how many seconds the readings have shown no movement."""
        return self.state.stamp - self._still_since

    @property
    def still_since(self) -> float:
        return self._still_since

    def next(self, after: ArmState | None, timeout: float) -> ArmState | None:
        """The newest state, once it is no longer ``after`` or ``timeout`` has passed."""
        with self._changed:
            self._waiting += 1
            try:
                self._changed.wait_for(lambda: self._state is not after, timeout)
            finally:
                self._waiting -= 1
        return self._state

    def wait(self, predicate: Callable[[ArmState], bool], timeout: float, what: str) -> ArmState:
        """The first fresh state that satisfies ``predicate``. ``what`` ends "feedback did not show ..."."""
        deadline = time.monotonic() + timeout
        while not predicate(state := self.state):
            remaining = deadline - time.monotonic()
            if remaining <= 0.0:
                fault = state.status.fault()
                raise NotConfirmed(
                    f"feedback did not show {what} within {timeout:g} s" + (f": {fault}" if fault else "")
                )
            self.next(state, remaining)
        return state

    def _wake(self) -> None:
        with self._changed:
            self._changed.notify_all()


def failure_of(status: ArmStatus) -> MotionFailed:
    """What ends a motion in a mode that has a fault."""
    return MotionFailed(status.fault(), next(iter(status.error_codes), None))


def _is_new_fault(before: ArmStatus, after: ArmStatus) -> bool:
    def faults(status: ArmStatus) -> tuple[bool, ...]:
        return bool(status.fault()), alarmed(status), not status.enabled, status.freedrive

    return any(now and not then for then, now in zip(faults(before), faults(after), strict=True))
