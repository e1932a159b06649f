"""The exact path through the waypoints, corners and all, as cubics in joint space."""

from __future__ import annotations

import bisect
import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.adapter.moves import TURNING_LEVER
from robot_drivers.core.checks import check_joints
from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import ArmModel
from robot_drivers.core.model.batch import Batch, frames_of, turned, twists_between
from robot_drivers.core.pose import Pose, turn_between
from robot_drivers.core.state import JointLimits, Joints
from robot_drivers.core.trajectory.curves import Curve, arc, line, solve_knots
from robot_drivers.core.trajectory.spline import Array, evaluate
from robot_drivers.core.trajectory.waypoints import CircularWaypoint, JointWaypoint, Waypoint

Indices = NDArray[np.int_]

#: rad or m. A shorter move is none.
NOWHERE = 1e-6
#: m. The longest path, which bounds the planner's memory.
LONGEST_PATH = 5000.0
#: m between the poses that are solved one after the other, to keep to the branch, and rad between them.
_ANCHORS, _ANCHOR_STEP = 0.06, 0.3
#: The most m, and rad of an arc or of a joint, that one cubic covers.
_PIECE, _PIECE_ARC, _PIECE_STEP = 0.04, 0.2, 0.15
#: m by which a cubic may be off its line or arc, and the shortest that is split for that.
_EXACT, _FINEST = 5e-6, 2e-4
#: m and rad by which a pose on the very edge of the workspace may be missed.
_CLOSE_ENOUGH = 2e-5
_SINGULAR = "the path passes through a singularity; use a joint move there"


@dataclass(frozen=True, eq=False)
class Legs:
    """A leg leads to each waypoint that is somewhere new. It is made of pieces.

    The path's parameter is in metres. Neither the TCP nor a point on the turning lever moves faster than it.
    """

    #: For each leg: its waypoint, whether it is a joint move, and the metres by which its speed is judged.
    waypoints: Indices
    joint: NDArray[np.bool_]
    travel: Array
    #: Where the legs begin and end, and the first piece of each. Both have one more entry.
    marks: Array
    firsts: Indices
    #: Where the pieces begin and end, and their cubics by power, piece and joint.
    knots: Array
    cubics: Array

    def at(self, places: Array) -> Array:
        pieces = interval_of(self.knots, places)
        return evaluate(self.cubics[:, pieces], (places - self.knots[pieces])[:, None])

    def jumps(self, derivative: int) -> Array:
        """From each leg to the next."""
        after = self.firsts[1:-1]
        span = (self.knots[after] - self.knots[after - 1])[:, None]
        ends = evaluate(self.cubics[:, after - 1], span, derivative)
        jumps: Array = self.cubics[derivative, after] * derivative - ends
        return jumps


def interval_of(knots: Array, places: Array) -> Indices:
    return np.clip(knots.searchsorted(places, "right") - 1, 0, len(knots) - 2)


@contextlib.contextmanager
def at_waypoint(number: int) -> Iterator[None]:
    try:
        yield
    except InvalidRequest as error:
        raise type(error)(f"waypoint {number}: {error}") from None


