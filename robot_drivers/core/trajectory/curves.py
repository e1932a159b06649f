"""The TCP's lines and arcs, and the joints along them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.pose import Pose, Vector3
from robot_drivers.core.state import Joints

_KNOT_DISTANCE, _KNOT_ANGLE = 0.02, 0.1  # m and rad between the points at which a path is solved
_FINEST_KNOT = 1 / 200  # of the usual distance
#: rad. A longer step in joint space, over the finest distance, is a leap across a singularity.
_LEAP = 0.1


@dataclass(frozen=True)
class Curve:
    """The TCP's way, with the metres and radians that it covers."""

    start: Pose
    end: Pose
    distance: float
    angle: float
    #: Of an arc: the rad that it sweeps, and the ways from its centre to its start and to a quarter turn on.
    sweep: float = 0.0
    radii: tuple[Vector3, Vector3] = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))

    def pose(self, fraction: float) -> Pose:
        straight = self.start.interpolate(self.end, fraction)
        if not self.sweep:
            return straight
        back, forth = math.cos(self.sweep * fraction) - 1.0, math.sin(self.sweep * fraction)
        x, y, z = (
            at + a * back + b * forth for at, a, b in zip(self.start.position, *self.radii, strict=True)
        )
        return Pose((x, y, z), straight.orientation)

    @property
    def steps(self) -> int:
        """How many are solved at least, for a move by itself."""
        return max(math.ceil(max(self.distance / _KNOT_DISTANCE, self.angle / _KNOT_ANGLE)), 8)


def line(start: Pose, end: Pose) -> Curve:
    return Curve(start, end, start.distance_to(end), start.angle_to(end))


def arc(start: Pose, via: Pose, end: Pose, turns: float | None) -> Curve:
    """Through ``via`` to ``end``, turning steadily; or ``turns`` times round, keeping the orientation."""
    origin = np.array(start.position)
    a, b = via.position - origin, end.position - origin
    normal = np.cross(a, b)
    area = float(np.linalg.norm(normal))
    if area <= max(1e-4 * float(np.linalg.norm(a) * np.linalg.norm(b)), 1e-10):
        raise InvalidRequest("the three points of a circle must differ and not lie on one line")
    center = origin + np.cross(a @ a * b - b @ b * a, normal) / (2 * area**2)
    x_axis = origin - center
    y_axis = np.cross(normal / area, x_axis)
    if turns is None:
        sweep = math.atan2((end.position - center) @ y_axis, (end.position - center) @ x_axis) % math.tau
    else:
        sweep, end = turns * math.tau, start
    radii = tuple(x_axis.tolist()), tuple(y_axis.tolist())
    return Curve(start, end, sweep * float(np.linalg.norm(x_axis)), start.angle_to(end), sweep, radii)


def solve_knots(
    steps: int, start: Joints, solve: Callable[[float, Joints], Joints], spacing: float = _LEAP
) -> tuple[list[float], list[Joints]]:
    """At least ``steps`` fractions of a path, and the joints there, about ``spacing`` rad apart at most.

    ``solve(fraction, near)`` raises Unreachable where there is no solution next to ``near``.
    """
    fractions, knots = [0.0], [start]
    ahead = [step / steps for step in range(steps, 0, -1)]
    # Near a singularity the joints swing fast, so the knots go closer there.
    while ahead:
        finest = (ahead[-1] - fractions[-1]) * steps < _FINEST_KNOT
        try:
            knot = solve(ahead[-1], knots[-1])
            if math.dist(knot, knots[-1]) > (_LEAP if finest else spacing):
                raise Unreachable("the path passes through a singularity")
        except Unreachable:
            if finest:
                raise
            ahead.append((fractions[-1] + ahead[-1]) / 2)
        else:
            fractions.append(ahead.pop())
            knots.append(knot)
    return fractions, knots


def steepest(fractions: list[float], knots: list[Joints]) -> list[float]:
    """For each joint, the most radians per whole path."""
    slopes: list[float] = np.abs(np.diff(knots, axis=0).T / np.diff(fractions)).max(axis=1).tolist()
    return slopes
