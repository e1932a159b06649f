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
    io, began, claim = ArmIO(session), time.monotonic(), object()
    with session.owed_lock:
        session.owed_off.update(dict.fromkeys(pins, claim))
    tried, accepted, off_since = dict.fromkeys(pins, -math.inf), set[Pin](), dict[Pin, float]()
    cause, refused, reported = "the feedback does not show it", False, False
    while True:
        now = time.monotonic()
        for pin in pins:
            try:
                if pin in accepted and io.shows(pin, off_level(pin)):
                    off_since.setdefault(pin, now)
                    continue
                off_since.pop(pin, None)
                with session.owed_lock:
                    if session.owed_off.get(pin) is claim and now > tried[pin] + _RETRY:
                        tried[pin] = now
                        session.adapter.set_output(pin, off_level(pin))
                        accepted.add(pin)
            except RobotError as error:
                cause, refused, doubt = str(error), True, doubt or isinstance(error, LinkError)
        left = [pin for pin in pins if pin not in off_since]
        if not reported and (reported := not left or refused or now > began + CONFIRM_TIMEOUT):
            report(still_on([pin for pin in left if not (refused and pin in accepted)], cause))
        done_by = now - doubt * CONFIRM_TIMEOUT
        with session.owed_lock:
            for pin in [pin for pin in pins if session.owed_off.get(pin) is claim]:
                if off_since.get(pin, math.inf) <= done_by:
                    del session.owed_off[pin]
            owed = claim in session.owed_off.values()
        if not owed or session.closed.wait(_POLL):
            return
