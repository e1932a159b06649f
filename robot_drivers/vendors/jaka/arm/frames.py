"""The controller's tool and user frames. It reports and takes poses in the active user frame.

User frames are given in its world frame, which the mounting angle turns from ``base``.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from robot_drivers.core.adapter.units import to_pose
from robot_drivers.core.errors import ProtocolError
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.jaka.client import JakaClient


@dataclass(frozen=True)
class Frames:
    """By id. Frame 0 is known without asking."""

    tools: Mapping[int, Pose] = field(default_factory=lambda: {0: Pose.IDENTITY})
    users: Mapping[int, Pose] = field(default_factory=lambda: {0: Pose.IDENTITY})


def read_frames(client: JakaClient) -> Frames:
    return Frames(_table(client.get_tool_offsets()), _table(client.get_user_offsets()))


def active_user_frame(client: JakaClient, streamed_id: int | None) -> Pose:
    """Asked for afresh, since a frame that was changed a moment ago would send a move elsewhere."""
    active = client.get_data().current_user_id
    active = streamed_id if active is None else active
    if active == 0:
        return Pose.IDENTITY
    frames = _table(client.get_user_offsets())
    if active is None or active not in frames:
        raise ProtocolError(
            f"the controller does not describe its active user frame ({active}); choose frame 0"
        )
    return frames[active]


def _table(rows: list[Six]) -> dict[int, Pose]:
    table = {number: to_pose(*row) if any(row) else Pose.IDENTITY for number, row in enumerate(rows)}
    return {**table, 0: Pose.IDENTITY}
