import math

import numpy as np
import pytest

from robot_drivers.core.errors import InvalidJoints, InvalidRequest, OldTimestamp
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.tolerances import Tolerances
from support.paths import NAMES, ZERO, Loop, curve, joint1

A, B = joint1(0.1), joint1(0.2)

REFUSED = {
    "empty": (Trajectory([], []), "no points"),
    "too many": (Trajectory(range(200_001), []), r"200001 points \(limit 200000\)"),
    "short row": (Trajectory([1, 2], [A, B[:5]]), "point 1: positions must be 6 numbers, not 5"),
    "empty row": (Trajectory([1, 2], [A, ()]), "point 1: positions must be 6 numbers, not 0"),
    "short velocities": (Trajectory([1], [A], [[0.0]]), "point 0: velocities must be 6 numbers, not 1"),
    "rows missing": (Trajectory([1, 2], [A]), "one row for each of the 2 times"),
    "flat": (Trajectory([1], 0.5), "one row for each"),
    "no list": (Trajectory(1.0, [A]), "times must be a list"),
    "text": (Trajectory([1], [["0.1"] * 6]), "point 0: positions: joint1 must be a number"),
    "nan": (Trajectory([1, 2], [A, joint1(math.nan)]), "point 1: positions: joint1 must be finite"),
    "inf": (
        Trajectory([1], [A], [ZERO], [joint1(math.inf)]),
        "point 0: accelerations: joint1 must be finite",
    ),
    "nan time": (Trajectory([1, math.nan], [A, B]), "point 1: the time must be finite"),
    "nan stamp": (Trajectory([1], [A], start_time=math.nan), "start_time must be finite"),
    "far stamp": (Trajectory([1], [A], start_time=1.7e9), "check its stamp"),
    "same time": (Trajectory([1, 1], [A, B]), "times must rise: point 1 is at 1 s"),
    "negative time": (Trajectory([-1, 1], [A, B]), "cannot be negative"),
    "nanoseconds": (Trajectory([2e9], [A]), "times are seconds"),
    "limit": (Trajectory([9, 19], [A, joint1(3.1)]), "point 1: joint1 is 3.1 rad, outside .* -3 to 3$"),
    "degrees": (Trajectory([9], [joint1(90)]), "point 0: joint1 is 90 rad.*looks like degrees"),
    "distant": (
        Trajectory([0, 2], [A, B]),
        r"point 0: joint1 starts 0.1 rad from the arm \(start tolerance 0.02",
    ),
    "distant, stamped": (Trajectory([0, 2], [A, B], start_time=99.99), "point 0: joint1 starts 0.1 rad"),
    "fast lead-in": (
        Trajectory([0.1], [joint1(1)]),
        "on the way to point 0, joint1 .* 10 rad/s.* limit of 2",
    ),
    "fast segment": (
        Trajectory([1, 2, 2.1], [A, B, joint1(0.5)]),
        "between points 1 and 2, joint1 .* 3 rad/s",
    ),
    "fast point": (Trajectory([1, 2], [A, B], [joint1(30), ZERO]), "at point 0, joint1 .* 30 rad/s.*degrees"),
    "fast first point": (Trajectory([0, 2], [ZERO, B], [joint1(3), ZERO]), "at point 0, joint1 .* 3 rad/s"),
    # Halfway, a quintic has 15/8 of its mean speed, less 7/16 of the speed at each end.
    "over twice the limit between points": (
        Trajectory([0, 1, 2], [ZERO, joint1(2), joint1(2)], [joint1(-2), joint1(-2), ZERO], [ZERO] * 3),
        "between points 0 and 1, joint1 would need a speed of 5.5 rad/s",
    ),
    "absurd": (Trajectory([9], [A], [ZERO], [joint1(1e308)]), "joint1 would need a speed of inf"),
    # Leaving at v and back at rest after T, a cubic goes 4 v T / 27 beyond.
    "overshoot": (
        Trajectory([3, 4], [joint1(2.9)] * 2, [joint1(1.35), ZERO]),
        "between points 0 and 1, joint1 would overshoot to 3.09.* -3 to 3",
    ),
    "moving end": (Trajectory([1], [A], [joint1(0.2)]), "joint1 still moves at 0.2 rad/s at the last point"),
}


@pytest.mark.parametrize(("trajectory", "reason"), REFUSED.values(), ids=REFUSED)
def test_a_bad_trajectory_is_refused_with_the_reason(trajectory, reason):
    with pytest.raises(InvalidRequest, match=reason):
        Loop().follow(trajectory)


@pytest.mark.parametrize(
    ("names", "reason"),
    [((*NAMES[:5], "wrist"), "wrist"), (NAMES[:5], "no value for joint6"), ((*NAMES[:5], "joint1"), "twice")],
)
def test_wrong_joint_names_are_refused(names, reason):
    with pytest.raises(InvalidJoints, match=reason):
        Loop().follow(Trajectory([1], [A], joint_names=names))


def test_a_refusal_names_the_joint_whatever_the_order():
    with pytest.raises(InvalidRequest, match="joint6 is 4 rad"):
        Loop().follow(Trajectory([9], [joint1(4)], joint_names=NAMES[::-1]))


def test_a_trajectory_that_has_ended_is_old():
    with pytest.raises(OldTimestamp, match="ended 3 s ago"):
        Loop().follow(Trajectory([1], [A], start_time=96.0))


@pytest.mark.parametrize(
    ("tolerances", "reason"),
    [
        (Tolerances(path=-0.5), "path tolerance is -0.5"),
        (Tolerances(goal={"joint2": math.nan}), "goal tolerance of joint2 must be finite"),
        (Tolerances(goal={"elbow": 0.1}), "names 'elbow'"),
        (Tolerances(goal_time=-2), "goal time tolerance is -2"),
    ],
)
def test_bad_tolerances_are_refused(tolerances, reason):
    with pytest.raises(InvalidRequest, match=reason):
        Loop().follow(Trajectory([1], [A]), tolerances)


def test_one_fault_deep_in_100000_points_is_found():
    trajectory = curve(count=100_000)
    trajectory.accelerations[77_777, 3] = 1e7
    with pytest.raises(InvalidRequest, match="between points 77776 and 77777, joint4"):
        Loop().follow(trajectory)


def test_the_callers_arrays_may_change_afterwards():
    trajectory = curve()
    loop = Loop().follow(trajectory)
    trajectory.positions[:] = trajectory.times[:] = np.nan
    assert loop.finish().sent[-1] == pytest.approx(joint1(1.0))
