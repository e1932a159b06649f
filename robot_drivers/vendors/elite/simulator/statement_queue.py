"""The interpreter's queue. It takes the strict reading of the manual: only clearing makes room."""

from __future__ import annotations

import collections
import threading
from dataclasses import dataclass, field

from robot_drivers.simulation import Peer


@dataclass(frozen=True)
class Statement:
    id: int
    text: str
    sender: Peer
    #: It calls ``clear_interpreter``, and holds back the statements after it.
    clears: bool


@dataclass
class StatementQueue:
    waiting: collections.deque[Statement] = field(default_factory=collections.deque)
    #: Statements and their characters since the last clearing.
    held: int = 0
    characters: int = 0
    last_interpreted: int = 0
    last_executed: int = 0
    last_cleared: int = 0
    arrived: threading.Event = field(default_factory=threading.Event)

    @property
    def clearing(self) -> bool:
        return bool(self.waiting) and self.waiting[-1].clears

    def add(self, text: str, sender: Peer, clears: bool) -> int:
        self.held += 1
        self.characters += len(text)
        self.last_interpreted += 1
        self.waiting.append(Statement(self.last_interpreted, text, sender, clears))
        self.arrived.set()
        return self.last_interpreted

    def clear(self) -> None:
        """Forget what has run."""
        self.held, self.characters = len(self.waiting), sum(len(s.text) for s in self.waiting)
        self.last_cleared = self.last_executed
