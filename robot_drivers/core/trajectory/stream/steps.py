"""Recognises a source that sends the measured position plus a step, as Humble's MoveIt Servo does.

The arm trails its set-points, so such a point lies behind them, and only its velocity says what is asked.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from robot_drivers.core.state import ArmState, Joints
from robot_drivers.core.trajectory.spline import Array
from robot_drivers.core.trajectory.stream.inputs import GRACE, Jog
from robot_drivers.core.trajectory.stream.pursuit import distances_to
from robot_drivers.core.trajectory.stream.tool import Tool
from robot_drivers.core.trajectory.stream.trend import mean_interval

#: Seconds. The longest step, and the oldest feedback that a fresh step, and that any, starts from.
LONGEST_STEP, _FRESH, _REMEMBERED = 0.1, 0.15, 1.0
#: Points in a row that show such a source. One alone looks like any target near a standing arm.
_EVIDENCE = 3
#: rad from the measured path: before the source is recognised, and after. Half the step is added.
_NOISE, _KNOWN_NOISE = 2e-5, 2e-4
#: Seconds over which velocities are averaged. They jump with each new frame, as a filter inside the source
#: trails it, and this holds whole frames of every vendor.
_AVERAGE = 0.12
#: The most by which a velocity is changed for having been worked out where the arm was, as a share of it.
_CORRECTION = 0.25


class Steps:
    def __init__(self) -> None:
        self._frames: deque[tuple[float, Joints]] = deque()
        self._matched: list[tuple[float, Array]] = []
        self._velocities: deque[Array] = deque()
        self._last: Joints = ()
        self._heard, self._interval, self._known = -math.inf, 0.0, False

    def see(self, state: ArmState) -> None:
        frames = self._frames
        if not frames or state.stamp > frames[-1][0]:
            frames.append((state.stamp, state.joints))
            while len(frames) > 2 and frames[1][0] < state.stamp - _REMEMBERED:
                frames.popleft()

    def forget(self) -> None:
        self._matched.clear()
        self._velocities.clear()
        self._known = False

    def read(self, point: Array, velocity: Array, time: float, now: float) -> tuple[Array, Array] | None:
        """The velocities asked and where the arm was measured, or None if the point is a plain target."""
        waited, self._heard = now - self._heard, now
        repeated, self._last = (last := tuple(point.tolist())) == self._last, last
        self._interval = mean_interval(self._interval, waited) if waited < 1.0 else 0.0
        base, step = point - velocity * time, float(np.linalg.norm(velocity)) * time
        age = self._age(base, step / 2 + (_KNOWN_NOISE if self._known else _NOISE))
        if self._known:
            if not step and (repeated or age < math.inf):  # It halts, by repeating its last point.
                self._velocities.clear()
                return velocity, base
            if age < math.inf:  # A step from old feedback asks for nothing.
                return self._mean(velocity * (age < _FRESH), time), base
        elif age < _FRESH and step > 2 * _NOISE and (self._matched or not repeated):
            self._matched = [*self._matched[1 - _EVIDENCE :], (now, point)]
            mean, (since, first) = self._mean(velocity, time), self._matched[0]
            # The points of any other source get ahead at their own velocity, or wait for the arm.
            gone, steps = (point - first) @ velocity / (velocity @ velocity), _EVIDENCE - 1
            steady = now - since < steps * (2 * time + GRACE)
            self._known = len(self._matched) == _EVIDENCE and steady and bool(gone < steps * time / 2)
            return (mean, base) if self._known else None
        self.forget()
        return None

    def jog(
        self, velocities: Array, measured: Array, here: Joints, tool: Tool | None, fastest: Joints, now: float
    ) -> Jog:
        """The joint speeds that move the tool from ``here`` as ``velocities`` would from ``measured``."""
        if tool and (size := float(np.linalg.norm(velocities))):
            change = tool.same_screw(velocities, measured.tolist(), here) - velocities
            velocities = velocities + change / max(1.0, float(np.linalg.norm(change)) / (_CORRECTION * size))
        velocities = velocities / max(1.0, (abs(velocities) / fastest).max())
        return Jog(tuple(velocities.tolist()), now + 2 * self._interval + 2 * GRACE)

    def _mean(self, velocity: Array, time: float) -> Array:
        """Each step is made once, so a source that sends them too seldom gets less."""
        count = max(1, round(_AVERAGE / max(time, 0.001)))
        self._velocities.append(velocity)
        while len(self._velocities) > count:
            self._velocities.popleft()
        mean: Array = np.sum(self._velocities, axis=0) / count
        return mean * min(1.0, 1.5 * time / max(self._interval, 1e-6))

    def _age(self, joints: Array, tolerance: float) -> float:
        """How long before the newest frame the arm was last measured there. Infinite if it was not."""
        if not self._frames:
            return math.inf
        times, rows = zip(*self._frames, self._frames[-1], strict=True)
        near = np.flatnonzero(distances_to(np.array(rows), joints[None])[0] <= tolerance)
        return float(times[-1] - times[near[-1] + 1]) if len(near) else math.inf
