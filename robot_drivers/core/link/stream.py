"""A port that streams: read by its own thread, reconnected for ever."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link.connection import Connection, Decoder, Network
from robot_drivers.core.link.worker import Worker

_Message = TypeVar("_Message")
_log = logging.getLogger(__name__)

#: More than this many seconds of frames in one read is a backlog, and only the newest frame is delivered.
_BACKLOG = 0.1
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 0.4


class StreamReader(Generic[_Message]):
    """Hands each message to ``on_message`` with its time of arrival, and each failure to ``on_lost``.

    ``begin`` does any handshake on a new connection and returns a fresh decoder. A connection with no whole
    message for ``silence`` seconds is replaced. Give ``period`` where every message is a state frame, so
    that a backlog is skipped.
    """

    def __init__(
        self,
        network: Network,
        name: str,
        port: int,
        begin: Callable[[Connection], Decoder[_Message]],
        on_message: Callable[[_Message, float], None],
        on_lost: Callable[[RobotError], None],
        *,
        silence: float = 1.0,
        period: float | None = None,
    ) -> None:
        #: The live connection, for protocols that also write to this port.
        self.connection: Connection | None = None
        self._network, self._name, self._port = network, name, port
        self._begin, self._on_message, self._on_lost = begin, on_message, on_lost
        self._silence = max(silence, network.feedback_timeout)
        self._most = None if period is None else max(1, round(_BACKLOG / period))
        self._pause = _FIRST_PAUSE
        self._worker = Worker(f"{name} reader", self._run)
        self._closing = self._worker.closing

    def start(self) -> None:
        self._worker.start()

    def close(self) -> None:
        self._worker.close(self._disconnect)

    def _disconnect(self) -> None:
        if connection := self.connection:
            connection.close()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self.connection = self._network.connect(self._name, self._port)
                self._read(self.connection)
            except RobotError as error:
                self._report(error)
            except Exception as error:  # A bug must not leave the arm without feedback for good.
                _log.exception("the %s reader failed", self._name)
                self._report(RobotError(f"the {self._name} reader failed: {error!r}"))
            finally:
                connection, self.connection = self.connection, None
                if connection:
                    connection.close(abort=True)
            self._closing.wait(self._pause)
            self._pause = min(self._pause * 2.0, _LONGEST_PAUSE)

    def _report(self, error: RobotError) -> None:
        if not self._closing.is_set():
            self._on_lost(error)

    def _read(self, connection: Connection) -> None:
        feed = self._begin(connection).feed
        clock, closing, deliver, most = time.monotonic, self._closing.is_set, self._on_message, self._most
        last_frame = clock()
        while not closing():
            data = connection.receive(last_frame + self._silence - clock())
            if messages := feed(data) if data else None:
                if most is not None and len(messages) > most:
                    del messages[:-1]
                for message in messages:
                    last_frame = clock()
                    deliver(message, last_frame)
                self._pause = _FIRST_PAUSE
            elif clock() - last_frame >= self._silence:
                raise LinkError(f"{connection} has sent no valid frame for {self._silence:g} s")
