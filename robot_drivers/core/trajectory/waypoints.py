"""The targets of a sequence of moves, and what happens at each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from robot_drivers.core.pose import Pose

#: Metres. No arm here has room for a wider blend, and any radius in millimetres is larger.
WIDEST_BLEND = 0.99


@dataclass(frozen=True, kw_only=True)
class _Waypoint:
    #: Metres around the target within which the TCP may round the corner. 0 stops at the target.
    blend_radius: float = 0.0
    #: Seconds that the move is to take, in place of a speed and an acceleration.
    duration: float = 0.0
    #: Values by pin name, switched `lead_time` seconds before the arm passes the target.
    outputs: Mapping[str, bool | float] | None = None
    lead_time: float = 0.0
    #: The gripper's gap in m, and its force in N. Like a payload or a dwell, it stops the arm at the target.
    gripper: float | None = None
    gripper_effort: float = 0.0
    #: The mass in kg from here on, and its centre in `tool0`.
    payload: float | None = None
    payload_center: Sequence[float] = (0.0, 0.0, 0.0)
    #: Seconds to wait at the target, after all that.
    dwell: float = 0.0


@dataclass(frozen=True)
class JointWaypoint(_Waypoint):
    """Reached along a straight line in joint space."""

    #: Joint positions in the arm's order, or the TCP's pose in ``base``.
    target: Sequence[float] | Pose
    _: KW_ONLY
    #: Shares of the joint limits, up to 1. 0 means the arm's slow default.
    velocity_scaling: float = 0.0
    acceleration_scaling: float = 0.0
    #: Of the joint that turns furthest, in rad/s and rad/s^2, in place of the scalings.
    joint_speed: float = 0.0
    joint_acceleration: float = 0.0


@dataclass(frozen=True)
class LinearWaypoint(_Waypoint):
    """Reached with the TCP on a straight line, turning steadily."""

    target: Pose | Sequence[float]
    _: KW_ONLY
    #: Of the TCP along its path, in m/s and m/s^2. 0 means the arm's slow default.
    speed: float = 0.0
    acceleration: float = 0.0


@dataclass(frozen=True)
class CircularWaypoint(_Waypoint):
    """Reached with the TCP on the arc through the position of ``via``, turning steadily."""

    via: Pose
    target: Pose | Sequence[float]
    _: KW_ONLY
    speed: float = 0.0
    acceleration: float = 0.0


Waypoint = JointWaypoint | LinearWaypoint | CircularWaypoint


def holds(waypoint: Waypoint) -> bool:
    """Whether the arm waits there for something."""
    return waypoint.gripper is not None or waypoint.payload is not None or bool(waypoint.dwell)
