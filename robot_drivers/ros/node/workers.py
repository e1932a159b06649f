"""The threads that wait for a device, so that the executor never does."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from robot_drivers.core.errors import Busy, NotReady

MAX_OPEN = 256


class WorkerPool:
    """Runs jobs one after another in the order given, or side by side when not `serial`."""

    def __init__(self, name: str, *, serial: bool) -> None:
        self._name = name
        self._pool = ThreadPoolExecutor(1 if serial else MAX_OPEN, thread_name_prefix=name)
        self._changed = threading.Condition()
        self._open = 0
        self._closed = False

    def submit(self, job: Callable[[], None]) -> None:
        """Start or queue a job that raises nothing."""
        with self._changed:
            if self._closed:
                raise NotReady("the node is shutting down")
            if self._open >= MAX_OPEN:
                raise Busy(f"{MAX_OPEN} {self._name} requests are already open; wait for their answers")
            self._open += 1
            self._pool.submit(self._run, job)

    def close(self) -> None:
        """Refuse further jobs. Those already given still run."""
        with self._changed:
            self._closed = True
        self._pool.shutdown(wait=False)

    def wait_idle(self, timeout: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._open, timeout)

    def _run(self, job: Callable[[], None]) -> None:
        try:
            job()
        finally:
            with self._changed:
                self._open -= 1
                self._changed.notify_all()


class StopTracker:
    """Tells a request that has waited whether a stop came in the meantime."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._begun = self._ended = 0

    @property
    def in_progress(self) -> bool:
        return self._begun != self._ended

    @contextlib.contextmanager
    def during_stop(self) -> Iterator[None]:
        with self._lock:
            self._begun += 1
        try:
            yield
        finally:
            with self._lock:
                self._ended += 1

    def ticket(self) -> Callable[[], bool]:
        """Returns a function that tells whether a stop was in progress at this call, or has begun since."""
        ended = self._ended
        return lambda: self._begun != ended
