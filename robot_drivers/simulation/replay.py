"""Serves a wire capture: streams at their recorded pace, and the recorded reply to each known request."""

from __future__ import annotations

import bisect
import collections
import functools
import itertools
import logging
import re
import struct
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.link.capture import Capture, Opened, Received, Sent
from robot_drivers.simulation.peer import Peer
from robot_drivers.simulation.simulator import Simulator

_log = logging.getLogger(__name__)

#: A controller that sends this many pieces, over this many seconds, without being asked again is streaming.
_STREAM_PIECES, _STREAM_SECONDS = 4, 0.2


@dataclass
class _Exchange:
    """A request, or the opening of a connection, and what came after it."""

    time: float
    request: bytes
    pieces: list[Received] = field(default_factory=list)
    streams: bool = False


class _Port:
    """Every recorded connection to one port."""

    def __init__(self, connections: list[list[_Exchange]]) -> None:
        self._by_request: dict[bytes, list[_Exchange]] = collections.defaultdict(list)
        for exchange in sorted(itertools.chain(*connections), key=lambda exchange: exchange.time):
            self._by_request[exchange.request].append(exchange)
        self._lengths = sorted({len(request) for request in self._by_request if request}, reverse=True)
        self._streams: dict[bytes, Iterator[_Exchange]] = {
            request: itertools.cycle(streams)
            for request, exchanges in self._by_request.items()
            if (streams := [exchange for exchange in exchanges if exchange.streams])
        }

    def request_at_start(self, data: bytes) -> bytes:
        return next((data[:n] for n in self._lengths if data[:n] in self._by_request), b"")

    def may_grow_into_request(self, data: bytes) -> bool:
        return any(request.startswith(data) for request in self._by_request)

    def exchange(self, request: bytes, now: float) -> _Exchange:
        """Recorded streams take turns. Of repeated requests, the one nearest before ``now`` counts."""
        if request in self._streams:
            return next(self._streams[request])
        exchanges = self._by_request[request]
        return exchanges[max(0, bisect.bisect(exchanges, now, key=lambda exchange: exchange.time) - 1)]


class Replay(Simulator):
    """It moves nothing and invents nothing: a request that the capture lacks gets no answer.

    A stream's connection closes where its recording ends, and the next connection starts it again.
    """

    def __init__(self, capture: Capture, host: str = "127.0.0.1") -> None:
        super().__init__(host)
        opened = [event for event in capture.events if isinstance(event, Opened)]
        if not opened:
            raise ConfigError("the capture holds no connection, so there is nothing to replay")
        #: The last requests that the capture lacks.
        self.unknown: collections.deque[bytes] = collections.deque(maxlen=100)
        #: How many streams have been played to their end.
        self.finished = 0
        self._first = opened[0].time
        self._length = max(event.time for event in capture.events) - self._first + 1e-3
        self._zero: float | None = None
        exchanges = _exchanges(capture)
        self._ports = {event.port: event.number for event in opened}
        for name in self._ports:
            connections = [exchanges[event.connection] for event in opened if event.port == name]
            if (capture.header.vendor, name) == ("elite", "rtsi"):
                connections.append(list(_refusals_of_timestamp(connections)))
            self.listen(name, functools.partial(self._session, _Port(connections)))

    def _now(self) -> float:
        """The time in the capture."""
        self._zero = time.monotonic() if self._zero is None else self._zero
        return self._first + (time.monotonic() - self._zero) % self._length

    def _session(self, port: _Port, peer: Peer) -> None:
        request = inbox = b""
        while True:
            exchange = port.exchange(request, self._now())
            self._play(exchange, peer)
            if exchange.streams:
                self.finished += 1
                return
            while not (request := port.request_at_start(inbox)):
                if inbox and not port.may_grow_into_request(inbox):
                    if inbox not in self.unknown:
                        _log.warning("the capture has no reply to %r", inbox[:200])
                        self.unknown.append(inbox)
                    inbox = b""
                inbox += peer.recv()
            inbox = inbox[len(request) :]

    def _play(self, exchange: _Exchange, peer: Peer) -> None:
        began = time.monotonic()
        if exchange.streams:  # Replies follow the stream's clock.
            self._zero = began - (exchange.time - self._first)
        for piece in exchange.pieces:
            while (wait := began + piece.time - exchange.time - time.monotonic()) > 0.0:
                if exchange.streams:
                    peer.recv(wait)
                else:
                    time.sleep(min(wait, 0.05))
                    if peer.closed:
                        return
            peer.send(piece.data)


def _refusals_of_timestamp(connections: list[list[_Exchange]]) -> Iterator[_Exchange]:
    """Earlier releases did not ask RTSI for ``timestamp``, so their captures play an Elite that lacks it."""

    def frame(payload: bytes) -> bytes:
        return struct.pack(">H", len(payload) + 3) + b"O" + payload

    asked = [e for e in itertools.chain(*connections) if e.request[2:3] == b"O" and len(e.request) < 0xFF00]
    if not any(exchange.request.endswith(b",timestamp") for exchange in asked):
        for exchange in asked:
            received = b"".join(piece.data for piece in exchange.pieces)
            if types := re.search(rb"O.([A-Z0-9_,]{3,9999})", received, re.DOTALL):
                reply = Received(exchange.time, 0, frame(b"\0" + types[1] + b",NOT_FOUND"))
                yield _Exchange(exchange.time, frame(exchange.request[3:] + b",timestamp"), [reply])


def _exchanges(capture: Capture) -> dict[int, list[_Exchange]]:
    connections: dict[int, list[_Exchange]] = {}
    for event in capture.events:
        if isinstance(event, Opened):
            connections[event.connection] = [_Exchange(event.time, b"")]
        elif isinstance(event, Sent | Received) and (exchanges := connections.get(event.connection)):
            last = exchanges[-1]
            if isinstance(event, Received):
                last.pieces.append(event)
                span = event.time - last.pieces[0].time
                last.streams = len(last.pieces) >= _STREAM_PIECES and span >= _STREAM_SECONDS
            elif event.data and not last.streams:
                exchanges.append(_Exchange(event.time, event.data))
    return connections
