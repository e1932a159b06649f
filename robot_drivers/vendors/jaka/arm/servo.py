"""Servo mode: entered with a known filter, given a reserve, fed within the speed limit, and left."""

from __future__ import annotations

import contextlib
import math
import time

from robot_drivers.core.adapter.units import from_joints
from robot_drivers.core.errors import ConfigError, NotConfirmed, OutcomeUnknown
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
#: The share of the period that the quickest round trip may take, and how many are tried.
_LONGEST_TRIP, _TRIES = 0.9, 12


def steps_for(round_trip: float) -> int:
    """With a quarter of the round trip to spare."""
    return math.ceil(1.25 * round_trip / SERVO_CYCLE)


class ServoMode:
    def __init__(self, client: JakaClient, port: CommandPort, options: JakaOptions) -> None:
        self._client, self._port = client, port
        self._steps, self._cutoff = options.servo_steps, options.servo_filter_cutoff
        self.period = self._steps * SERVO_CYCLE
        self._spare = math.ceil(options.servo_reserve / self.period - 1e-6)
        self.reserve = self._spare * self.period
        filtering = 1.0 / (math.tau * self._cutoff) if self._cutoff else 0.0
        self.lag = self.period + self.reserve + _LOOP_LAG + filtering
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
        self._port.streaming = False
        self._port.gap.set()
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
        if last:
            send_servo_j(self._port, target, False, self._steps, due)
        else:
            self._fill_queue(target, due)
        self._last = target
        if on_time := time.monotonic() < due + self.period:
            self._port.gap.set()
        self._port.in_reserve = on_time and bool(self._spare)

    def _fill_queue(self, first: Six, due: float) -> None:
        """The controller takes one set-point each period, so copies of the first put the others ahead."""
        quickest, sent = math.inf, 0
        while sent <= self._spare or quickest > _LONGEST_TRIP * self.period:
            if sent > self._spare + _TRIES:
                raise ConfigError(
                    f"a set-point's round trip takes {quickest * 1000:.1f} ms, too long to send one every "
                    f"{self.period * 1000:g} ms; set servo_steps to {steps_for(quickest)}, "
                    "or use a direct cable"
                )
            began = max(time.monotonic(), due)
            send_servo_j(self._port, first, False, self._steps, due)
            quickest, sent = min(quickest, time.monotonic() - began), sent + 1

    def _switch(self, on: bool) -> None:
        with contextlib.suppress(OutcomeUnknown):  # The controller is asked for the outcome next.
            self._client.servo_move(on)
        if not poll(lambda: self._client.is_in_servo_move() == on, _SWITCH_TIME, SERVO_CYCLE):
            way = "enter" if on else "leave"
            raise NotConfirmed(f"the controller did not {way} servo mode in {_SWITCH_TIME:g} s")
