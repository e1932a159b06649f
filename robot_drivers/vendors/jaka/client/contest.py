"""Some controllers give the command port to the newest client. Two that reconnect would fight for ever."""

from __future__ import annotations

import math
import time

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import LinkError
from robot_drivers.core.link import Connection, Conversation
from robot_drivers.vendors.jaka.protocol.messages import Reply

TAKEN = "another client keeps taking the command port, which serves only one"
TAKEN_REMEDY = "close that client, such as JAKA's SDK or a second driver"
#: Seconds between losses of the port that belong to one fight.
_WINDOW = 3.0
#: Seconds for which the port is left alone. Both exceed the window, so that the winner sees no fight.
_FIRST_PAUSE, _LATER_PAUSE = 4.0, 8.0


class Contest:
    """Backs off after ``patience`` losses in a row. The channel calls it while it holds the port."""

    def __init__(self, patience: int) -> None:
        #: How often the controller has ever closed a connection that had worked.
        self.losses = 0
        self._patience, self._in_a_row = patience, 0
        self._connection: Connection | None = None
        self._answered = False
        self._paused_until = self._fight_until = -math.inf

    @property
    def problem(self) -> str:
        """Empty once the port has been ours for a while."""
        lost = self._in_a_row >= self._patience and time.monotonic() < self._fight_until
        return f"{TAKEN}; {TAKEN_REMEDY}, and the driver connects again" if lost else ""

    def opened(self, conversation: Conversation[Reply]) -> None:
        self._connection, self._answered = conversation.connection, False

    def answered(self) -> None:
        self._answered = True

    def admit(self, effect: Effect | None) -> None:
        """Before connecting. A stop takes the port regardless."""
        last, self._connection, now = self._connection, None, time.monotonic()
        fighting = now < self._fight_until
        if last and last.hung_up and (self._answered or fighting):
            self.losses += 1
            self._in_a_row = self._in_a_row + 1 if fighting else 1
            if self._in_a_row >= self._patience and now >= self._paused_until:
                self._paused_until = now + (
                    _FIRST_PAUSE if self._in_a_row == self._patience else _LATER_PAUSE
                )
            self._fight_until = max(now, self._paused_until) + _WINDOW
        if now < self._paused_until and effect is not Effect.STOP:
            raise LinkError(self.problem)