class LegBuilder:
    """Takes checked waypoints in order."""

    def __init__(
        self, start: Joints, model: ArmModel, tool: Pose, limits: JointLimits, names: Sequence[str]
    ) -> None:
        self.batch = Batch(model, tool)
        self._model, self._tool, self._limits, self._names = model, tool, limits, names
        self._joints, self._pose = start, model.fk(start) @ tool
        self._start, self._length = start, 0.0
        #: The lines and arcs since the last joint move, each with its waypoint and any joints to end at.
        self._run: list[tuple[int, Curve, Joints | None]] = []
        #: Of each leg: its waypoint, whether it is a joint move, its travel and its number of pieces.
        self._legs: list[tuple[int, bool, float, int]] = []
        #: Of some pieces each: their lengths, the joints at their ends, and the slopes at both ends.
        self._pieces: list[tuple[Array, Array, Array, Array]] = []

    def add(self, number: int, waypoint: Waypoint) -> None:
        target = waypoint.target
        if isinstance(waypoint, JointWaypoint):
            self._solve_run()
            with at_waypoint(number):
                if isinstance(target, Pose):
                    target = self._model.ik(target @ self._tool.inverse(), self._joints, self._limits)
                self._add_joint_move(number, tuple(target))
            return
        joints = None if isinstance(target, Pose) else tuple(target)
        end = target if isinstance(target, Pose) else self._model.fk(target) @ self._tool
        with at_waypoint(number):
            if isinstance(waypoint, CircularWaypoint):
                curve = arc(self._pose, waypoint.via, end, None)
            else:
                curve = line(self._pose, end)
            self._extend(_length_of(curve))
        if _length_of(curve) >= NOWHERE:
            self._run.append((number, curve, joints))
            self._pose = end
        elif joints:
            self._solve_run()
            self._check_end(number, self._joints, joints)

    def build(self) -> Legs | None:
        """None if no waypoint is anywhere new."""
        self._solve_run()
        if not self._legs:
            return None
        waypoints, joint, travel, counts = map(np.array, zip(*self._legs, strict=True))
        spans, ends, first, last = map(np.concatenate, zip(*self._pieces, strict=True))
        starts, span = np.vstack((self._start, ends[:-1])), spans[:, None]
        chord = (ends - starts) / span
        cubics = (starts, first, (3 * chord - 2 * first - last) / span, (first + last - 2 * chord) / span**2)
        knots, firsts = np.append(0.0, spans.cumsum()), np.append(0, counts.cumsum())
        return Legs(waypoints, joint, travel, knots[firsts], firsts, knots, np.array(cubics))

    def _extend(self, length: float) -> None:
        self._length += length
        if self._length > LONGEST_PATH:
            raise InvalidRequest(f"the path is over {LONGEST_PATH:g} m long by here; split it")

    def _add_joint_move(self, number: int, end: Joints) -> None:
        way = np.subtract(end, self._joints)
        if math.hypot(*way) < NOWHERE:
            return
        samples = np.linspace(self._joints, end, 3 + int(abs(way).max() / _PIECE_STEP))
        twists = self.batch.jacobians(samples)[1] @ way
        length = max(1.02 * sizes_of(twists).max(), TURNING_LEVER * abs(way).max(), NOWHERE)
        self._extend(length)
        self._legs.append((number, True, length, 1))
        self._pieces.append((np.array([length]), np.array([end]), way[None] / length, way[None] / length))
        self._joints, self._pose = end, self._model.fk(end) @ self._tool

    def _solve_run(self) -> None:
        if not self._run:
            return
        numbers, curves, targets = zip(*self._run, strict=True)
        self._run, run = [], _Run(numbers, curves)
        places, joints, first, last = run.solve(self.batch, *self._anchors(run))
        legs = interval_of(run.marks, (places[:-1] + places[1:]) / 2)
        counts = np.bincount(legs)
        for number, target, end in zip(numbers, targets, counts.cumsum().tolist(), strict=True):
            if target:
                self._check_end(number, joints[end], target)
        lower, upper = self._limits.lower, self._limits.upper
        middles = (joints[:-1] + joints[1:]) / 2 + (first - last) * np.diff(places)[:, None] / 8
        for rows in (joints[1:], middles):
            beyond = np.maximum(lower - rows, rows - upper).max(axis=1)
            for piece in np.flatnonzero(beyond > NOWHERE)[:1]:
                worst = np.where(legs == legs[piece], beyond, 0.0).argmax()
                what = "on the arc" if curves[legs[piece]].sweep else "on the straight line"
                with at_waypoint(numbers[legs[piece]]):
                    check_joints(rows[worst], self._limits, self._names, what=what, typed=False)
        for number, curve, count in zip(numbers, curves, counts.tolist(), strict=True):
            travel = max(curve.distance, TURNING_LEVER * curve.angle)
            self._legs.append((number, False, travel, count))
        self._pieces.append((np.diff(places), joints[1:], first, last))
        self._joints = tuple(joints[-1].tolist())

    def _anchors(self, run: _Run) -> tuple[Array, Array]:
        """Places along the run, and the joints there, on the branch that the arm is on."""
        to_flange, marks, tried = self._tool.inverse(), run.marks.tolist(), 0

        def solve(fraction: float, near: Joints) -> Joints:
            nonlocal tried
            place = fraction * marks[-1]
            tried = min(bisect.bisect_left(marks, place, 1), len(marks) - 1) - 1
            pose = run.curves[tried].pose((place - marks[tried]) / (marks[tried + 1] - marks[tried]))
            return self._model.ik_step(pose @ to_flange, near)

        try:
            fractions, knots = solve_knots(math.ceil(marks[-1] / _ANCHORS), self._joints, solve, _ANCHOR_STEP)
        except Unreachable as error:
            raise Unreachable(f"waypoint {run.numbers[tried]}: {error}") from None
        return np.multiply(fractions, marks[-1]), np.array(knots)

    def _check_end(self, number: int, reached: Joints | Array, target: Joints) -> None:
        if (gaps := abs(np.subtract(target, reached))).max() > 1e-3:
            joint = int(gaps.argmax())
            raise InvalidRequest(
                f"waypoint {number}: the TCP's path ends with {self._names[joint]} at {reached[joint]:.4g} "
                f"rad, not {target[joint]:.4g}: the target is another configuration of the arm; use a joint "
                "move"
            )


