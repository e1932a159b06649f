"""Gives each request the ticket of its arrival, although the executor may take it much later."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from robot_drivers.core.link.gate import StopGate, Ticket

#: An executor passes a goal through its queue more than once before the goal is accepted.
_QUIET_ROUNDS = 3
#: Seconds. rclpy takes several to unpack a very long trajectory.
_CATCH_UP_TIME = 20.0
#: Seconds. Fast DDS may lose what is sent to a stalled process, and repeats it at a heartbeat, 3 s apart.
RESEND_TIME, _POLL = 3.3, 0.05


class Intake:
    """rclpy does not say when a request arrived. So after a stop, all count as older than it, until the
    executor has gone round with no request left in its queues, and none that DDS may yet send again.
    """

    def __init__(self, node: Any) -> None:
        self._node = node
        self._changed = threading.Condition()
        self._catching_up = False
        self._quiet_rounds = 0
        #: The node is shutting down, and refuses whatever may yet come.
        self.closing = False
        self.use(StopGate())

    def use(self, gate: StopGate, refresh: Callable[[], float] = lambda: -math.inf) -> None:
        """Take the device's gate, before the executor spins.

        `refresh` declares any stop that is overdue, and returns when this process last woke from a stall.
        """
        self.gate, self._refresh = gate, refresh
        self._ticket = self._next_ticket = gate.new_ticket()
        gate.listeners.add(lambda _: self._catch_up())

    def ticket(self, *, queued: bool = True) -> Ticket:
        """For the request that the executor has just taken. If `queued`, older ones may wait behind it."""
        self._refresh()
        with self._changed:
            if queued:
                self._quiet_rounds = 0
            return self._ticket.copy()

    def wait_until_caught_up(self, timeout: float = _CATCH_UP_TIME) -> None:
        """Call it before an answer, so that a request which follows the answer is not taken for older."""
        with self._changed:
            self._changed.wait_for(lambda: not self._catching_up, timeout)

    def check(self) -> None:
        """For a timer: catch up with a stop that came before there was an executor."""
        if not (self._ticket.valid or self._catching_up or self.gate.closed):
            self._catch_up()

    def _catch_up(self) -> None:
        with self._changed:
            self._quiet_rounds = 0
            if not self._catching_up and (executor := self._node.executor):
                self._catching_up = True
                executor.create_task(self._round)

    def _round(self) -> None:
        may_resend = time.monotonic() < self._refresh() + RESEND_TIME and not self.closing
        with self._changed:
            if may_resend and (executor := self._node.executor):
                self._quiet_rounds = 0
                threading.Timer(_POLL, executor.create_task, [self._round]).start()
                return
            if not self._quiet_rounds:
                self._next_ticket = self.gate.new_ticket()
            self._quiet_rounds += 1
            if self._quiet_rounds <= _QUIET_ROUNDS and (executor := self._node.executor):
                executor.create_task(self._round)
                return
            self._ticket, self._catching_up = self._next_ticket, False
            self._changed.notify_all()
