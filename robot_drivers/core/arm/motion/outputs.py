"""Switches a sequence's outputs as the arm passes their waypoints, and off when it is halted."""

from __future__ import annotations

import bisect
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.arm.io import CONFIRM_TIMEOUT, ArmIO
from robot_drivers.core.arm.motion.ownership import Ownership
from robot_drivers.core.arm.motion.shutoff import off_level, shut_off, still_on
from robot_drivers.core.errors import LinkError, NotConfirmed, RobotError
from robot_drivers.core.state import ArmState, Joints, Pin

_log = logging.getLogger(__name__)

_POLL, _READ_BACK = 0.005, 0.02
#: rad by which an arm may be beside its set-points, and the rad/s below which its lag is taken as unchanged.
_BESIDE, _CREEP = 1e-4, 0.001


@dataclass(frozen=True)
class Switch:
    waypoint: int
    pin: Pin
    value: float
    #: On the clock of its part of the path, and the real seconds before that.
    time: float
    lead: float


class Trail:
    """The set-points that the arm has yet to pass, and how far feedback shows it behind them."""

    def __init__(self, lag: float) -> None:
        self.lag = lag
        #: When each was sent, its time on the path, and its joints. Only the servo thread appends.
        self.sent: list[tuple[float, float, Joints]] = []

    def locate(self, state: ArmState) -> None:
        if len(sent := self.sent[:]) < 2:
            return
        dues, joints = np.array([entry[0] for entry in sent]), np.array([entry[2] for entry in sent])
        steps, rest = np.diff(joints, axis=0), state.joints - joints[:-1]
        lengths = np.maximum((steps**2).sum(axis=1), 1e-24)
        expected = (state.stamp - self.lag - dues[:-1]) / np.maximum(np.diff(dues), 1e-9)
        nearest, band = (rest * steps).sum(axis=1) / lengths, _BESIDE / np.sqrt(lengths)
        shares = np.clip(np.clip(expected, nearest - band, nearest + band), 0.0, 1.0)
        lags = state.stamp - dues[:-1] - shares * np.diff(dues)
        off = np.maximum(np.linalg.norm(rest - shares[:, None] * steps, axis=1), _BESIDE)
        best = int((off + _CREEP * abs(lags - self.lag)).argmin())
        self.lag = float(lags[best])
        del self.sent[: max(best - 2, 0)]

    def passing(self, at: float) -> float:
        """When the arm will be at that time of the path, if it goes on as now."""
        sent = self.sent
        if (count := len(sent)) < 2:
            return math.inf
        after = bisect.bisect_left(sent, at, hi=count, key=lambda entry: entry[1])
        if not after:
            return sent[0][0] + self.lag
        (due, then, _), (next_due, later, _) = sent[min(after, count - 1) - 1], sent[min(after, count - 1)]
        return due + (next_due - due) * (at - then) / (later - then) + self.lag if later > then else math.inf


