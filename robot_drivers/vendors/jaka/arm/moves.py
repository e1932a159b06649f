"""The Arm's moves as JAKA's."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from robot_drivers.core.motion.moves import CircularMove, JointMove, LinearMove
from robot_drivers.core.pose import Pose
from robot_drivers.core.units import from_joints, from_pose
from robot_drivers.vendors.jaka.client import JakaClient

__all__ = ["joint_request", "tool_request"]

#: Metres. The tool turns no faster than would move a point this far out at the move's speed.
_LEVER = 0.25
#: What JAKA's SDK sends, in degrees.
_TURN_SPEED, _TURN_ACCELERATION = 180.0, 720.0


def joint_request(client: JakaClient, move: JointMove) -> Callable[[], None]:
    return functools.partial(
        client.joint_move,
        from_joints(move.positions),
        math.degrees(move.speed),
        math.degrees(move.acceleration),
    )


def tool_request(
    client: JakaClient, move: LinearMove | CircularMove, user: Pose, limit_turn: bool
) -> Callable[[], None]:
    """``user`` is the active user frame. Old firmware is not known to take ``limit_turn``'s members."""
    into_user = user.inverse()
    pose, speed, acceleration = (
        from_pose(into_user @ move.pose),
        move.speed * 1000.0,
        move.acceleration * 1000.0,
    )
    if isinstance(move, CircularMove):
        return functools.partial(client.move_c, from_pose(into_user @ move.via), pose, speed, acceleration)
    if not limit_turn:
        return functools.partial(client.move_l, pose, speed, acceleration)
    return functools.partial(
        client.move_l,
        pose,
        speed,
        acceleration,
        turn_speed=min(math.degrees(move.speed / _LEVER), _TURN_SPEED),
        turn_acceleration=min(math.degrees(move.acceleration / _LEVER), _TURN_ACCELERATION),
    )
