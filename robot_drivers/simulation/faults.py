"""What can go wrong on one port, switchable from any thread at any time."""

from __future__ import annotations

import math
import random
import threading
from collections.abc import Callable
from typing import Protocol

from robot_drivers.core.commands import Effect
from robot_drivers.simulation.journal import Entry


class _Port(Protocol):
    def _follow_faults(self) -> None: ...

    def _reset_peers(self) -> None: ...

    def _orphan_peers(self) -> None: ...


class Faults:
    """``server.faults``. Attributes hold until changed; the methods act once."""

    # With slots, a misspelt fault is an error and not a test that checks nothing.
    __slots__ = (
        "_corruptions",
        "_handling",
        "_late",
        "_lock",
        "_port",
        "_random",
        "_refuse",
        "delay",
        "frozen",
        "merge",
        "split",
    )

    def __init__(self, port: _Port | None = None) -> None:
        #: Write in pieces of this many bytes. 0 is off.
        self.split = 0
        #: Write this many messages as one, holding none back for more than 0.1 s. 0 is off.
        self.merge = 0
        #: Seconds by which everything written is late. The rate stays the same.
        self.delay = 0.0
        #: Connections stay open, but requests and replies wait, and streamed frames are skipped.
        self.frozen = False
        self._refuse = False
        self._port = port
        self._late: list[tuple[str | Effect | None, float]] = []
        self._corruptions: list[Callable[[bytes], bytes]] = []
        self._handling = threading.local()
        self._random = random.Random(0)
        self._lock = threading.Lock()

    @property
    def refuse(self) -> bool:
        """New connections are refused. Open ones stay."""
        return self._refuse

    @refuse.setter
    def refuse(self, on: bool) -> None:
        self._refuse = on
        if self._port:
            self._port._follow_faults()

    @property
    def pending(self) -> int:
        """How many dropped, late or corrupt messages are still to come."""
        return len(self._late) + len(self._corruptions)

    def drop_next_reply(self, command: str | Effect | None = None) -> None:
        """Carry out the next command (of this journal name or effect, if given) and lose its reply."""
        self.delay_next_reply(math.inf, command)

    def delay_next_reply(self, seconds: float, command: str | Effect | None = None) -> None:
        """Carry out the next such command at once and answer late. Later replies wait behind it."""
        with self._lock:
            self._late.append((command, seconds))

    def corrupt_next(self, count: int = 1, how: Callable[[bytes], bytes] | None = None) -> None:
        """Replace the next messages with ``how(message)``, by default noise of the same length."""
        with self._lock:
            self._corruptions += [how or self._noise] * count

    def reset_connections(self) -> None:
        """End every open connection with a TCP reset."""
        if self._port:
            self._port._reset_peers()

    def half_open(self) -> None:
        """Forget the open connections without telling their clients, who hear nothing more. New ones work."""
        if self._port:
            self._port._orphan_peers()

    def clear(self) -> None:
        """Switch everything off."""
        with self._lock:
            self._late.clear()
            self._corruptions.clear()
        self.split, self.merge, self.delay, self.frozen = 0, 0, 0.0, False
        self.refuse = False

    def _note(self, entry: Entry) -> None:
        """This thread's next reply answers ``entry``."""
        self._handling.entry = entry

    def _reply_delay(self) -> float:
        entry: Entry | None = vars(self._handling).pop("entry", None)
        matches = (None, entry.name, entry.effect) if entry else (None,)
        with self._lock:
            for index, (command, _) in enumerate(self._late):
                if command in matches:
                    return self._late.pop(index)[1]
        return 0.0

    def _corrupt(self, message: bytes) -> bytes:
        with self._lock:
            how = self._corruptions.pop(0) if self._corruptions else None
        return how(message) if how else message

    def _noise(self, message: bytes) -> bytes:
        return bytes(byte ^ self._random.randrange(1, 256) for byte in message)
