"""Motion that follows set-points, a jog key or a recording (manual 2.7)."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.pose import Six
from robot_drivers.vendors.dobot.client.base import Answer, CommandGroup
from robot_drivers.vendors.dobot.client.dashboard import Dashboard
from robot_drivers.vendors.dobot.protocol.syntax import Named
from robot_drivers.vendors.dobot.protocol.values import FrameIndex, PathStart, Percent, Point

#: Firmware before 4.6 refuses less than 0.02 s.
_Duration = Annotated[float, Meta(ge=0.004, le=3600)]
_Ahead = Annotated[float, Meta(ge=20, le=100)]
_Gain = Annotated[float, Meta(ge=200, le=1000)]
_JogAxis = Literal[
    "J1+", "J1-", "J2+", "J2-", "J3+", "J3-", "J4+", "J4-", "J5+", "J5-", "J6+", "J6-",
    "X+", "X-", "Y+", "Y-", "Z+", "Z-", "Rx+", "Rx-", "Ry+", "Ry-", "Rz+", "Rz-",
]  # fmt: skip
_JOG_FRAMES = {None: None, "user": 1, "tool": 2}


class FollowingCommands(CommandGroup):
    _jog_frame: Literal["user", "tool"] | None = None

    @command(Effect.MOTION, wire="ServoJ", live=True)
    def servo_j(
        self,
        joints: Six,
        t: _Duration | None = None,
        aheadtime: _Ahead | None = None,
        gain: _Gain | None = None,
    ) -> int | None:
        """Head for these joint angles within `t` seconds. Early 4.5 firmware returns no queue id."""
        self._dashboard.before_queued()
        return send_servo_j(self._dashboard, joints, t=t, aheadtime=aheadtime, gain=gain)

    @command(Effect.MOTION, wire="ServoP", live=True)
    def servo_p(
        self,
        pose: Six,
        t: _Duration | None = None,
        aheadtime: _Ahead | None = None,
        gain: _Gain | None = None,
    ) -> int | None:
        """Head for this pose, in the global frames, within `t` seconds."""
        answer = self._call(self.servo_p, *pose, t=t, aheadtime=aheadtime, gain=gain)
        return answer.integer() if answer.values else None

    @command(Effect.MOTION, wire="MoveJog")
    def move_jog(
        self,
        axis: _JogAxis,
        frame: Literal["user", "tool"] | None = None,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
    ) -> None:
        """Move along an axis until `stop_jog`. A Cartesian axis belongs to `frame`.

        That defaults to the last jog's, if it was Cartesian too, and otherwise to the user frame.
        """
        cartesian = axis[0] != "J"
        if cartesian:
            frame = frame or self._jog_frame or "user"
        self._call(self.move_jog, axis, coordtype=_JOG_FRAMES[frame], user=user, tool=tool)
        self._jog_frame = frame if cartesian else None

    @command(Effect.STOP, wire="MoveJog")
    def stop_jog(self) -> None:
        """End a jog."""
        self._call(self.stop_jog)

    @command(Effect.MOTION, wire="RunTo")
    def run_to(
        self,
        point: Point,
        linear: bool,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
    ) -> None:
        """Move at once, also while a project is paused. On 4.5 only the welding edition has it."""
        self._call(self.run_to, point.argument(), moveType=linear, user=user, tool=tool, a=a, v=v)

    @command(Effect.READ, wire="GetStartPose")
    def get_start_pose(self, path: str) -> PathStart:
        """The first point of a recorded path, such as `weld.csv`."""
        answer = self._call(self.get_start_pose, path)
        if answer.values[:1] == (0,):
            _, joint, user, tool, pose = answer.shaped(tuple[int, Six, int, int, Six])
            return PathStart(joint, pose, user, tool)
        kind, point = answer.shaped(tuple[Literal[1, 2], Six])
        return PathStart(joint=point) if kind == 1 else PathStart(pose=point)

    @command(Effect.MOTION, wire="StartPath")
    def start_path(
        self,
        path: str,
        constant_speed: bool | None = None,
        multiplier: Annotated[float, Meta(ge=0.25, le=2)] | None = None,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
    ) -> None:
        """Replay a recorded path: at the global speed, or at `multiplier` times its own."""
        self._call(self.start_path, path, isConst=constant_speed, multi=multiplier, user=user, tool=tool)


def send_servo_j(dashboard: Dashboard, joints: Six, due: float = 0.0, **named: float | None) -> int | None:
    """``servo_j`` with checked arguments, sent at ``due``."""
    options = [Named(key, value) for key, value in named.items() if value is not None]
    answer = Answer("ServoJ", dashboard.call("ServoJ", Effect.MOTION, joints, options, due=due))
    return answer.integer() if answer.values else None
