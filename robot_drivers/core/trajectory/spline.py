"""Polynomials through timed points: linear, cubic or quintic, by what both ends of a segment give."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.setpoint import Setpoint

Array = NDArray[np.float64]

#: Points handled in one call into numpy, which keeps the feedback and servo threads waiting meanwhile.
CHUNK = 1000


@dataclass(frozen=True, eq=False)
class Spline:
    """A row per point and a column per joint. Values that a point does not give are 0."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array
    #: What each point gives: 0 for positions, 1 with velocities, 2 with accelerations too.
    orders: NDArray[np.int_]

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def since(self, index: int) -> Spline:
        """Without the points before ``index``."""
        arrays = (self.times, self.positions, self.velocities, self.accelerations)
        times, positions, velocities, accelerations = (array[index:] for array in arrays)
        return Spline(times, positions, velocities, accelerations, self.orders[index:])

    def with_lead_in(self, time: float, start: Setpoint, order: int = 2) -> Spline:
        """With one more point in front."""
        return Spline(
            np.concatenate(([time], self.times)),
            np.vstack((start.positions, self.positions)),
            np.vstack((start.velocities, self.velocities)),
            np.vstack((start.accelerations, self.accelerations)),
            np.concatenate(([order], self.orders)),
        )

    def segment_at(self, time: float) -> int:
        return max(0, min(int(self.times.searchsorted(time, "right")) - 1, len(self.times) - 2))

    def chunks(self) -> Iterator[NDArray[np.int_]]:
        """The numbers of all segments, a few at a time."""
        count = len(self.times) - 1
        return (np.arange(first, min(first + CHUNK, count)) for first in range(0, count, CHUNK))

    def coefficients(self, segments: NDArray[np.int_]) -> Array:
        """Indexed by power, segment and joint, for a variable that runs from 0 to 1 over each segment."""
        first, second = segments, segments + 1
        span = (self.times[second] - self.times[first])[:, None]
        order = np.minimum(self.orders[first], self.orders[second])[:, None]
        rise = self.positions[second] - self.positions[first]
        v0, v1 = (np.where(order > 0, self.velocities[end] * span, rise) for end in (first, second))
        # A quintic with these end accelerations is the cubic, and a cubic with those end speeds the line.
        a0 = np.where(order > 1, self.accelerations[first] * span**2, 6 * rise - 4 * v0 - 2 * v1)
        a1 = np.where(order > 1, self.accelerations[second] * span**2, -6 * rise + 2 * v0 + 4 * v1)
        return np.array(
            (
                self.positions[first],
                v0,
                a0 / 2,
                10 * rise - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1,
                -15 * rise + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
                6 * rise - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1,
            )
        )

    def at(self, times: Array, derivative: int = 0) -> Array:
        """A row for each of ``times``, which lie within the spline."""
        segments = np.clip(self.times.searchsorted(times, "right") - 1, 0, len(self.times) - 2)
        span = (self.times[segments + 1] - self.times[segments])[:, None]
        fractions = (times - self.times[segments])[:, None] / span
        return evaluate(self.coefficients(segments), fractions, derivative) / span**derivative


def straight(start: Joints, end: Joints) -> Spline:
    """From one to the other in a second."""
    zeros = np.zeros((2, len(start)))
    return Spline(np.array([0.0, 1.0]), np.array([start, end]), zeros, zeros, np.zeros(2, dtype=int))


def evaluate(coefficients: Array, fractions: Array, derivative: int = 0) -> Array:
    """Horner's rule along the first axis. ``fractions`` broadcasts against the others."""
    terms = list(coefficients)
    for _ in range(derivative):
        terms = [power * term for power, term in enumerate(terms)][1:]
    total: Array = terms[-1] * fractions
    for term in terms[-2:0:-1]:
        total += term
        total *= fractions
    total += terms[0]
    return total


class Sampler:
    """Reads a spline one instant at a time, in plain floats. It rests at the last point from then on."""

    def __init__(self, spline: Spline) -> None:
        self.spline = spline
        self._end = spline.end
        self._last = Setpoint.at_rest(spline.positions[-1].tolist())
        self._from = self._until = np.inf
        self._polynomials: list[list[float]] = []

    def at(self, time: float) -> Setpoint:
        if time >= self._end or len(self.spline.times) == 1:
            return self._last
        if not self._from <= time < self._until:
            segment = self.spline.segment_at(time)
            self._from, self._until = self.spline.times[segment : segment + 2].tolist()
            self._polynomials = self.spline.coefficients(np.array([segment]))[:, 0].T.tolist()
        span = self._until - self._from
        x = max(0.0, time - self._from) / span
        rows = (
            (
                a + x * (b + x * (c + x * (d + x * (e + x * f)))),
                (b + x * (2 * c + x * (3 * d + x * (4 * e + x * 5 * f)))) / span,
                (2 * c + x * (6 * d + x * (12 * e + x * 20 * f))) / span**2,
            )
            for a, b, c, d, e, f in self._polynomials
        )
        return Setpoint(*zip(*rows, strict=True))