class _Run:
    """Lines and arcs in a row, for all of which the joints are solved at once."""

    def __init__(self, numbers: Sequence[int], curves: Sequence[Curve]) -> None:
        self.numbers, self.curves = numbers, curves
        self._lengths = np.array([_length_of(curve) for curve in curves])
        self.marks = np.array([0.0, *itertools.accumulate(self._lengths.tolist())])
        self._starts = frames_of([curve.start for curve in curves])
        self._spins = np.array([turn_between(c.start.orientation, c.end.orientation) for c in curves])
        self._sweeps = np.array([curve.sweep for curve in curves])
        self._radii = np.array([curve.radii for curve in curves])
        ends = np.array([curve.end.position for curve in curves])
        self._shifts = (ends - self._starts[:, :, 3]) * (self._sweeps == 0.0)[:, None]

    def solve(self, batch: Batch, places: Array, joints: Array) -> tuple[Array, Array, Array, Array]:
        """From solutions at some places: the pieces' ends, the joints there, and the slopes at both ends."""
        counts = np.ceil(np.maximum(self._lengths / _PIECE, self._sweeps / _PIECE_ARC)).astype(int)
        knots = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), self.marks)
        while True:
            spans = np.diff(knots)[:, None]
            legs = interval_of(self.marks, middles := knots[:-1] + spans[:, 0] / 2)
            seeds = np.transpose([np.interp(knots, places, column) for column in joints.T])
            start, (frames, twists) = joints[0], self._poses(np.append(legs, legs[-1]), knots)
            solved, jacobians, misses = batch.solve(frames, seeds)
            solved[0], chord = start, np.diff(solved, axis=0) / spans
            self._refuse(
                misses[1:] > _CLOSE_ENOUGH, legs, "the path is out of reach, or beyond a singularity"
            )
            first = batch.speeds(jacobians[:-1], twists[:-1])
            last = batch.speeds(jacobians[1:], self._poses(legs, knots[1:])[1])
            for slopes in (first, last):  # At a singularity the Jacobian says nothing.
                wild = abs(slopes - chord).max(axis=1) > 2 * abs(chord).max(axis=1)
                slopes[wild] = chord[wild]
            halfway = solved[:-1] + spans * (chord / 2 + (first - last) / 8)
            errors = sizes_of(twists_between(batch.frames(halfway), self._poses(legs, middles)[0]))
            leaps, finest = abs(chord * spans).max(axis=1) > _PIECE_STEP, spans[:, 0] < _FINEST
            self._refuse(finest & (leaps | (errors > 2 * _CLOSE_ENOUGH)), legs, _SINGULAR)
            if not (coarse := ~finest & (leaps | (errors > _EXACT))).any():
                return knots, solved, first, last
            knots = np.sort(np.append(knots, middles[coarse]))

    def _refuse(self, bad: NDArray[np.bool_], legs: Indices, reason: str) -> None:
        if bad.any():
            raise Unreachable(f"waypoint {self.numbers[legs[bad.argmax()]]}: {reason}")

    def _poses(self, legs: Indices, places: Array) -> tuple[Array, Array]:
        """The TCP's frames, and its twists for each metre."""
        length, sweep = self._lengths[legs, None], self._sweeps[legs, None]
        share = (places - self.marks[legs])[:, None] / length
        outward, forward = self._radii[legs, 0], self._radii[legs, 1]
        cosine, sine, shift, spin = (
            np.cos(sweep * share),
            np.sin(sweep * share),
            self._shifts[legs],
            self._spins[legs],
        )
        frames = turned(self._starts[legs], spin * share)
        frames[:, :, 3] += shift * share + outward * (cosine - 1.0) + forward * sine
        return frames, np.hstack((shift + sweep * (forward * cosine - outward * sine), spin)) / length


def sizes_of(twists: Array) -> Array:
    """Travel and turn together, in metres."""
    sizes: Array = np.sqrt(twists**2 @ np.repeat((1.0, TURNING_LEVER**2), 3))
    return sizes


def _length_of(curve: Curve) -> float:
    return math.hypot(curve.distance, TURNING_LEVER * curve.angle)
