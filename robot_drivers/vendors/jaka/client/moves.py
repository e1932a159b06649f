"""Planned moves, jogging and hand guiding."""

from __future__ import annotations

import time
from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import NotConfirmed
from robot_drivers.vendors.jaka.client.base import CommandGroup
from robot_drivers.vendors.jaka.protocol.status import Status
from robot_drivers.vendors.jaka.protocol.values import Axis, Coordinates, JointAngles, NotNegative, Positive

JogSpace = Literal["world", "joint", "tool"]
SPACES: tuple[JogSpace, ...] = ("world", "joint", "tool")
_JointSpeed = Annotated[float, Meta(gt=0, le=360)]
_LinearSpeed = Annotated[float, Meta(gt=0, le=5000)]
_JogSpeed = Annotated[float, Meta(ge=-5000, le=5000)]
#: For this long after a move's reply, the status can still say that the arm stands.
_STARTING_TIME = 0.5


class MoveCommands(CommandGroup):
    """A move is answered once it is queued. Poses are the active tool's, in the active user frame."""

    @command(Effect.MOTION)
    def joint_move(
        self, joints: JointAngles, speed: _JointSpeed, acceleration: Positive, relative: bool = False
    ) -> None:
        """Queue a joint move, in deg/s and deg/s^2. JAKA advises an acceleration of at most 720."""
        self._send(self.joint_move, relFlag=relative, jointPosition=joints, speed=speed, accel=acceleration)

    @command(Effect.MOTION)
    def end_move(self, pose: Coordinates, speed: _JointSpeed, acceleration: Positive) -> None:
        """Queue a joint move to a pose, in deg/s and deg/s^2. The path is not straight."""
        self._send(self.end_move, endPosition=pose, speed=speed, accel=acceleration)

    @command(Effect.MOTION, wire="moveL")
    def move_l(
        self,
        pose: Coordinates,
        speed: _LinearSpeed,
        acceleration: Positive,
        relative: bool = False,
        tolerance: NotNegative = 0.0,
        turn_speed: _JointSpeed | None = None,
        turn_acceleration: Positive | None = None,
    ) -> None:
        """Queue a straight line, in mm/s and mm/s^2. The turn's limits, in degrees, are not in the manual."""
        self._send(
            self.move_l,
            relFlag=relative,
            cartPosition=pose,
            speed=speed,
            accel=acceleration,
            tol=tolerance,
            ori_vel=turn_speed,
            ori_acc=turn_acceleration,
        )

    @command(Effect.MOTION, wire="movc")
    def move_c(
        self,
        via: Coordinates,
        pose: Coordinates,
        speed: _LinearSpeed,
        acceleration: Positive,
        relative: bool = False,
        tolerance: NotNegative = 0.0,
    ) -> None:
        """Queue an arc through `via`. The manual gives its speed in deg/s; the driver takes it as mm/s."""
        self._send(
            self.move_c,
            relFlag=relative,
            pos_mid=via,
            pos_end=pose,
            speed=speed,
            accel=acceleration,
            tol=tolerance,
        )

    @command(Effect.READ)
    def wait_complete(self, timeout: Annotated[float, Meta(gt=0, le=3600)] = 60.0) -> None:
        """Return once the arm stands, arrived or not. Deprecated by JAKA.

        The controller would hold the only connection until then, so the command is sent after the wait.
        """
        started = moved = time.monotonic()
        while (now := time.monotonic()) - moved < _STARTING_TIME:
            status = self._port.call("get_data", Effect.READ, {}, lambda reply: reply.shaped(Status))
            if not status.inpos or status.paused:
                moved = now
                if now - started > timeout:
                    raise NotConfirmed(f"the motion has not ended after {timeout:g} s")
            time.sleep(0.05)
        self._send(self.wait_complete)

    @command(Effect.MOTION)
    def jog(self, space: JogSpace, axis: Axis, speed: _JogSpeed) -> None:
        """Move one axis, from 0, in deg/s or mm/s until `jog_stop`, which must also precede a new speed."""
        self._note_jog(space, axis)
        self._send(self.jog, jog_mode=1, coord_map=SPACES.index(space), jnum=axis, jogvel=speed)

    @command(Effect.MOTION, wire="jog")
    def jog_by(self, space: JogSpace, axis: Axis, speed: _LinearSpeed, distance: float) -> None:
        """Move one axis by a distance in degrees or mm."""
        self._note_jog(space, axis)
        self._send(
            self.jog_by, jog_mode=2, coord_map=SPACES.index(space), jnum=axis, jogvel=speed, poscmd=distance
        )

    @command(Effect.MOTION, wire="jog")
    def jog_to(self, space: JogSpace, axis: Axis, speed: _LinearSpeed, position: float) -> None:
        """Move one axis to a position in degrees or mm."""
        self._note_jog(space, axis)
        self._send(
            self.jog_to, jog_mode=3, coord_map=SPACES.index(space), jnum=axis, jogvel=speed, poscmd=position
        )

    @command(Effect.STOP, wire="jog")
    def jog_stop(self, space: JogSpace, axis: Axis) -> None:
        """End one axis's jog."""
        self._send(self.jog_stop, jog_mode=0, coord_map=SPACES.index(space), jnum=axis)
        self._port.running.pop((space, axis), None)

    @command(Effect.WRITE, wire="rapid_rate")
    def set_rapid_rate(self, fraction: Annotated[float, Meta(ge=0, le=1)]) -> None:
        """Set the global speed."""
        self._send(self.set_rapid_rate, rate_value=fraction)

    @command(Effect.SETUP, wire="torque_control_enable", halts=True)
    def set_drag_mode(self, on: bool) -> None:
        """Let the arm be guided by hand, or end that."""
        self._send(self.set_drag_mode, 10.0, enable_flag=on)

    @command(Effect.READ)
    def drag_status(self) -> bool:
        """Whether the arm can be guided by hand."""
        return self._get(self.drag_status, "drag_status", bool)

    def _note_jog(self, space: JogSpace, axis: int) -> None:
        self._port.running[space, axis] = lambda: self.jog_stop(space, axis)
