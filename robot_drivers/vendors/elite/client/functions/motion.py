"""Script functions that move the arm, or shape the motion of the task that calls them."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.core.pose import Six
from robot_drivers.vendors.elite.client.functions.declare import (
    Angles,
    Axes,
    Functions,
    Name,
    Place,
    Positive,
    Runs,
    Unsigned,
    function,
)

_Speed = Annotated[float, Meta(gt=0, le=10)]
_Acceleration = Annotated[float, Meta(gt=0, le=100)]
_Radius = Annotated[float, Meta(ge=0, le=2)]
_Rate = Annotated[float, Meta(ge=-10, le=10)]
_Rates = tuple[_Rate, _Rate, _Rate, _Rate, _Rate, _Rate]
_Line = Annotated[int, Meta(ge=0)]


class MotionActions(Functions):
    @function(Effect.MOTION, Runs.QUEUED)
    def movej(
        self,
        q: Angles,
        a: _Acceleration = 1.396263,
        v: _Speed = 1.047197,
        t: Unsigned = 0.0,
        r: _Radius = 0.0,
    ) -> None:
        """Move in joint space. A time `t` replaces `a` and `v`, and `r` is the blend radius."""

    @function(Effect.MOTION, Runs.QUEUED)
    def movel(
        self, pose: Place, a: _Acceleration = 1.2, v: _Speed = 0.25, t: Unsigned = 0.0, r: _Radius = 0.0
    ) -> None:
        """Move the TCP along a line."""

    @function(Effect.MOTION, Runs.QUEUED)
    def movec(
        self,
        pose_via: Place,
        pose_to: Place,
        a: _Acceleration = 1.2,
        v: _Speed = 0.25,
        r: _Radius = 0.0,
        mode: Literal[0, 1] = 0,
    ) -> None:
        """Move the TCP along an arc. Mode 0 is the fixed orientation mode, and 1 the unconstrained one."""

    @function(Effect.MOTION, Runs.QUEUED)
    def speedj(self, qd: _Rates, a: _Acceleration, t: Positive) -> None:
        """Accelerate the joints to these speeds, and go on to the next statement after `t` seconds."""

    @function(Effect.MOTION, Runs.QUEUED)
    def speedl(self, xd: _Rates, a: _Acceleration, t: Positive, a_rot: _Acceleration | None = None) -> None:
        """The same for the TCP's linear and angular speed, in the base's axes."""

    @function(Effect.MOTION, Runs.WITHIN)
    def servoj(
        self,
        q: Angles,
        t: Annotated[float, Meta(ge=0.004, le=10)] = 0.004,
        lookahead_time: Annotated[float, Meta(ge=0.03, le=0.2)] = 0.1,
        gain: Annotated[int, Meta(ge=100, le=2000)] = 300,
    ) -> None:
        """Steer towards one set-point for `t` seconds."""

    @function(Effect.MOTION, Runs.WITHIN)
    def stopj(self, a: _Acceleration) -> None:
        """Brake in joint space, when the queue gets there."""

    @function(Effect.MOTION, Runs.WITHIN)
    def stopl(self, a: _Acceleration) -> None:
        """Brake the TCP, when the queue gets there."""

    @function(Effect.MOTION, Runs.WITHIN)
    def sleep(self, t: Unsigned) -> None:
        """Wait."""

    @function(Effect.MOTION, Runs.QUEUED)
    def moveml(self, micro_line_index: _Line, start_line: _Line = 0, end_line: _Line = 0) -> None:
        """Run a loaded micro-line file. Line 0 means its first or last."""

    @function(Effect.SETUP)
    def micro_line_set_pcs(self, micro_line_index: _Line, part_coordinate_system: Place) -> None:
        """Set a micro-line file's frame."""

    @function(Effect.MOTION, Runs.WITHIN)
    def freedrive_mode(
        self, free_axes: Axes = (1, 1, 1, 1, 1, 1), frame: Place | Literal["base", "tool"] = "base"
    ) -> None:
        """Let the arm be guided by hand along the chosen axes, until the task ends."""

    @function(Effect.MOTION, Runs.WITHIN)
    def end_freedrive_mode(self) -> None:
        """End freedrive."""

    @function(Effect.MOTION, Runs.WITHIN)
    def force_mode(
        self,
        reference_frame: Place,
        selection_vector: Axes,
        target_wrench: Six,
        mode: Literal[0, 1, 2, 3],
        speed_limits: _Rates,
    ) -> None:
        """Press along the selected axes, until the task ends. Modes: fixed, point, motion, TCP."""

    @function(Effect.MOTION, Runs.WITHIN)
    def end_force_mode(self) -> None:
        """End force mode."""

    @function(Effect.SETUP)
    def force_mode_set_gain_scaling(self, scaling: Annotated[float, Meta(ge=0, le=2)]) -> None:
        """Set force mode's gain. Above 1 it is unstable on hard surfaces."""

    @function(Effect.SETUP)
    def force_mode_set_damping(self, damping: Annotated[float, Meta(ge=0, le=1)]) -> None:
        """Set force mode's damping."""

    @function(Effect.MOTION, Runs.WITHIN)
    def track_conveyor_linear(
        self, direction: Place, ticks_per_meter: float, encoder_index: Literal[0, 1] = 0
    ) -> None:
        """Make later moves follow a straight conveyor."""

    @function(Effect.MOTION, Runs.WITHIN)
    def track_conveyor_circular(
        self,
        center: Place,
        ticks_per_revolution: float,
        rotate_tool: bool = False,
        encoder_index: Literal[0, 1] = 0,
    ) -> None:
        """Make later moves follow a turntable."""

    @function(Effect.MOTION, Runs.WITHIN)
    def stop_conveyor_tracking(self) -> None:
        """End conveyor tracking, and brake."""

    @function(Effect.WRITE)
    def encoder_enable_set_tick_count(
        self, encoder_index: Literal[0, 1], range_id: Literal[0, 1, 2, 3, 4]
    ) -> None:
        """Set up an encoder that is fed by script. Ranges: signed 32 bits; unsigned 8, 16, 24, 32 bits."""

    @function(Effect.WRITE)
    def encoder_set_tick_count(self, encoder_index: Literal[0, 1], count: float) -> None:
        """Feed such an encoder."""

    @function(Effect.WRITE)
    def encoder_enable_pulse_decode(
        self,
        encoder_index: Literal[0, 1],
        decoder_type: Literal[1, 2, 3, 4],
        a: Literal[16, 17],
        b: Literal[0, 16, 17] = 0,
    ) -> None:
        """Set up an encoder on the fast inputs. Types: quadrature, both edges, rising, falling."""

    @function(Effect.MOTION, Runs.WITHIN)
    def rtsi_set_watchdog(
        self, variable: Name, frequency: Positive, action: Literal["ignore", "pause", "stop"]
    ) -> None:
        """Have the task act when an RTSI input is written too rarely."""
