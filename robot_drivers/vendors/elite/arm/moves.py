"""The Arm's moves as script calls."""

from __future__ import annotations

from robot_drivers.core.adapter.moves import TURNING_LEVER, CircularMove, JointMove, Move, travel_speed
from robot_drivers.core.adapter.units import xyz_rpy
from robot_drivers.core.pose import Pose
from robot_drivers.vendors.elite.protocol.script import call

#: The top speed of a smooth timed move, against its mean.
_PEAK = 1.5


def move_call(move: Move, start: Pose) -> str:
    if isinstance(move, JointMove):
        return call("movej", [move.positions], {"a": move.acceleration, "v": move.speed})
    speed, target = travel_speed(move, start), xyz_rpy(move.pose)
    if isinstance(move, CircularMove):
        # Only the unconstrained mode ends an arc in the target's orientation.
        return call("movec", [xyz_rpy(move.via), target], {"a": move.acceleration, "v": speed, "mode": 1})
    if speed == move.speed:
        return call("movel", [target], {"a": move.acceleration, "v": speed})
    # The move is mostly a turn, whose speed movel can only be given as a time.
    sweep = start.angle_to(move.pose) * TURNING_LEVER
    return call("movel", [target], {"t": _PEAK * sweep / move.speed + move.speed / move.acceleration})
