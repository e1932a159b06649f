import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from robot_drivers.core.trajectory.sequence import plan_sequence
from robot_drivers.core.trajectory.waypoints import JointWaypoint, LinearWaypoint
from support.paths import Loop, off_segment

MODEL = load_model("dobot", "cr5")
LIMITS, HOME = MODEL.limits, MODEL.home
TOOL = Pose.from_rpy(0.03, 0.0, 0.12, 0.0, 0.3, 0.0)
START = MODEL.fk(HOME) @ TOOL


def shifted(x=0.0, y=0.0, z=0.0):
    return Pose((x, y, z)) @ START


def line(target, radius=0.0, speed=0.25, acceleration=1.0):
    return LinearWaypoint(target, speed=speed, acceleration=acceleration, blend_radius=radius)


def joint(target, radius=0.0, scaling=1.0):
    return JointWaypoint(target, velocity_scaling=scaling, acceleration_scaling=scaling, blend_radius=radius)


def run(*waypoints, start=HOME, limits=LIMITS, settle=0.0):
    """What the follower sends, which is what counts, and not the planned points."""
    trajectory = plan_sequence(waypoints, start, MODEL, TOOL, limits, settle)
    loop = Loop(start, limits=limits).follow(trajectory).finish(60.0)
    assert (loop.peak(1) <= np.multiply(limits.velocity, 1.001)).all()
    assert (loop.peak(2) <= np.multiply(limits.acceleration, 1.01)).all()
    return loop


def tcp_path(loop):
    return np.array([(MODEL.fk(joints) @ TOOL).position for joints in loop.sent])


def speeds(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=1) / 0.008


def test_a_line_is_straight_at_its_speed_and_turns_steadily():
    end = shifted(0.1, 0.3, -0.2) @ Pose.from_rpy(0, 0, 0, 0.3, 0.2, 0.8)
    loop = run(line(end))
    path = tcp_path(loop)
    assert off_segment(path, START.position, end.position).max() < 3e-5
    assert speeds(path).max() == pytest.approx(0.25, rel=1e-3)
    for joints in loop.sent[::20]:
        pose = MODEL.fk(joints) @ TOOL
        share = START.distance_to(pose) / START.distance_to(end)
        assert START.angle_to(pose) == pytest.approx(share * START.angle_to(end), abs=1e-4)
    assert (MODEL.fk(loop.sent[-1]) @ TOOL).distance_to(end) < 1e-8


def test_a_turn_on_the_spot_keeps_the_tcp_there():
    loop = run(line(START @ Pose.from_rpy(0, 0, 0, 0.4, 0, 0), speed=0.1))
    assert np.linalg.norm(tcp_path(loop) - START.position, axis=1).max() < 3e-5
    assert loop.elapsed > 0.8


def test_a_joint_move_is_straight_in_joint_space_at_its_share_of_the_limits():
    end = np.add(HOME, (1.5, 0.2, -0.3, 0, 0, 0.7))
    loop = run(joint(end, scaling=0.5))
    assert off_segment(loop.sent, HOME, end).max() < 1e-9
    assert loop.peak(1)[0] == pytest.approx(1.57, rel=1e-3)
    assert loop.peak(2)[0] == pytest.approx(4.0, rel=0.01)


def test_a_radius_of_zero_stops_exactly_and_holds_for_the_lag():
    corner = shifted(y=0.2)
    path = tcp_path(run(line(corner), line(shifted(y=0.2, z=0.1)), settle=0.16))
    assert 19 <= (np.linalg.norm(path - corner.position, axis=1) < 1e-8).sum() <= 22


@pytest.mark.parametrize("radius", [0.005, 0.02, 0.5])
def test_a_blend_rounds_the_corner_within_its_radius_without_stopping(radius):
    corner, end = shifted(y=0.2), shifted(y=0.2, z=0.15)
    loop = run(line(corner, radius), line(end))
    path = tcp_path(loop)
    off = np.minimum(
        off_segment(path, START.position, corner.position), off_segment(path, corner.position, end.position)
    )
    from_corner = np.linalg.norm(path - corner.position, axis=1)
    assert off[from_corner > radius].max(initial=0.0) < 3e-5
    assert from_corner.min() > 0.15 * min(radius, 0.03)
    assert speeds(path)[from_corner[1:] < 0.05].min() > 0.03
    assert speeds(path).max() < 0.251
    assert loop.elapsed < run(line(corner), line(end), settle=0.14).elapsed - 0.1


