"""The entries of a simulated arm's queue."""

from __future__ import annotations

import enum
import threading
from collections.abc import Callable

from robot_drivers.core.errors import RobotError


class Outcome(enum.Enum):
    QUEUED = "queued"
    RUNNING = "running"
    ARRIVED = "arrived"
    #: Ended by ``stop``, or dropped from the queue before it began.
    STOPPED = "stopped"
    #: Ended by a fault, a loss of power, or a path that the arm cannot follow.
    FAILED = "failed"


class SimulatedMove:
    """A move, wait or action in the queue, or a jog."""

    def __init__(self, id: int, kind: str) -> None:
        self.id = id
        #: "joint", "linear", "circular", "wait", "action" or "jog".
        self.kind = kind
        self.outcome = Outcome.QUEUED
        #: Why it was stopped or failed.
        self.reason = ""
        #: Set if its own path failed, as opposed to a fault of the arm.
        self.error: RobotError | None = None
        #: The fraction of the path travelled.
        self.progress = 0.0
        self._ended = threading.Event()
        self._on_done: Callable[[SimulatedMove], None] | None = None

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether it ended in time, in any way. Never call it while holding ``arm.lock``."""
        return self._ended.wait(timeout)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.id}: {self.outcome.value} {self.reason}".rstrip() + ">"
