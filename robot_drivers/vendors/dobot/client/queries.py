"""State, kinematics and trays (manual 2.3)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import CommandRefused, InvalidRequest
from robot_drivers.core.pose import Six
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.alarms import Alarm, describe_alarm
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.feedback import RobotMode
from robot_drivers.vendors.dobot.protocol.syntax import Named
from robot_drivers.vendors.dobot.protocol.values import FrameIndex

_Counts = Annotated[Sequence[Annotated[int, Meta(ge=2, le=50)]], Meta(min_length=1, max_length=3)]
_AlarmId = Annotated[int, Meta(ge=-(2**31), lt=2**31)]
_MAX_TRAY_NAME_BYTES = 32


class QueryCommands(CommandGroup):
    @command(Effect.READ, wire="RobotMode")
    def robot_mode(self) -> RobotMode:
        """The controller's mode."""
        return self._call(self.robot_mode).shaped(tuple[RobotMode])[0]

    @command(Effect.READ, wire="PositiveKin")
    def positive_kin(
        self, joints: Six, user: FrameIndex | None = None, tool: FrameIndex | None = None
    ) -> Six:
        """The pose at these joint angles."""
        return self._call(self.positive_kin, *joints, user=user, tool=tool).six()

    @command(Effect.READ, wire="InverseKin")
    def inverse_kin(
        self,
        pose: Six,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        near: Six | None = None,
    ) -> Six:
        """The joint angles for a pose that are nearest to `near`, or to the present ones."""
        use_near = None if near is None else 1
        return self._call(
            self.inverse_kin, *pose, user=user, tool=tool, useJointNear=use_near, jointNear=near
        ).six()

    @command(Effect.READ, wire="GetAngle")
    def get_angle(self) -> Six:
        """The joint angles. Refused in alarm, while feedback goes on."""
        return self._call(self.get_angle).six()

    @command(Effect.READ, wire="GetPose")
    def get_pose(self, user: FrameIndex | None = None, tool: FrameIndex | None = None) -> Six:
        """The tool's pose, in the global frames or in both given ones."""
        if (user is None) != (tool is None):
            raise InvalidRequest("get_pose: give both user and tool, or neither")
        return self._call(self.get_pose, user=user, tool=tool).six()

    @command(Effect.READ, wire="GetErrorID")
    def get_error_id(self) -> list[Alarm]:
        """The active alarms, in words."""
        answer = self._call(self.get_error_id)
        # One list for the controller and one per joint, or from V4.6 a single flat one.
        (entries,) = answer.shaped(tuple[list[_AlarmId | list[_AlarmId]]])
        return [
            describe_alarm(number, place if isinstance(entry, list) else 0)
            for place, entry in enumerate(entries)
            for number in (entry if isinstance(entry, list) else [entry])
        ]

    @command(Effect.WRITE, wire="CreateTray")
    def create_tray(self, name: str, counts: _Counts, corners: Sequence[Six]) -> None:
        """Define a row, grid or stack of points by its 2, 4 or 8 corner poses. At most 20 trays exist."""
        if len(corners) != 2 ** len(counts):
            wanted = 2 ** len(counts)
            raise InvalidRequest(
                f"create_tray: {len(counts)} counts need {wanted} corners, not {len(corners)}"
            )
        self._call(self.create_tray, _tray_name(name), counts, [Named("pose", pose) for pose in corners])

    @command(Effect.READ, wire="GetTrayPoint")
    def get_tray_point(self, name: str, index: Annotated[int, Meta(ge=1)]) -> Six:
        """The pose of a tray's point, counted from 1."""
        answer = self._call(self.get_tray_point, _tray_name(name), index)
        if answer.values[:1] == (-1,):
            raise CommandRefused(f"the controller has no point {index} in a tray {name!r}", ErrorCode.FAILED)
        _, x, y, z, rx, ry, rz = answer.shaped(tuple[int, float, float, float, float, float, float])
        return (x, y, z, rx, ry, rz)


def _tray_name(name: str) -> str:
    if name.isdigit() or len(name.encode(errors="replace")) > _MAX_TRAY_NAME_BYTES:
        raise InvalidRequest(f"a tray's name has at most 32 bytes and is not all digits, unlike {name!r}")
    return name