def test_waypoints_on_one_line_are_passed_at_speed():
    path = tcp_path(run(line(shifted(y=0.15), 0.1), line(shifted(y=0.3))))
    assert speeds(path)[60:110] == pytest.approx(0.25, rel=0.01)


def test_either_kind_takes_either_target():
    above = MODEL.ik(shifted(z=0.1) @ TOOL.inverse(), HOME)
    loop = run(joint(shifted(y=0.1), 0.03), line(above, 0.03), joint(HOME, 0.5))
    assert loop.sent[-1] == pytest.approx(HOME)
    assert np.linalg.norm(tcp_path(loop) - shifted(z=0.1).position, axis=1).min() < 0.03


def test_waypoints_where_the_arm_is_take_no_time():
    assert run(joint(HOME), line(START, 0.1), line(HOME)).elapsed < 0.1


def test_a_repeated_waypoint_with_no_radius_still_stops():
    corner = shifted(y=0.1)
    path = tcp_path(run(line(corner, 0.05), line(corner), line(shifted(y=0.1, z=0.1)), settle=0.05))
    assert np.linalg.norm(path - corner.position, axis=1).min() < 1e-8


def test_a_line_slows_down_for_the_joints_near_a_singularity():
    start = (0.0, 0.0, -1.5, 0.0, 0.3, 0.0)
    origin, end = MODEL.fk(start) @ TOOL, MODEL.fk((0.0, 0.0, -1.5, 0.5, 0.06, -0.5)) @ TOOL
    path = tcp_path(run(line(end, speed=1.0, acceleration=5.0), start=start))
    assert off_segment(path, origin.position, end.position).max() < 5e-5


OTHER_TURN = (*HOME[:5], HOME[5] + 6.0)
REFUSED = {
    "none": ([], "1 to 1000 waypoints, not 0"),
    "too many": ([joint(HOME)] * 1001, "1 to 1000 waypoints, not 1001"),
    "degrees": ([joint(HOME), joint((0, 0, -90, 0, 90, 0))], "waypoint 1: .*looks like degrees"),
    "millimetres": ([line(Pose((400.0, 0.0, 300.0)))], "waypoint 0: .*millimetres"),
    "radius in millimetres": ([joint(HOME, 20)], "blend_radius is 20.*millimetres"),
    "negative radius": ([joint(HOME, -0.1)], "blend_radius is -0.1"),
    "nan": ([line(START, speed=math.nan)], "speed must be finite"),
    "percent": ([joint(HOME, scaling=50)], "velocity_scaling is 50"),
    "no speed": ([line(START, speed=0)], "speed must be above 0"),
    "crawl": ([line(shifted(y=0.1), speed=1e-9)], "raise its speed"),
    "other turn": ([line(OTHER_TURN)], "joint6 at .* not 6: the target is another configuration"),
    "not a waypoint": ([HOME], "expected a JointWaypoint"),
}


@pytest.mark.parametrize(("waypoints", "reason"), REFUSED.values(), ids=REFUSED)
def test_a_bad_sequence_is_refused(waypoints, reason):
    with pytest.raises(InvalidRequest, match=reason):
        plan_sequence(waypoints, HOME, MODEL, TOOL, LIMITS)


def test_a_line_through_the_base_is_unreachable():
    x, y, z = START.position
    with pytest.raises(Unreachable, match="waypoint 1"):
        run(joint(HOME), line(Pose((-x, -y, z), START.orientation)))


def test_a_line_that_passes_a_joints_limit_on_the_way_is_refused():
    narrow = dataclasses.replace(LIMITS, lower=(-0.2, *LIMITS.lower[1:]), upper=(0.2, *LIMITS.upper[1:]))
    with pytest.raises(InvalidRequest, match=r"on the straight line: joint1 is .* -0.2 to 0.2"):
        run(line(shifted(y=0.3)), limits=narrow)


STEP = st.tuples(
    st.booleans(), st.tuples(*[st.floats(-0.12, 0.12)] * 3), st.sampled_from([0.0, 0.01, 0.1, 0.9])
)


@settings(max_examples=20)
@given(st.lists(STEP, min_size=2, max_size=4))
def test_any_sequence_at_full_speed_keeps_to_the_limits_and_arrives(steps):
    waypoints = [
        line(shifted(*place), radius, 1.0, 5.0) if linear else joint(shifted(*place), radius)
        for linear, place, radius in steps
    ]
    assert tcp_path(run(*waypoints))[-1] == pytest.approx(waypoints[-1].target.position, abs=1e-5)
