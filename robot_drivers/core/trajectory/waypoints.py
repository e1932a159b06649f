"""The targets of a sequence of moves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from robot_drivers.core.pose import Pose


@dataclass(frozen=True)
class JointWaypoint:
    """Reached along a straight line in joint space."""

    #: Joint positions in the arm's order, or the TCP's pose in ``base``.
    target: Sequence[float] | Pose
    _: KW_ONLY
    #: Shares of the joint limits, up to 1. 0 means the arm's slow default.
    velocity_scaling: float = 0.0
    acceleration_scaling: float = 0.0
    #: Metres around the target within which the TCP may round the corner. 0 stops at the target.
    blend_radius: float = 0.0


@dataclass(frozen=True)
class LinearWaypoint:
    """Reached with the TCP on a straight line, turning steadily."""

    target: Pose | Sequence[float]
    _: KW_ONLY
    #: Of the TCP, in m/s and m/s^2. 0 means the arm's slow default.
    speed: float = 0.0
    acceleration: float = 0.0
    blend_radius: float = 0.0


Waypoint = JointWaypoint | LinearWaypoint
