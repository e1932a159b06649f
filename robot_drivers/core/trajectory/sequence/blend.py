"""Rounds the corners of the legs, and gives one smooth path.

A blend adds a bump to the legs that takes out their jump in slope and in bend. Bumps may overlap, so a
dense line of points becomes the curve that they were taken from.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.adapter.moves import TURNING_LEVER
from robot_drivers.core.model.batch import Batch, twists_between
from robot_drivers.core.state import JointLimits
from robot_drivers.core.trajectory.sequence.legs import Indices, Legs, interval_of, sizes_of
from robot_drivers.core.trajectory.spline import Array

#: m by which the TCP may be off its legs outside the blend radii.
_SLACK = 1e-5
#: Seconds of travel that the narrowest blend reaches to each side, if it may.
_BRIEF = 0.025
#: m by which blends may cut a smooth curve.
_SMOOTH = 6e-5
#: A turn of less than these rad may be spread over that many radii.
_SLIGHT, _REACH = 0.3, 4.0
#: The share of the joints' acceleration and jerk limits that a blend takes, if its radius leaves room.
_GENTLE = 0.3
#: m between the knots of the path, at most and at least, and how much that grows with the distance.
_COARSEST, _FINEST, _GROWTH = 0.02, 1e-7, 1 / 3
#: Where the path all but turns back, its length is no smooth parameter: a change of direction of 150 degrees,
#: and the share of the legs' length that is then left.
_REVERSAL, _LEAST_PACE = 1.93, 0.25
_SHRINK, _LOCAL_ROUNDS = 0.6, 12
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Asked:
    """The arrays have an entry for each leg."""

    #: Of its travel, in m/s and m/s^2.
    speed: Array
    acceleration: Array
    #: The share of the joints' acceleration limits.
    share: Array
    #: Around its end. 0 stops there.
    radius: Array
    #: Seconds in which an acceleration builds up. Each change of speed takes that much longer.
    smoothing: float


@dataclass(frozen=True, eq=False)
class Path:
    """A cubic spline in joint space, smooth except at its stops. On lines and arcs it runs by its length."""

    knots: Array
    stops: NDArray[np.bool_]
    #: By power, interval and joint.
    cubics: Array
    #: Where the legs begin and end.
    marks: Array
    #: For each interval and each unit of the parameter: the travel, and the metres of the TCP.
    pace: Array
    tcp_pace: Array


def blend(legs: Legs, asked: Asked, limits: JointLimits, batch: Batch) -> Path:
    marks, radius = legs.marks, np.append(0.0, asked.radius)
    slopes, bends = (np.pad(legs.jumps(derivative), ((1, 1), (0, 0))) for derivative in (1, 2))
    fastest = (limits.velocity / (abs(legs.cubics[1, legs.firsts[:-1]]) + 1e-12)).min(axis=1)
    speeds = np.pad(np.minimum(asked.speed * np.diff(marks) / legs.travel, fastest), 1, mode="edge")
    speeds = np.minimum(speeds[:-1], speeds[1:])
    stops = marks[radius == 0.0]
    widths, turns, tight = _widths(legs, asked, limits, batch, speeds, slopes, bends)
    widths = np.minimum(widths, _envelope(stops, np.zeros(len(stops)), 1.0, marks))
    overlaid = marks[-_envelope(marks, -radius, 1.0, marks) > radius + _SLACK]  # By a wider radius.
    for rounds in itertools.count():
        knots = _grid(
            legs, stops, np.where(radius > 0.0, widths / (2.0 + 3.0 * turns), _BRIEF * speeds / 4.0)
        )
        probes = np.union1d(knots, overlaid)
        exact = legs.at(probes)
        joints = exact + _bumps(probes, marks, widths, slopes, bends)
        frames = batch.frames(joints)
        inside = np.clip(-_envelope(marks, -radius, 1.0, probes), 0.0, _envelope(marks, radius, 1.0, probes))
        beyond = [
            np.maximum(limits.lower - rows, rows - limits.upper).max(axis=1) for rows in (joints, exact)
        ]
        off = sizes_of(twists_between(batch.frames(exact), frames)) > inside + _SLACK
        astray = probes[off | (beyond[0] > np.maximum(beyond[1], 0.0) + 1e-6)]
        if not len(astray):
            break
        guilty = _envelope(astray, np.zeros(len(astray)), 1.0, marks) < widths
        narrower = np.where(guilty | (rounds > _LOCAL_ROUNDS), _SHRINK * widths, np.inf)
        # The bumps of noisy points cancel only while neighbours have much the same width.
        widths = np.minimum(widths, _envelope(marks, narrower, 0.5, marks))
    kept = (np.convolve(legs.joint, (1, 1)) > 0) | tight
    by_legs = legs.joint[interval_of(marks, (middles := (knots[:-1] + knots[1:]) / 2))]
    by_legs |= _envelope(marks, np.where(kept, -widths, np.inf), 1.0, middles) < 0.0
    rows = probes.searchsorted(knots)
    return _spline(legs, knots, joints[rows], frames[rows], np.isin(knots, stops), by_legs)


def _widths(
    legs: Legs, asked: Asked, limits: JointLimits, batch: Batch, speeds: Array, slopes: Array, bends: Array
) -> tuple[Array, Array, NDArray[np.bool_]]:
    """How far each blend reaches, which is no further than the speed needs, and how sharp it is.

    Also which are too tight for any steady speed worth keeping.
    """
    marks, radius = legs.marks, np.append(0.0, asked.radius)
    jacobians = batch.jacobians(here := legs.at(marks))[1]
    share, acceleration = (
        np.minimum(np.append(values[0], values), np.append(values, values[-1]))
        for values in (asked.share, np.where(legs.joint, np.inf, asked.acceleration))
    )

    def demands(jumps: Array) -> Array:
        """The change of the TCP's direction, and that of the joints' against their limits."""
        turns = sizes_of((jacobians @ jumps[:, :, None])[:, :, 0])
        hardness, sharpness = ((abs(jumps) / most).max(axis=1) for most in (limits.acceleration, limits.jerk))
        return np.maximum((turns, hardness / share, sharpness), 1e-12)

    def needed(turns: Array, hardness: Array, sharpness: Array) -> Array:
        by_acceleration = np.maximum(hardness / _GENTLE, turns / acceleration) * speeds**2
        width: Array = np.maximum(by_acceleration, np.sqrt(sharpness / _GENTLE * speeds**3))
        # At a steady speed, the middle of a sharp blend is passed sooner than its legs would be.
        return width / np.maximum(1.0 - turns**2 / 4.0, _LEAST_PACE**2)

    own = demands(slopes)
    reach = np.maximum(np.minimum(needed(*own), radius), np.minimum(_BRIEF * speeds, _COARSEST))
    # From a little further away, a noisy point is no corner, and a dense curve shows its top speed.
    before, after = (legs.at(np.clip(marks + side * reach, 0.0, marks[-1])) for side in (-1.0, 1.0))
    broad = demands((before + after - 2.0 * here) / reach[:, None])
    turns, hardness, sharpness = np.minimum(own, broad)
    narrowest = np.maximum(hardness * speeds**2, np.sqrt(sharpness * speeds**3))
    tight = (turns > _REVERSAL) | (
        (turns > 2.0 * _SLIGHT) & (radius * (1.0 - turns**2 / 4.0) < 0.8 * narrowest)
    )
    speeds = np.minimum(speeds, np.sqrt(reach / broad[1]))
    bending = 1.5 * (abs(bends) / limits.jerk).max(axis=1) / _GENTLE * speeds**3
    widths = np.max((needed(turns, hardness, sharpness), bending, _BRIEF * speeds), axis=0)
    # Where the radii leave no gap, a gentle blend may reach across its neighbours.
    gaps, covered = np.pad(np.diff(marks), 1), np.pad(radius[:-1] + radius[1:] > np.diff(marks), 1)
    room = np.where(covered[:-1] & covered[1:] & (turns < _SLIGHT), _REACH * radius, radius)
    # A curve is not cut for the sake of speed. A blend across two of its points makes it smooth.
    close = np.max((np.sqrt(12.0 * _SMOOTH * reach / broad[0]), 2.0 * gaps[:-1], 2.0 * gaps[1:]), axis=0)
    on_curve = (broad[0] > 1.3 * own[0]) & (turns < _SLIGHT)
    return (
        np.min((widths, room + 5.0 * _SLACK / turns, np.where(on_curve, close, np.inf)), axis=0),
        turns,
        tight,
    )


def _envelope(places: Array, values: Array, slope: float, at: Array) -> Array:
    """The least of each value plus ``slope`` times the distance to its place. The places rise."""
    left = np.append(np.inf, np.minimum.accumulate(values - slope * places))
    right = np.append(np.minimum.accumulate((values + slope * places)[::-1])[::-1], np.inf)
    index = places.searchsorted(at)
    least: Array = np.minimum(left[index] + slope * at, right[index] - slope * at)
    return least


def _grid(legs: Legs, stops: Array, sizes: Array) -> Array:
    """Knots at the stops, at most ``sizes`` apart at the marks, and close enough for the legs' own bends."""
    counts, spans = np.diff(legs.firsts), np.diff(legs.knots)
    curved = np.where(np.repeat(counts > 1, counts), spans / 2.0, np.inf)
    knots = stops
    for _ in range(3):  # Between two stops the arm needs room to speed up and to slow down.
        knots = np.sort(np.append(knots, (knots[:-1] + knots[1:]) / 2))
    found, starts, ends = [knots], knots[:-1], knots[1:]
    while len(starts):
        middles = (starts + ends) / 2
        size = np.minimum(
            _envelope(legs.marks, sizes, _GROWTH, middles),
            _envelope(legs.knots[:-1] + spans / 2, curved, _GROWTH, middles),
        )
        split = ends - starts > np.clip(size, _FINEST, _COARSEST)
        found.append(middles := middles[split])
        starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
    return np.sort(np.concatenate(found))


