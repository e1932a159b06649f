"""The record of what a simulator was told."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from robot_drivers.core.commands import Effect


@dataclass(frozen=True, slots=True)
class Entry:
    """One command received, whether it was carried out or refused."""

    port: str
    name: str
    effect: Effect
    #: ``time.monotonic()`` on receipt.
    time: float
    #: Whatever the vendor's simulator keeps of the arguments.
    detail: object = None


class Journal:
    """Commands in order of arrival. Iterating is safe while more arrive.

    It keeps the last ``capacity`` of each effect, so polling never pushes a move out.
    """

    def __init__(self, capacity: int = 5000) -> None:
        self._kept: dict[Effect, deque[tuple[int, Entry]]] = {e: deque(maxlen=capacity) for e in Effect}
        self._lock = threading.Lock()
        #: How many were ever added.
        self.total = 0

    def add(self, entry: Entry) -> None:
        with self._lock:
            self._kept[entry.effect].append((self.total, entry))
            self.total += 1

    def entries(self, *which: str | Effect, since: float = 0.0) -> list[Entry]:
        """Those with one of the given names or effects, or all, from the monotonic time ``since`` on."""
        with self._lock:
            kept = [pair for pairs in self._kept.values() for pair in pairs]
        return [
            entry
            for _, entry in sorted(kept)
            if entry.time >= since and (not which or entry.name in which or entry.effect in which)
        ]

    def names(self, *which: str | Effect) -> list[str]:
        return [entry.name for entry in self.entries(*which)]

    def clear(self) -> None:
        with self._lock:
            for pairs in self._kept.values():
                pairs.clear()

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries())

    def __len__(self) -> int:
        return sum(map(len, self._kept.values()))
