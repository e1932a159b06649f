"""The connection to one controller: its adapter, settings and limits, and the watchdog on its ports."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from typing import Any

from robot_drivers.core.adapter import Adapter, Capability
from robot_drivers.core.arm.realtime import Priority
from robot_drivers.core.arm.settings import ArmSettings
from robot_drivers.core.arm.tool import Tooling
from robot_drivers.core.checks import tightest
from robot_drivers.core.errors import LinkError, NotReady, Unsupported
from robot_drivers.core.link import Worker
from robot_drivers.core.link.worker import BACKLOG_TIME, LOSSY_STALL, ListeningClock
from robot_drivers.core.model.catalog import controllers_limits
from robot_drivers.core.state import ArmState, JointLimits, Pin

#: Seconds that the watchdog waits before it reports silence. If this whole process was suspended, the data
#: has arrived and only needs reading.
_CATCH_UP_TIME = 0.03
_POLL = 0.02
#: Seconds: a prompt reply, and a long stall.
_PROMPT, _LONG_STALL = 0.05, 3.0
#: The share of ``feedback_timeout`` that a reply may take. The rest allows for the time between probes.
_COMMAND_SHARE = 0.85
_SILENT_PORT_REMEDY = "check the cable, and close other clients of it"


class Session:
    """What the parts of ``Arm`` share."""

    def __init__(self, adapter: Adapter[Any], settings: ArmSettings) -> None:
        self.adapter, self.settings = adapter, settings
        self.feedback, self.model = adapter.context.feedback, adapter.context.model
        self.gate = adapter.context.network.gate
        #: Measures the silence of live input. A node puts its executor's in its place.
        self.listening = self._awake = ListeningClock(self.is_responsive)
        self._awake_at, self._woke_at, self._stalled_until = math.inf, -math.inf, 0.0
        self._stalled, self._stall_lock = contextlib.ExitStack(), threading.Lock()
        self.joint_names = settings.names_for(self.model)
        self._limits, self._assumed = settings.limits_for(self.model), controllers_limits(self.model)
        self.tooling = Tooling(adapter, settings)
        #: Who last set each output. Whoever sets one again unasked holds the lock from the check on.
        self.writers: dict[Pin, object] = {}
        self.writing = threading.RLock()
        self.read_only = settings.read_only or settings.feedback_only
        self.priority = Priority(settings.realtime_priority)
        if settings.realtime_priority:  # For whichever threads the adapter delivers states in.
            self.feedback.states.add(lambda _: self.priority.apply())
        self._watchdog = Worker("feedback watchdog", self._watch)
        self.closed = self._watchdog.closing

    def open(self) -> None:
        self.adapter.open()
        self._watchdog.start()

    def close(self) -> None:
        self._watchdog.close(self.adapter.close)
        self.feedback.lost(LinkError("the connection has been closed"))

    def wait_connected(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while not ((state := self.feedback.latest) and self._shows_first_check(state)):
            if (problem := self.feedback.problem) and not self.feedback.latest:
                raise type(problem)(str(problem), problem.code)
            if time.monotonic() > deadline:
                host = self.adapter.context.network.host
                raise LinkError(f"{host} has not answered in {timeout:g} s; check the address and the vendor")
            self.feedback.next(self.feedback.latest, _POLL)

    def check_writable(self, what: str) -> None:
        if self.read_only:
            raise NotReady(f"{what} is refused: the driver is read-only; start it without read_only")

    def require(self, what: str, capability: Capability | None = None) -> ArmState:
        """The state. Raises if the driver is read-only, feedback is stale or the capability is absent."""
        self.check_writable(what)
        state = self.feedback.state
        if capability and (reason := self.adapter.why_not(capability)):
            raise Unsupported(f"{what}: {reason}")
        return state

    @property
    def limits(self) -> JointLimits:
        """Those of the model and the settings, within those that the controller reports."""
        return tightest(self._limits, self.adapter.reported_limits)

    @property
    def controllers_limits(self) -> JointLimits:
        """What the controller is taken to keep by itself."""
        return tightest(self._assumed, self.adapter.reported_limits)

    @property
    def stale_after(self) -> float:
        """The age, in seconds, from which a state is not served."""
        return max(self.settings.feedback_timeout, 4.0 * self.adapter.feedback_period)

    def is_responsive(self) -> bool:
        """Whether frames and replies are coming. A source that waits for either only seems silent."""
        state, now = self.feedback.latest, time.monotonic()
        asked = min(self.adapter.context.network.in_flight.copy().values(), default=now)
        return (
            state is not None
            and not state.status.blocked
            and now - self.feedback.arrival < ListeningClock.PERIOD + 2.0 * self.adapter.feedback_period
            and now - asked < _PROMPT
        )

    def notice_stall(self) -> float:
        """A long stall of this process is a stop: its callers have given up on what they asked meanwhile.

        Returns when the last stall ended, long or not.
        """
        with self._stall_lock:
            now = time.monotonic()
            if (stall := now - self._awake_at) > _LONG_STALL:
                self._stalled.enter_context(self.gate.stopping(f"the driver was held up for {stall:.1f} s"))
                self._stalled_until = now + BACKLOG_TIME
            elif now > self._stalled_until:
                self._stalled.close()
            self._awake_at, self._woke_at = now, now if stall > LOSSY_STALL else self._woke_at
            return self._woke_at

    def at_rest(self) -> bool:
        return self.feedback.still_for() >= max(0.06, 1.9 * self.adapter.feedback_period)

    def wait_for_rest(self, timeout: float) -> ArmState:
        """A state, newer than this call, in which the arm stands and the controller is idle."""
        fresh = time.monotonic() + self.adapter.feedback_period
        return self.feedback.wait(
            lambda state: state.stamp > fresh and self.at_rest() and self.idle(state, fresh),
            timeout,
            "the arm at rest",
        )

    def idle(self, state: ArmState, since: float) -> bool:
        """Whether the controller reports no motion, or the arm has stood for a second since ``since``."""
        return not state.status.moving or min(self.feedback.still_for(), state.stamp - since) > 1.0

    def _shows_first_check(self, state: ArmState) -> bool:
        return self.settings.feedback_only or state.stamp > self.adapter.first_check_time()

    def _watch(self) -> None:
        pause = 0.0
        while not self.closed.wait(pause):
            self.notice_stall()
            self._awake.beat()
            until_commands = self._watch_commands()
            limit, state = self.stale_after, self.feedback.latest
            pause = self.feedback.arrival + limit - time.monotonic() if state else limit / 2.0
            if pause <= 0.0 and not self.closed.wait(_CATCH_UP_TIME):
                silence = LinkError(f"the controller has sent nothing for {limit:.3g} s; check the cable")
                self.feedback.lost(silence, state)
            pause = min(pause, until_commands, ListeningClock.PERIOD)

    def _watch_commands(self) -> float:
        """Update ``feedback.silent_port``. Returns the seconds until it may change."""
        feedback = self.feedback
        name, left = self._oldest_request()
        if left <= 0.0 and not feedback.silent_port and not self.closed.wait(_CATCH_UP_TIME):
            name, left = self._oldest_request()
        text = "" if left > 0.0 else f"the {name} port does not answer; {_SILENT_PORT_REMEDY}"
        if text != feedback.silent_port:
            feedback.silent_port = text
            state = feedback.latest
            feedback.modes.notify(state.status if state else None)
        return left if left > 0.0 else _POLL

    def _oldest_request(self) -> tuple[str, float]:
        """The port that has owed a reply for longest, and the seconds that it has left."""
        now, limit = time.monotonic(), _COMMAND_SHARE * self.settings.feedback_timeout - _CATCH_UP_TIME
        waiting = self.adapter.context.network.unanswered.copy().items()
        (name, _), since = min(waiting, key=lambda item: item[1], default=(("", ""), now))
        return name, since + limit - now
