"""One trajectory through waypoints: first the legs, then their blends, then the timing of the whole."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.checks import widened
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import JointLimits, Joints
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.sequence.blend import Asked, Path, blend
from robot_drivers.core.trajectory.sequence.legs import LegBuilder, Legs, interval_of
from robot_drivers.core.trajectory.sequence.timing import MOST_STEPS, STEP, Timed, time_path
from robot_drivers.core.trajectory.spline import Array
from robot_drivers.core.trajectory.waypoints import JointWaypoint, Waypoint, holds

MAX_WAYPOINTS = 10_000
#: A speed below this share of the one asked is reported, for the places that lose most.
_SLOWED, _PLACES_NAMED = 0.97, 5
#: The least and the most seconds of smoothing, and the room that it leaves for the jerk of the path's bends.
_SMOOTHING, _JERK_MARGIN = (0.04, 0.5), 1.25


@dataclass(frozen=True, eq=False)
class Plan(Trajectory):
    _most_points = MOST_STEPS

    #: When each waypoint is reached, and when it is left.
    arrivals: Array = dataclasses.field(default_factory=lambda: np.zeros(0))
    departures: Array = dataclasses.field(default_factory=lambda: np.zeros(0))
    #: The durations of the waypoints that are nowhere new, for which the arm is to stand.
    waits: dict[int, float] = dataclasses.field(default_factory=dict)
    #: Where and why it is slower than asked. Empty if it is not.
    slowed: str = ""

    def between(self, start: float, end: float) -> Trajectory:
        """The part from one stop to a later one, which begins at 0."""
        times = np.asarray(self.times)
        last = int(times.searchsorted(end - 1e-9))
        rows = slice(min(int(times.searchsorted(start - 1e-9)), last), last + 1)
        tables = [np.asarray(table)[rows] for table in (self.positions, self.velocities, self.accelerations)]
        return Plan(times[rows] - times[rows.start], tables[0], tables[1], tables[2])


def check_count(count: int) -> None:
    if not 0 < count <= MAX_WAYPOINTS:
        raise InvalidRequest(f"a sequence needs 1 to {MAX_WAYPOINTS} waypoints, not {count}")


def plan_sequence(
    waypoints: Sequence[Waypoint],
    start_joints: Joints,
    model: ArmModel,
    tool: Pose,
    limits: JointLimits,
    settle: float = 0.0,
    joint_names: Sequence[str] = (),
    tcp_speed_limit: float = 0.0,
    max_speed: float = math.inf,
) -> Plan:
    """The waypoints are checked, and have speeds or durations. Each stop on the way lasts ``settle`` s.

    ``joint_names`` are for messages. A duration that needs more than ``max_speed`` is refused.
    """
    check_count(len(waypoints))
    start = tuple(start_joints)
    limits = widened(limits, start)
    names = joint_names or [f"joint{number + 1}" for number in range(len(start))]
    builder = LegBuilder(start, model, tool, limits, names)
    for number, waypoint in enumerate(waypoints):
        builder.add(number, waypoint)
    legs = builder.build()
    moves = set(legs.waypoints.tolist() if legs else ())
    waits = {
        n: waypoint.duration for n, waypoint in enumerate(waypoints) if waypoint.duration and n not in moves
    }
    if not legs:
        rest, never = np.zeros((1, len(start))), np.zeros(len(waypoints))
        return Plan([0.0], [start], rest, rest, arrivals=never, departures=never, waits=waits)
    asked = _asked(waypoints, list(waits), legs, limits, max_speed)
    path = blend(legs, asked, limits, builder.batch)
    timed = time_path(path, asked, legs.joint, limits, tcp_speed_limit, settle)

    points, places, step = timed.joints, timed.places, timed.step
    bends = np.diff(points, 2, axis=0)
    times: Array = step * np.arange(len(bends), dtype=float)
    places = places[1:-1] + np.diff(places, 2) / 6.0
    marks = path.marks[legs.waypoints.searchsorted(np.arange(len(waypoints)), "right")]
    first, last = (
        np.minimum(places.searchsorted(marks, side), len(places) - 1) for side in ("left", "right")
    )
    passing, stands = np.interp(marks, places, times), places[first] == marks
    return Plan(
        times,
        points[1:-1] + bends / 6.0,
        (points[2:] - points[:-2]) / (2.0 * step),
        bends / step**2,
        arrivals=np.where(stands, times[first], passing),
        departures=np.where(stands, times[np.maximum(last - (places[last] > marks), first)], passing),
        waits=waits,
        slowed=_slowed(timed, path, legs, names),
    )


def _asked(
    waypoints: Sequence[Waypoint], waits: list[int], legs: Legs, limits: JointLimits, max_speed: float
) -> Asked:
    radii = np.array(
        [0.0 if holds(waypoint) else waypoint.blend_radius for waypoint in waypoints[:-1]] + [0.0]
    )
    radii[waits] = 0.0
    radii = np.minimum.reduceat(radii, legs.waypoints)  # A repeated waypoint may still stop the arm.
    rows, smoothing = [], _smoothing(limits.acceleration, limits)
    for leg, (number, travel) in enumerate(zip(legs.waypoints.tolist(), legs.travel.tolist(), strict=True)):
        waypoint = waypoints[number]
        if waypoint.duration:
            ramps = int(radii[leg - 1] == 0.0) + int(radii[leg] == 0.0)
            time = max(waypoint.duration - ramps * smoothing / 2, waypoint.duration / 2, STEP)
            speed = travel / (time * (1.0 - ramps / 8))
            acceleration = 4.0 * speed / time
        if isinstance(waypoint, JointWaypoint):
            slopes = abs(legs.cubics[1, legs.firsts[leg]]) + 1e-12
            fastest, hardest = (min(most / slopes) for most in (limits.velocity, limits.acceleration))
            if not waypoint.duration:
                speed = waypoint.joint_speed / max(slopes) or waypoint.velocity_scaling * fastest
                acceleration = (
                    waypoint.joint_acceleration / max(slopes) or waypoint.acceleration_scaling * hardest
                )
            rows.append((speed, acceleration, waypoint.acceleration_scaling or 1.0))
        elif not waypoint.duration:
            rows.append((waypoint.speed, waypoint.acceleration, 1.0))
        elif speed <= max_speed:
            rows.append((speed, acceleration, 1.0))
        else:
            raise InvalidRequest(
                f"waypoint {number}: a duration of {waypoint.duration:g} s needs {speed:.3g} m/s, above "
                f"max_speed ({max_speed:g}); allow more time"
            )
    speeds, accelerations, shares = np.transpose(rows)
    if not any(waypoint.duration for waypoint in waypoints):  # Gentle ramps need less of it.
        hardest = np.repeat(accelerations * np.diff(legs.marks) / legs.travel, np.diff(legs.firsts))
        smoothing = min(smoothing, _smoothing(_JERK_MARGIN * abs(legs.cubics[1]) * hardest[:, None], limits))
    return Asked(speeds, accelerations, shares, radii, smoothing)


def _smoothing(accelerations: Joints | Array, limits: JointLimits) -> float:
    return float(np.clip(np.divide(accelerations, limits.jerk).max(), *_SMOOTHING))


def _slowed(timed: Timed, path: Path, legs: Legs, names: Sequence[str]) -> str:
    slow = np.convolve(timed.shares < _SLOWED, np.ones(7), "same") > 0  # The parts of one corner join.
    edges = np.flatnonzero(np.diff(np.pad(slow, 1))).reshape(-1, 2)
    if not len(edges):
        return ""
    causes = [f"{name}'s {kind} limit" for kind in ("velocity", "acceleration", "jerk") for name in names]
    causes.append("tcp_speed_limit")
    ends = legs.waypoints[interval_of(path.marks, path.knots[edges])].tolist()
    lowest = np.minimum.reduceat(timed.shares, edges[:, 0])
    places: dict[tuple[int, int], int] = {}
    for run in np.argsort(lowest, kind="stable").tolist():
        (begin, end), (first, last) = edges[run], ends[run]
        places.setdefault((first, last), begin + int(timed.shares[begin:end].argmin()))
    texts = [
        f"to {100 * timed.shares[worst]:.0f} % {_place(first, last)}, by {causes[timed.causes[worst]]}"
        for (first, last), worst in sorted(list(places.items())[:_PLACES_NAMED])
    ]
    more = f"; and less in {len(places) - len(texts)} more places" if len(places) > len(texts) else ""
    return f"slowed from the speed asked {'; '.join(texts)}{more}"


def _place(first: int, last: int) -> str:
    """The slow stretch begins on the way to one waypoint, and ends on the way to another."""
    if first == last:
        return f"on the way to waypoint {first}"
    return f"around waypoint {first}" if last == first + 1 else f"around waypoints {first} to {last - 1}"
