"""Motion over the RPC."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.pose import Six
from robot_drivers.vendors.duco.client.base import RpcCommands
from robot_drivers.vendors.duco.client.rpc import Rpc
from robot_drivers.vendors.duco.protocol.rpc import record
from robot_drivers.vendors.duco.protocol.values import (
    MAX_JOINT_ACCELERATION,
    MAX_JOINT_SPEED,
    MIN_JOINT_RATE,
    MIN_LINEAR_RATE,
    Name,
    Triggers,
)

_Percent = Annotated[float, Meta(gt=0, le=100)]
_PercentRadius = Annotated[float, Meta(ge=0, lt=50)]
_JointSpeed = Annotated[float, Meta(ge=MIN_JOINT_RATE, le=MAX_JOINT_SPEED)]
_JointAcceleration = Annotated[float, Meta(ge=MIN_JOINT_RATE, le=MAX_JOINT_ACCELERATION)]
_Speed = Annotated[float, Meta(ge=MIN_LINEAR_RATE, le=5)]
_Acceleration = Annotated[float, Meta(ge=MIN_LINEAR_RATE)]
_Radius = Annotated[float, Meta(ge=0)]
_Gain = Annotated[float, Meta(gt=0)]
_Milliseconds = Annotated[int, Meta(ge=-1, lt=2**31)]
#: DUCO's defaults for smooth_vel and smooth_acc. Older firmware skips fields that it does not know.
_SMOOTHING = (10.0, 1.0)


class MoveCommands(RpcCommands):
    """Moves return a task id at once. ``tool`` and ``wobj`` are names, and "" is the active one."""

    @command(Effect.MOTION)
    def movej(
        self,
        joints: Six,
        v: _Percent,
        a: _Percent,
        r: _PercentRadius = 0.0,
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move to joint positions, with v, a and r in percent."""
        return self._move("movej", op, def_acc, joints, v, a, r)

    @command(Effect.MOTION)
    def movej2(
        self,
        joints: Six,
        v: _JointSpeed,
        a: _JointAcceleration,
        r: _Radius = 0.0,
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move to joint positions, in rad/s and rad/s^2."""
        return self._move("movej2", op, def_acc, joints, v, a, r)

    @command(Effect.MOTION)
    def movej_pose(
        self,
        pose: Six,
        v: _Percent,
        a: _Percent,
        r: _PercentRadius = 0.0,
        near: Six | None = None,
        tool: Name = "",
        wobj: Name = "",
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move to a pose in joint space, with v, a and r in percent."""
        return self._move("movej_pose", op, def_acc, pose, v, a, r, near or (), tool, wobj)

    @command(Effect.MOTION)
    def movej_pose2(
        self,
        pose: Six,
        v: _JointSpeed,
        a: _JointAcceleration,
        r: _Radius = 0.0,
        near: Six | None = None,
        tool: Name = "",
        wobj: Name = "",
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move to a pose in joint space, in rad/s and rad/s^2."""
        return self._move("movej_pose2", op, def_acc, pose, v, a, r, near or (), tool, wobj)

    @command(Effect.MOTION)
    def movel(
        self,
        pose: Six,
        v: _Speed,
        a: _Acceleration,
        r: _Radius = 0.0,
        near: Six | None = None,
        tool: Name = "",
        wobj: Name = "",
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move along a straight line, in m/s and m/s^2."""
        return self._move("movel", op, def_acc, pose, v, a, r, near or (), tool, wobj)

    @command(Effect.MOTION)
    def movec(
        self,
        via: Six,
        pose: Six,
        v: _Speed,
        a: _Acceleration,
        r: _Radius = 0.0,
        mode: Literal[0, 1, 2] = 0,
        near: Six | None = None,
        tool: Name = "",
        wobj: Name = "",
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Move along an arc. The orientation follows the end (mode 0), the start (1) or the centre (2)."""
        return self._move("movec", op, def_acc, via, pose, v, a, r, mode, near or (), tool, wobj)

    @command(Effect.MOTION)
    def tcp_move(
        self,
        offset: Six,
        v: _Speed,
        a: _Acceleration,
        r: _Radius = 0.0,
        tool: Name = "",
        op: Triggers | None = None,
        def_acc: bool = False,
    ) -> int:
        """Take a straight step in the tool's frame."""
        return self._move("tcp_move", op, def_acc, offset, v, a, r, tool)

    @command(Effect.MOTION, live=True)
    def servoj(
        self, joints: Six, v: _JointSpeed, a: _JointAcceleration, kp: _Gain = 200.0, kd: _Gain = 25.0
    ) -> int:
        """Steer towards joint positions, within a joint speed and acceleration."""
        return send_servoj(self._rpc, joints, v, a, kp, kd)

    @command(Effect.MOTION, live=True)
    def servoj_pose(
        self,
        pose: Six,
        v: _JointSpeed,
        a: _JointAcceleration,
        near: Six | None = None,
        tool: Name = "",
        wobj: Name = "",
        kp: _Gain = 200.0,
        kd: _Gain = 25.0,
    ) -> int:
        """Steer towards a pose in joint space."""
        return int(self._call("servoj_pose", pose, v, a, near or (), tool, wobj, False, kp, kd, *_SMOOTHING))

    @command(Effect.MOTION, live=True)
    def servo_tcp(
        self,
        offset: Six,
        v: _JointSpeed,
        a: _JointAcceleration,
        tool: Name = "",
        kp: _Gain = 200.0,
        kd: _Gain = 25.0,
    ) -> int:
        """Steer by an increment in the tool's frame."""
        return int(self._call("servo_tcp", offset, v, a, tool, False, kp, kd, *_SMOOTHING))

    @command(Effect.MOTION)
    def speedj(self, speeds: Six, a: _JointAcceleration, milliseconds: _Milliseconds) -> int:
        """Hold joint speeds for a time, or with -1 until `speed_stop`."""
        self._rpc.speed_mode = True
        return self._start("speedj", speeds, a, milliseconds)

    @command(Effect.MOTION)
    def speedl(self, speeds: Six, a: _Acceleration, milliseconds: _Milliseconds) -> int:
        """Hold a speed of the TCP, in the tool's axes, for a time, or with -1 until `speed_stop`."""
        self._rpc.speed_mode = True
        return self._start("speedl", speeds, a, milliseconds)

    @command(Effect.STOP)
    def speed_stop(self) -> int:
        """End `speedj` or `speedl`. Until then the controller ignores other motion."""
        task = self._start("speed_stop")
        self._rpc.speed_mode = False
        return task

    @command(Effect.MOTION, wire="trackEnqueue")
    def track_enqueue(self, points: Annotated[list[Six], Meta(min_length=1, max_length=10_000)]) -> int:
        """Add points to the track pool. They have no times."""
        return self._start("trackEnqueue", points)

    @command(Effect.MOTION, wire="trackJointMotion")
    def track_joint_motion(self, v: _JointSpeed, a: _JointAcceleration) -> int:
        """Run through the track pool as joint positions."""
        return self._start("trackJointMotion", v, a)

    @command(Effect.SETUP, wire="trackClearQueue")
    def track_clear_queue(self) -> None:
        """Empty the track pool."""
        self._do("trackClearQueue")

    @command(Effect.READ, wire="getQueueSize")
    def get_queue_size(self) -> int:
        """How many points the track pool holds."""
        return int(self._call("getQueueSize"))

    def _move(self, method: str, op: Triggers | None, def_acc: bool, *arguments: object) -> int:
        return int(
            self._call(method, *arguments, False, record("Op", **(op or Triggers()).fields()), def_acc)
        )


def send_servoj(
    rpc: Rpc, joints: Sequence[float], v: float, a: float, kp: float, kd: float, due: float = 0.0
) -> int:
    """``servoj`` with checked arguments, sent at ``due``."""
    return int(rpc.call("servoj", Effect.MOTION, (joints, v, a, False, kp, kd, *_SMOOTHING), due=due))
