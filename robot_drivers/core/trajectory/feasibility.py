"""Whether a spline keeps to the arm's position and speed limits, at its points and between them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.checks import degrees_hint
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.state import JointLimits
from robot_drivers.core.trajectory.spline import Array, Spline, evaluate

#: Planners round, so a speed that is meant to be on the limit may be just above it.
_ROUNDING = 1.001
#: Interpolating a plan that runs at the limit overshoots it. Such a plan is slowed by up to half.
_OVERSHOOT = 2.0
#: rad. Set-points are clipped to the limits, so this much overshoot between points is harmless.
_POSITION_SLACK = 1e-4
#: rad/s. The most that counts as "at rest" at a goal's last point.
END_SPEED = 0.05
#: Segments are examined this often (s), at between 8 and 64 places each.
_RESOLUTION = 0.002


def check_feasible(
    spline: Spline, limits: JointLimits, names: tuple[str, ...], lead_in_to: int | None = None
) -> tuple[float, str]:
    """Return the highest rate, up to 1, at which the spline keeps to the speed limits, and why it is lower.

    With ``lead_in_to``, the spline's first point is the arm itself, and that is the number of its second.
    """
    skipped, first_point = (0, 0) if lead_in_to is None else (1, lead_in_to)

    def place(segment: int) -> str:
        if segment < skipped:
            return f"on the way to point {first_point}"
        point = first_point + segment - skipped
        return f"between points {point} and {point + 1}"

    fastest = np.array(limits.velocity)
    given = spline.velocities[skipped:]
    _check_speeds(given, fastest, _ROUNDING, names, lambda row: f"at point {first_point + row}", typed=True)
    means = np.diff(spline.positions, axis=0) / np.diff(spline.times)[:, None]
    _check_speeds(means, fastest, _ROUNDING, names, place)
    for joint in np.flatnonzero(abs(spline.velocities[-1]) > END_SPEED):
        raise InvalidRequest(
            f"{names[joint]} still moves at {spline.velocities[-1, joint]:g} rad/s at the last point "
            f"(limit {END_SPEED:g}); a trajectory must end at rest"
        )

    # An arm that stands outside its limits may come back in.
    lower = np.minimum(limits.lower, spline.positions[0])
    upper = np.maximum(limits.upper, spline.positions[0])
    peak = (1.0, "")
    for segments in spline.chunks():

        def within(index: int, first: int = int(segments[0])) -> str:
            return place(first + index)

        lowest, highest, speeds = _extremes(spline, segments)
        peak = max(peak, _check_speeds(speeds, fastest, _OVERSHOOT, names, within))
        below, above = lower - lowest, highest - upper
        for index, joint in np.argwhere(np.maximum(below, above) > _POSITION_SLACK)[:1]:
            value = (lowest if below[index, joint] > above[index, joint] else highest)[index, joint]
            raise InvalidRequest(
                f"{within(index)}, {names[joint]} would overshoot to {value:g} rad, outside its limits of "
                f"{limits.lower[joint]:g} to {limits.upper[joint]:g}; lower the velocities or add points"
            )
    share, cause = peak
    slowed = f"slowed to {100 / share:.1f} % of the planned speed: {cause}"
    return 1.0 / share, slowed if share > _ROUNDING else ""


def _extremes(spline: Spline, segments: NDArray[np.int_]) -> tuple[Array, Array, Array]:
    """The lowest position, the highest position and the top speed, by segment and joint."""
    spans = (spline.times[segments + 1] - spline.times[segments])[:, None]
    steps = 2 * min(32, max(4, math.ceil(spans.max() / _RESOLUTION / 2)))
    fractions = np.linspace(0.0, 1.0, steps + 1)[:, None, None]
    with np.errstate(all="ignore"):  # absurd accelerations overflow, and are then refused as infinite
        coefficients = spline.coefficients(segments)
        positions = evaluate(coefficients, fractions)
        speeds = abs(evaluate(coefficients, fractions, 1)).max(axis=0) / spans
    return positions.min(axis=0), positions.max(axis=0), np.where(np.isnan(speeds), np.inf, speeds)


def _check_speeds(
    speeds: Array,
    fastest: Array,
    allowed: float,
    names: tuple[str, ...],
    place: Callable[[int], str],
    typed: bool = False,
) -> tuple[float, str]:
    """Return the highest share of a limit, and where that is."""
    if not len(speeds):
        return 0.0, ""
    shares = abs(speeds) / fastest
    refused = np.flatnonzero((shares > allowed).any(axis=1))
    row = int(refused[0] if len(refused) else shares.max(axis=1).argmax())
    joint = shares[row].argmax()
    speed, limit = abs(speeds[row, joint]), fastest[joint]
    cause = (
        f"{place(row)}, {names[joint]} would need a speed of {speed:.4g} rad/s, above its velocity "
        f"limit of {limit:g}"
    )
    if len(refused):
        raise InvalidRequest(
            f"{cause}; allow more time" + (degrees_hint(speed, -limit, limit) if typed else "")
        )
    return float(shares[row, joint]), cause
