"""Times a whole path: as fast as was asked, wherever the joints' limits allow.

The speed is first planned within the acceleration limits, looking ahead. A moving average over time then
bounds the jerk, and keeps the path. The result is checked, and planned again more gently where it fails.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.state import JointLimits
from robot_drivers.core.trajectory.points import LONGEST
from robot_drivers.core.trajectory.sequence.blend import Asked, Path
from robot_drivers.core.trajectory.sequence.legs import Indices, interval_of
from robot_drivers.core.trajectory.spline import Array, evaluate

#: Seconds between the points of the result, unless it would have too many.
STEP, MOST_STEPS = 0.01, 1_000_000
#: The shares of the acceleration and the jerk limits that the path's bends may take.
_BEND_SHARES = (0.96, 0.9)
#: How the speed follows from the velocity, the acceleration, the jerk and the speed asked.
_POWERS = (1.0, 1 / 2, 1 / 3, 1.0)
_ROUNDS, _BLOCK = 10, 4096
#: A result that must be slowed as a whole by less than this is good enough.
_NEARLY = 0.998


@dataclass(frozen=True, eq=False)
class Timed:
    """The control points of a cubic B-spline in time, whose differences bound its derivatives."""

    step: float
    joints: Array
    #: Where on the path each point is.
    places: Array
    #: For each interval of the path: the share of the asked speed that is allowed, and which limit decides.
    shares: Array
    #: An index into the joints' velocity, acceleration and jerk limits in a row, and then the TCP's.
    causes: Indices


def time_path(
    path: Path, asked: Asked, joint: NDArray[np.bool_], limits: JointLimits, tcp_limit: float, settle: float
) -> Timed:
    """``joint`` marks the legs that are joint moves. Each stop on the way lasts ``settle`` seconds."""
    timer = _Timer(path, asked, joint, limits, tcp_limit)
    step, rest = STEP, settle + asked.smoothing
    speeds = timer.speeds()
    duration = timer.durations(speeds).sum() + rest * path.stops.sum()
    if not duration < LONGEST:
        raise InvalidRequest(f"the path would take more than {LONGEST:g} s; raise its speed")
    if duration > STEP * MOST_STEPS * 0.8:  # Fewer points describe only gentler motion well.
        step = duration / MOST_STEPS / 0.8
        timer.soften(STEP / step)
        speeds = timer.speeds()
    for rounds in range(_ROUNDS + 1):
        places, raw = timer.sample(speeds, step, settle)
        joints, rates, causes = timer.control_points(places, step)
        if (worst := float(rates.min())) > _NEARLY or rounds == _ROUNDS:
            break
        timer.ease(rates, causes, raw, step, rounds)
        speeds = timer.speeds()
    worst = min(worst, 1.0)
    shares, limiting = timer.shares(speeds)
    limiting[shares > 0.99] = causes[rates.argmin()]
    return Timed(step / worst, joints, places, shares * worst, limiting)


class _Timer:
    """Its tables have a row for each joint and a column for each interval of the path."""

    def __init__(
        self, path: Path, asked: Asked, joint: NDArray[np.bool_], limits: JointLimits, tcp_limit: float
    ) -> None:
        self._path, self._spans = path, np.diff(path.knots)
        self._smoothing = asked.smoothing
        self._lower, self._upper = np.subtract(limits.lower, 1e-5), np.add(limits.upper, 1e-5)
        velocity, acceleration, jerk = (
            np.array(values)[:, None] for values in (limits.velocity, limits.acceleration, limits.jerk)
        )
        self._limits = (velocity, acceleration, jerk)
        span = self._spans[:, None]
        # An interval that holds a waypoint belongs to both its legs.
        legs = [interval_of(path.marks, path.knots[:-1] + self._spans * share) for share in (0.001, 0.999)]
        paces = [np.where(joint[leg], 1.0, np.maximum(path.pace, 1e-9)) for leg in legs]
        self._asked, self._hardest = (
            np.minimum(*(values[leg] / pace for leg, pace in zip(legs, paces, strict=True)))
            for values in (asked.speed, asked.acceleration)
        )
        self._most = np.minimum(
            acceleration * np.minimum(*(asked.share[leg] for leg in legs)), jerk * self._smoothing
        )
        slopes, bends = (
            np.array([evaluate(path.cubics, span * share, derivative).T for share in (0.0, 0.5, 1.0)])
            for derivative in (1, 2)
        )
        self._slopes, self._bends = abs(slopes[1]) + 1e-12, bends[1] * np.sign(slopes[1])
        with np.errstate(divide="ignore"):
            caps = np.vstack(
                (
                    velocity / abs(slopes).max(axis=0),
                    np.sqrt(_BEND_SHARES[0] * self._most / abs(bends).max(axis=0)),
                    np.cbrt(_BEND_SHARES[1] * jerk / abs(6.0 * path.cubics[3].T)),
                    (tcp_limit or math.inf) / path.tcp_pace,
                )
            )
        self._caps, self._causes = np.minimum(caps.min(axis=0), self._asked), caps.argmin(axis=0)
        self._tcp_cap, self._ease = caps[-1], np.ones(len(self._spans))
        self._bent = caps[len(velocity) : -1].min(axis=0)

    def shares(self, speeds: Array) -> tuple[Array, Indices]:
        """Of the speed asked, and the limit that decides. A ramp that gets there has a share of 1."""
        stops, tops = self._path.stops, np.maximum(speeds[:-1], speeds[1:])
        asked = np.pad(self._asked, 1, mode="edge")
        asked = np.where(stops, 0.0, np.minimum(asked[:-1], asked[1:]) ** 2)
        gains = np.minimum(2.0 * self._spans * self._hardest, asked[:-1] + asked[1:])
        free = np.sqrt(abs(_reachable(asked, gains, gains)))
        reached, possible = (
            np.maximum.reduceat(values / self._asked, np.flatnonzero(stops[:-1]))[stops[:-1].cumsum() - 1]
            for values in (tops, np.maximum(free[:-1], free[1:]))
        )
        held, hardest = tops > 0.97 * self._caps, self._most / self._slopes
        cramped = ~held & (hardest.min(axis=0) < 0.97 * self._hardest)
        shares = np.where(cramped, reached / np.maximum(possible, 1e-12), 1.0)
        causes = np.where(cramped, len(hardest) + hardest.argmin(axis=0), self._causes)
        return np.where(held, self._caps / self._asked, shares), causes

    def soften(self, rate: float) -> None:
        self._caps = np.minimum(self._caps, self._bent * rate)
        self._most = self._most * rate**2

    def speeds(self) -> Array:
        """At the knots."""
        knots, caps = self._path.knots, np.pad(self._caps, 1, mode="edge")
        caps = _widened(knots, np.minimum(caps[:-1], caps[1:]), self._smoothing / 4) ** 2
        most_gain = np.maximum(caps[:-1], caps[1:])
        caps[self._path.stops] = 0.0
        squares = caps
        for rounds in range(5):  # What a bend leaves for a change of speed depends on the speed.
            used = self._bends * (squares[:-1] + squares[1:]) / 2
            up, down = (
                np.minimum(
                    2.0
                    * self._spans
                    * self._ease
                    * np.minimum((left / self._slopes).min(axis=0), self._hardest),
                    most_gain,
                )
                for left in (self._most - used, self._most + used)
            )
            reached = _reachable(caps, up, down)
            squares = reached if rounds in (0, 4) else (squares + reached) / 2
        return self._flattened(np.sqrt(np.clip(squares, np.minimum(caps, 1e-9), caps)))

    def _flattened(self, speeds: Array) -> Array:
        """A peak that turns straight from speeding up to braking would have twice the jerk."""
        span = self._smoothing
        times = np.append(0.0, (self.durations(speeds) + span * self._path.stops[1:]).cumsum())
        stops = np.flatnonzero(self._path.stops)[1:]
        known = np.insert(times, stops, times[stops] - span), np.insert(speeds, stops, 0.0)
        around = np.array([np.interp(times + span * shift / 4, *known) for shift in range(-4, 5)])
        flat: Array = np.clip(np.minimum(around[:5], around[4:]).max(axis=0), speeds / 2, speeds)
        return flat

    def durations(self, speeds: Array) -> Array:
        durations: Array = 2.0 * self._spans / (speeds[:-1] + speeds[1:])
        return durations

    def sample(self, speeds: Array, step: float, settle: float) -> tuple[Array, Array]:
        """The places at every step, with the moving average and without."""
        path, durations, count = self._path, self.durations(speeds), self._window(step)
        starts = np.append(
            0.0, (durations + path.stops[1:] * ((count + 1) * step + max(settle, 2 * step))).cumsum()
        )
        times = step * np.arange(-1.0, math.ceil((starts[-2] + durations[-1]) / step) + count + 2.0)
        if len(times) > MOST_STEPS:
            raise InvalidRequest(f"the path has too many corners for its {times[-1]:.0f} s; split it")
        at = interval_of(starts, times)
        share = np.clip((times - starts[at]) / durations[at], 0.0, 1.0)
        before, after = speeds[at], speeds[at + 1]
        raw = path.knots[at] + self._spans[at] * share * (2.0 * before + (after - before) * share) / (
            before + after
        )
        raw = np.append(0.0, np.where(share < 1.0, raw, path.knots[at + 1]))
        padded = np.pad(raw, (count - 1, 0))
        return np.where(
            padded[: len(raw)] == raw, raw, np.convolve(padded, np.ones(count), "valid") / count
        ), raw

    def control_points(self, places: Array, step: float) -> tuple[Array, Array, Indices]:
        """With the share of each one's speed that would keep all limits, and the limit that decides."""
        path, joints = self._path, np.empty((len(places), len(self._most)))
        rates, causes = np.empty(len(places)), np.zeros(len(places), dtype=int)
        padded, fastest = np.pad(places, (3, 2), mode="edge"), np.minimum(self._asked, self._tcp_cap)
        for first in range(0, len(places), _BLOCK):
            block, some = slice(first, first + _BLOCK), padded[first : first + _BLOCK + 5]
            advance, at = np.diff(some), interval_of(path.knots, some[1:-1])
            cubics, along = path.cubics[:, at], (some[1:-1] - path.knots[at])[:, None]
            # A B-spline cuts the bends of its points, so they lie as far outside the path.
            outward = (cubics[2] / 3.0 + cubics[3] * along) * (advance[:-1] * advance[1:])[:, None]
            rows = np.clip(evaluate(cubics, along) - outward, self._lower, self._upper)
            joints[block], rows, loads = rows[2:-1], np.ascontiguousarray(rows.T), []
            for order, limit in enumerate(self._limits, 1):
                rows = np.diff(rows)
                loads.append(abs(rows[:, (order < 3) :][:, : len(some) - 5]) / (limit * step**order))
            middles = interval_of(path.knots, (some[2:-3] + some[3:-2]) / 2)
            loads.append(advance[None, 2:-2] / step / fastest[middles])
            worst = np.array([load.max(axis=0) ** power for load, power in zip(loads, _POWERS, strict=True)])
            rates[block] = 1.0 / np.maximum(worst.max(axis=0), 1e-9)
            if len(bad := np.flatnonzero(rates[block] < 1.0)):
                table = np.vstack([load[:, bad] ** power for load, power in zip(loads, _POWERS, strict=True)])
                causes[first + bad] = table.argmax(axis=0)
        return joints, rates, causes

    def ease(self, rates: Array, causes: Indices, raw: Array, step: float, rounds: int) -> None:
        """Around each point that breaks a limit, change speed more gently, and then also go more slowly."""
        knots, count, joints = self._path.knots, self._window(step), len(self._most)
        bad = np.flatnonzero(rates < _NEARLY)
        gentler, slower = np.ones((2, len(self._spans)))
        too_fast = (causes[bad] < joints) | (causes[bad] == 3 * joints)
        for factors, reach, values in (
            (gentler, count, 0.97 * rates[bad] ** np.where(causes[bad] < 2 * joints, 2.0, 3.0)),
            (
                slower,
                count // 2 + 2,
                np.where(too_fast, rates[bad], np.maximum(0.99 * rates[bad], 0.9) if rounds else 1.0),
            ),
        ):
            first, last = (
                interval_of(knots, raw[np.clip(bad - count // 2 + side * reach, 0, len(raw) - 1)])
                for side in (-1, 1)
            )
            _lower(factors, first, last, values)
        places = raw[np.maximum(bad - count // 2, 0)]
        nearest = np.interp(knots[:-1], places, np.arange(len(bad))).round().astype(int)
        self._causes = np.where(
            (slower < 1.0) & (self._caps == self._asked), causes[bad[nearest]], self._causes
        )
        self._ease, self._caps = self._ease * gentler, self._caps * slower

    def _window(self, step: float) -> int:
        return max(math.ceil(self._smoothing / step - 1e-6), 2)


def _reached(caps: Array, gains: Array) -> Array:
    """The highest values within the caps that rise by at most ``gains`` from each to the next."""
    total = np.append(0.0, gains.cumsum())
    reached: Array = np.minimum.accumulate(caps - total) + total
    return reached


def _reachable(caps: Array, up: Array, down: Array) -> Array:
    """The same for values that also fall by at most ``down``."""
    return _reached(_reached(caps, up)[::-1], down[::-1])[::-1]


def _widened(knots: Array, caps: Array, seconds: float) -> Array:
    """Each cap also holds for that long before and after its knot, since the average blurs the speed."""
    widened = caps.copy()
    first, last = (knots.searchsorted(knots + side * caps * seconds) for side in (-1.0, 1.0))
    _lower(widened, first, np.maximum(last - 1, first), caps)
    return widened


def _lower(table: Array, first: Indices, last: Indices, values: Array) -> None:
    """Lower the table to each value from its ``first`` to its ``last`` entry, in runs of powers of two."""
    levels, runs = np.log2(last - first + 1).astype(int), np.full(len(table), np.inf)
    for level in range(levels.max(), -1, -1):
        size, ours = 1 << level, levels == level
        runs[size:] = np.minimum(runs[size:], runs[:-size])
        np.minimum.at(runs, np.append(first[ours], last[ours] - size + 1), np.tile(values[ours], 2))
    np.minimum(table, runs, out=table)
