"""The one connection: requests, their statuses, and notices."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable, Collection

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import CommandRefused, LinkError, ProtocolError, RobotError, Unsupported
from robot_drivers.core.link import Conversation, Network, RequestChannel, Worker
from robot_drivers.vendors.mech_mind.client.options import MechMindOptions
from robot_drivers.vendors.mech_mind.protocol.codes import describe_status
from robot_drivers.vendors.mech_mind.protocol.commands import (
    COMMANDS,
    NOTICE,
    STATUS,
    Layout,
    Reply,
    Value,
    encode_request,
)
from robot_drivers.vendors.mech_mind.protocol.decoders import FENCE, AsciiDecoder, HexDecoder
from robot_drivers.vendors.mech_mind.protocol.replies import Fields

PORT_NAME = "interface"
_log = logging.getLogger(__name__)

_WATCH_SECONDS = 0.1
_NOTICE_POLL_SECONDS = 1.0
#: Version 2 gives the same notice to every poll for this long.
_NOTICE_LIFE_SECONDS = 3.0
#: For what the vision system answers without running a project.
_QUICK_SECONDS = 2.0
#: How long a link may be idle before it is asked for the status, and how long the answer may take.
_IDLE_SECONDS, _PROBE_SECONDS = 1.0, 0.75


class Link:
    """``lock`` keeps the requests of one use together. A stop does not take it."""

    def __init__(self, network: Network, options: MechMindOptions) -> None:
        self.options = options
        self.lock = threading.RLock()
        self.listeners: list[Callable[[int], object]] = []
        #: Why the vision system cannot be reached. Empty while it can.
        self.problem = "not connected yet"
        self._polled = options.version != "1.7"
        self._layouts: dict[int, Layout] = {}
        self._conversation: Conversation[Reply] | None = None
        self._decoder = self._new_decoder()
        self._channel = RequestChannel(
            network,
            PORT_NAME,
            options.port,
            self._new_decoder,
            timeout=options.timeout,
            handshake=self._handshake,
            intercept=self._intercept,
        )
        self._last_reply: float | None = None
        self._awaits_notice = False
        self._notices: list[int] = []
        self._last_polled, self._next_poll = (0, -math.inf), 0.0
        self._worker = Worker("mech_mind link", self._watch)

    @property
    def generation(self) -> int:
        """Changes with each new connection."""
        return self._channel.generation

    def open(self) -> None:
        self._worker.start()

    def close(self) -> None:
        self._worker.close(self._channel.close)
        self.problem = "the link has been closed"

    def ask(
        self,
        effect: Effect,
        number: int,
        *values: Value,
        layout: Layout | None = None,
        accept: Collection[int] = (),
    ) -> Reply:
        """The reply, if its status is the command's success or in ``accept``."""
        reply = self._exchange(effect, number, values, layout)
        if reply.status != COMMANDS[number].success and reply.status not in accept:
            what = f"{COMMANDS[number].title} ({number})"
            raise CommandRefused(f"cannot {what}: {describe_status(reply.status)}", reply.status)
        return reply

    def status(self) -> Reply:
        with self.lock:
            return self._exchange(Effect.READ, STATUS, (), None, min(_QUICK_SECONDS, self.options.timeout))

    def poll_notice(self) -> int:
        """Version 2's standing notice, or 0. The listeners hear of each one once."""
        with self.lock:
            self._awaits_notice = True
            try:
                reply = self._exchange(
                    Effect.READ, NOTICE, (), None, min(_QUICK_SECONDS, self.options.timeout)
                )
            finally:
                self._awaits_notice = False
            message, now = Fields(reply).integer("the message"), time.monotonic()
            self._next_poll = now + _NOTICE_POLL_SECONDS
            last, since = self._last_polled
            if message != last or now - since > _NOTICE_LIFE_SECONDS:
                self._last_polled = (message, now)
                if message:
                    self._notices.append(message)
            return message

    def look_for_notice(self) -> None:
        """Where notices are polled and someone listens. A lost poll fails no other request."""
        if self._polled and self.listeners:
            try:
                self.poll_notice()
            except (LinkError, ProtocolError) as error:
                self.problem = str(error)

    def _exchange(
        self,
        effect: Effect,
        number: int,
        values: tuple[Value, ...],
        layout: Layout | None,
        timeout: float | None = None,
    ) -> Reply:
        command = COMMANDS[number]
        what = f"{command.title} ({number})"
        if command.only_in_2 and not self._polled:
            raise Unsupported(f"cannot {what}: it needs version 2.x, and the version setting is 1.7")
        if self.options.read_only and effect is not Effect.READ:
            raise Unsupported(f"cannot {what}: this connection is read-only")
        data = encode_request(number, values, self.options.encoding)
        self._layouts[number] = layout or command.layout
        try:
            reply = self._channel.request(
                data, effect, what, timeout=timeout, matches=lambda reply: reply.command == number
            )
        except LinkError as error:
            self.problem = str(error)
            raise
        self._last_reply, self.problem = time.monotonic(), ""
        return reply

    def _probe(self) -> None:
        """An open connection proves nothing: the vision system may have hung, or forgotten it."""
        self._exchange(Effect.READ, STATUS, (), None, _QUICK_SECONDS if self.problem else _PROBE_SECONDS)

    def _new_decoder(self) -> AsciiDecoder | HexDecoder:
        if self.options.encoding == "ascii":
            self._decoder = AsciiDecoder(self._layouts, polled=self._polled)
        else:
            self._decoder = HexDecoder(self.options.encoding, self._layouts)
        return self._decoder

    def _handshake(self, conversation: Conversation[Reply]) -> None:
        self._conversation = conversation

    def _intercept(self, reply: Reply) -> bool:
        if reply is FENCE:
            assert self._conversation is not None
            self._conversation.connection.send(encode_request(STATUS, (), "ascii"))
            return True
        if reply.command == NOTICE and not self._awaits_notice:
            if self.listeners:
                self._notices.append(Fields(reply).integer("the message"))
            return True
        return False

    def _watch(self) -> None:
        """Keeps the connection up, reads what comes unasked, and calls the listeners outside the lock."""
        while not self._worker.closing.is_set():
            if self.lock.acquire(blocking=False):
                try:
                    self._channel.poll()
                    if self._last_reply is None:  # The first connection is trusted until it has been idle.
                        self._last_reply, self.problem = time.monotonic(), ""
                    if self.problem or time.monotonic() - self._last_reply > _IDLE_SECONDS:
                        self._probe()
                    if self._decoder.unsure_notice:
                        self.status()
                    if time.monotonic() >= self._next_poll:
                        self.look_for_notice()
                except RobotError as error:
                    self.problem = str(error)
                finally:
                    self.lock.release()
            while self._notices:
                self._notify(self._notices.pop(0))
            self._worker.closing.wait(_WATCH_SECONDS * (4 if self.problem else 1))

    def _notify(self, message: int) -> None:
        for listener in tuple(self.listeners):
            try:
                listener(message)
            except Exception:
                _log.exception("a listener for notices failed")
