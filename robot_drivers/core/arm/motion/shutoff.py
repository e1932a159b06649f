"""Switches outputs off after a motion has ended early, however long the controller refuses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from robot_drivers.core.arm.io import CONFIRM_TIMEOUT, ArmIO
from robot_drivers.core.arm.session import Session
from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.state import Pin

_POLL, _RETRY = 0.01, 0.2


def off_level(pin: Pin) -> float:
    return max(pin.lower, 0.0) if pin.analog else 0.0


def still_on(pins: Sequence[Pin], cause: str) -> str:
    names = " and ".join(pin.name for pin in pins)
    return names and f"{names} could not be switched off, and may still be on: {cause}"


def shut_off(session: Session, pins: Sequence[Pin], doubt: bool, report: Callable[[str], None]) -> None:
    """Return once each is off, or has been set by someone else. ``report`` soon gets what is not, or "".

    With ``doubt``, a hung controller may yet carry out an earlier write, so the pins are watched for a while.
    """
    io, began, reported = ArmIO(session), time.monotonic(), False
    with session.writing:
        session.writers.update(dict.fromkeys(pins, io))
    tried, accepted, off_since = dict.fromkeys(pins, -math.inf), set[Pin](), dict[Pin, float]()
    causes: dict[Pin, str] = {}
    while True:
        now, pins = time.monotonic(), [pin for pin in pins if io.wrote_last(pin)]
        for pin in pins:
            try:
                if pin in accepted and io.shows(pin, off_level(pin)):
                    off_since.setdefault(pin, now)
                    continue
                off_since.pop(pin, None)
            except RobotError as error:
                causes[pin], doubt = str(error), doubt or isinstance(error, LinkError)
            if now > tried[pin] + _RETRY and pin not in off_since:
                try:
                    tried[pin] = now
                    io.rewrite(pin, off_level(pin))
                    accepted.add(pin)
                except RobotError as error:
                    causes[pin], doubt = str(error), doubt or isinstance(error, LinkError)
        left = [pin for pin in pins if pin not in off_since]
        if not reported and (reported := causes.keys() >= set(left) or now > began + CONFIRM_TIMEOUT):
            report(still_on(left, next(iter(causes.values()), "the feedback does not show it")))
        pins = [pin for pin in pins if off_since.get(pin, math.inf) > now - doubt * CONFIRM_TIMEOUT]
        if not pins or session.closed.wait(_POLL):
            return
