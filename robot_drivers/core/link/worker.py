"""Background threads, their clock, and polling."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable

_log = logging.getLogger(__name__)
_RESTART_PAUSE = 1.0

#: Seconds of a stall in which a transport may give up on this process.
LOSSY_STALL = 0.8
#: Seconds after a stall in which what was sent during it is still being read.
BACKLOG_TIME = 0.3


class Worker:
    """A daemon thread whose ``run`` loops until ``closing`` is set. After a bug it is run again."""

    def __init__(self, name: str, run: Callable[[], object]) -> None:
        self.closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_running, args=(run,), name=name, daemon=True)
        self._starting = threading.Lock()

    @property
    def started(self) -> bool:
        return self._thread.ident is not None

    @property
    def is_current(self) -> bool:
        return self._thread is threading.current_thread()

    def start(self) -> None:
        """It starts once, and never after ``close``."""
        with self._starting:
            if not (self.started or self.closing.is_set()):
                self._thread.start()

    def close(self, *unblock: Callable[[], object], timeout: float = 2.0) -> None:
        """Set ``closing``, call ``unblock`` to end what the thread waits for, and wait for the thread."""
        with self._starting:
            self.closing.set()
        for call in unblock:
            call()
        if self.started and not self.is_current:
            self._thread.join(timeout)

    def _keep_running(self, run: Callable[[], object]) -> None:
        while True:
            try:
                run()
                return
            except Exception:  # A dead watchdog or monitor would leave an old status standing.
                _log.exception("internal error in the driver's thread %r", self._thread.name)
            if self.closing.wait(_RESTART_PAUSE):
                return


class ListeningClock:
    """Stands still while the thread that beats it is held up, or ``runs`` says no."""

    #: Seconds between beats.
    PERIOD = 0.1

    def __init__(self, runs: Callable[[], bool]) -> None:
        self._runs, self._beat = runs, (time.monotonic(), 0.0)

    def beat(self) -> None:
        self._beat = (time.monotonic(), self.now())

    def now(self) -> float:
        then, reading = self._beat
        return reading + self._runs() * min(time.monotonic() - then, 2.0 * self.PERIOD)


def poll(condition: Callable[[], object], timeout: float, period: float) -> bool:
    """Whether ``condition`` came true within ``timeout``. It is tried every ``period`` seconds."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(period)
    return True
