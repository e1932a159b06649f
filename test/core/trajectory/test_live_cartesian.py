"""TCP targets and twists, judged by the model's poses along the set-points."""

import contextlib
import math

import numpy as np
import pytest
from transforms3d.quaternions import axangle2quat

from robot_drivers import Pose, load_model
from robot_drivers.core.errors import InvalidRequest, Unreachable
from support.arms import shifted
from support.live import MODELS, TOOL, ArmLoop, feed, off_lines

EVERY_ARM = pytest.mark.parametrize("vendor", MODELS)
DIRECTION = np.array((0.3, 0.8, -0.52)) / np.linalg.norm((0.3, 0.8, -0.52))


def off_ray(loop, direction):
    start = np.array(loop.start.position)
    return off_lines(loop.places(), [start - 2 * np.array(direction), start + 2 * np.array(direction)])


def tilted(pose, axis, angle):
    w, x, y, z = axangle2quat(axis, angle).tolist()
    return Pose(pose.position, (Pose(orientation=(x, y, z, w)) @ pose).orientation)


def by_the_wrist_singularity(vendor, miss, **options):
    """A loop, and the axis about which 0.2 rad bring the wrist within `miss` rad of straight."""
    model = load_model(vendor, MODELS[vendor])
    joints, sign = list(model.home), math.copysign(1.0, model.home[4])
    joints[3:5] = joints[3] + 0.5, 0.0
    axis, last = -sign * model.jacobian(joints)[3:, 4], model.jacobian(joints)[3:, 5]
    start = tilted(tilted(model.fk(joints) @ TOOL, np.cross(axis, last) * -sign, miss), axis, -0.2)
    joints[4] = sign * 0.2
    return ArmLoop(vendor, model.ik(start @ TOOL.inverse(), joints), **options), axis


