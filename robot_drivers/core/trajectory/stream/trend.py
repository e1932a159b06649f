"""The rate and the velocity of input that carries no clock."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robot_drivers.core.trajectory.spline import Array

#: Seconds of input from which one slope is fitted, so that uneven arrivals average out.
_SPAN = 0.04
#: The weight of the newest interval between messages in their running mean.
_SMOOTHING = 0.25
#: Seconds. Messages closer than this were held up together, and only the last one's time is right.
_BUNCHED = 0.0004


def mean_interval(mean: float, newest: float) -> float:
    return mean + (newest - mean) * (_SMOOTHING if mean else 1.0)


def least(one: Array, other: Array) -> Array:
    """The smaller of each pair, or 0 where their signs differ."""
    smaller: Array = np.where(abs(one) < abs(other), one, other) * (one * other > 0)
    return smaller


class Fit(NamedTuple):
    """At the time of the newest sample."""

    values: Array
    velocities: Array
    accelerations: Array
    #: The slope of the newest line, by how much it differs from the one before, and the seconds between them.
    newer: Array
    change: Array
    span: float


class Trend:
    """Fits a line to each third of the recent samples. Motion is what they agree on.

    A single step shows in only one line, and so is never taken for a velocity.
    """

    def __init__(self) -> None:
        self._times: deque[float] = deque()
        self._values: deque[Sequence[float]] = deque()

    def add(self, time: float, values: Sequence[float]) -> None:
        times, rows = self._times, self._values
        while times and time - times[-1] < _BUNCHED:
            times.pop()
            rows.pop()
        times.append(time)
        rows.append(values)
        while len(times) > 4 and times[1] <= times[-1] - 3 * _SPAN:
            times.popleft()
            rows.popleft()

    def fit(self) -> Fit | None:
        """None without three samples."""
        if (last := len(self._times) - 1) < 2:
            return None
        times, values = np.array(self._times) - self._times[-1], np.array(self._values) - self._values[-1]
        size = max(1, round(last / 3))
        parts = [slice(max(0, end - size), max(end, 1) + 1) for end in (last, last - size, last - 2 * size)]
        (age, newer), (before, older), (first, oldest) = (_line(times[part], values[part]) for part in parts)
        span = before - age
        accelerations = least((newer - older) / span, (older - oldest) / max(first - before, _BUNCHED))
        velocities = least(newer + accelerations * age, older + accelerations * before)
        mean = self._values[-1] + values[parts[0]].mean(axis=0)
        present = mean + (newer + accelerations * age / 3) * age
        return Fit(present, velocities * newer.astype(bool), accelerations, newer, newer - older, span)


def _line(times: Array, values: Array) -> tuple[float, Array]:
    """The age of its middle, and its slope."""
    offsets = times - (middle := times.sum() / len(times))
    return -float(middle), offsets @ (values - values[0]) / (offsets @ offsets)
