"""One owner of the arm's motion at a time, and the one way to stop."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator
from typing import Protocol

from robot_drivers.core.arm.session import Session
from robot_drivers.core.errors import Busy, LinkError, MotionCancelled, NotReady, ProtocolError, RobotError

_log = logging.getLogger(__name__)
_RETRY_PAUSE = 0.1


class Owner(Protocol):
    kind: str
    ended: threading.Event

    def start(self) -> None: ...

    def interrupt(self, reason: RobotError) -> None:
        """End as soon as possible, with the arm stopped."""


class Ownership:
    """Decides which job may move the arm. It calls ``changed``, outside the lock, for a new status."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.session, self.changed = session, changed
        self.lock = threading.RLock()
        self.owner: Owner | None = None
        #: Paused by the driver: streamed motion slows to rest and new goals are refused.
        self.paused = False
        self.closing = False
        #: Counts calls of stop, so that a goal can tell that one came while it was being checked.
        self.stops = 0
        #: Counts the owners that there have been.
        self.goals = 0
        #: Counts servo cycles that were more than two periods late.
        self.overruns = 0
        self._reserved = ""
        self._stops_in_flight = 0
        self._stop_undelivered = False

    def refusal(self, *, any_mode: bool = False) -> RobotError | None:
        """Why a new goal would be refused. With ``any_mode``, the controller's mode is not checked."""
        state = self.session.feedback.latest
        if state is None:
            return LinkError(self.session.feedback.why_not_fresh())
        status = state.status
        if self.closing:
            return NotReady("the driver is shutting down")
        if self.session.read_only:
            return NotReady("the driver is read-only; start it without read_only")
        if not any_mode and (fault := status.fault()):
            return NotReady(fault, next(iter(status.error_codes), None))
        if not any_mode and (silence := self.session.feedback.silent_port):
            return NotReady(silence)
        if self._stop_undelivered:
            return NotReady("a stop has not reached the controller yet; check the link to its command port")
        if owner := self.owner:
            return Busy(f"{owner.kind} owns the arm; wait for it, cancel it or call stop")
        if self._reserved or self._stops_in_flight:
            return Busy(f"{self._reserved or 'stop'} is in progress; wait for it")
        if self.paused or (status.paused and not any_mode):
            return NotReady("the arm is paused; call resume or stop")
        if status.moving and not any_mode:
            return Busy("the controller is running a motion or program of its own; wait for it or call stop")
        return None

    def acquire(self, owner: Owner, *, any_mode: bool = False) -> None:
        with self.lock:
            if refusal := self.refusal(any_mode=any_mode):
                raise refusal
            self.owner = owner
            self.goals += 1
            owner.start()

    def release(self) -> None:
        """The owner has ended. Call it under the lock."""
        self.owner = None

    def pause(self) -> None:
        with self.lock:
            self.paused = True

    def resume(self) -> None:
        with self.lock:
            self.paused = False
        self.changed()

    def close(self) -> bool:
        """Refuse all further goals. Returns whether this is the first call."""
        with self.lock:
            first, self.closing = not self.closing, True
        return first

    @contextlib.contextmanager
    def admit(self, stops: int) -> Iterator[None]:
        """Hold the lock to start a goal. ``stops`` is the count at its arrival: a later stop cancels it."""
        with self.lock:
            if stops != self.stops:
                raise MotionCancelled("the arm was stopped while the goal was being checked")
            yield

    @contextlib.contextmanager
    def reserve(self, what: str) -> Iterator[None]:
        """Refuse goals during the block, which changes the tool, the payload or a mode."""
        with self.lock:
            if other := (self.owner.kind if self.owner else self._reserved):
                raise Busy(f"{what} is refused: {other} owns the arm; wait for it, cancel it or call stop")
            self._reserved = what
        try:
            yield
        finally:
            self._reserved = ""
            self.changed()

    def interrupt(self, reason: RobotError) -> Owner | None:
        with self.lock:
            if owner := self.owner:
                owner.interrupt(reason)
            return owner

    @contextlib.contextmanager
    def during_stop(self, reason: RobotError) -> Iterator[Owner | None]:
        """Interrupt the owner, and refuse new goals until the block has sent the stop."""
        with self.lock:
            self._stops_in_flight += 1
            self.stops += 1
            owner = self.interrupt(reason)
        try:
            yield owner
        finally:
            with self.lock:
                self._stops_in_flight -= 1
            self.changed()

    def send_stop(self) -> None:
        """Send the vendor's stop. If the link is down it raises, and a thread retries until it is sent."""
        try:
            self.session.adapter.stop()
        except (LinkError, ProtocolError):
            with self.lock:
                retrying, self._stop_undelivered = self._stop_undelivered, True
            if not retrying:
                threading.Thread(target=self._deliver_stop, name="stop retry", daemon=True).start()
            raise

    def _deliver_stop(self) -> None:
        self.changed()
        while not self.session.closed.wait(_RETRY_PAUSE):
            try:
                self.session.adapter.stop()
            except (LinkError, ProtocolError):
                continue
            except RobotError as error:
                _log.warning("the controller refused a delayed stop: %s", error)
            self._stop_undelivered = False
            self.changed()
            return
