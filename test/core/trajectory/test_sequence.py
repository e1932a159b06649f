import dataclasses
import itertools
import math
import re

import numpy as np
import pytest

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from robot_drivers.core.trajectory.sequence import plan_sequence
from robot_drivers.core.trajectory.waypoints import CircularWaypoint, JointWaypoint, LinearWaypoint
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


def arc(via, target, radius=0.0, speed=0.1):
    return CircularWaypoint(via, target, speed=speed, acceleration=1.0, blend_radius=radius)


def plan(*waypoints, limits=LIMITS, **keywords):
    return plan_sequence(waypoints, HOME, MODEL, TOOL, limits, **keywords)


def run(*waypoints, start=HOME, limits=LIMITS, settle=0.0):
    """What the follower sends, which is what counts, and not the planned points."""
    trajectory = plan_sequence(waypoints, start, MODEL, TOOL, limits, settle)
    loop = Loop(start, limits=limits).follow(trajectory).finish(600.0)
    assert (loop.peak(1) <= np.multiply(limits.velocity, 1.001)).all()
    assert (loop.peak(2) <= np.multiply(limits.acceleration, 1.01)).all()
    assert (loop.peak(3) <= np.multiply(limits.jerk, 1.01)).all()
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
    "none": ([], "1 to 10000 waypoints, not 0"),
    "too many": ([joint(HOME)] * 10_001, "1 to 10000 waypoints, not 10001"),
    "too long": ([joint(HOME), joint(OTHER_TURN)] * 2500, "waypoint .*over 5000 m long"),
    "crawl": ([line(shifted(y=0.1), speed=1e-9)], "raise its speed"),
    "other turn": ([line(OTHER_TURN)], "joint6 at .* not 6: the target is another configuration"),
    "no circle": ([line(START), arc(shifted(y=0.1), shifted(y=0.2))], "waypoint 1: .*one line"),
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


def ellipse(angles):
    return [shifted(0.1 * math.cos(angle) - 0.1, 0.06 * math.sin(angle)) for angle in angles]


@pytest.mark.parametrize("radius", [0.0005, 0.002, 0.05])
@pytest.mark.parametrize("uneven", [0.0, 0.9])
def test_a_dense_smooth_path_is_run_at_its_speed(radius, uneven):
    steps = np.arange(1, 241) + uneven * np.random.default_rng(1).uniform(-0.5, 0.5, 240)
    waypoints = [line(pose, radius, 0.08, 0.5) for pose in ellipse(steps * math.tau / 240)]
    loop = run(*waypoints)
    path = tcp_path(loop)
    assert loop.elapsed < 1.1 * 0.5105 / 0.08  # The ellipse's perimeter.
    assert speeds(path)[40:-60] == pytest.approx(0.08, rel=0.01) and not plan(*waypoints).slowed
    x, y, z = (path - START.position + (0.1, 0.0, 0.0)).T
    off = ((x / 0.1) ** 2 + (y / 0.06) ** 2 - 1) / np.hypot(2 * x / 0.1**2, 2 * y / 0.06**2)
    assert np.hypot(off, z).max() < 5e-5


def test_a_line_takes_as_long_in_a_hundred_parts_as_in_one():
    parts = [line(shifted(y=0.003 * step), 0.001, 0.1, 0.5) for step in range(1, 101)]
    assert plan(*parts).times[-1] == pytest.approx(plan(parts[-1]).times[-1], abs=0.03)


def test_a_corner_of_a_dense_path_has_its_whole_radius():
    poses = [shifted(y=0.001 * min(step, 100), z=0.001 * max(step - 100, 0)) for step in range(1, 201)]
    path = tcp_path(run(*(line(pose, 0.01, 0.05) for pose in poses)))
    assert speeds(path)[30:-50] == pytest.approx(0.05, rel=0.02)


def test_lines_and_arcs_join_at_speed_and_the_arc_is_round():
    bend = arc(shifted(-0.02, 0.12), shifted(-0.04, 0.1), 0.002)
    path = tcp_path(run(line(shifted(y=0.1), 0.002, 0.1), bend, line(shifted(-0.04), speed=0.1)))
    assert speeds(path)[30:-50] == pytest.approx(0.1, rel=0.01)
    around = path[path[:, 1] > START.position[1] + 0.103] - shifted(-0.02, 0.1).position
    assert len(around) > 50 and np.linalg.norm(around, axis=1) == pytest.approx(0.02, abs=3e-5)


def test_a_slower_leg_is_entered_at_its_own_speed():
    path = tcp_path(run(line(shifted(y=0.1), 0.001, 0.25), line(shifted(y=0.15), speed=0.02)))
    assert speeds(path)[path[:-1, 1] > START.position[1] + 0.1].max() < 0.0203 < 0.24 < speeds(path).max()


def test_the_plan_says_where_and_why_it_is_slower():
    corner = [line(shifted(y=0.1), 0.05), line(shifted(y=0.2), 0.001), line(shifted(y=0.2, z=0.1))]
    assert re.fullmatch(
        r"slowed from the speed asked to \d+ % around waypoint 1, by joint\d's jerk limit",
        plan(*corner).slowed,
    )
    slow = dataclasses.replace(LIMITS, velocity=(0.1, *LIMITS.velocity[1:]))
    assert "on the way to waypoint 0, by joint1's velocity" in plan(line(shifted(y=0.1)), limits=slow).slowed
    assert "40 % on the way to waypoint 0, by tcp_speed_limit" in plan(corner[0], tcp_speed_limit=0.1).slowed


