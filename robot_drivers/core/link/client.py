"""What the arm vendors' clients share."""

from __future__ import annotations

import abc
import threading
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link.connection import Decoder, Network
from robot_drivers.core.link.stream import StreamReader
from robot_drivers.core.link.worker import poll

_Client = TypeVar("_Client", bound="Client")
_Frame = TypeVar("_Frame")

#: Seconds that a client made from a host alone waits for its first feedback.
FIRST_FRAME_TIMEOUT = 5.0


class Client(abc.ABC):
    """A vendor's command set. Made from a host alone, it connects on first use and has no safety rules."""

    @abc.abstractmethod
    def close(self) -> None:
        """End every connection and thread. It sends no stop."""

    def __enter__(self: _Client) -> _Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def network_of(host: str | Network) -> Network:
    return host if isinstance(host, Network) else Network(host)


class FeedbackPort(Generic[_Frame]):
    """Reads a port that streams state frames, and keeps the newest.

    ``periods`` has the seconds between frames for each port number. With ``on_demand``, asking for ``frame``
    starts to listen if nobody has.
    """

    def __init__(
        self,
        network: Network,
        decoder: Callable[[], Decoder[_Frame]],
        port: int,
        periods: Mapping[int, float],
        *,
        on_demand: bool,
    ) -> None:
        self._network, self._decoder, self._port, self._periods = network, decoder, port, periods
        self._on_demand = on_demand
        self._reader: StreamReader[_Frame] | None = None
        self._frame: _Frame | None = None
        self._problem = ""
        self._switching = threading.RLock()

    @property
    def frame(self) -> _Frame:
        if self._frame is None and self._on_demand:
            with self._switching:
                if self._reader is None and not self._problem:
                    self.listen(lambda *_: None, lambda _: None, self._port)
            poll(lambda: self._frame is not None or self._problem, FIRST_FRAME_TIMEOUT, 0.005)
        if (frame := self._frame) is None:
            cause = f": {self._problem}" if self._problem else ""
            raise LinkError(f"no feedback from {self._network.host}{cause}")
        return frame

    def listen(
        self, on_frame: Callable[[_Frame, float], None], on_lost: Callable[[RobotError], None], port: int
    ) -> None:
        """In place of any earlier listener."""

        def arrived(frame: _Frame, stamp: float) -> None:
            self._frame = frame
            on_frame(frame, stamp)

        def lost(error: RobotError) -> None:
            self._frame, self._problem = None, str(error)
            on_lost(error)

        period = self._periods[port]
        with self._switching:
            if self._reader:
                self._reader.close()
            self._problem = ""
            self._reader = StreamReader(
                self._network,
                "feedback",
                port,
                lambda _: self._decoder(),
                arrived,
                lost,
                silence=max(1.0, 3 * period),
                period=period,
            )
            self._reader.start()

    def close(self) -> None:
        with self._switching:
            reader, self._reader, self._problem = self._reader, None, "the client has been closed"
        if reader:
            reader.close()
        self._frame = None
