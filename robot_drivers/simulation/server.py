"""One TCP port of a simulated controller."""

from __future__ import annotations

import contextlib
import errno
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable

from robot_drivers.core.errors import LinkError, ProtocolError
from robot_drivers.simulation.faults import Faults
from robot_drivers.simulation.peer import Peer

#: Talks to one client, in a thread of its own. The connection closes when it returns.
Session = Callable[[Peer], None]

MAX_CLIENTS = 64
_HANDOVER = 0.3  # a client that closes and reconnects at once can be here before its old session has noticed
_JOIN_TIMEOUT = 5.0

_log = logging.getLogger(__name__)


class Server:
    """Runs ``session`` for each client of a port. Port 0 picks a free one, which ``port`` then holds.

    With ``one_client``, a second client is accepted, sent ``busy`` and closed; or, once ``newest_wins`` is
    set, it replaces the first. An exception in a session is logged, kept in ``errors``, and ends that
    connection alone.
    """

    def __init__(
        self, host: str, port: int, session: Session, *, one_client: bool = False, busy: bytes = b""
    ) -> None:
        self.host, self.port = host, port
        self.faults = Faults(self)
        #: Called just before each streamed frame is written, with its number on that connection, from 0,
        #: and ``time.monotonic()``.
        self.on_frame: Callable[[int, float], None] | None = None
        #: The last exceptions from sessions. Each is a bug in the simulator.
        self.errors: deque[Exception] = deque(maxlen=20)
        #: How many connections were ever served.
        self.accepted = 0
        self.newest_wins = False
        self._session, self._busy = session, busy
        self._most = 1 if one_client else MAX_CLIENTS
        self._sessions: dict[Peer, threading.Thread] = {}
        self._dialled: set[Peer] = set()
        self._orphans: deque[socket.socket] = deque()
        self._listener: tuple[socket.socket, threading.Thread] | None = None
        self._up = False
        self._switching = threading.RLock()
        self._lock = threading.Lock()

    @property
    def peers(self) -> list[Peer]:
        """The clients connected now."""
        with self._lock:
            return [peer for peer in self._sessions if not peer.closed and peer not in self._dialled]

    def start(self) -> None:
        """Listen. It may follow ``close``."""
        with self._switching:
            self._up = True
            self._follow_faults()

    def close(self) -> None:
        """Stop listening, end every connection, and wait for the threads."""
        self._hang_up()
        self._join(self._connections())
        with self._lock:
            while self._orphans:
                self._orphans.pop().close()

    def broadcast(self, message: bytes) -> None:
        for peer in self.peers:
            peer.send(message)

    def __enter__(self) -> Server:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _hang_up(self) -> None:
        with self._switching:
            with self._lock:
                self._up = False
            self._follow_faults()
        for peer in self._connections():
            peer.close()

    def _connections(self) -> dict[Peer, threading.Thread]:
        with self._lock:
            return dict(self._sessions)

    def _follow_faults(self) -> None:
        with self._switching:
            wanted = self._up and not self.faults.refuse
            if wanted and not self._listener:
                listener = self._bind()
                thread = threading.Thread(target=self._accept, args=(listener,), name=self._name, daemon=True)
                self._listener = listener, thread
                thread.start()
            elif self._listener and not wanted:
                (listener, thread), self._listener = self._listener, None
                with contextlib.suppress(OSError):
                    listener.shutdown(socket.SHUT_RDWR)
                thread.join()
                listener.close()

    @property
    def _name(self) -> str:
        return f"simulator {self.host}:{self.port}"

    def _bind(self) -> socket.socket:
        try:
            listener = socket.create_server((self.host, self.port), backlog=MAX_CLIENTS)
        except (OSError, OverflowError, TypeError) as error:
            cause = {
                errno.EADDRINUSE: "the port is in use; end the other simulator or program, "
                "or choose another host such as 127.0.0.2",
                errno.EADDRNOTAVAIL: "that is not an address of this machine; use 127.0.0.1",
                errno.EACCES: "ports below 1024 need privileges; choose another port",
            }.get(getattr(error, "errno", 0), str(error))
            raise LinkError(f"the simulator cannot listen on {self.host}:{self.port}: {cause}") from None
        self.port = listener.getsockname()[1]
        listener.settimeout(0.5)
        return listener

    def _accept(self, listener: socket.socket) -> None:
        while self._listener:
            try:
                connection, _ = listener.accept()
            except TimeoutError:
                continue
            except OSError:  # shut down, or out of file descriptors
                time.sleep(0.05 if self._listener else 0.0)
                continue
            if self.newest_wins:
                for peer in self.peers:
                    peer.close()
            deadline = time.monotonic() + _HANDOVER
            while len(self.peers) >= self._most and self._listener and time.monotonic() < deadline:
                time.sleep(0.002)
            if len(self.peers) >= self._most:
                with connection, contextlib.suppress(OSError):
                    connection.sendall(self._busy)
                    connection.shutdown(socket.SHUT_WR)
                    # Closing over an unread request would reset the connection and lose the text.
                    connection.recv(65536, socket.MSG_DONTWAIT)
            else:
                self.accepted += 1
                self._adopt(connection, self._session)

    def _adopt(self, connection: socket.socket, session: Session, dialled: bool = False) -> Peer | None:
        """Run a session on an open connection. None if it, or this server, has closed."""
        with self._lock, contextlib.suppress(OSError):
            if self._up:
                peer = Peer(connection, self.faults, self._report, self._frame_written)
                thread = threading.Thread(target=peer._run, args=(session,), name=self._name, daemon=True)
                self._sessions = {p: t for p, t in self._sessions.items() if t.is_alive()} | {peer: thread}
                self._dialled &= self._sessions.keys()
                if dialled:
                    self._dialled.add(peer)
                thread.start()
                return peer
        connection.close()
        return None

    def _frame_written(self, number: int, written: float) -> None:
        if hook := self.on_frame:
            hook(number, written)

    def _report(self, error: Exception) -> None:
        if isinstance(error, ProtocolError):
            _log.warning("%s dropped a client: %s", self._name, error)
        else:
            self.errors.append(error)
            _log.error("%s failed while serving a client", self._name, exc_info=error)

    def _join(self, sessions: dict[Peer, threading.Thread]) -> None:
        for thread in sessions.values():
            if thread is not threading.current_thread():
                thread.join(_JOIN_TIMEOUT)

    def _reset_peers(self) -> None:
        sessions = {peer: thread for peer, thread in self._connections().items() if not peer.closed}
        for peer in sessions:
            peer._reset()
        self._join(sessions)

    def _orphan_peers(self) -> None:
        with self._lock:
            self._orphans.extend(silent for peer in self._sessions if (silent := peer._orphan()))
            while len(self._orphans) > MAX_CLIENTS:
                self._orphans.popleft().close()
