"""Checked moves as queue commands. Options are spelled out, so that no earlier default counts."""

from __future__ import annotations

import math

from robot_drivers.core.adapter.moves import (
    TURNING_LEVER,
    CircularMove,
    JointMove,
    LinearMove,
    Move,
    travel_speed,
)
from robot_drivers.core.adapter.units import from_joints, from_pose
from robot_drivers.core.state import ArmState
from robot_drivers.vendors.dobot.client import DobotClient, Point

BASE_FRAME = 0
#: Assumed: the controller's 100 percent for turning the tool, in rad/s.
_PLAYBACK_TURN = math.pi


def queue_move(client: DobotClient, move: Move, state: ArmState, playback_acceleration: float) -> int:
    """Returns the queue id."""
    if isinstance(move, JointMove):
        a, v = _to_percent(move.acceleration_scaling), _to_percent(move.velocity_scaling)
        return client.mov_j(Point(joint=from_joints(move.positions)), a=a, v=v, cp=0)
    options = {
        "user": BASE_FRAME,
        "tool": client.frame.tool,
        "a": _to_percent(move.acceleration / playback_acceleration),
        "cp": 0,
        **_speed_option(move, state),
    }
    point = Point(pose=from_pose(move.pose))
    if isinstance(move, LinearMove):
        return client.mov_l(point, **options)
    return client.arc(Point(pose=from_pose(move.via)), point, **options)


def _speed_option(move: LinearMove | CircularMove, state: ArmState) -> dict[str, int]:
    speed = travel_speed(move, state.tcp)
    # The controller does not apply its global speed to an absolute one.
    millimetres = 1000.0 * speed * state.status.speed_scaling
    if millimetres < 1.0 and speed < move.speed:  # Almost a pure turn, which no absolute speed can slow.
        return {"v": _to_percent(move.speed / TURNING_LEVER / _PLAYBACK_TURN)}
    return {"speed": max(1, math.floor(millimetres + 1e-6))}


def _to_percent(fraction: float) -> int:
    """Rounded down, so that the arm is no faster than asked, to the controller's least of 1."""
    return min(100, max(1, math.floor(fraction * 100.0 + 1e-6)))
