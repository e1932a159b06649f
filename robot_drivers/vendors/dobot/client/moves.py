"""Queued moves (manual 2.7). Each returns its queue id at once, long before the arm arrives.

`user` and `tool` override the global frames. `a` and `v` are percentages of the controller's playback limits
and `speed` is in mm/s. `cp` (percent) or `r` (mm) blends into the next move.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Six
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.syntax import Named, Value
from robot_drivers.vendors.dobot.protocol.values import Blend, FrameIndex, OutputTrigger, Percent, Point

_Speed = Annotated[int, Meta(ge=1)]
_Radius = Annotated[int, Meta(ge=0)]
_Triggers = Annotated[Sequence[OutputTrigger], Meta(min_length=1, max_length=64)]


class MoveCommands(CommandGroup):
    @command(Effect.MOTION, wire="MovJ")
    def mov_j(
        self,
        point: Point,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        cp: Blend | None = None,
    ) -> int:
        """Queue a joint move. Like every queued move, it returns its queue id."""
        return self._queue(self.mov_j, [point.argument()], user=user, tool=tool, a=a, v=v, cp=cp)

    @command(Effect.MOTION, wire="MovL")
    def mov_l(
        self,
        point: Point,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue a straight line, at `v` percent or `speed` mm/s, blended by `cp` percent or `r` mm."""
        return self._queue(
            self.mov_l, [point.argument()], user=user, tool=tool, a=a, v=v, speed=speed, cp=cp, r=r
        )

    @command(Effect.MOTION, wire="MovLIO")
    def mov_l_io(
        self,
        point: Point,
        triggers: _Triggers,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue a straight line that switches outputs on its way."""
        return self._queue(
            self.mov_l_io,
            [point.argument(), *map(_trigger, triggers)],
            user=user,
            tool=tool,
            a=a,
            v=v,
            speed=speed,
            cp=cp,
            r=r,
        )

    @command(Effect.MOTION, wire="MovJIO")
    def mov_j_io(
        self,
        point: Point,
        triggers: _Triggers,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        cp: Blend | None = None,
    ) -> int:
        """Queue a joint move that switches outputs on its way."""
        return self._queue(
            self.mov_j_io, [point.argument(), *map(_trigger, triggers)], user=user, tool=tool, a=a, v=v, cp=cp
        )

    @command(Effect.MOTION, wire="Arc")
    def arc(
        self,
        via: Point,
        point: Point,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue an arc through `via`, whose orientation is ignored."""
        return self._queue(
            self.arc,
            [via.argument(), point.argument()],
            user=user,
            tool=tool,
            a=a,
            v=v,
            speed=speed,
            cp=cp,
            r=r,
        )

    @command(Effect.MOTION, wire="Circle")
    def circle(
        self,
        first: Point,
        second: Point,
        count: Annotated[int, Meta(ge=1, le=999)] = 1,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue `count` whole circles through both points and back to the start."""
        return self._queue(
            self.circle,
            [first.argument(), second.argument(), count],
            user=user,
            tool=tool,
            a=a,
            v=v,
            speed=speed,
            cp=cp,
            r=r,
        )

    @command(Effect.MOTION, wire="RelMovJTool")
    def rel_mov_j_tool(
        self,
        offset: Six,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        cp: Blend | None = None,
    ) -> int:
        """Queue a joint move by an offset in the tool frame."""
        return self._queue(self.rel_mov_j_tool, offset, user=user, tool=tool, a=a, v=v, cp=cp)

    @command(Effect.MOTION, wire="RelMovLTool")
    def rel_mov_l_tool(
        self,
        offset: Six,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue a straight line by an offset in the tool frame."""
        return self._queue(
            self.rel_mov_l_tool, offset, user=user, tool=tool, a=a, v=v, speed=speed, cp=cp, r=r
        )

    @command(Effect.MOTION, wire="RelMovJUser")
    def rel_mov_j_user(
        self,
        offset: Six,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        cp: Blend | None = None,
    ) -> int:
        """Queue a joint move by an offset along the user frame's axes."""
        return self._queue(self.rel_mov_j_user, offset, user=user, tool=tool, a=a, v=v, cp=cp)

    @command(Effect.MOTION, wire="RelMovLUser")
    def rel_mov_l_user(
        self,
        offset: Six,
        *,
        user: FrameIndex | None = None,
        tool: FrameIndex | None = None,
        a: Percent | None = None,
        v: Percent | None = None,
        speed: _Speed | None = None,
        cp: Blend | None = None,
        r: _Radius | None = None,
    ) -> int:
        """Queue a straight line by an offset along the user frame's axes."""
        return self._queue(
            self.rel_mov_l_user, offset, user=user, tool=tool, a=a, v=v, speed=speed, cp=cp, r=r
        )

    @command(Effect.MOTION, wire="RelJointMovJ")
    def rel_joint_mov_j(
        self, offset: Six, *, a: Percent | None = None, v: Percent | None = None, cp: Blend | None = None
    ) -> int:
        """Queue a joint move by an offset of each joint."""
        return self._queue(self.rel_joint_mov_j, offset, a=a, v=v, cp=cp)

    @command(Effect.READ, wire="GetCurrentCommandID")
    def get_current_command_id(self) -> int:
        """The queue id of the command in progress, or of the last one."""
        return self._call(self.get_current_command_id).integer()

    def _queue(self, method: Callable[..., Any], required: Sequence[Value], **options: int | None) -> int:
        for one, other in (("v", "speed"), ("cp", "r")):
            if options.get(one) is not None and options.get(other) is not None:
                raise InvalidRequest(f"{method.__name__}: give {one} or {other}, not both")
        named = [Named(key, value) for key, value in options.items() if value is not None]
        return self._call(method, *required, optional=named).integer()


def _trigger(trigger: OutputTrigger) -> Value:
    return (not trigger.percent, trigger.distance, trigger.output, trigger.value)
