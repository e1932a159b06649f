"""How closely the arm must follow a trajectory, and the check that it does."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from robot_drivers.core.checks import check_number
from robot_drivers.core.errors import (
    GoalToleranceViolated,
    InvalidJoints,
    InvalidRequest,
    PathToleranceViolated,
)
from robot_drivers.core.state import ArmState, Joints
from robot_drivers.core.trajectory.setpoint import ServoContext, Setpoint

PerJoint = float | Mapping[str, float]

UNCHECKED = -1.0
#: Speed is measured over at least this many seconds, so that one noisy or repeated frame decides nothing.
_SPEED_WINDOW = 0.04


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """One number for all joints, or one by joint name. 0 or absent means the default, and -1 no check.

    Success always means at the goal and at rest, and no trajectory starts with a jump: for ``start``,
    ``goal`` and ``goal_velocity``, -1 also means the default.
    """

    #: rad from the arm to a first point that is due at once.
    start: PerJoint = 0.0
    #: rad and rad/s from the set-points, allowing for the controller's lag.
    path: PerJoint = 0.0
    path_velocity: PerJoint = 0.0
    #: rad from the last point, and the rad/s that count as rest.
    goal: PerJoint = 0.0
    goal_velocity: PerJoint = 0.0
    #: Seconds after the last point, and the lag, by which the arm must be there.
    goal_time: float = 0.0


DEFAULTS = {
    "start": 0.02,
    "path": 0.2,
    "path_velocity": math.inf,
    "goal": 0.001,
    "goal_velocity": 0.01,
    "goal_time": 2.0,
}
_ALWAYS_CHECKED = ("start", "goal", "goal_velocity")


def _limit(value: float, kind: str, what: str) -> float:
    number = check_number(value, what)
    if number < 0 and number != UNCHECKED:
        raise InvalidRequest(f"{what} is {number:g}; it must be above 0, 0 for the default or -1 for none")
    if number == UNCHECKED and kind not in _ALWAYS_CHECKED:
        return math.inf
    return number if number > 0 else DEFAULTS[kind]


def _per_joint(tolerances: Tolerances, kind: str, names: Sequence[str]) -> Joints:
    given, what = getattr(tolerances, kind), f"the {kind.replace('_', ' ')} tolerance"
    if not isinstance(given, Mapping):
        return (_limit(given, kind, what),) * len(names)
    for name in given:
        if name not in names:
            raise InvalidJoints(f"{what} names {name!r}; the arm's joints are {', '.join(names)}")
    return tuple(_limit(given.get(name, 0.0), kind, f"{what} of {name}") for name in names)


class ToleranceMonitor:
    """Compares feedback with the set-points that were sent."""

    def __init__(self, tolerances: Tolerances | None, context: ServoContext) -> None:
        tolerances = Tolerances() if tolerances is None else tolerances
        if not isinstance(tolerances, Tolerances):
            raise InvalidRequest(f"expected Tolerances, not a {type(tolerances).__name__}")
        self._names = context.joint_names
        self.start, self._path, self._path_velocity, self._goal, self._goal_velocity = (
            _per_joint(tolerances, kind, self._names)
            for kind in ("start", "path", "path_velocity", "goal", "goal_velocity")
        )
        self.rest_speed = min(*self._goal_velocity, DEFAULTS["goal_velocity"])
        self._goal_time = _limit(tolerances.goal_time, "goal_time", "the goal time tolerance")
        self._lag = context.lag + context.period
        self._acceleration = context.limits.acceleration
        self._sent: deque[tuple[float, Setpoint]] = deque()
        self._frames: deque[ArmState] = deque()

    def record(self, now: float, setpoint: Setpoint, state: ArmState) -> None:
        """Remember a set-point and the newest frame."""
        sent, frames = self._sent, self._frames
        if not sent:
            sent.append((now, self._lagging_start(setpoint, state)))
        sent.append((now, setpoint))
        # A lag is partly delay and partly smoothing, so the set-points of twice the lag are kept.
        while len(sent) > 1 and sent[1][0] <= state.stamp - 2 * self._lag:
            sent.popleft()
        if not frames or state.stamp > frames[-1].stamp:
            frames.append(state)
        while len(frames) > 1 and frames[1].stamp <= state.stamp - _SPEED_WINDOW:
            frames.popleft()

    def check_path(self) -> None:
        state = self._frames[-1]
        self._check_near(state.joints, "positions", self._path, "rad")
        if min(self._path_velocity) < math.inf and (velocities := state.velocities or self._mean_speeds()):
            self._check_near(velocities, "velocities", self._path_velocity, "rad/s")

    def arrived(self, goal: Joints, since: float, overtime: float) -> bool:
        """Whether a frame after ``since`` shows rest at the goal. Raises once ``overtime`` is too long."""
        state, means = self._frames[-1], self._mean_speeds()
        if state.stamp < since or not means:
            return False
        errors = [abs(wanted - actual) for wanted, actual in zip(goal, state.joints, strict=True)]
        speeds = [max(abs(a), abs(b)) for a, b in zip(means, state.velocities or means, strict=True)]
        if miss := self._worst(errors, self._goal):
            problem = "{} is {:.4g} rad from its goal (goal tolerance {:g})".format(*miss)
        elif miss := self._worst(speeds, self._goal_velocity):
            problem = "{} still moves at {:.4g} rad/s (goal tolerance {:g})".format(*miss)
        else:
            return True
        if overtime > self._goal_time + self._lag + 2 * _SPEED_WINDOW:
            raise GoalToleranceViolated(f"{self._goal_time:g} s after the trajectory's end, {problem}")
        return False

    def _lagging_start(self, first: Setpoint, state: ArmState) -> Setpoint:
        """A set-point before the first, where the lagging arm may still be after the previous motion."""
        positions = []
        rows = zip(first.positions, first.velocities, self._acceleration, state.joints, strict=True)
        for position, velocity, acceleration, measured in rows:
            reach = (abs(velocity) + acceleration * self._lag / 2) * self._lag
            positions.append(min(position + reach, max(position - reach, measured)))
        return Setpoint(tuple(positions), state.velocities or first.velocities, first.accelerations)

    def _mean_speeds(self) -> Joints:
        first, last = self._frames[0], self._frames[-1]
        if (span := last.stamp - first.stamp) < _SPEED_WINDOW:
            return ()
        return tuple((b - a) / span for a, b in zip(first.joints, last.joints, strict=True))

    def _check_near(self, measured: Joints, field: str, limits: Joints, unit: str) -> None:
        likeliest = getattr(self._sent[len(self._sent) // 2][1], field)
        if all(abs(a - b) <= limit for a, b, limit in zip(measured, likeliest, limits, strict=True)):
            return
        columns = zip(*(getattr(setpoint, field) for _, setpoint in self._sent), strict=True)
        errors = [
            max(min(sent) - value, value - max(sent)) for value, sent in zip(measured, columns, strict=True)
        ]
        if miss := self._worst(errors, limits):
            name, error, limit = miss
            raise PathToleranceViolated(
                f"{name} is {error:.4g} {unit} off the trajectory (path tolerance {limit:g})"
            )

    def _worst(self, errors: Sequence[float], limits: Joints) -> tuple[str, float, float] | None:
        rows = [row for row in zip(self._names, errors, limits, strict=True) if not row[1] <= row[2]]
        return max(rows, key=lambda row: row[1] / row[2], default=None)
