"""What an arm reports, as immutable values in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from robot_drivers.core.pose import Pose, Vector3

Joints = tuple[float, ...]


@dataclass(frozen=True)
class JointLimits:
    """One value per joint, in rad, rad/s, rad/s^2 and rad/s^3."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    velocity: tuple[float, ...]
    acceleration: tuple[float, ...]
    jerk: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Pin:
    """One input or output, named as its vendor labels it."""

    name: str
    output: bool
    analog: bool = False
    #: The values an analog output takes, in volts or amperes.
    lower: float = 0.0
    upper: float = 10.0


@dataclass(frozen=True, slots=True)
class IOState:
    """Pin values by name. It is the same object until a value changes."""

    digital: Mapping[str, bool] = field(default_factory=dict)
    analog: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Wrench:
    """Force (N) and torque (N m) at the TCP, in the TCP's axes."""

    force: Vector3
    torque: Vector3


@dataclass(frozen=True, slots=True)
class ArmStatus:
    """The controller's mode. It is the same object until a value changes."""

    powered: bool = False
    enabled: bool = False
    #: The controller is carrying out a motion, whoever asked for it.
    moving: bool = False
    paused: bool = False
    emergency_stop: bool = False
    protective_stop: bool = False
    in_error: bool = False
    freedrive: bool = False
    #: The controller's global speed, 0 to 1.
    speed_scaling: float = 1.0
    error_codes: tuple[int, ...] = ()
    #: The active alarms, in words.
    message: str = ""
    #: Any other reason why the controller would not move, with its remedy: local mode, a dead command port.
    blocked: str = ""
    #: What to do about ``in_error``, where ``clear_error`` will not end it.
    remedy: str = field(default="", kw_only=True)

    def fault(self) -> str:
        """Why the arm cannot move or go on moving, and what to do. Empty if it can."""
        alarms = f" ({self.message})" if self.message else ""
        if self.emergency_stop:
            return f"emergency stop{alarms}; release it, then call clear_error and enable"
        if self.protective_stop:
            return f"protective stop{alarms}; remove the cause, then call clear_error"
        if self.in_error:
            remedy = self.remedy or "remove the cause, then call clear_error"
            return f"the controller is in error{alarms}; {remedy}"
        if self.blocked:
            return self.blocked
        if not self.powered:
            return "the arm is powered off and not enabled; call enable"
        if self.freedrive:
            return "the arm is in freedrive; switch freedrive off"
        if not self.enabled:
            return "the arm is not enabled; call enable"
        return ""


@dataclass(frozen=True, slots=True)
class RobotStatus(ArmStatus):
    """The controller's mode as the driver sees it. Here ``message`` says why it is not ready."""

    connected: bool = False
    #: A new goal would be accepted.
    ready: bool = False
    #: The kind of motion that owns the arm, or empty.
    owner: str = ""
    #: Counts calls of stop, so that a program of many goals can notice one that came between two.
    stops: int = 0


@dataclass(frozen=True, slots=True)
class ArmState:
    """One feedback frame. What the controller does not report is empty or None."""

    #: When it was read, on the clock of ``time.monotonic()``. Never later than its arrival.
    stamp: float
    joints: Joints
    #: In ``base``, whatever user frame is active.
    tcp: Pose
    status: ArmStatus
    io: IOState
    velocities: Joints = ()
    efforts: Joints = ()
    #: The active tool, from ``tool0`` to the TCP.
    tcp_offset: Pose | None = None
    wrench: Wrench | None = None


def alarmed(status: ArmStatus) -> bool:
    return status.emergency_stop or status.protective_stop or status.in_error
