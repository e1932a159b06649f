"""Where states come from: the status stream, or ``get_data`` while the stream stalls or lacks keys."""

from __future__ import annotations

import collections
import math
import operator
import threading
import time
from collections.abc import Callable

from robot_drivers.core.adapter import AdapterContext
from robot_drivers.core.errors import LinkError, ProtocolError, RobotError
from robot_drivers.core.link import StreamReader, Worker
from robot_drivers.core.state import ArmState
from robot_drivers.vendors.jaka.arm.states import IO_KEYS, NEEDED_KEYS, missing
from robot_drivers.vendors.jaka.client import JakaClient, Status
from robot_drivers.vendors.jaka.protocol.status import STATUS_PERIOD, STATUS_PORT, StatusDecoder

#: Seconds of silence that make a stall; well inside the default ``feedback_timeout``.
_STALL = 0.12
#: A stream that has stalled may deliver old messages, so it must flow for this long to be trusted again.
_PROBATION = 0.5
_RETRY = 0.2
_watched = operator.attrgetter(*NEEDED_KEYS, *IO_KEYS)


class StateSource:
    """``build`` returns None for a reading that cannot be published yet."""

    def __init__(
        self, context: AdapterContext, client: JakaClient, build: Callable[[Status, float], ArmState | None]
    ) -> None:
        #: The reading behind the newest state.
        self.status = Status()
        #: The median of the recent seconds between states.
        self.period = STATUS_PERIOD
        self.polling = False
        #: The stream's last message, and why there is no newer one.
        self.streamed: Status | None = None
        self.stream_problem: RobotError | None = None
        self._feedback, self._client, self._build = context.feedback, client, build
        self._may_poll = context.options.poll_fallback and not context.feedback_only
        self._streamed_at = self._complete_at = self._polled_at = self._published_at = -math.inf
        self._flowing_since = math.inf
        self._gaps: collections.deque[float] = collections.deque(maxlen=9)
        self._publishing = threading.Lock()
        self._poller = Worker("jaka poller", self._poll)
        self._reader = StreamReader(
            context.network,
            "feedback",
            STATUS_PORT,
            lambda _: StatusDecoder(),
            self._on_message,
            self._on_lost,
            period=STATUS_PERIOD,
        )

    def start(self) -> None:
        self._complete_at = time.monotonic()
        self._reader.start()
        if self._may_poll:
            self._poller.start()

    def close(self) -> None:
        """Call after closing the client, which ends the request in flight."""
        self._poller.close(self._reader.close)

    def _on_message(self, status: Status, stamp: float) -> None:
        self.streamed, self._streamed_at, self.stream_problem = status, stamp, None
        if not (absent := None in _watched(status)):
            if stamp - self._complete_at > _STALL or self._flowing_since > stamp:
                self._flowing_since = stamp
            self._complete_at = stamp
        if self.polling and stamp - self._polled_at < _STALL:
            return
        if not absent or not missing(status, NEEDED_KEYS):
            self._publish(status, stamp)
        elif not self._may_poll:
            self._feedback.lost(_incomplete(status))

    def _on_lost(self, problem: RobotError) -> None:
        self.stream_problem, self._flowing_since = problem, math.inf
        if not self._may_poll:
            self._feedback.lost(problem)

    def _poll(self) -> None:
        pause = _STALL
        while not self._poller.closing.wait(pause):
            now = time.monotonic()
            pause = self._complete_at + _STALL - now
            if pause > 0.0 and (not self.polling or now - self._flowing_since > _PROBATION):
                self.polling = False
                continue
            self.polling = True
            try:
                self._poll_once()
                pause = max(now + STATUS_PERIOD - time.monotonic(), STATUS_PERIOD / 3.0)
            except RobotError as error:
                pause = _RETRY
                if time.monotonic() - self._published_at > _STALL and not self._poller.closing.is_set():
                    self._report(error)

    def _poll_once(self) -> None:
        status = self._client.get_data()
        now = time.monotonic()
        if (streamed := self.streamed) and now - self._streamed_at < _STALL:
            status = status.filled_from(streamed)
        if missing(status, NEEDED_KEYS):
            raise _incomplete(status)
        self._polled_at = now
        self._publish(status, now)

    def _report(self, error: RobotError) -> None:
        """A stream that is merely silent is left to the watchdog, which knows the user's timeout."""
        if problem := self.stream_problem:
            self._feedback.lost(LinkError(f"{problem}; polling fails too: {error}"))
        elif self.streamed and missing(self.streamed, NEEDED_KEYS):
            self._feedback.lost(_incomplete(self.streamed))

    def _publish(self, status: Status, stamp: float) -> None:
        with self._publishing:
            if stamp <= self._published_at or (state := self._build(status, stamp)) is None:
                return
            if (gap := stamp - self._published_at) < 1.0:
                self._gaps.append(gap)
                if len(self._gaps) > 2:
                    self.period = max(sorted(self._gaps)[len(self._gaps) // 2], STATUS_PERIOD)
            self.status, self._published_at = status, stamp
            self._feedback.publish(state)


def _incomplete(status: Status) -> ProtocolError:
    keys = ", ".join(missing(status, NEEDED_KEYS))
    return ProtocolError(
        f"the controller's status lacks {keys}; switch them on in its optional data settings"
    )
