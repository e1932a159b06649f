"""A gripper on an arm's digital output or Modbus master.

gripper = Gripper(arm, GripperSettings(type="digital", output="DO1", input="DI1"))
gripper.close()
"""

from __future__ import annotations

import abc
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from robot_drivers.core.adapter.modbus import Table
from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.arm import attach_gripper, session_of
from robot_drivers.core.arm.io import ArmIO
from robot_drivers.core.checks import check_number, check_range
from robot_drivers.core.errors import ConfigError, LinkError, MotionCancelled, NotConfirmed, Preempted
from robot_drivers.core.gripper.settings import GripperSettings
from robot_drivers.core.state import IOState

_POLL_SECONDS = 0.02
#: Of the stroke: a planner's "fully open" may lie a rounding error outside it.
_SLACK = 1e-3
_PARITY: dict[str, Literal["N", "E", "O"]] = {"none": "N", "even": "E", "odd": "O"}


@dataclass(frozen=True, slots=True)
class GripperState:
    #: m, between ``closed_position`` and ``open_position``.
    position: float
    #: The fingers came to rest on something before they were closed as far as asked.
    stalled: bool = False
    reached_goal: bool = False


class _Drive(abc.ABC):
    """The wiring. An opening is a share of the stroke: 0 is closed and 1 is open."""

    #: What confirms a move, in words. Empty if nothing does.
    sensor: str
    #: The sensor measures the opening, and does not just tell open from closed.
    measures = False

    def __init__(self, arm: Arm[Any], settings: GripperSettings) -> None:
        self._arm, self._settings = arm, settings
        self._seen = 1.0

    @abc.abstractmethod
    def send(self, opening: float, effort: float) -> float:
        """Returns the opening that the gripper was told."""

    @abc.abstractmethod
    def read(self) -> float: ...

    def check(self) -> None:
        """Raise if it is not wired as the settings say. Nothing moves."""
        self._arm.modbus  # noqa: B018 (raises on an arm without it)

    def estimate(self) -> float:
        """The opening as last known, without asking the controller."""
        return self._seen


class _DigitalDrive(_Drive):
    def __init__(self, arm: Arm[Any], settings: GripperSettings) -> None:
        super().__init__(arm, settings)
        self.sensor = settings.input
        self._io: IOState | None = None

    def send(self, opening: float, effort: float) -> float:
        closing = opening < 0.5
        if self.sensor:
            self.read()  # A misspelt input is refused before the fingers move.
        self._arm.set_digital_output(self._settings.output, closing == self._settings.output_closed)
        self._seen = float(not closing)
        return self._seen

    def read(self) -> float:
        return float(bool(self._arm.get_io(self.sensor)) != self._settings.input_closed)

    def check(self) -> None:
        ArmIO(session_of(self._arm)).output(self._settings.output)
        if self.sensor:
            self.read()

    def estimate(self) -> float:
        """By the output, so that it is right at the start and when someone else switches it."""
        try:
            io = self._arm.state.io
        except LinkError:
            return self._seen
        if io is not self._io:
            self._io = io
            for name, value in io.digital.items():
                if name.lower() == self._settings.output.strip().lower():
                    self._seen = float(value != self._settings.output_closed)
        return self._seen


class _ModbusDrive(_Drive):
    measures = True

    def __init__(self, arm: Arm[Any], settings: GripperSettings) -> None:
        super().__init__(arm, settings)
        self.sensor = f"register {settings.feedback_register}" if settings.feedback_register >= 0 else ""
        self._handle: int | None = None

    def send(self, opening: float, effort: float) -> float:
        settings, handle = self._settings, self._connection()
        if effort and settings.effort_register >= 0:
            force = round(effort / settings.max_effort * settings.max_effort_value)
            self._arm.modbus.write(handle, Table.HOLDING_REGISTERS, settings.effort_register, [max(force, 1)])
        value = round(settings.closed_value + opening * (settings.open_value - settings.closed_value))
        self._arm.modbus.write(handle, Table.HOLDING_REGISTERS, settings.position_register, [value])
        if not self.sensor:
            self._seen = self._opening(value)
        return self._opening(value)

    def read(self) -> float:
        table, address = Table(self._settings.feedback_table), self._settings.feedback_register
        self._seen = self._opening(self._arm.modbus.read(self._connection(), table, address)[0])
        return self._seen

    def _opening(self, value: float) -> float:
        settings = self._settings
        return (value - settings.closed_value) / (settings.open_value - settings.closed_value)

    def _connection(self) -> int:
        if self._handle is None:
            settings, modbus = self._settings, self._arm.modbus
            if settings.host:
                self._handle = modbus.open_tcp(settings.host, settings.port, settings.unit_id)
            else:
                self._handle = modbus.open_rtu(
                    settings.unit_id, settings.baud_rate, _PARITY[settings.parity], tool=settings.tool_port
                )
        return self._handle


