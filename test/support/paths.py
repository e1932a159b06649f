"""Paths for tests, their geometry, and a servo loop without a clock."""

import bisect

import numpy as np

from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, ArmStatus, IOState, JointLimits
from robot_drivers.core.trajectory.follower import TrajectoryFollower
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.setpoint import ServoContext, Setpoint

NAMES = tuple(f"joint{number}" for number in range(1, 7))
ZERO = (0.0,) * 6
LIMITS = JointLimits((-3.0,) * 6, (3.0,) * 6, (2.0,) * 6, (8.0,) * 6, (100.0,) * 6)
PERIOD = 0.008


def joint1(value):
    return (value, 0.0, 0.0, 0.0, 0.0, 0.0)


def curve(start=ZERO, duration=2.0, count=41, size=0.5, **fields):
    """Half a circle in joints 1 and 2, of radius `size`, from rest to rest. No short cut stays on it."""
    times = np.linspace(0.0, duration, count)
    x = times[:, None] / duration
    angle = np.pi * (10 * x**3 - 15 * x**4 + 6 * x**5)
    rate = np.pi * 30 * x**2 * (1 - x) ** 2 / duration
    change = np.pi * (60 * x - 180 * x**2 + 120 * x**3) / duration**2
    first, second = size * np.eye(6)[:2]
    outward, along = (
        np.sin(angle) * second - np.cos(angle) * first,
        np.sin(angle) * first + np.cos(angle) * second,
    )
    return Trajectory(
        times, start + first + outward, along * rate, along * change - outward * rate**2, **fields
    )


def off_curve(samples, start=ZERO, size=0.5):
    """The largest distance from `curve`'s circle, in rad."""
    relative = np.subtract(samples, start) - joint1(size)
    radial = np.hypot(relative[:, 0], relative[:, 1]) - size
    return np.hypot(radial, np.linalg.norm(relative[:, 2:], axis=1)).max()


def off_segment(points, start, end):
    """Each point's distance from the straight piece between two others."""
    way, relative = np.subtract(end, start), np.subtract(points, start)
    share = np.clip(relative @ way / (way @ way), 0.0, 1.0)
    return np.linalg.norm(relative - share[:, None] * way, axis=1)


class Loop:
    """Steps a source as the servo thread does, with an arm that is `delay` behind its set-points."""

    def __init__(self, start=ZERO, *, lag=0.035, delay=None, limits=LIMITS, period=PERIOD):
        self.context = ServoContext(limits, period, lag, NAMES)
        self.delay = lag if delay is None else delay
        self.setpoint = Setpoint.at_rest(start)
        self.times, self.sent = [100.0], [tuple(start)]
        self.speed = 1.0
        #: Turns where the arm should be into where it is.
        self.disturb = lambda joints: joints

    @property
    def now(self):
        return self.times[-1]

    @property
    def elapsed(self):
        return self.now - self.times[0]

    @property
    def measured(self):
        return self.disturb(self.sent[max(0, bisect.bisect(self.times, self.now - self.delay) - 1)])

    def take(self, source):
        self.source = source
        source.begin(self.setpoint, self.now)
        return self

    def follow(self, trajectory, tolerances=None):
        return self.take(TrajectoryFollower(trajectory, tolerances, self.context, self.setpoint, self.now))

    def step(self):
        state = ArmState(self.now, self.measured, Pose.IDENTITY, ArmStatus(), IOState())
        setpoint = self.source.step(self.now, self.context.period, state, self.speed)
        if setpoint is not None:
            self.setpoint = setpoint
            self.times.append(self.now + self.context.period)
            self.sent.append(setpoint.positions)
        return setpoint is not None

    def run(self, seconds):
        for _ in range(round(seconds / self.context.period)):
            assert self.step(), "it ended early"
        return self

    def finish(self, within=30.0):
        deadline = self.now + within
        while self.step():
            assert self.now < deadline, "it did not end"
        return self

    def at(self, elapsed):
        return np.array(
            [np.interp(self.times[0] + elapsed, self.times, column) for column in np.transpose(self.sent)]
        )

    def peak(self, derivative):
        """Each joint's largest velocity (1), acceleration (2) or jerk (3), from the positions sent alone."""
        padded = [self.sent[0]] * 3 + self.sent + [self.sent[-1]] * 3
        return abs(np.diff(padded, derivative, axis=0)).max(axis=0) / self.context.period**derivative
