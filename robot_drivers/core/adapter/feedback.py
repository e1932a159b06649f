"""The newest state of an arm: whether it is fresh, whether the arm is at rest, and waiting on it."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

from robot_drivers.core.errors import LinkError, NotConfirmed, RobotError
from robot_drivers.core.state import ArmState, ArmStatus, Joints

_Value = TypeVar("_Value")
_log = logging.getLogger(__name__)

#: Encoder noise stays inside this distance in joint space, in radians.
_STILL = 2e-4
#: No arm reaches this many metres, radians or radians per second.
_IMPOSSIBLE = 1e4


class Listeners(Generic[_Value]):
    """Callbacks that run in the notifying thread. One that raises is logged and disturbs nothing."""

    def __init__(self) -> None:
        self._callbacks: tuple[Callable[[_Value], None], ...] = ()
        self._lock = threading.Lock()

    def add(self, callback: Callable[[_Value], None]) -> Callable[[], None]:
        """Returns the function that removes it."""

        def remove() -> None:
            with self._lock:
                self._callbacks = tuple(c for c in self._callbacks if c is not callback)

        with self._lock:
            self._callbacks += (callback,)
        return remove

    def notify(self, value: _Value) -> None:
        for callback in self._callbacks:
            try:
                callback(value)
            except Exception:
                _log.exception("a listener failed")


class Feedback:
    """Adapters call ``publish`` and ``lost``; everything else reads."""

    def __init__(self) -> None:
        self.states: Listeners[ArmState] = Listeners()
        #: Told when the mode or the freshness changes, with None while there is no fresh state.
        self.modes: Listeners[ArmStatus | None] = Listeners()
        self.frames = 0
        #: How often fresh feedback has ended.
        self.losses = 0
        #: Why there is no fresh state, once an attempt has failed.
        self.problem: RobotError | None = None
        #: Says which command port has left a quick request unanswered, with the remedy. The watchdog sets it.
        self.silent_port = ""
        self._state: ArmState | None = None
        self._anchor: Joints = ()
        self._still_since = 0.0
        self._changed = threading.Condition(threading.Lock())
        self._waiting = 0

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
        before = self._state
        if before is None or math.dist(joints, self._anchor) > _STILL:
            self._anchor, self._still_since = joints, state.stamp
        self._state = state
        self.frames += 1
        self.states.notify(state)
        if before is None or (state.status is not before.status and state.status != before.status):
            self.problem = None
            self.modes.notify(state.status)
        if self._waiting:
            self._wake()

    def lost(self, problem: RobotError) -> None:
        """There is no fresh state until the next ``publish``."""
        known = self._state is None and str(problem) == str(self.problem)
        self.losses += self._state is not None
        self.problem, self._state = problem, None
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
