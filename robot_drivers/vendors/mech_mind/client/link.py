"""The one connection: requests, their statuses, notices, and which version answers."""

from __future__ import annotations

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable, Collection, Iterator

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import (
    Busy,
    CommandRefused,
    LinkError,
    MotionCancelled,
    ProtocolError,
    ReplyTimeout,
    RobotError,
    Unsupported,
)
from robot_drivers.core.link import Conversation, Network, RequestChannel, Worker
from robot_drivers.vendors.mech_mind.client.options import MechMindOptions
from robot_drivers.vendors.mech_mind.protocol.codes import UNKNOWN_COMMAND, describe_status
from robot_drivers.vendors.mech_mind.protocol.commands import (
    CALIBRATE,
    COMMANDS,
    NOTICE,
    STATUS,
    Layout,
    Reply,
    Value,
    Version,
    encode_request,
)
from robot_drivers.vendors.mech_mind.protocol.decoders import FENCE, AsciiDecoder, HexDecoder
from robot_drivers.vendors.mech_mind.protocol.replies import Dialect, Fields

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
    def __init__(self, network: Network, options: MechMindOptions) -> None:
        self.options = options
        #: As of the last ``identify``. A program set to 2.x expects no speeds, and must not get faster.
        self.dialect = Dialect(options.version, options.euler, speeds=options.version == "1.7")
        self.listeners: list[Callable[[int], object]] = []
        #: Why the vision system cannot be reached. Empty while it can.
        self.problem = "not connected yet"
        self._lock = threading.RLock()
        #: The generation whose version is known.
        self._identified = -1
        self._awaited: set[int] = set()
        self._cancelled = threading.Event()
        #: From when other threads no longer queue behind the request in flight.
        self._busy_from = math.inf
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
        self._notices: list[int] = []
        self._last_polled, self._next_poll = (0, -math.inf), 0.0
        self._worker = Worker("mech_mind link", self._watch)

    @property
    def generation(self) -> int:
        """Changes with each new connection."""
        return self._channel.generation

    @property
    @contextlib.contextmanager
    def lock(self) -> Iterator[None]:
        """Keeps the requests of one use together. A stop does not take it."""
        while not self._lock.acquire(timeout=_WATCH_SECONDS):
            if time.monotonic() > self._busy_from:
                raise Busy("a calibration is waiting for the operator to start it in Mech-Vision")
        try:
            yield
        finally:
            self._lock.release()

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
        timeout: float | None = None,
    ) -> Reply:
        """The reply, if its status is the command's success or in ``accept``."""
        reply = self._exchange(effect, number, values, layout, timeout)
        if reply.status != COMMANDS[number].success and reply.status not in accept:
            what = f"{COMMANDS[number].title} ({number})"
            raise CommandRefused(f"cannot {what}: {describe_status(reply.status)}", reply.status)
        return reply

    @contextlib.contextmanager
    def long_wait(self, cancelled: threading.Event) -> Iterator[None]:
        """For a request that may wait for a person. A cancel drops the connection, and its reply with it."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_WATCH_SECONDS):
                if cancelled.is_set():
                    self._channel.reset()

        with self.lock:
            if cancelled.is_set():
                raise MotionCancelled("the calibration was cancelled")
            self._cancelled, self._busy_from = cancelled, time.monotonic() + self.options.timeout
            watcher = threading.Thread(target=watch, name="mech_mind cancel", daemon=True)
            watcher.start()
            try:
                yield
            except LinkError:
                if not cancelled.is_set():
                    raise
            finally:
                self._cancelled, self._busy_from = threading.Event(), math.inf
                done.set()
                watcher.join()
            if cancelled.is_set():
                raise MotionCancelled("the calibration was cancelled")

    def identify(self) -> Version:
        """The version that answers now. Each new connection is asked, since it may lead to another system."""
        with self.lock:
            self._channel.poll()
            if self._identified != self.generation:
                setting, status, polled = self.options.version, self.status().status, False
                # Versions between the two may answer 901 as 1.7 does, but 1.7 knows no poll for a notice.
                if status != 9100 and (status, setting) != (1101, "1.7"):
                    with contextlib.suppress(ReplyTimeout, ProtocolError):
                        polled = self._notice() != UNKNOWN_COMMAND
                    status = self.status().status
                version: Version = "2.x" if status == 9100 or polled else "1.7"
                if setting != version != self.dialect.version:
                    _log.warning(
                        "the vision system answers as %s, so version=%s is overridden", version, setting
                    )
                self.dialect.version = version
                if status == 9100 or not polled or setting == "2.x":
                    self._identified = self.generation
            return self.dialect.version

    def require_2(self, what: str) -> None:
        if self.identify() == "1.7":
            raise Unsupported(f"cannot {what}: it needs version 2.x, and the vision system answers as 1.7")

    def status(self) -> Reply:
        with self.lock:
            return self._exchange(Effect.READ, STATUS, (), None, min(_QUICK_SECONDS, self.options.timeout))

    def poll_notice(self) -> int:
        """Version 2's standing notice, or 0. The listeners hear of each one once."""
        with self.lock:
            self.require_2(f"get the notice ({NOTICE})")
            message, now = self._notice(), time.monotonic()
            self._next_poll = now + _NOTICE_POLL_SECONDS
            last, since = self._last_polled
            if message != last or now - since > _NOTICE_LIFE_SECONDS:
                self._last_polled = (message, now)
                if message:
                    self._notices.append(message)
            return message

    def look_for_notice(self) -> None:
        """Where notices are polled and someone listens. A lost poll fails no other request."""
        if self.listeners:
            try:
                with contextlib.suppress(Unsupported):
                    self.poll_notice()
            except (LinkError, ProtocolError) as error:
                self.problem = str(error)

    def _notice(self) -> int:
        reply = self._exchange(Effect.READ, NOTICE, (), None, min(_QUICK_SECONDS, self.options.timeout))
        return Fields(reply).integer("the message")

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
        if self.options.read_only and effect is not Effect.READ:
            raise Unsupported(f"cannot {what}: this connection is read-only")
        data = encode_request(number, values, self.options.encoding)
        if command.only_in_2:
            self.require_2(what)
        self._layouts[number] = layout or command.layout
        self._awaited.add(number)
        try:
            reply = self._channel.request(
                data, effect, what, timeout=timeout, matches=lambda reply: reply.command == number
            )
        except LinkError as error:
            if not self._cancelled.is_set():
                self.problem = str(error)
            raise
        finally:
            self._awaited.discard(number)
        self._last_reply, self.problem = time.monotonic(), ""
        return reply

    def _probe(self) -> None:
        """An open connection proves nothing: the vision system may have hung, or forgotten it."""
        self._exchange(Effect.READ, STATUS, (), None, _QUICK_SECONDS if self.problem else _PROBE_SECONDS)

    def _new_decoder(self) -> AsciiDecoder | HexDecoder:
        if self.options.encoding == "ascii":
            self._decoder = AsciiDecoder(self._layouts, self._awaited)
        else:
            self._decoder = HexDecoder(self.options.encoding, self._layouts)
        return self._decoder

    def _handshake(self, conversation: Conversation[Reply]) -> None:
        self._conversation = conversation

    def _intercept(self, reply: Reply) -> bool:
        if reply is FENCE:
            assert self._conversation is not None
            self._conversation.connection.send(encode_request(STATUS, (), self.options.encoding))
            return True
        if reply.command in self._awaited:
            return False
        if reply.command == NOTICE and self.listeners:
            self._notices.append(Fields(reply).integer("the message"))
        # A server with one client may send a cancelled calibration's point on the next connection.
        return reply.command in (NOTICE, CALIBRATE)

    def _watch(self) -> None:
        """Keeps the connection up, reads what comes unasked, and calls the listeners outside the lock."""
        while not self._worker.closing.is_set():
            if self._lock.acquire(blocking=False):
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
                    self._lock.release()
            while self._notices:
                self._notify(self._notices.pop(0))
            self._worker.closing.wait(_WATCH_SECONDS * (4 if self.problem else 1))

    def _notify(self, message: int) -> None:
        for listener in tuple(self.listeners):
            try:
                listener(message)
            except Exception:
                _log.exception("a listener for notices failed")
