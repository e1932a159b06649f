"""Speeds, frames, payload and safety settings (manual 2.2). They last until TCP mode is left."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.pose import Six
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.syntax import Quoted
from robot_drivers.vendors.dobot.protocol.values import Blend, FrameIndex, Percent

_Offset = Annotated[float, Meta(ge=-500, le=500)]
#: Frame 0 stays the base or the flange: the driver's own moves count on that.
_OwnFrame = Annotated[int, Meta(ge=1, le=50)]


class SettingCommands(CommandGroup):
    @command(Effect.WRITE, wire="SpeedFactor")
    def speed_factor(self, percent: Percent) -> None:
        """Set the global speed. It does not slow servo streams, or moves with an absolute `speed`."""
        self._call(self.speed_factor, percent)

    @command(Effect.SETUP, wire="User")
    def user(self, index: FrameIndex) -> int:
        """Select the global user frame. Returns the queue id."""
        return self._call(self.user, index).integer()

    @command(Effect.SETUP, wire="SetUser")
    def set_user(self, index: _OwnFrame, frame: Six, persist: bool | None = None) -> None:
        """Change a user frame. With `persist` it outlasts TCP mode."""
        self._call(self.set_user, index, frame, optional=[persist])

    @command(Effect.READ, wire="CalcUser")
    def calc_user(self, index: FrameIndex, along_base: bool, offset: Six) -> Six:
        """A user frame moved by `offset`, along the base's axes or its own."""
        return self._call(self.calc_user, index, along_base, offset).six()

    @command(Effect.SETUP, wire="Tool")
    def tool(self, index: FrameIndex) -> int:
        """Select the global tool frame. Returns the queue id."""
        return self._call(self.tool, index).integer()

    @command(Effect.SETUP, wire="SetTool")
    def set_tool(self, index: _OwnFrame, frame: Six, persist: bool | None = None) -> None:
        """Change a tool frame. With `persist` it outlasts TCP mode."""
        self._call(self.set_tool, index, frame, optional=[persist])

    @command(Effect.READ, wire="CalcTool")
    def calc_tool(self, index: FrameIndex, along_flange: bool, offset: Six) -> Six:
        """A tool frame moved by `offset`, along the flange's axes or its own."""
        return self._call(self.calc_tool, index, along_flange, offset).six()

    @command(Effect.SETUP, wire="SetPayload")
    def set_payload(
        self, load: Annotated[float, Meta(ge=0)], center: tuple[_Offset, _Offset, _Offset] | None = None
    ) -> int:
        """Set the load in kg, and its centre in mm from the flange. Returns the queue id."""
        return self._call(self.set_payload, load, optional=center or ()).integer()

    @command(Effect.SETUP, wire="SetPayload")
    def set_payload_preset(self, name: str) -> int:
        """Select a load that was saved in DobotStudio Pro. Returns the queue id."""
        return self._call(self.set_payload_preset, Quoted(name)).integer()

    @command(Effect.SETUP, wire="AccJ")
    def acc_j(self, percent: Percent) -> None:
        """Set the default acceleration of joint moves."""
        self._call(self.acc_j, percent)

    @command(Effect.SETUP, wire="AccL")
    def acc_l(self, percent: Percent) -> None:
        """Set the default acceleration of lines and arcs."""
        self._call(self.acc_l, percent)

    @command(Effect.SETUP, wire="VelJ")
    def vel_j(self, percent: Percent) -> None:
        """Set the default speed of joint moves."""
        self._call(self.vel_j, percent)

    @command(Effect.SETUP, wire="VelL")
    def vel_l(self, percent: Percent) -> None:
        """Set the default speed of lines and arcs."""
        self._call(self.vel_l, percent)

    @command(Effect.SETUP, wire="CP")
    def cp(self, percent: Blend) -> None:
        """Set the default blending between moves."""
        self._call(self.cp, percent)

    @command(Effect.SETUP, wire="SetCollisionLevel")
    def set_collision_level(self, level: Annotated[int, Meta(ge=0, le=5)]) -> int:
        """Set collision detection: 0 is off and 5 the most sensitive. Returns the queue id."""
        return self._call(self.set_collision_level, level).integer()

    @command(Effect.SETUP, wire="SetBackDistance")
    def set_back_distance(self, distance: Annotated[float, Meta(ge=0, le=50)]) -> int:
        """Set how many mm the arm backs off after a collision. Returns the queue id."""
        return self._call(self.set_back_distance, distance).integer()

    @command(Effect.SETUP, wire="SetPostCollisionMode")
    def set_post_collision_mode(self, pause: bool) -> int:
        """Choose whether a collision pauses the motion or ends it. Returns the queue id."""
        return self._call(self.set_post_collision_mode, pause).integer()

    @command(Effect.WRITE, wire="DragSensivity")
    def drag_sensitivity(
        self, joint: Annotated[int, Meta(ge=0, le=6)], value: Annotated[int, Meta(ge=1, le=90)]
    ) -> None:
        """Set a joint's drag sensitivity. Joint 0 means all."""
        self._call(self.drag_sensitivity, joint, value)

    @command(Effect.SETUP, wire="EnableSafeSkin")
    def enable_safe_skin(self, on: bool) -> int:
        """Switch the SafeSkin. Returns the queue id."""
        return self._call(self.enable_safe_skin, on).integer()

    @command(Effect.SETUP, wire="SetSafeSkin")
    def set_safe_skin(self, part: Literal[3, 4, 5, 6], sensitivity: Literal[0, 1, 2, 3]) -> int:
        """Set the SafeSkin of the forearm (3) or a wrist joint; 0 is off. Returns the queue id."""
        return self._call(self.set_safe_skin, part, sensitivity).integer()

    @command(Effect.SETUP, wire="SetSafeWallEnable")
    def set_safe_wall_enable(self, index: Annotated[int, Meta(ge=1, le=8)], on: bool) -> int:
        """Switch a safety wall. Returns the queue id."""
        return self._call(self.set_safe_wall_enable, index, on).integer()

    @command(Effect.SETUP, wire="SetWorkZoneEnable")
    def set_work_zone_enable(self, index: Annotated[int, Meta(ge=1, le=6)], on: bool) -> int:
        """Switch a safety zone. Returns the queue id."""
        return self._call(self.set_work_zone_enable, index, on).integer()
