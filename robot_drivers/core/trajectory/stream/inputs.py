"""Input in joint space, as a function of time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robot_drivers.core.state import Joints
from robot_drivers.core.trajectory.spline import Sampler, Spline
from robot_drivers.core.trajectory.stream.trend import Trend, least

#: Seconds by which a message may be late before the velocity of the last one no longer holds.
GRACE = 0.025
#: A window's velocity is taken over this many seconds each way. MoveIt Servo's own do not fit its positions.
_SLOPE_TIME = 0.02


class Wanted(NamedTuple):
    """Where the input is, and how it moves. The arm must stay able to stop between the bounds, if any."""

    positions: Joints
    velocities: Joints = ()
    accelerations: Joints = ()
    lower: Joints = ()
    upper: Joints = ()

    def earlier(self, seconds: float) -> Wanted:
        """Back along its tangent."""
        if not self.velocities:
            return self
        pairs = zip(self.positions, self.velocities, strict=True)
        return self._replace(positions=tuple([position - speed * seconds for position, speed in pairs]))


@dataclass(frozen=True, slots=True)
class Ramp:
    """Spreads the step to a new target over the time until the next one is expected."""

    origin: Joints
    target: Joints
    start: float
    end: float

    def at(self, now: float) -> Joints:
        if now >= self.end or self.end <= self.start:
            return self.target
        share = max(0.0, now - self.start) / (self.end - self.start)
        return tuple(a + share * (b - a) for a, b in zip(self.origin, self.target, strict=True))


@dataclass(frozen=True, slots=True)
class Course:
    """A target that goes on at its velocity until the next one is overdue."""

    target: Joints
    #: Where it is at ``time``.
    positions: Joints
    velocities: Joints
    accelerations: Joints
    time: float
    end: float

    @classmethod
    def of(cls, trend: Trend, target: Joints, given: Joints, time: float, end: float) -> Course:
        """A given velocity counts as far as the positions bear it out."""
        zeros = (0.0,) * len(target)
        if (fit := trend.fit()) is None:
            return cls(target, target, given or zeros, zeros, time, end)
        velocities = fit.velocities
        if any(given):  # Between zero and the given one.
            plausible = np.clip(given, fit.newer - abs(fit.change), fit.newer + abs(fit.change))
            velocities = least(plausible, np.array(given))
        positions = np.where(velocities, fit.values, target)
        rows = np.array((positions, velocities, fit.accelerations)).tolist()
        return cls(target, tuple(rows[0]), tuple(rows[1]), tuple(rows[2]), time, end)

    def at(self, now: float) -> Joints:
        if now > self.end:
            return self.target
        return tuple(
            [p + v * (now - self.time) for p, v in zip(self.positions, self.velocities, strict=True)]
        )

    @property
    def heading(self) -> Joints:
        return self.velocities

    def wanted(self, now: float) -> Wanted:
        return Wanted(self.at(now), self.velocities if now <= self.end else (), self.accelerations)


class Window:
    """A streamed trajectory, read by the real clock. Until ``hold``, it stands at ``origin``."""

    def __init__(self, spline: Spline, start: float, origin: Joints, hold: float, *, bounded: bool) -> None:
        """If ``bounded``, the arm never passes the extremes of what is still to come."""
        self._path, self._start, self._origin, self._hold = Sampler(spline), start, origin, hold
        self.end = start + spline.end
        backwards = spline.positions[::-1]
        self.heading: Joints = tuple((backwards[0] - backwards[:2][-1]).tolist())
        extremes = (np.minimum, np.maximum) if bounded else ()
        self._bounds = [extreme.accumulate(backwards)[::-1] for extreme in extremes]
        self._before, self._after = Sampler(spline), Sampler(spline)

    def at(self, now: float) -> Joints:
        return self._origin if now < self._hold else self._path.at(now - self._start).positions

    def wanted(self, now: float) -> Wanted:
        positions, times, time = self.at(now), self._path.spline.times, now - self._start
        first, last = max(time - _SLOPE_TIME, float(times[0])), min(time + _SLOPE_TIME, float(times[-1]))
        if now < self._hold or now >= self.end or math.isclose(first, last) or first > last:
            return Wanted(positions)
        rows = list(
            zip(self._before.at(first).positions, positions, self._after.at(last).positions, strict=True)
        )
        velocities = tuple([(c - a) / (last - first) for a, _, c in rows])
        centred = last - first > 1.999 * _SLOPE_TIME
        accelerations = tuple([centred * (a - 2 * b + c) / _SLOPE_TIME**2 for a, b, c in rows])
        if not self._bounds:
            return Wanted(positions, velocities, accelerations)
        ahead = min(int(times.searchsorted(time)), len(times) - 1)
        lower, upper = (rows[ahead].tolist() for rows in self._bounds)
        return Wanted(
            positions,
            velocities,
            accelerations,
            tuple(map(min, lower, positions)),
            tuple(map(max, upper, positions)),
        )


@dataclass(frozen=True, slots=True)
class Jog:
    velocities: Joints
    #: After this they are zero.
    end: float = math.inf
