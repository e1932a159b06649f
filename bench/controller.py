"""A simulator in a process of its own, with every byte on its sockets timed.

Times are `time.time()`, the clock of the kernel's and DDS's stamps.
"""

import gc
import itertools
import multiprocessing
import socket
import struct
import sys
import threading
import time
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from bench.wire import WIRES
from robot_drivers.simulation import ArmSimulator, Peer, server
from robot_drivers.vendors import get_vendor

_SO_TIMESTAMPNS = 35
_TIMESPEC = struct.Struct("@ll")
#: rad/s. Every frame differs from the last, so none is served from a cache and each can be recognised.
_DRIFT = 0.01
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload([__name__])


class Frame(NamedTuple):
    #: Just before the write.
    time: float
    joints: tuple[float, ...]


class Received(NamedTuple):
    #: By the kernel, so the simulator's own delays do not count.
    time: float
    port: int
    data: bytes


class Controller:
    """An enabled arm. Each method runs `_Tapped`'s of the same name in the other process."""

    def __init__(self, vendor: str, host: str) -> None:
        self._pipe, theirs = _PROCESSES.Pipe()
        self._process = _PROCESSES.Process(target=_serve, args=(vendor, host, theirs), daemon=True)
        self._process.start()
        theirs.close()
        self._pipe.recv()

    def joints(self) -> tuple[float, ...]:
        return tuple(self._ask("joints"))

    def history(self, since: float) -> list[tuple[float, tuple[float, ...]]]:
        """Where the arm really was, by `time.monotonic()`."""
        return list(self._ask("history", since))

    def switches(self, since: float) -> list[tuple[float, str, float, tuple[float, ...]]]:
        return list(self._ask("switches", since))

    def drift(self) -> None:
        """Turn every joint slowly, as a program on the controller would."""
        self._ask("drift")

    def frames(self, start: float, end: float) -> list[Frame]:
        return list(self._ask("frames", start, end))

    def received(self, start: float) -> list[Received]:
        return list(self._ask("received", start))

    def flood(self, rate: float, seconds: float) -> list[float]:
        """Repeat recent frames at this rate in place of the stream. Returns when each was due."""
        return list(self._ask("flood", rate, seconds))

    def close(self) -> None:
        self._process.kill()
        self._process.join()

    def _ask(self, *request: object) -> Any:
        self._pipe.send(request)
        return self._pipe.recv()


class _Tapped:
    def __init__(self, vendor: str, host: str) -> None:
        self._wire = wire = WIRES[vendor]
        self._written: list[tuple[float, bytes, socket.socket]] = []
        self._read: list[Received] = []
        self._flooding = threading.Event()
        written, read, flooding = self._written, self._read, self._flooding

        class Socket(socket.socket):
            port = 0

            def recv(self, size: int, flags: int = 0) -> bytes:
                data, stamps, _, _ = self.recvmsg(size, socket.CMSG_SPACE(_TIMESPEC.size), flags)
                for _, _, stamp in stamps:
                    seconds, nanoseconds = _TIMESPEC.unpack(stamp)
                    read.append(Received(seconds + nanoseconds * 1e-9, self.port, data))
                return data

            def sendall(self, data: Any, flags: int = 0) -> None:
                if wire.is_frame(self.port, data):
                    if flooding.is_set():
                        return
                    written.append((time.time(), data, self))
                super().sendall(data, flags)

        def peer(connection: socket.socket, *rest: Any) -> Peer:
            tapped = Socket(fileno=connection.detach())
            tapped.port = tapped.getsockname()[1]
            tapped.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
            return Peer(tapped, *rest)

        vars(server)["Peer"] = peer
        self._simulator: ArmSimulator = get_vendor(vendor).simulator_class()(host)
        self._simulator.start()
        self._simulator.arm.make_ready()

    def joints(self) -> Sequence[float]:
        return self._simulator.arm.joints

    def history(self, since: float) -> object:
        return self._simulator.arm.history(since)

    def switches(self, since: float) -> object:
        return self._simulator.arm.switches(since)

    def drift(self) -> None:
        self._simulator.arm.jog_joints([_DRIFT] * 6)

    def frames(self, start: float, end: float) -> list[Frame]:
        decode = self._wire.decode
        return [Frame(at, tuple(decode(data)[0])) for at, data, _ in self._written[:] if start <= at < end]

    def received(self, start: float) -> list[Received]:
        return sorted(entry for entry in self._read[:] if entry.time >= start)

    def flood(self, rate: float, seconds: float) -> list[float]:
        connection = self._written[-1][2]
        frames = itertools.cycle([data for _, data, _ in self._written[-100:]])
        self._flooding.set()
        time.sleep(0.03)
        start = time.time()
        due = [start + number / rate for number in range(round(rate * seconds))]
        for deadline, frame in zip(due, frames, strict=False):
            if (wait := deadline - time.time()) > 0.0:
                time.sleep(wait)
            socket.socket.sendall(connection, frame)
        time.sleep(0.05)
        self._flooding.clear()
        return due


def _serve(vendor: str, host: str, pipe: Connection) -> None:
    sys.setswitchinterval(0.0005)
    gc.disable()  # A full collection of what it has recorded would stall it, as no controller stalls.
    tapped = _Tapped(vendor, host)
    try:
        pipe.send(None)
        while True:
            name, *arguments = pipe.recv()
            pipe.send(getattr(tapped, name)(*arguments))
    except (EOFError, KeyboardInterrupt):
        pass
