"""What the command groups share: argument types, triggers, and collecting pages."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

from msgspec import Meta

from robot_drivers.core.checks import check_pose
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import (
    CommandRefused,
    InvalidRequest,
    LinkError,
    NotReady,
    ProtocolError,
    Unsupported,
)
from robot_drivers.core.pose import Pose
from robot_drivers.vendors.mech_mind.client.link import Link
from robot_drivers.vendors.mech_mind.protocol.codes import NOTHING_FOUND, describe_status
from robot_drivers.vendors.mech_mind.protocol.commands import COMMANDS, Reply, Value
from robot_drivers.vendors.mech_mind.protocol.replies import Dialect, Page
from robot_drivers.vendors.mech_mind.protocol.results import PathPoint, PlannedPath
from robot_drivers.vendors.mech_mind.protocol.units import joints_to_wire, pose_to_wire

Id = Annotated[int, Meta(ge=1, le=2**31 - 1)]
Small = Annotated[int, Meta(ge=1, le=99)]
Sections = Annotated[int, Meta(ge=0, le=64)]

MAX_POINTS = 10_000
Count = Annotated[int, Meta(ge=0, le=MAX_POINTS)]
NO_POSE = (0.0,) * 6
#: Stands for Mech-Viz among the numbers of the Mech-Vision projects.
VIZ = 0
#: rad. Two turns and a little.
_MOST_JOINT = 2 * math.tau + 0.01

_Item = TypeVar("_Item")


class Group:
    _link: Link
    _dialect: Dialect
    #: Sources whose results on the server may be an earlier run's, or only the rest of a run's.
    _stale_sources: set[int]

    def _joints(self, joints: Sequence[float] | None) -> tuple[float, ...]:
        if joints is None:
            return NO_POSE
        if abs(worst := max(joints, key=abs)) > _MOST_JOINT:
            raise InvalidRequest(f"joints holds {worst:g}; this looks like degrees, and angles are radians")
        return joints_to_wire(joints)

    def _pose(self, pose: Pose | None, what: str = "flange") -> tuple[float, ...]:
        return NO_POSE if pose is None else pose_to_wire(check_pose(pose, what), self._dialect.euler)

    def _send(self, number: int, *values: Value) -> None:
        with self._link.lock:
            self._link.ask(Effect.WRITE, number, *values)

    def _start(self, source: int, number: int, *values: Value) -> None:
        with self._link.lock:
            self._stale_sources.add(source)
            self._link.ask(Effect.WRITE, number, *values)
            self._stale_sources.discard(source)
            self._link.look_for_notice()

    def _page(self, number: int, *values: Value) -> Callable[[], Reply]:
        # A page leaves the server as it is sent, so its request is never repeated.
        return lambda: self._link.ask(Effect.WRITE, number, *values, accept=NOTHING_FOUND)

    def _collect(
        self,
        source: int,
        fetch: Callable[[], Reply],
        read: Callable[[Reply], Page[_Item]],
        start: Callable[[], Reply] | None = None,
    ) -> tuple[list[_Item], int, int]:
        """Every item, the place of the pick and the status. ``start`` triggers and gets the first page."""
        with self._link.lock:
            if start is None:
                self._require_fresh(source)
            self._link.identify()
            connection = self._link.generation
            self._stale_sources.add(source)
            try:
                reply = (start or fetch)()
            except (CommandRefused, Unsupported):
                if start is None:  # No page was taken, and a slow project's result may still come.
                    self._stale_sources.discard(source)
                raise
            items: list[_Item] = []
            pick, status = 0, reply.status
            while status not in NOTHING_FOUND:
                if self._link.generation != connection:
                    raise LinkError(f"the connection was lost after {len(items)} points; trigger again")
                page = read(reply)
                if not pick and page.pick > 0:
                    pick = len(items) + page.pick
                items += page.items
                if len(items) > MAX_POINTS or not (page.done or page.items):
                    raise ProtocolError(f"the pages do not end; the limit is {MAX_POINTS} points")
                if page.done:
                    break
                reply = fetch()
                if reply.status != COMMANDS[reply.command].success:
                    cause = describe_status(reply.status)
                    raise CommandRefused(
                        f"the result broke off after {len(items)} points: {cause}", reply.status
                    )
            self._stale_sources.discard(source)
            return items, pick, status

    def _require_fresh(self, source: int) -> None:
        if source in self._stale_sources:
            name = "Mech-Viz" if source == VIZ else f"project {source}"
            raise NotReady(f"the last trigger or transfer of {name} failed; trigger it again")

    def _path(
        self,
        source: int,
        fetch: Callable[[], Reply],
        read: Callable[[Reply], Page[PathPoint]],
        start: Callable[[], Reply] | None = None,
    ) -> PlannedPath:
        points, pick, status = self._collect(source, fetch, read, start)
        if not points and status not in NOTHING_FOUND:
            raise CommandRefused("the planner reported success, and gave no waypoint", status)
        if pick > len(points):
            raise ProtocolError(f"the pick is waypoint {pick} of a path of {len(points)}")
        return PlannedPath(tuple(points), pick, status)

    def _sections(self, sections: int) -> tuple[int, ...]:
        if self._link.identify() == "1.7":
            return ()
        if not sections:
            raise InvalidRequest("version 2.x needs the number of the gripper's sections")
        return (sections,)
