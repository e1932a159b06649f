"""Every inverse-kinematics branch of a six-joint chain.

Most arms have joints 2, 3 and 4 parallel and joints 5 and 6 crossing, which has a closed form. Model files
are slightly off that ideal, so the closed form only supplies starting points for `Chain.solve`. Other
layouts are searched from a fixed set of starting points.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.model.chain import Chain
from robot_drivers.core.pose import Pose

_Array = NDArray[np.float64]

_ZERO = (0.0,) * 6
_IDEAL = (
    0.02  # m or rad from the ideal layout, as by calibration, where the closed form still is a good start
)
_SAME = 1e-4  # rad
_NEAR_SINGULAR = 0.05  # sine of the angle between axis 6 and the parallel axes
_SEARCH_STARTS = 96


def all_solutions(chain: Chain, pose: Pose) -> list[tuple[float, ...]]:
    """Distinct solutions with angles in [-pi, pi]. Of a singular pose's endless family, a few members."""
    axes = chain.axes(_ZERO)
    wrist = _wrist_point(axes)
    starts = _spread() if wrist is None else _closed_form(axes, wrist, pose @ chain.fk(_ZERO).inverse())
    found: list[tuple[float, ...]] = []
    for start in starts:
        solution = chain.solve(pose, start)
        if solution is not None and not any(_same(solution, other) for other in found):
            found.append(tuple(math.remainder(angle, math.tau) for angle in solution))
    return found


def _same(first: Iterable[float], second: Iterable[float]) -> bool:
    return all(abs(math.remainder(a - b, math.tau)) < _SAME for a, b in zip(first, second, strict=True))


def _spread() -> Iterator[Sequence[float]]:
    generator = random.Random(0)  # seeded: the same pose always gives the same joints
    for _ in range(_SEARCH_STARTS):
        yield [generator.uniform(-math.pi, math.pi) for _ in range(6)]


def _wrist_point(axes: _Array) -> _Array | None:
    """Where axes 5 and 6 cross, if the chain has the layout that the closed form needs."""
    h, p = axes[:, :3], axes[:, 3:]
    parallel = all(np.linalg.norm(_cross(h[1], h[i])) < _IDEAL for i in (2, 3))
    square = all(abs(h[i] @ h[i + 1]) < _IDEAL for i in (0, 3, 4))
    crossing = abs(_cross(h[4], h[5]) @ (p[5] - p[4])) < _IDEAL
    return p[5] + h[5] * (h[5] @ (p[4] - p[5])) if parallel and square and crossing else None


def _closed_form(axes: _Array, wrist: _Array, displacement: Pose) -> Iterator[Sequence[float]]:
    """Paden-Kahan subproblems on the product of exponentials; `displacement` is from the zero pose."""
    h, p = axes[:, :3], axes[:, 3:]
    goal = displacement.matrix()

    def undo(joint: int, angle: float) -> _Array:
        back = np.eye(4)
        back[:3, :3] = _rotation(h[joint], -angle)
        back[:3, 3] = p[joint] - back[:3, :3] @ p[joint]
        return back

    # Joints 2 to 4 change nothing that is measured along their common axis, h[1].
    for q1 in _turns(h[0], h[1], _apply(goal, wrist) - p[0], h[1] @ (wrist - p[0])):
        rest = undo(0, q1) @ goal
        for q5 in _turns(h[4], h[5], h[1], h[1] @ rest[:3, :3] @ h[5]):
            common = _rotation(h[4], -q5) @ h[1]
            nominal = _turn(h[5], rest[:3, :3].T @ h[1], common)
            # Near the wrist singularity joint 6 is ill-defined, and the elbow reaches only some values.
            tries = 8 if np.linalg.norm(_cross(common, h[5])) < _NEAR_SINGULAR else 1
            for q6 in (nominal + math.tau * i / tries for i in range(tries)):
                for middle in _planar(h, p, rest @ undo(5, q6) @ undo(4, q5)):
                    yield q1, *middle, q5, q6


def _planar(h: _Array, p: _Array, goal: _Array) -> Iterator[tuple[float, float, float]]:
    """Angles of the three parallel joints that together make the displacement `goal`."""
    upper, fore, span = (
        vector - h[1] * (h[1] @ vector) for vector in (p[2] - p[1], p[3] - p[2], _apply(goal, p[3]) - p[1])
    )
    for q3 in _turns(h[2], fore, upper, (span @ span - upper @ upper - fore @ fore) / 2):
        elbow = _rotation(h[2], q3)
        q2 = _turn(h[1], upper + elbow @ fore, span)
        remaining = (_rotation(h[1], q2) @ elbow).T @ goal[:3, :3]
        yield q2, q3, _turn(h[3], h[4], remaining @ h[4])


def _turn(axis: _Array, vector: _Array, towards: _Array) -> float:
    """The angle about `axis` that turns `vector` closest to `towards`."""
    return math.atan2(axis @ _cross(vector, towards), vector @ towards - (axis @ vector) * (axis @ towards))


def _turns(axis: _Array, vector: _Array, onto: _Array, product: float) -> tuple[float, float]:
    """Both angles about `axis` at which `vector` . `onto` comes closest to `product`."""
    along = (axis @ vector) * (axis @ onto)
    amplitude = math.hypot(axis @ _cross(vector, onto), vector @ onto - along)
    cosine = (product - along) / amplitude if amplitude else 0.0
    # Kept just short of a double root, where Newton steps could not tell the two branches apart.
    spread = math.acos(max(-0.99999, min(0.99999, cosine)))
    middle = _turn(axis, vector, onto)
    return middle - spread, middle + spread


def _rotation(axis: _Array, angle: float) -> _Array:
    x, y, z = (axis * math.sin(angle / 2)).tolist()
    return Pose(orientation=(x, y, z, math.cos(angle / 2))).matrix()[:3, :3]


def _apply(matrix: _Array, point: _Array) -> _Array:
    return matrix[:3, :3] @ point + matrix[:3, 3]


def _cross(a: _Array, b: _Array) -> _Array:
    """A tenth of the time of `np.cross`, which would dominate the closed form."""
    return np.array((a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]))