class Gripper:
    """Sends nothing until the first command. Each method returns once the result is confirmed."""

    def __init__(self, arm: Arm[Any], settings: GripperSettings) -> None:
        self.settings = settings = settings.checked()
        if settings.type == "none":
            raise ConfigError("the gripper's type is none; choose digital or modbus")
        self._drive = (_DigitalDrive if settings.type == "digital" else _ModbusDrive)(arm, settings)
        self._lock = threading.Lock()
        self._latest: Grip | None = None
        attach_gripper(arm, self, settings, _Hand(self))

    @property
    def position(self) -> float:
        """As last commanded or measured, in m. It costs no request, and is no confirmation."""
        return self.settings.position_at(min(1.0, max(0.0, self._drive.estimate())))

    def open(self) -> GripperState:
        return self.start(self.settings.open_position).wait()

    def close(self, effort: float = 0.0) -> GripperState:
        return self.start(self.settings.closed_position, effort).wait()

    def start(self, position: float, effort: float = 0.0) -> Grip:
        """Send a position in m, which takes over from an earlier one.

        A digital gripper goes to the nearer end. ``effort``, in N, needs an ``effort_register``; 0 keeps
        the gripper's own setting.
        """
        settings, opening = self.settings, self._opening(position, effort)
        with self._lock:
            earlier, drive = self._latest, self._drive
            before = drive.read() if drive.sensor and drive.measures else None
            held = earlier._held if earlier else None
            if earlier:
                earlier._replaced = True
            self._latest = Grip(drive, settings, drive.send(opening, effort), before, held)
            return self._latest

    def _opening(self, position: float, effort: float) -> float:
        settings = self.settings
        stroke = settings.open_position - settings.closed_position
        lower, upper, slack = settings.closed_position, settings.open_position, stroke * _SLACK
        if not lower - slack <= check_number(position, "the gripper's position") <= upper + slack:
            check_range(position, "the gripper's position", lower, upper, hint="positions are metres")
        most = settings.max_effort if settings.effort_register >= 0 else math.inf
        check_range(effort, "the gripper's effort", 0.0, most)
        return min(1.0, max(0.0, (position - settings.closed_position) / stroke))


@dataclass(frozen=True)
class _Hand:
    """A gripper as a sequence uses it."""

    gripper: Gripper

    def check(self, position: float, effort: float) -> None:
        self.gripper._opening(position, effort)
        self.gripper._drive.check()

    def move(self, position: float, effort: float, cancelled: threading.Event) -> None:
        self.gripper.start(position, effort).wait(cancelled)


class Grip:
    """One command that has been sent."""

    def __init__(
        self,
        drive: _Drive,
        settings: GripperSettings,
        target: float,
        before: float | None,
        held: float | None,
    ) -> None:
        self._drive, self._settings, self._target, self._before = drive, settings, target, before
        self._sent = time.monotonic()
        self._replaced = False
        #: The opening at which the fingers last closed on something.
        self._held = held

    def wait(
        self,
        cancelled: threading.Event | None = None,
        progress: Callable[[GripperState], object] | None = None,
    ) -> GripperState:
        """Wait until the gripper arrives or holds a part. A cancel ends the wait and does not open it."""
        settings, drive = self._settings, self._drive
        cancelled = cancelled or threading.Event()
        tolerance = settings.tolerance / (settings.open_position - settings.closed_position)
        resting, since = None, self._sent
        while True:
            now = time.monotonic()
            opening = drive.read() if drive.sensor else self._target
            if self._replaced:
                raise Preempted("a newer gripper command took over")
            if not drive.sensor:
                if now - self._sent >= settings.travel_time:
                    return self._state(opening, reached=True)
            elif abs(opening - self._target) <= (tolerance if drive.measures else 0.0):
                self._held = None
                return self._state(opening, reached=True)
            else:
                if resting is None or abs(opening - resting) > tolerance:
                    resting, since = opening, now
                if now - since >= settings.stall_time and self._grips(opening, tolerance):
                    self._held = opening
                    return self._state(opening, stalled=True)
                if progress:
                    progress(self._state(opening))
                if now - self._sent >= settings.timeout:
                    raise NotConfirmed(
                        f"{drive.sensor} did not confirm the gripper within {settings.timeout:g} s: it shows "
                        f"{self._state(opening).position:g} m, not {self._state(self._target).position:g}"
                    )
            if cancelled.wait(_POLL_SECONDS):
                raise MotionCancelled("the wait for the gripper was cancelled; it keeps its last command")

    def _grips(self, opening: float, tolerance: float) -> bool:
        """Whether the fingers hold a part. They must have been seen to close: a dead gripper stands too."""
        if self._before is None or opening < self._target:
            return False
        still_holding = self._held is not None and abs(opening - self._held) <= tolerance
        return still_holding or opening < self._before - tolerance

    def _state(self, opening: float, *, reached: bool = False, stalled: bool = False) -> GripperState:
        return GripperState(self._settings.position_at(opening), stalled, reached)
