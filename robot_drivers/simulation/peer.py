"""A simulator's end of one TCP connection, with the port's faults applied."""

from __future__ import annotations

import contextlib
import itertools
import math
import select
import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Callable

from robot_drivers.core.errors import LinkError, ProtocolError
from robot_drivers.simulation.faults import Faults

#: The most bytes held for one connection, in each direction.
MAX_BUFFER = 1 << 20
_SEND_TIMEOUT = 10.0  # a client that reads nothing for this long is dropped
_MERGE_WAIT = 0.1
_THAW_POLL = 0.01
_SPLIT_PAUSE = 0.0005  # lets the client see a piece alone
_SPLIT_PAUSES = 4  # per message, so that a stream split into single bytes keeps its rate

Period = float | Callable[[], float]
Frame = Callable[[], bytes | None]


class Disconnected(LinkError):
    """The connection has ended. A session need not catch it."""


class Peer:
    """One connection. One thread reads; any thread may write or close."""

    def __init__(
        self,
        connection: socket.socket,
        faults: Faults,
        report: Callable[[Exception], None],
        on_frame: Callable[[int, float], None] = lambda number, written: None,
    ) -> None:
        #: The other end's host and port.
        self.address: tuple[str, int] = connection.getpeername()[:2]
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(_SEND_TIMEOUT)
        self._socket, self._faults, self._report, self._on_frame = connection, faults, report, on_frame
        self._readable = select.poll()
        self._readable.register(connection, select.POLLIN)
        self._inbox = bytearray()
        self._outbox: deque[tuple[float, bytes]] = deque()
        self._held = 0
        self._writing = threading.Condition()
        self._delivering = False
        self._ended = threading.Event()
        self._threads: list[threading.Thread] = []

    @property
    def closed(self) -> bool:
        return self._ended.is_set()

    def recv(self, timeout: float | None = None) -> bytes:
        """The next bytes to arrive, or ``b""`` after ``timeout``. Raises Disconnected at the end."""
        if self._inbox:
            data = bytes(self._inbox)
            self._inbox.clear()
            return data
        return self._receive(timeout)

    def read(self, size: int) -> bytes:
        """Exactly ``size`` bytes."""
        if not 0 <= size <= MAX_BUFFER:
            raise ProtocolError(f"a request of {size} bytes; the simulator takes at most {MAX_BUFFER}")
        while len(self._inbox) < size:
            self._inbox += self._receive(None)
        data = bytes(self._inbox[:size])
        del self._inbox[:size]
        return data

    def serve(self, length: Callable[[bytes], int], handle: Callable[[bytes], bytes | None]) -> None:
        """Answer requests until the connection ends.

        ``length(buffer)`` is the size of the first whole request, or 0 if more must come:
        ``lambda buffer: buffer.find(b"\\n") + 1``. ``handle(request)`` returns the reply, or None.
        """
        while True:
            while self._inbox and not self.closed and (size := length(bytes(self._inbox))) > 0:
                if (answer := handle(self.read(size))) is not None:
                    self.reply(answer)
            if len(self._inbox) > MAX_BUFFER:
                raise ProtocolError(f"no whole request in {MAX_BUFFER} bytes")
            self._inbox += self._receive(None)

    def reply(self, message: bytes) -> None:
        """Answer a command. Unlike ``send``, this can be dropped or made late by the faults."""
        late = self._faults._reply_delay()
        if math.isfinite(late):
            self._write(message, late)

    def send(self, message: bytes) -> None:
        """Write one message unasked. Like ``reply``, it does nothing once the connection has ended."""
        self._write(message, 0.0)

    def stream(self, period: Period, frame: Frame) -> None:
        """Send ``frame()`` every ``period`` seconds until the connection ends, and ignore what comes in.

        Deadlines are absolute, and missed ones are skipped. A frame of None is not sent.
        """
        self._stream(period, frame, self._ignore_input)

    def start_stream(self, period: Period, frame: Frame) -> Callable[[], None]:
        """``stream`` in another thread, so that this one can read. Returns a function that ends it."""
        stopped = threading.Event()

        def wait(deadline: float) -> bool:
            return not (self._ended.wait(deadline - time.monotonic()) or stopped.is_set())

        self._spawn(lambda: self._stream(period, frame, wait))
        return stopped.set

    def close(self) -> None:
        """End the connection now. A session that returns does the same, after its last reply is out."""
        if not self.closed:
            self._end(socket.SHUT_RDWR)

    def _stream(self, period: Period, frame: Frame, wait: Callable[[float], bool]) -> None:
        deadline = time.monotonic()
        numbers = itertools.count()
        while wait(deadline):
            if not self._faults.frozen and (message := frame()) is not None:
                self._on_frame(next(numbers), time.monotonic())
                self.send(message)
            step = period() if callable(period) else period
            deadline += step * max(1, math.ceil((time.monotonic() - deadline) / step))

    def _ignore_input(self, deadline: float) -> bool:
        # poll() rounds up to whole milliseconds, so it only looks, and the event keeps the time.
        while not self.closed:
            self._receive(0.0)
            left = deadline - time.monotonic()
            if not self._ended.wait(min(left, 0.05)) and left <= 0.05:
                return True
        return False

    def _receive(self, timeout: float | None) -> bytes:
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while not self.closed:
            left = max(deadline - time.monotonic(), 0.0)
            if self._faults.frozen:
                if self._hung_up():
                    break
                self._ended.wait(min(left, _THAW_POLL))
            elif self._readable.poll(min(left, 0.2) * 1000) and not (self._faults.frozen or self.closed):
                with contextlib.suppress(OSError):
                    if data := self._socket.recv(65536):
                        return data
                break
            if not left:
                return b""
        self.close()
        raise Disconnected(f"the connection with {self.address[0]} has ended")

    def _hung_up(self) -> bool:
        """Whether the client has left, with nothing unread."""
        try:
            return bool(self._readable.poll(0)) and not self._socket.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _write(self, message: bytes, late: float) -> None:
        faults = self._faults
        with self._writing:
            if self.closed:
                return
            message = faults._corrupt(message)
            late += faults.delay
            if not (late or faults.merge or faults.frozen or self._delivering):
                self._transmit(message)
            elif self._held > MAX_BUFFER:
                self.close()
            else:
                self._outbox.append((time.monotonic() + late, message))
                self._held += len(message)
                self._writing.notify_all()
                if not self._delivering:
                    self._delivering = True
                    self._spawn(self._deliver)

    def _deliver(self) -> None:
        """Write the held messages, in order, as they fall due."""
        with self._writing:
            while self._outbox and not self.closed:
                count = max(self._faults.merge, 1)
                batch = list(itertools.islice(self._outbox, count))
                latest = batch[0][0] + _MERGE_WAIT
                batch = batch[: next((i for i, (due, _) in enumerate(batch) if due > latest), count)]
                due = max(due for due, _ in batch) if len(batch) == count else latest
                left = due - time.monotonic()
                if left > 0 or self._faults.frozen:
                    self._writing.wait(min(left, _THAW_POLL) if left > 0 else _THAW_POLL)
                    continue
                data = b"".join(self._outbox.popleft()[1] for _ in batch)
                self._held -= len(data)
                self._transmit(data)
            self._delivering = False

    def _transmit(self, data: bytes) -> None:
        size = self._faults.split or len(data) or 1
        starts = range(0, len(data), size)
        stride = math.ceil(len(starts) / _SPLIT_PAUSES)
        try:
            for index, start in enumerate(starts):
                if index and (index - 1) % stride == 0:
                    time.sleep(_SPLIT_PAUSE)
                self._socket.sendall(data[start : start + size])
        except OSError:
            self.close()

    def _spawn(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=self._guarded, args=(work,), name="simulator peer", daemon=True)
        with self._writing:
            if not self.closed:
                thread.start()
                self._threads = [*(other for other in self._threads if other.is_alive()), thread]

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Disconnected:
            pass
        except Exception as error:
            self._report(error)
            self.close()

    def _end(self, how: int) -> None:
        self._ended.set()
        with contextlib.suppress(OSError):
            self._socket.shutdown(how)

    def _reset(self) -> None:
        """Shutting down the reading side wakes the session and sends nothing; its close sends the reset."""
        with contextlib.suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._end(socket.SHUT_RD)

    def _orphan(self) -> socket.socket | None:
        """End the session, and return a second handle that keeps the connection open and silent."""
        if self.closed:
            return None
        try:
            silent = self._socket.dup()
        except OSError:
            return None
        self._ended.set()
        return silent

    def _run(self, session: Callable[[Peer], None]) -> None:
        """Carry out a session in this thread, then free the connection and its threads."""
        self._guarded(lambda: session(self))
        while self._delivering and not self._ended.wait(_THAW_POLL):
            pass
        with self._writing:
            self._ended.set()
        for thread in self._threads:
            thread.join()
        self._socket.close()