@EVERY_ARM
@pytest.mark.parametrize("speed", [0.002, 0.1])
def test_a_twist_holds_its_speed_and_its_line_and_is_dead_man_timed(vendor, speed):
    loop = ArmLoop(vendor).twist(1.0, tuple(speed * DIRECTION))
    assert loop.speeds()[len(loop.sent) // 3 :] == pytest.approx(speed, rel=0.025)
    assert loop.finish().elapsed < 1.0 + 0.25 + 0.25 and loop.speeds().max() < 1.03 * speed
    assert off_ray(loop, DIRECTION) < 1e-4 and loop.pose().angle_to(loop.start) < 1e-6
    assert not loop.reasons
    loop.assert_within_limits()


def test_a_twist_turns_about_the_tcp():
    loop = ArmLoop().twist(1.0, angular=(0.3, 0.0, 0.0)).twist(0.4)
    assert loop.pose().angle_to(tilted(loop.start, (1, 0, 0), 0.3)) < 0.005
    assert abs(loop.places() - loop.start.position).max() < 1e-4


def test_a_twist_in_the_tools_axes_turns_with_it():
    loop = ArmLoop("dobot").twist(math.pi, (0.04, 0.0, 0.0), (0.0, 0.0, 1.0), in_tool=True).twist(0.4)
    centre = (loop.start @ Pose((0.0, 0.04, 0.0))).position
    assert np.linalg.norm(loop.places() - centre, axis=1) == pytest.approx(0.04, abs=2e-4)
    assert loop.pose().distance_to(loop.start) == pytest.approx(0.08, abs=3e-4)


@pytest.mark.parametrize(
    ("scaling", "limit", "reason"), [(0.3, 0.0, "speed scaling"), (1.0, 0.03, "tcp_speed_limit")]
)
def test_a_twist_is_slowed_as_a_whole_and_owes_nothing_afterwards(scaling, limit, reason):
    loop = ArmLoop(limit=limit)
    loop.speed = scaling
    loop.twist(2.0, tuple(0.1 * DIRECTION), (0.0, 0.0, 0.2)).twist(0.3)
    assert 0.028 < loop.speeds().max() < 0.031 and not any(loop.setpoint.velocities)
    assert loop.pose().angle_to(loop.start) == pytest.approx(
        2.0 * loop.pose().distance_to(loop.start), rel=1e-3
    )
    assert all(reason in text for text in loop.reasons) and loop.reasons


@EVERY_ARM
def test_a_twist_halts_on_its_line_at_the_edge_of_reach_and_backs_out_on_its_branch(vendor):
    loop = ArmLoop(vendor)
    outward = np.array((*loop.start.position[:2], 0.0)) / math.hypot(*loop.start.position[:2])
    loop.twist(2.8, tuple(0.3 * outward))
    assert "singularity" in loop.source.slowed and not any(loop.setpoint.velocities)
    gone = loop.pose().distance_to(loop.start)
    loop.twist(1.0, tuple(-0.2 * outward)).finish().assert_within_limits()
    assert loop.pose().distance_to(loop.start) < gone - 0.1 and off_ray(loop, outward) < 0.002
    assert len({np.sign(joints[2]) for joints in loop.sent}) == 1


def test_a_twist_halts_as_a_whole_at_a_joints_limit_and_backs_out():
    loop = ArmLoop(lower=(-0.1, -3, -3, -3, -3, -3), upper=(0.1, 3, 3, 3, 3, 3)).twist(1.5, (0.0, 0.1, 0.0))
    assert "joint1, which is at its limit" in loop.source.slowed and abs(loop.sent[-1][0]) > 0.097
    loop.twist(0.6, (0.0, -0.1, 0.0))
    assert abs(loop.sent[-1][0]) < 0.05 and off_ray(loop, (0, 1, 0)) < 5e-4 and not loop.source.slowed
    loop.finish().assert_within_limits()


@pytest.mark.parametrize("vendor", ["dobot", "elite"])
@pytest.mark.parametrize(("miss", "direct"), [(0.02, False), (0.003, True), (0.0003, False)])
def test_targets_that_tilt_past_the_wrist_singularity_leave_the_tcp_in_place(vendor, miss, direct):
    loop, axis = by_the_wrist_singularity(vendor, miss, direct=direct)
    loop.targets(
        lambda t: tilted(loop.start, axis, 0.2 * min(t, 2.0)), 5.0, 50
    ).finish().assert_within_limits()
    assert np.linalg.norm(loop.places() - loop.start.position, axis=1).max() < 0.002
    assert loop.pose().angle_to(tilted(loop.start, axis, 0.4)) < 1e-4
    assert any("near a singularity" in text for text in loop.reasons)


@pytest.mark.parametrize("vendor", ["jaka", "duco"])
@pytest.mark.parametrize("kind", ["targets", "twist"])
def test_a_tilt_that_cannot_pass_the_singularity_halts_in_place_and_backs_out(vendor, kind):
    loop, axis = by_the_wrist_singularity(vendor, 0.003)

    def send(t, now):  # Like a hand that notices, and turns back.
        with contextlib.suppress(Unreachable, InvalidRequest):
            loop.source.set_pose(
                tilted(loop.start, axis, max(0.0, 0.215 - 0.2 * abs(t - 1.075))), loop.tool, now
            )
        return True

    if kind == "twist":
        loop.twist(2.0, angular=tuple(0.2 * axis)).twist(1.5, angular=tuple(-0.2 * axis))
    else:
        feed(loop, 100, 4.0, send)
    loop.finish().assert_within_limits()
    assert np.linalg.norm(loop.places() - loop.start.position, axis=1).max() < 0.002
    assert (
        abs(loop.sent[-1][4]) > 0.1 and np.sign(loop.sent[-1][4]) == np.sign(loop.sent[0][4]) and loop.reasons
    )


SQUARE = np.array([(0, 0, 0), (0, 0.1, 0), (-0.1, 0.1, 0), (-0.1, 0, 0), (0, 0, 0)], dtype=float)


def on_square(loop, gone):
    return shifted(loop.start, *(np.interp(gone, np.arange(5) * 0.1, column) for column in SQUARE.T))


@pytest.mark.parametrize(
    ("vendor", "speed", "limit"), [("dobot", 0.25, 0), ("elite", 0.5, 0), ("jaka", 0.2, 0.1)]
)
def test_targets_are_followed_round_their_corners_however_fast_they_come(vendor, speed, limit):
    loop = ArmLoop(vendor, limit=limit)
    loop.targets(lambda t: on_square(loop, speed * t), 5.0 if limit else 2.6).finish().assert_within_limits()
    places = loop.places() - loop.start.position
    assert off_lines(places, SQUARE) < 0.002 and loop.pose().distance_to(loop.start) < 1e-6
    assert all(np.linalg.norm(places - corner, axis=1).min() < 0.004 for corner in SQUARE[:3])
    assert loop.speeds().max() < 1.2 * speed
    assert not limit or (loop.speeds().max() < 1.01 * limit and "tcp_speed_limit" in "".join(loop.reasons))


@pytest.mark.parametrize("how", ["silence", "cancel"])
def test_an_arm_that_is_behind_its_targets_brakes_on_the_path(how):
    loop = ArmLoop(limit=0.08)
    loop.targets(lambda t: on_square(loop, 0.25 * t), 1.3)
    if how == "cancel":
        loop.source.brake()
    assert loop.finish().elapsed < 1.3 + (0.25 if how == "cancel" else 0.5)
    assert off_lines(loop.places() - loop.start.position, SQUARE[:3]) < 0.002


def test_targets_are_refused_once_the_arm_is_ten_seconds_behind():
    loop = ArmLoop("dobot", limit=0.001)
    with pytest.raises(InvalidRequest, match=r"10\.\d s behind its targets, by tcp_speed_limit"):
        loop.targets(lambda t: on_square(loop, 0.03 * t), 12.0, 10)


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("noise", [0.0, 0.0004, 0.0015])
def test_a_trembling_hand_is_followed_as_promptly_as_a_steady_one(noise, direct):
    loop, random = ArmLoop(direct=direct), np.random.default_rng(1)
    loop.targets(
        lambda t: shifted(loop.start, *(0.1 * t * DIRECTION + noise * random.standard_normal(3))), 2.0
    )
    delay = loop.elapsed - (loop.places()[-1] - loop.start.position) @ DIRECTION / 0.1
    assert delay < (0.018 if direct and not noise else 0.15)
    assert off_ray(loop, DIRECTION) < 0.001 + 4 * noise


@pytest.mark.parametrize("direct", [False, True])
def test_one_pose_is_reached_on_a_straight_line_and_a_far_one_is_refused(direct):
    loop = ArmLoop(direct=direct)
    with pytest.raises(InvalidRequest, match="too far for a stream"):
        loop.source.set_pose(shifted(loop.start, y=0.2), loop.tool, loop.now)
    loop.source.set_pose(target := shifted(loop.start, *(0.07 * DIRECTION)), loop.tool, loop.now)
    assert loop.finish().pose().distance_to(target) < 1e-8 and off_ray(loop, DIRECTION) < 0.0012


def test_a_twist_takes_over_from_a_fast_jog_and_a_jog_from_a_twist():
    loop = ArmLoop()
    feed(loop, 50, 0.5, lambda _, now: loop.source.set_velocities((1.5, 0, 0.5, 0, 0, 0), now))
    loop.twist(1.0, (0.0, 0.0, -0.1))
    assert np.diff(loop.places(), axis=0)[-1] / loop.context.period == pytest.approx((0, 0, -0.1), abs=0.003)
    feed(loop, 50, 0.5, lambda _, now: loop.source.set_velocities((-0.5, 0, 0, 0, 0, 0), now))
    assert loop.setpoint.velocities == pytest.approx((-0.5, 0, 0, 0, 0, 0))
    loop.finish().assert_within_limits()


@pytest.mark.parametrize("limit", [0.001, 0.02])
def test_few_targets_under_a_low_speed_limit_are_followed_at_that_limit(limit):
    loop = ArmLoop(limit=limit)
    loop.targets(lambda t: shifted(loop.start, y=0.12 * t), 1.0, 10)
    assert loop.speeds()[len(loop.sent) // 2 :] == pytest.approx(0.98 * limit, rel=0.02)


@pytest.mark.parametrize(("rate", "dwell"), [(50, 0.2), (100, 0.15), (10, 0.1)])
def test_targets_that_step_from_corner_to_corner_are_no_noise(rate, dwell):
    loop, corners = ArmLoop(), 0.4 * SQUARE
    loop.targets(lambda t: shifted(loop.start, *corners[int(t / dwell + 1e-6) % 4]), 4.0, rate).finish()
    assert off_lines(loop.places() - loop.start.position, corners) < 0.002


@pytest.mark.parametrize(("radius", "turning"), [(0.05, 14.0), (0.01, 25.0)])
def test_an_arm_that_is_laps_behind_leaves_none_out(radius, turning):
    def on_circle(t):
        angle = min(turning * t, 3 * math.tau)
        return shifted(loop.start, radius * (math.cos(angle) - 1), radius * math.sin(angle))

    loop = ArmLoop("dobot")
    x, y, _ = (loop.targets(on_circle, 8.0).finish().places() - loop.start.position).T
    assert np.unwrap(np.arctan2(y, x + radius))[-1] == pytest.approx(3 * math.tau, abs=0.01)


@pytest.mark.parametrize(("vendor", "rate"), [("duco", 10), ("dobot", 100)])
def test_direct_goes_back_to_the_last_pose_after_silence(vendor, rate):
    loop = ArmLoop(vendor, direct=True)
    loop.targets(lambda t: shifted(loop.start, y=0.3 * t), 1.0, rate).finish().assert_within_limits()
    assert loop.pose().distance_to(shifted(loop.start, y=0.3)) < 1e-8
    assert 0.01 < (loop.places() - loop.start.position)[:, 1].max() - 0.3 < 0.08


def test_a_pose_that_was_just_out_of_reach_is_not_solved_again_but_a_nearer_one_is(monkeypatch):
    loop, solved = ArmLoop(), []
    loop.source.set_pose(loop.start, loop.tool, loop.now)
    solve = loop.tool.solve
    monkeypatch.setattr(loop.tool, "solve", lambda *arguments: solved.append(1) or solve(*arguments))
    for count in range(10):
        with pytest.raises(Unreachable, match="out of reach"):
            loop.source.set_pose(
                shifted(loop.start, z=2.0 + 0.001 * count), loop.tool, loop.now + 0.002 * count
            )
    assert len(solved) == 1 and loop.source.set_pose(shifted(loop.start, z=0.01), loop.tool, loop.now + 0.02)


@pytest.mark.parametrize("crawl", [1e-9, 1e-4])
def test_a_twist_that_drops_to_a_crawl_or_a_new_low_limit_still_ends_with_its_input(crawl):
    loop = ArmLoop()
    feed(loop, 50, 0.4, lambda _, now: loop.source.set_velocities((1.0, 0, 0, 0, 0, 0), now))
    loop.twist(0.1, (crawl, 0.0, 0.0)).finish(1.0)
    loop = ArmLoop().twist(0.5, (0.0, 0.3, 0.0))
    loop.limit = 0.001
    assert loop.twist(0.1, (0.0, 0.3, 0.0)).finish(1.0).speeds()[-3:].max() < 0.002


def test_steps_that_are_too_quick_to_follow_leave_the_arm_between_them():
    loop, corners = ArmLoop(), 0.4 * SQUARE
    loop.targets(lambda t: shifted(loop.start, *corners[round(30 * t) % 4]), 3.0, 30).finish()
    places = loop.places() - loop.start.position
    assert (places > corners.min(axis=0) - 0.008).all() and (places < corners.max(axis=0) + 0.008).all()


def hand(t):
    return 0.08 * math.sin(2.1 * t), 0.1 * math.sin(2.9 * t), 0.04 * math.sin(3.7 * t)


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(
    ("rate", "update", "noise", "size"),
    [
        (90, 90, 0.001, 0.0),
        (90, 90, 0.003, 1.0),
        (100, 30, 0.0, 1.0),
        (30, 30, 0.0, 1.0),
        (15, 15, 0.001, 0.7),
    ],
    ids=["still", "noisy", "repeated", "clean", "slow"],
)
def test_the_arm_arrives_soon_after_a_tracked_hand_has_halted(direct, rate, update, noise, size):
    loop, random, poses = ArmLoop("duco", direct=direct), np.random.default_rng(1), {}

    def tracked(t):
        if (count := int(min(t, 4.0) * update + 1e-6)) not in poses:
            place = size * np.array(hand(count / update)) + noise * random.standard_normal(3)
            turn = 10 * noise * random.standard_normal(3) * (rate > 20)
            poses[count] = shifted(loop.start, *place) @ Pose.from_rpy(0, 0, 0, *turn)
        return poses[count]

    loop.targets(tracked, 4.9, rate)
    assert loop.pose().distance_to(tracked(4.0)) < 1e-4
    assert size or abs(loop.places() - loop.start.position).max() < 0.005


def test_keyboard_steps_are_little_faster_than_they_come():
    loop = ArmLoop("dobot")
    loop.targets(lambda t: on_square(loop, 0.005 * int(t / 0.05)), 3.0)
    assert loop.speeds().max() < 0.14
