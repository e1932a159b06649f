"""Servo mode: entered with a known filter, confirmed, fed within the speed limit, and left."""

from __future__ import annotations

import contextlib
import math

from robot_drivers.core.adapter.units import from_joints
from robot_drivers.core.errors import NotConfirmed, OutcomeUnknown
from robot_drivers.core.link import poll
from robot_drivers.core.pose import Six
from robot_drivers.core.state import Joints
from robot_drivers.vendors.jaka.arm.options import JakaOptions
from robot_drivers.vendors.jaka.client import JakaClient
from robot_drivers.vendors.jaka.client.port import CommandPort
from robot_drivers.vendors.jaka.client.servo import send_servo_j
from robot_drivers.vendors.jaka.protocol.values import SERVO_CYCLE, SERVO_SPEED_LIMIT

_SWITCH_TIME = 2.0
#: Assumed: no source gives the servo loop's lag.
_LOOP_LAG = 0.03


class ServoMode:
    def __init__(self, client: JakaClient, port: CommandPort, options: JakaOptions) -> None:
        self._client, self._port = client, port
        self._steps, self._cutoff = options.servo_steps, options.servo_filter_cutoff
        self.period = self._steps * SERVO_CYCLE
        self.lag = self.period + _LOOP_LAG + (1.0 / (math.tau * self._cutoff) if self._cutoff else 0.0)
        self._largest_step = SERVO_SPEED_LIMIT * self.period - 1e-4
        self._last: Six | None = None

    def enter(self) -> None:
        self.leave()
        if self._cutoff:
            self._client.servo_filter_low_pass(self._cutoff)
        else:
            self._client.servo_filter_none()
        self._last = None
        self._switch(True)

    def leave(self) -> None:
        """Leave servo mode if it is on, as another program or a killed driver may have left it."""
        if self._client.is_in_servo_move():
            self._switch(False)

    def end(self) -> None:
        """Leave servo mode without asking first, so that it works while the mode is still being entered."""
        self._switch(False)

    def send(self, positions: Joints, due: float) -> None:
        """The controller ignores a step past its limit, and then all that follow, so a step is cut to it."""
        target = from_joints(positions)
        if (last := self._last) and (
            step := max(abs(a - b) for a, b in zip(target, last, strict=True))
        ) > self._largest_step:
            share = self._largest_step / step
            j1, j2, j3, j4, j5, j6 = (
                old + (new - old) * share for old, new in zip(last, target, strict=True)
            )
            target = (j1, j2, j3, j4, j5, j6)
        send_servo_j(self._port, target, False, self._steps, due)
        self._last = target

    def _switch(self, on: bool) -> None:
        with contextlib.suppress(OutcomeUnknown):  # The controller is asked for the outcome next.
            self._client.servo_move(on)
        if not poll(lambda: self._client.is_in_servo_move() == on, _SWITCH_TIME, SERVO_CYCLE):
            way = "enter" if on else "leave"
            raise NotConfirmed(f"the controller did not {way} servo mode in {_SWITCH_TIME:g} s")
