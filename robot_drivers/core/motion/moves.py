"""Checked point-to-point moves, as an adapter receives them. Poses are the TCP's, in ``base``."""

from __future__ import annotations

from dataclasses import dataclass

from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints


@dataclass(frozen=True, slots=True)
class JointMove:
    positions: Joints
    #: Fractions of the model's own limits, for controllers that take percentages.
    velocity_scaling: float
    acceleration_scaling: float
    #: The same for the joint that goes farthest, in rad/s and rad/s^2, with every joint within its limit.
    speed: float
    acceleration: float


@dataclass(frozen=True, slots=True)
class LinearMove:
    pose: Pose
    #: m/s and m/s^2.
    speed: float
    acceleration: float


@dataclass(frozen=True, slots=True)
class CircularMove:
    via: Pose
    pose: Pose
    speed: float
    acceleration: float


Move = JointMove | LinearMove | CircularMove