class Outputs:
    """Its thread makes every write, so that none overtakes another.

    ``is_over`` says that the goal is ending early, and ``is_held`` that a pause holds the arm. ``fail`` is
    told of an output that could not be set.
    """

    def __init__(
        self,
        ownership: Ownership,
        off: Sequence[Pin],
        is_over: Callable[[], bool],
        is_held: Callable[[], bool],
        fail: Callable[[RobotError], None],
    ) -> None:
        self._ownership, self._session, self._io = ownership, ownership.session, ArmIO(ownership.session)
        self._off, self._is_over, self._is_held, self._fail = off, is_over, is_held, fail
        self._waiting: dict[Pin, deque[Switch]] = {}
        self._trail: Trail | None = None
        #: The last value for each pin; those that have not read back yet, with their deadlines; and those
        #: that a pause has taken away.
        self._values: dict[Pin, float] = {}
        self._unconfirmed: dict[Pin, float] = {}
        self._suspended: dict[Pin, float] | None = None
        self._closing, self._done = threading.Event(), threading.Event()
        self._trouble = ""

    def start(self) -> None:
        threading.Thread(target=self._run, name="sequence outputs", daemon=True).start()

    def expect(self, switches: Iterable[Switch], trail: Trail | None) -> None:
        """Those of the next part of the path. Without a trail the arm has arrived, and all are due."""
        waiting: dict[Pin, deque[Switch]] = {}
        for switch in switches:
            waiting.setdefault(switch.pin, deque()).append(switch)
        self._trail = trail
        self._waiting = waiting or self._waiting

    @property
    def settled(self) -> bool:
        """Every output so far has been set, and has read back."""
        return not (any(self._waiting.values()) or self._unconfirmed)

    @property
    def is_safe(self) -> bool:
        """Those to be switched off in a pause are off."""
        return not self._off or self._done.is_set() or (self._suspended is not None and not self._unconfirmed)

    def close(self) -> str:
        """Returns what could not be switched off, if anything."""
        self._closing.set()
        return (
            self._trouble
            if self._done.wait(2 * CONFIRM_TIMEOUT)
            else still_on(self._off, "the controller does not answer")
        )

    def _run(self) -> None:
        doubt = False
        try:
            self._follow()
        except RobotError as error:
            doubt = isinstance(error, LinkError)
            self._fail(error)
        except Exception as error:
            _log.exception("the outputs of a sequence failed")
            self._fail(NotConfirmed(f"internal error in the driver: {error!r}"))
        if self._is_over():
            shut_off(self._session, self._off, doubt, self._report)
        self._done.set()

    def _follow(self) -> None:
        seen, read_at, resume_at = None, 0.0, math.inf
        while not (self._is_over() or self._closing.is_set()):
            trail, state, now = self._trail, self._session.feedback.latest, time.monotonic()
            if trail and state and state is not seen:
                trail.locate(seen := state)
            if self._ownership.paused:
                resume_at = math.inf
                if self._suspended is None and self._is_held():
                    self._suspend()
            elif self._suspended is not None:
                resume_at = min(resume_at, now + (trail.lag if trail else 0.0))
                if now >= resume_at:
                    self._resume(self._suspended)
            wait = self._switch_next(now)
            if wait >= _POLL and now > read_at + _READ_BACK:
                read_at = now
                self._read_back(now)
            self._closing.wait(min(wait, _POLL))

    def _switch_next(self, now: float) -> float:
        """Returns the seconds until another is due."""
        queues, trail = [queue for queue in self._waiting.values() if queue], self._trail

        def due(queue: deque[Switch]) -> tuple[float, int]:
            return trail.passing(queue[0].time) - queue[0].lead if trail else now, queue[0].waypoint

        if not queues or (wait := due(queue := min(queues, key=due))[0] - now) > 0.0:
            return wait if queues else math.inf
        switch = queue[0]
        if self._suspended and switch.pin in self._suspended:
            self._suspended[switch.pin] = switch.value
        else:
            try:
                self._write(switch.pin, switch.value)
            except RobotError as error:
                raise type(error)(f"waypoint {switch.waypoint}: {error}", error.code) from None
        queue.popleft()
        return 0.0

    def _write(self, pin: Pin, value: float) -> None:
        self._io.write(pin, value)
        self._values[pin], self._unconfirmed[pin] = value, time.monotonic() + CONFIRM_TIMEOUT

    def _read_back(self, now: float) -> None:
        for pin, deadline in list(self._unconfirmed.items()):
            if not self._io.wrote_last(pin) or self._io.shows(pin, self._values[pin]):
                del self._unconfirmed[pin]
            elif now > deadline:
                raise NotConfirmed(
                    f"{pin.name} did not show {self._values[pin]:g} within {CONFIRM_TIMEOUT:g} s"
                )

    def _suspend(self) -> None:
        before = {
            pin: self._values[pin] if pin in self._unconfirmed else self._io.read(pin.name)
            for pin in self._off
        }
        for pin in self._off:
            self._write(pin, off_level(pin))
        self._suspended = before

    def _resume(self, values: dict[Pin, float]) -> None:
        for pin, value in values.items():
            if value > off_level(pin) and self._io.wrote_last(pin) and not self._is_over():
                self._write(pin, min(value, pin.upper) if pin.analog else value)
        self._suspended = None

    def _report(self, trouble: str) -> None:
        self._trouble = trouble
        self._done.set()
