"""The Arm's moves as JAKA's."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from robot_drivers.core.adapter.moves import TURNING_LEVER, CircularMove, JointMove, LinearMove, travel_speed
from robot_drivers.core.adapter.units import from_joints, from_pose
from robot_drivers.core.errors import Unsupported
from robot_drivers.core.pose import Pose
from robot_drivers.vendors.jaka.client import JakaClient

#: Below this many mm/s, travel cannot pace a turn. One of a few degrees needs no pacing.
_SLOWEST, _SLIGHT_TURN = 0.5, 0.05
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
    client: JakaClient, move: LinearMove | CircularMove, start: Pose, user: Pose, newer: bool
) -> Callable[[], None]:
    """``user`` is the active user frame. Only a ``newer`` firmware's line takes a limit on its turn."""
    into_user = user.inverse()
    pose, acceleration = from_pose(into_user @ move.pose), move.acceleration * 1000.0
    if newer and isinstance(move, LinearMove):
        return functools.partial(
            client.move_l,
            pose,
            move.speed * 1000.0,
            acceleration,
            turn_speed=min(math.degrees(move.speed / TURNING_LEVER), _TURN_SPEED),
            turn_acceleration=min(math.degrees(move.acceleration / TURNING_LEVER), _TURN_ACCELERATION),
        )
    speed = travel_speed(move, start) * 1000.0
    if speed < min(_SLOWEST, move.speed * 1000.0):
        if start.angle_to(move.pose) > _SLIGHT_TURN:
            raise Unsupported(
                "this controller cannot limit the speed of a move that only turns the tool; "
                "use move_sequence with a linear waypoint, or move_j"
            )
        speed = _SLOWEST
    if isinstance(move, CircularMove):
        return functools.partial(client.move_c, from_pose(into_user @ move.via), pose, speed, acceleration)
    return functools.partial(client.move_l, pose, speed, acceleration)
