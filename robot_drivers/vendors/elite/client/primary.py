"""The primary port: scripts go out, and the controller's state and errors come back."""

from __future__ import annotations

import collections
import contextlib
import logging
from collections.abc import Callable

from robot_drivers.core.errors import LinkError, OutcomeUnknown, RobotError
from robot_drivers.core.link import Network, StreamReader
from robot_drivers.vendors.elite.client.rtsi import SILENCE
from robot_drivers.vendors.elite.protocol.primary import (
    PRIMARY_PORT,
    SECONDARY_MARK,
    Alarm,
    Message,
    PrimaryDecoder,
    ScriptError,
    State,
)

_log = logging.getLogger(__name__)
_SERIOUS = 2
STOP = b"stop task\n"


class Primary:
    def __init__(self, network: Network) -> None:
        #: The newest state while the link stands.
        self.state: State | None = None
        #: Why the link is down, once an attempt has failed.
        self.problem = ""
        #: Seconds since the last state, as counted in RTSI frames: a stalled computer counts none.
        self.quiet = 0.0
        #: The last serious alarm and when it came.
        self.alarm: tuple[float, Alarm] | None = None
        #: Whether a task has been sent that has not begun.
        self.task_pending: Callable[[], bool] = lambda: False
        self._errors: collections.deque[tuple[float, ScriptError]] = collections.deque(maxlen=16)
        self._reader = StreamReader(
            network,
            "primary",
            PRIMARY_PORT,
            lambda _: PrimaryDecoder(),
            self._on_message,
            self._lost,
            silence=SILENCE,
        )
        self._host = network.host

    def start(self) -> None:
        self._reader.start()

    def close(self) -> None:
        self._reader.close()
        self.state = None

    def send(self, data: bytes, what: str) -> None:
        connection = self._reader.connection
        if connection is None or self.state is None:
            raise LinkError(f"{what} was not sent: {self.problem or f'no link to {self._host} (primary)'}")
        try:
            connection.send(data)
        except LinkError as error:
            # What follows half a script would be read as the rest of it.
            connection.close(abort=True)
            raise OutcomeUnknown(f"{what}: outcome unknown, not repeated: {error}") from None

    def error_since(self, moment: float, *, secondary: bool | None) -> ScriptError | None:
        """The first error after ``moment`` in a secondary script, in a task, or (None) in either."""
        for stamp, error in tuple(self._errors):
            if stamp > moment and secondary in (None, error.text.startswith(SECONDARY_MARK)):
                return error
        return None

    def _on_message(self, message: Message, stamp: float) -> None:
        if isinstance(message, State):
            self.state, self.problem, self.quiet = message, "", 0.0
        elif isinstance(message, ScriptError):
            _log.info("script error in line %d: %s", message.line, message.text)
            self._errors.append((stamp, message))
        elif message.text.startswith(SECONDARY_MARK):
            self._errors.append((stamp, ScriptError(0, 0, message.text)))
        elif message.level >= _SERIOUS:
            self.alarm = (stamp, message)

    def _lost(self, error: RobotError) -> None:
        if not self.problem:
            _log.warning("the primary port is down, reconnecting: %s", error)
        self.state, self.problem = None, str(error)
        # A hung controller reads this connection when it wakes, and only here can a stop follow the task.
        if self.task_pending() and (connection := self._reader.connection):
            with contextlib.suppress(LinkError):
                connection.send(STOP)