def _bumps(knots: Array, marks: Array, widths: Array, slopes: Array, bends: Array) -> Array:
    total = np.zeros((len(knots), slopes.shape[1]))
    firsts = knots.searchsorted(marks - widths, "right")
    counts = np.maximum(knots.searchsorted(marks + widths) - firsts, 0)
    for block in range(0, len(marks), _BLOCK):
        some = counts[block : block + _BLOCK]
        corners: Indices = np.repeat(np.arange(len(some)), some)
        rows = np.arange(len(corners)) - (some.cumsum() - some)[corners]
        corners += block
        rows += firsts[corners]
        width, offset = widths[corners], knots[rows] - marks[corners]
        height = ((1.0 - abs(offset) / width) ** 3 * width / 6.0)[:, None]
        np.add.at(total, rows, height * (slopes[corners] + bends[corners] * offset[:, None] / 2.0))
    return total


def _spline(
    legs: Legs,
    places: Array,
    joints: Array,
    frames: Array,
    stops: NDArray[np.bool_],
    by_legs: NDArray[np.bool_],
) -> Path:
    """Through the joints at these places of the legs. Intervals that are ``by_legs`` keep their length."""
    twists, given = twists_between(frames[:-1], frames[1:]), np.diff(places)
    twists[:, 3:] *= TURNING_LEVER
    chords = np.maximum(np.linalg.norm(twists, axis=1), 1e-15)
    turns = np.where(stops, 0.0, np.pad(np.linalg.norm(np.diff(twists / chords[:, None], axis=0), axis=1), 1))
    arcs = 1.0 + np.minimum((turns[:-1] + turns[1:]) / 2, 1.0) ** 2 / 24.0
    spans = np.where(by_legs, given, np.maximum(chords * arcs, _LEAST_PACE * given))
    knots = np.append(0.0, spans.cumsum())
    spans = np.diff(knots)
    tcp_pace, turn_pace = (np.linalg.norm(part, axis=1) * arcs / spans for part in np.hsplit(twists, 2))

    span = spans[:, None]
    rises, bends = np.diff(joints, axis=0) / span, np.zeros_like(joints)
    weight = np.where(stops[1:-1], 0.0, 0.5 / (spans[:-1] + spans[1:]))[:, None]
    wanted, before, after = 6.0 * np.diff(rises, axis=0) * weight, span[:-1] * weight, span[1:] * weight
    for _ in range(20):  # Each round halves the error.
        bends[1:-1] = wanted - before * bends[:-2] - after * bends[2:]
    slopes = rises - span * (2.0 * bends[:-1] + bends[1:]) / 6.0
    cubics = np.array((joints[:-1], slopes, bends[:-1] / 2.0, np.diff(bends, axis=0) / span / 6.0))
    marks = np.interp(legs.marks, places, knots)
    return Path(knots, stops, cubics, marks, np.maximum(tcp_pace, turn_pace), tcp_pace)
