"""A trajectory as a caller gives it, and the checks of its points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.checks import (
    READING_NOISE,
    check_joints,
    check_number,
    check_numbers,
    order_joints,
    widened,
)
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.setpoint import ServoContext
from robot_drivers.core.trajectory.spline import CHUNK, Array, Spline

MAX_POINTS = 200_000
#: Seconds from now to a trajectory's end. Beyond a day, the unit or the clock is wrong.
LONGEST = 86_400.0
#: rad. A planner that starts from feedback may begin this far beyond a limit on which the arm rests.
_POSITION_SLACK = 1e-5
_SHORTEST_STEP = 1e-10

Rows = Sequence[Sequence[float]] | Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Timed joint positions: a row per point, in rad, rad/s and rad/s^2. Numpy arrays will do.

    A segment is linear, cubic if both its ends have velocities, and quintic if they have accelerations
    too. A row of ``velocities`` or ``accelerations`` may be empty.
    """

    #: Seconds from the start, rising.
    times: Sequence[float] | Array
    positions: Rows
    velocities: Rows | None = None
    accelerations: Rows | None = None
    #: The order of the columns. Empty means the arm's.
    joint_names: Sequence[str] = ()
    #: The start on the clock of ``time.monotonic()``. None means at once.
    start_time: float | None = None

    _most_points: ClassVar[int] = MAX_POINTS


def check_size(count: int, most: int = MAX_POINTS) -> None:
    if count == 0:
        raise InvalidRequest("the trajectory is empty: it has no points")
    if count > most:
        raise InvalidRequest(f"the trajectory has {count} points (limit {most}); split or thin it")


def read_points(trajectory: Trajectory, context: ServoContext, here: Joints = ()) -> Spline:
    """A copy in the arm's joint order, with finite values, rising times and positions within the limits.

    They may be as far outside as the arm is, ``here``.
    """
    if not isinstance(trajectory, Trajectory):
        raise InvalidRequest(f"expected a Trajectory, not a {type(trajectory).__name__}")
    if trajectory.start_time is not None:
        check_number(trajectory.start_time, "start_time")
    times = _times(trajectory.times, trajectory._most_points)
    order = list(order_joints(trajectory.joint_names, context.joint_names))
    names = trajectory.joint_names if len(trajectory.joint_names) else context.joint_names
    positions, _ = _table(trajectory.positions, len(times), names, order, "positions")
    velocities, cubic = _table(trajectory.velocities, len(times), names, order, "velocities")
    accelerations, quintic = _table(trajectory.accelerations, len(times), names, order, "accelerations")

    limits = widened(context.limits, here)
    if here:
        noise = abs(positions - here) <= READING_NOISE
        positions = np.where(noise, np.clip(positions, limits.lower, limits.upper), positions)
    outside = np.maximum(limits.lower - positions, positions - limits.upper) > _POSITION_SLACK
    for point in np.flatnonzero(outside.any(axis=1))[:1]:
        check_joints(positions[point], context.limits, context.joint_names, what=f"point {point}", here=here)
    return Spline(times, positions, velocities, accelerations, cubic * (1 + quintic))


def _times(given: Sequence[float] | Array, most: int) -> Array:
    try:
        check_size(len(given), most)
    except TypeError:
        raise InvalidRequest("times must be a list of seconds, one for each point") from None
    times = _numbers(given)
    if times is None or times.ndim != 1:
        times = np.array([check_number(time, f"point {point}: the time") for point, time in enumerate(given)])
    if times[0] < 0:
        raise InvalidRequest(f"point 0 is at {times[0]:g} s; times cannot be negative")
    for point in np.flatnonzero(np.diff(times) < _SHORTEST_STEP)[:1]:
        raise InvalidRequest(
            f"times must rise: point {point + 1} is at {times[point + 1]:g} s, "
            f"and point {point} at {times[point]:g} s"
        )
    if times[-1] > LONGEST:
        raise InvalidRequest(f"the trajectory lasts {times[-1]:g} s (limit {LONGEST:g}); times are seconds")
    return times


def _table(
    rows: Rows | None, count: int, names: Sequence[str], order: list[int], what: str
) -> tuple[Array, NDArray[np.int_]]:
    """The rows as an array, and a mask that is 0 for each point whose row is empty."""
    values, given = np.zeros((count, len(names))), np.zeros(count, dtype=int)
    optional = what != "positions"
    if optional and (rows is None or (hasattr(rows, "__len__") and not len(rows))):
        return values, given
    if rows is None or not hasattr(rows, "__len__") or len(rows) != count:
        raise InvalidRequest(f"{what} must have one row for each of the {count} times")
    for first in range(0, count, CHUNK):
        part = rows[first : first + CHUNK]
        block = _numbers(part)
        if block is not None and block.shape[1:] == (len(names),):
            values[first : first + CHUNK], given[first : first + CHUNK] = block[:, order], 1
            continue
        for point, row in enumerate(part, first):
            if not (optional and hasattr(row, "__len__") and not len(row)):
                checked = check_numbers(row, names, f"point {point}: {what}")
                values[point], given[point] = [checked[column] for column in order], 1
    return values, given


def _numbers(given: Sequence[object] | Array) -> Array | None:
    """As an array, if it is a regular one of finite numbers. Otherwise slower checks find the cause."""
    try:
        array = np.array(given)
    except ValueError:
        return None
    return array.astype(float) if array.dtype.kind in "fiu" and np.isfinite(array).all() else None
