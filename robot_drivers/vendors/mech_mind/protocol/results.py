"""What the vision system returns, in metres and radians."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from robot_drivers.core.checks import check_range
from robot_drivers.core.pose import Pose, Vector3
from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.waypoints import WIDEST_BLEND, JointWaypoint, LinearWaypoint


@dataclass(frozen=True, slots=True)
class Part:
    #: Where the TCP must go. The vision system has already turned Z to point into the part.
    pose: Pose
    label: int = 0
    #: -1: none, or not reported.
    tool_id: int = -1
    #: In the order of the ports' names, and in the project's own units.
    custom_data: tuple[float, ...] = ()


class Parts(list[Part]):
    """A list of parts. When it is empty, ``status_code`` says why."""

    def __init__(self, parts: Iterable[Part] = (), status_code: int = 0, frame: str = "") -> None:
        super().__init__(parts)
        self.status_code = status_code
        #: The frame of the poses. Empty means the one that the vision system was calibrated in.
        self.frame = frame


@dataclass(frozen=True, slots=True)
class PickData:
    """The plan of one pick, for picking several boxes at once."""

    labels: tuple[int, ...]
    picked_total: int
    picked_now: int
    gripper_corner: int
    #: From the centre of the parts to the TCP.
    tcp_offset: Vector3
    #: 0 is along the TCP's X axis, and 1 across it. -1: not reported, as 1.7 may give the parts' alone.
    group_orientation: int
    part_orientation: int
    group_size: Vector3


@dataclass(frozen=True, slots=True)
class PathPoint:
    """One waypoint. It has ``joints`` or the TCP's ``pose``, whichever was asked for."""

    joints: Joints | None = None
    pose: Pose | None = None
    label: int = 0
    #: The planned share of full speed. 0: not reported.
    speed: float = 0.0
    tool_id: int = -1
    #: Whether it is reached on a straight line. Only a detailed path tells.
    linear: bool | None = None
    pick_data: PickData | None = None
    custom_data: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class PlannedPath:
    """Without points if no part was found."""

    points: tuple[PathPoint, ...]
    #: How many points lead to the pick, with the pick itself. 0: there is none.
    pick: int
    status_code: int

    def waypoints(
        self,
        *,
        linear: bool = False,
        full_speed: float = 0.5,
        full_velocity_scaling: float = 1.0,
        blend_radius: float = 0.0,
    ) -> list[JointWaypoint | LinearWaypoint]:
        """For any arm's ``move_sequence``. Grip between ``[:pick]`` and ``[pick:]``.

        ``linear`` is for the points that do not tell. A planned 100 % becomes ``full_speed`` (m/s) on a
        line and ``full_velocity_scaling`` in a joint move. Without a speed the arm's slow default holds.
        With a ``blend_radius``, in m, the arm stops only at the pick and at the end.
        """
        check_range(full_speed, "full_speed", 0.001, 5.0, hint="it is in metres a second")
        check_range(full_velocity_scaling, "full_velocity_scaling", 0.001, 1.0)
        waypoints: list[JointWaypoint | LinearWaypoint] = []
        check_range(blend_radius, "blend_radius", 0.0, WIDEST_BLEND, hint="it is in metres")
        for count, point in enumerate(self.points, 1):
            target = point.pose or point.joints or ()
            radius = 0.0 if count in (self.pick, len(self.points)) else float(blend_radius)
            if linear if point.linear is None else point.linear:
                waypoints.append(LinearWaypoint(target, speed=point.speed * full_speed, blend_radius=radius))
            else:
                scaling = point.speed * full_velocity_scaling
                waypoints.append(JointWaypoint(target, velocity_scaling=scaling, blend_radius=radius))
        return waypoints


@dataclass(frozen=True, slots=True)
class CalibrationPoint:
    """Where to go next. The vision system may give just one of ``flange`` and ``joints``.

    It may answer a missed point with neither. Unless it has finished, report "missed" again.
    """

    finished: bool
    flange: Pose | None
    joints: Joints | None


@dataclass(frozen=True, slots=True)
class SystemStatus:
    #: A Mech-Vision project can be triggered.
    ready: bool
    status_code: int
    message: str
    #: Whether Mech-Viz is open. Version 1.7 does not tell.
    viz: bool | None = None
