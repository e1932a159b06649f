"""The command of the hand-eye calibration."""

from __future__ import annotations

import functools
from collections.abc import Callable
from threading import Event
from typing import Any, Literal, TypeVar, cast, get_args

from robot_drivers.core.commands import Effect, command, commands_of
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.mech_mind.client.base import Group
from robot_drivers.vendors.mech_mind.protocol.codes import POINT_MISSED
from robot_drivers.vendors.mech_mind.protocol.commands import CALIBRATE
from robot_drivers.vendors.mech_mind.protocol.results import CalibrationPoint

#: In the order of their numbers on the wire.
Progress = Literal["start", "reached", "missed"]
_Method = TypeVar("_Method", bound=Callable[..., CalibrationPoint])


class CalibrationCommands(Group):
    """A command's arguments are plain data, so the client adds the event that cancels this one."""

    @command(Effect.WRITE, wire="701")
    def calibration_step(
        self, state: Progress, *, joints: Six | None = None, flange: Pose | None = None
    ) -> CalibrationPoint:
        """Report where the arm stands, and get the next calibration point. "start" waits for the operator."""
        if joints is None and flange is None:
            raise InvalidRequest("calibration needs the arm's joints or its flange pose")
        values = (get_args(Progress).index(state), *self._pose(flange), *self._joints(joints))
        options = self._link.options
        timeout = max(options.operator_timeout, options.timeout) if state == "start" else None
        accept = (POINT_MISSED,) if state == "missed" else ()
        reply = self._link.ask(Effect.WRITE, CALIBRATE, *values, accept=accept, timeout=timeout)
        return self._dialect.calibration_point(reply)


def checked_step(method: _Method) -> _Method:
    """Refuse a wrong call of the client's ``calibration_step`` as the command itself would."""

    @functools.wraps(method)
    def checked(self: object, /, *args: Any, cancelled: object = None, **kwargs: Any) -> CalibrationPoint:
        commands_of(CalibrationCommands)[method.__name__].check(*args, **kwargs)
        if not isinstance(cancelled, Event | None):
            raise InvalidRequest(f"cancelled must be a threading.Event, not {cancelled!r}")
        return method(self, *args, cancelled=cancelled, **kwargs)

    return cast(_Method, checked)
