"""What the servo thread asks of anything that produces set-points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from robot_drivers.core.state import ArmState, JointLimits, Joints

if TYPE_CHECKING:
    from robot_drivers.core.trajectory.speed_limit import TcpSpeed


@dataclass(frozen=True, slots=True)
class Setpoint:
    """The joints' commanded state at one instant."""

    positions: Joints
    velocities: Joints
    accelerations: Joints

    @classmethod
    def at_rest(cls, positions: Joints) -> Setpoint:
        zeros = (0.0,) * len(positions)
        return cls(tuple(positions), zeros, zeros)


def stands(setpoint: Setpoint) -> bool:
    return max(map(abs, setpoint.velocities)) <= 1e-6


@dataclass(frozen=True, slots=True)
class ServoContext:
    limits: JointLimits
    #: Seconds between set-points.
    period: float
    #: Seconds by which the arm is known to follow its set-points.
    lag: float
    joint_names: tuple[str, ...]
    tcp: TcpSpeed | None = None


class SetpointSource(Protocol):
    """Produces set-points. It reads no clock, and every call comes from the servo thread."""

    #: Since when the set-points have been the goal, if it has one, and the rad/s that count as rest there.
    goal_since: float
    rest_speed: float

    @property
    def progress(self) -> float:
        """0 to 1."""

    def begin(self, start: Setpoint, now: float) -> None:
        """Take over from ``start``, which is moving when another source is pre-empted."""

    def step(self, now: float, dt: float, state: ArmState, speed: float) -> Setpoint | None:
        """The next set-point, or None once it is over. Raises MotionFailed when the arm does not follow.

        ``dt`` is always the period: when the thread is late the motion is late too, and no step grows.
        ``speed`` is the wanted scaling, 0 while paused, which the source ramps towards.
        """

    def restart(self, rest: Setpoint) -> None:
        """The last step was not sent, and the arm has come to ``rest`` before it. Go on from there."""

    def brake(self) -> None:
        """Come to rest over the following steps."""
