"""The command port: one connection, one request in flight, and every reply checked against its request."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from typing import TypeVar

from robot_drivers.core.commands import Effect
from robot_drivers.core.link import Network, RequestChannel
from robot_drivers.vendors.jaka.client.contest import Contest
from robot_drivers.vendors.jaka.protocol.messages import COMMAND_PORT, Reply, ReplyDecoder, encode_request

_T = TypeVar("_T")

#: A stop is sent again after this long, and holds up other stops meanwhile.
_STOP_TIMEOUT = 0.5
_QUICK = ("get_robot_state", "get_data", "servo_j")
#: The longest that a request waits for the set-points to be on time, in seconds.
_GAP_WAIT = 0.1


class CommandPort:
    def __init__(self, network: Network, *, read_only: bool = False) -> None:
        #: A driver that only reads gives way to one that commands.
        self.contest = Contest(2 if read_only else 3)
        self.channel = RequestChannel(
            network,
            "command",
            COMMAND_PORT,
            ReplyDecoder,
            probed=True,
            watched=set(Effect) - {Effect.SETUP},
            handshake=self.contest.opened,
            admit=self.contest.admit,
        )
        #: During a stream, reads and writes take turns, each after a set-point that was on time.
        self.streaming, self.gap, self._turn = False, threading.Event(), threading.Lock()
        #: The controller's queue would last through a request that does not wait its turn.
        self.in_reserve = False
        #: Called before each command that can move the arm, and after each that redefines a frame.
        self.before_motion: Callable[[], None] = lambda: None
        self.after_frame_change: Callable[[], None] = lambda: None
        #: How to end each jog or compliant motion that was started: ``stop_program`` is not known to.
        self.running: dict[object, Callable[[], None]] = {}
        self._setting_up: list[str] = []

    @property
    def setting_up(self) -> bool:
        """A command that may rightly take seconds holds the port, or waits for it."""
        return bool(self._setting_up)

    def call(
        self,
        name: str,
        effect: Effect,
        members: Mapping[str, object],
        read: Callable[[Reply], _T],
        timeout: float | None = None,
        due: float = 0.0,
    ) -> _T:
        """``read`` types an accepted reply. One that it cannot read counts as another command's."""
        return self.exchange(
            encode_request(name, members), name, effect, read, timeout, due, echoed=name != "get_data"
        )

    def exchange(
        self,
        data: bytes,
        name: str,
        effect: Effect,
        read: Callable[[Reply], _T],
        timeout: float | None = None,
        due: float = 0.0,
        *,
        echoed: bool = True,
    ) -> _T:
        """The same for an encoded request. Unless it is ``echoed``, its reply may lack the name."""
        if effect is Effect.MOTION:
            self.before_motion()
        elif self.streaming and effect is not Effect.STOP:
            with self._turn:
                if not (effect is Effect.WRITE and self.in_reserve):  # An output may be due at a waypoint.
                    self.gap.clear()
                    self.gap.wait(_GAP_WAIT * self.streaming)
        results: list[_T] = []

        def matches(reply: Reply) -> bool:
            self.contest.answered()
            # An unknown command's refusal has no name.
            if reply.name != name and (reply.name or (echoed and not reply.code)):
                return False
            if not reply.code:
                results.append(read(reply))
            return True

        timeout = _STOP_TIMEOUT if effect is Effect.STOP else timeout
        if effect is Effect.SETUP:
            self._setting_up.append(name)
        try:
            reply = self.channel.request(
                data,
                effect,
                name,
                timeout=timeout,
                matches=matches,
                quick=name in _QUICK,
                due=due,
            )
        finally:
            if effect is Effect.SETUP:
                self._setting_up.pop()
        if reply.code:
            raise reply.refusal(name)
        return results[0]