def test_a_path_that_a_joints_speed_limits_keeps_that_joint_at_it():
    slow = dataclasses.replace(LIMITS, velocity=(0.2,) * 6)
    loop = run(
        *(line(pose, 0.005, 1.0, 5.0) for pose in ellipse(np.arange(1, 241) * math.tau / 240)), limits=slow
    )
    least = abs(np.diff(loop.sent, axis=0)).max(axis=1).sum() / 0.2  # With no limit on acceleration.
    assert least < loop.elapsed < 1.1 * least


@pytest.mark.parametrize("kind", [JointWaypoint, LinearWaypoint])
def test_a_duration_takes_the_place_of_a_speed(kind):
    legs = [kind(shifted(y=0.1), duration=1.0), kind(shifted(y=0.1, z=0.2), duration=2.5)]
    timed = plan(*legs)
    assert [timed.arrivals[0], timed.arrivals[1] - timed.departures[0]] == pytest.approx([1.0, 2.5], abs=0.06)
    assert "limit" in plan(kind(shifted(y=0.5), duration=0.1)).slowed


def test_a_duration_is_no_way_around_max_speed():
    with pytest.raises(InvalidRequest, match=r"waypoint 0: a duration of 0.2 s needs .* max_speed"):
        plan(LinearWaypoint(shifted(y=0.3), duration=0.2), max_speed=1.0)


def test_a_joint_speed_is_that_of_the_joint_that_turns_furthest():
    end = np.add(HOME, (0.2, 0, 0, -1.0, 0, 0))
    loop = run(JointWaypoint(end, joint_speed=0.5, joint_acceleration=1.0))
    assert (loop.peak(1)[3], loop.peak(2)[3]) == pytest.approx((0.5, 1.0), rel=0.01)


def test_a_grip_stops_the_arm_whatever_the_radius():
    timed = plan(dataclasses.replace(line(shifted(y=0.1), 0.05), gripper=0.0), line(shifted(y=0.2)))
    first, second = (
        timed.between(0.0, timed.arrivals[0]),
        timed.between(timed.departures[0], timed.arrivals[1]),
    )
    assert not (first.velocities[-1].any() or second.velocities[0].any())
    assert (MODEL.fk(first.positions[-1]) @ TOOL).distance_to(shifted(y=0.1)) < 1e-8
    assert second.positions[0] == pytest.approx(first.positions[-1], abs=1e-12)


def test_a_path_of_hours_keeps_to_its_line():
    timed = plan(line(shifted(y=0.2), 0.001), line(shifted(y=0.2, z=0.1), speed=1e-5))
    assert timed.times[-1] == pytest.approx(10_000, rel=0.01) and len(timed.times) <= 1_000_000
    path = np.array([(MODEL.fk(joints) @ TOOL).position for joints in timed.positions[:40]])
    assert off_segment(path, START.position, shifted(y=0.2).position).max() < 3e-5


def rough_path(seed, mixed):
    """Uneven spacing, repeated points, sharp corners, reversals and turns on the spot."""
    draw, waypoints, places = np.random.default_rng(seed), [], [np.array(START.position)]
    radii, rates = draw.choice([0.0, 1e-6, 1e-4, 0.002, 0.02, 0.5], 3), draw.choice([0.03, 0.3, 1.0], 2)
    way, turn = np.array([0.0, 1.0, 0.0]), 0.0
    while len(waypoints) < 12:
        kind = draw.choice(["corner", "reversal", "curve", "repeat", "turn", "straight"])
        way = {"corner": draw.normal(size=3), "reversal": -way, "curve": way + draw.normal(size=3) / 10}.get(
            kind, way
        )
        way, turn = way / np.linalg.norm(way), turn + (kind == "turn") * draw.uniform(-0.2, 0.2)
        step = 0.0 if kind in ("repeat", "turn") else 10 ** draw.uniform(-6.3, -1.3)
        if math.dist(place := places[-1] + way * step, places[0]) > 0.12:
            continue
        pose = Pose(tuple(place.tolist()), (START @ Pose.from_rpy(0, 0, 0, turn / 4, 0, turn)).orientation)
        radius, rate, choice = (
            float(draw.choice(radii)),
            float(draw.choice(rates)),
            draw.random() if mixed else 1,
        )
        via = Pose(tuple((place - way * step / 2 + np.cross(way, draw.normal(size=3)) * step / 3).tolist()))
        if choice < 0.3:
            waypoints.append(joint(pose, radius, rate))
        else:
            round_ = choice < 0.6 and step > 0.001
            waypoints.append(arc(via, pose, radius, rate) if round_ else line(pose, radius, rate, 5.0 * rate))
        places.append(place)
    return waypoints, np.array(places)


@pytest.mark.parametrize("seed", range(40))
def test_any_path_keeps_to_the_limits_and_within_its_radii(seed):
    waypoints, places = rough_path(seed, mixed := seed % 2)
    path, timed = tcp_path(run(*waypoints)), plan(*waypoints)
    radii = np.array([0.0, *(waypoint.blend_radius for waypoint in waypoints[:-1]), 0.0])
    assert path[-1] == pytest.approx(places[-1], abs=1e-5)
    passing = np.transpose([np.interp(timed.arrivals, timed.times, column) for column in timed.positions.T])
    for joints, place, radius in zip(passing, places[1:], radii[1:], strict=True):
        assert math.dist((MODEL.fk(joints) @ TOOL).position, place) < radius + 1e-4
    if not mixed:
        in_blend = (np.linalg.norm(path[:, None] - places, axis=2) - radii).min(axis=1)
        on_line = [off_segment(path, a, b) for a, b in itertools.pairwise(places) if (a != b).any()]
        assert np.min([in_blend, *on_line], axis=0).max() < 3e-5
        assert speeds(path).max() < 1.015 * max(waypoint.speed for waypoint in waypoints)
