"""Direct tracking, input that looks ahead, and sources that step from the measured position."""

import math

import numpy as np
import pytest

from robot_drivers import Trajectory
from support.arms import turned
from support.live import MODELS, ArmLoop, HumbleServo, feed, off_lines
from support.paths import ZERO, joint1

EVERY_ARM = pytest.mark.parametrize("vendor", MODELS)
DIRECTION = np.array((0.3, 0.8, -0.52)) / np.linalg.norm((0.3, 0.8, -0.52))


def turn(loop, elapsed):
    return loop.at(elapsed)[0] - loop.sent[0][0]


def furthest(loop):
    return np.max(loop.sent, axis=0)[0] - loop.sent[0][0]


def stream(loop, angle, seconds, rate=100, speed=None, jitter=0.0):
    home = loop.sent[0]

    def send(t, now):
        return loop.source.set_target(turned(home, angle(t)), now, joint1(speed(t)) if speed else ())

    return feed(loop, rate, seconds, send, jitter)


@EVERY_ARM
@pytest.mark.parametrize("rate", [10, 33, 100])
def test_direct_trails_by_less_than_an_interval_and_ends_on_the_last_target(vendor, rate):
    loop = stream(ArmLoop(vendor, direct=True), lambda t: min(t, 2.0), 2.6, rate, jitter=0.002).finish()
    delays = [t - turn(loop, t) for t in np.arange(1.3, 1.9, 0.01)]
    assert min(delays) > -0.002 and max(delays) < 1 / rate + 0.002
    # From 1 rad/s, at 8 rad/s^2 and 100 rad/s^3, braking takes 0.1025 rad.
    assert 0.08 < furthest(loop) - 2.0 < 0.1025 + 1 / rate + 0.05
    assert turn(loop, loop.elapsed) == pytest.approx(2.0)
    loop.assert_within_limits()


@pytest.mark.parametrize("given", ["none", "true", "zeros", "far too high"])
def test_direct_follows_a_swing_whatever_velocities_come_with_it(given):
    def angle(t):
        return 0.3 * (1 - math.cos(math.pi * t))

    factor = {"true": 1, "zeros": 0, "far too high": 57}.get(given)
    speed = None if factor is None else lambda t: factor * 0.3 * math.pi * math.sin(math.pi * t)
    loop = stream(ArmLoop(direct=True), angle, 3.0, speed=speed)
    assert max(abs(turn(loop, t) - angle(t)) for t in np.arange(1.0, 3.0, 0.02)) < 0.02


@pytest.mark.parametrize("rate", [10, 100])
@pytest.mark.parametrize("step", [0.003, 0.05, 0.2])
def test_direct_takes_a_step_for_no_velocity(rate, step):
    loop = stream(ArmLoop(direct=True), lambda t: step * (t > 0.55), 1.5, rate).finish()
    assert furthest(loop) == pytest.approx(step, abs=1e-6)


def test_direct_does_not_believe_the_velocity_of_a_target_that_stands():
    loop = stream(ArmLoop(direct=True), lambda _: 0.1, 1.0, speed=lambda _: 1.0)
    assert furthest(loop) == pytest.approx(0.1, abs=1e-6)


def test_direct_follows_what_is_too_fast_as_smooth_does():
    smooth, direct = (stream(ArmLoop(direct=mode), lambda t: min(8 * t, 1.0), 1.2) for mode in (False, True))
    assert furthest(direct) == pytest.approx(1.0) and turn(direct, 0.5) == pytest.approx(
        turn(smooth, 0.5), abs=0.03
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_direct_brakes_in_time_for_a_position_limit(sign):
    loop = ArmLoop(
        direct=True, start=(-sign * 2.0, 1.0, -1.0, 1.0, 1.0, 0.0), lower=(-3.0,) * 6, upper=(3.0,) * 6
    )
    stream(loop, lambda t: sign * min(2.0 * t, 5.0), 3.0).finish().assert_within_limits()
    assert loop.sent[-1][0] == pytest.approx(sign * 3.0)


@pytest.mark.parametrize(("rate", "speed", "most"), [(100, 1.0, 0.19), (10, 1.0, 0.19), (10, 2.0, 0.5)])
def test_direct_goes_back_to_the_last_target_after_silence(rate, speed, most):
    loop = stream(ArmLoop(direct=True), lambda t: speed * t, 1.5, rate).finish()
    assert furthest(loop) < 1.5 * speed + most and turn(loop, loop.elapsed) == pytest.approx(1.5 * speed)


@pytest.mark.parametrize("vendor", ["dobot", "elite"])
@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("rate", "behind", "ahead"), [(100, 0.1, 0.1), (4, 0.0, 0.5)], ids=["Servo", "chunks"]
)
def test_input_that_looks_ahead_is_on_time(vendor, direct, sign, rate, behind, ahead):
    def angle(t):
        return sign * 0.6 * min(max(t - 0.1, 0.0), 1.5)

    loop, times = ArmLoop(vendor, direct=direct), np.linspace(0.0, behind + ahead, 11)

    def send(t, now):
        points = [turned(loop.sent[0], angle(t - behind + time)) for time in times]
        return loop.source.set_trajectory(Trajectory(times, points, start_time=now - behind), now)

    feed(loop, rate, 2.0, send).finish().assert_within_limits()
    assert max(abs(turn(loop, t) - angle(t)) for t in np.arange(0.9, 1.4, 0.01)) < 0.6 * 0.003
    assert turn(loop, loop.elapsed) == pytest.approx(angle(9.0))
    assert loop.peak(1)[0] < 0.6 * 1.5
    assert direct or np.ptp(loop.sent, axis=0)[0] == pytest.approx(0.9, abs=1e-6)


def test_in_direct_a_chunk_that_comes_only_as_the_last_ends_does_not_slow_the_arm():
    loop, times = ArmLoop(direct=True), np.linspace(0.05, 0.5, 10)

    def send(t, now):
        return loop.source.set_trajectory(
            Trajectory(times, [turned(loop.sent[0], 0.5 * (t + x)) for x in times]), now
        )

    feed(loop, 2, 2.0, send)
    assert max(abs(turn(loop, t) - 0.5 * t) for t in np.arange(0.9, 2.0, 0.01)) < 0.003


def humble(loop, command, seconds, **options):
    """Servo 2.5 in a closed loop with the arm. Given None, it repeats its last point with no velocity."""
    servo = HumbleServo(loop.model, loop.sent[0], **options)

    def send(t, now):
        frame = loop.frame(now)
        positions, velocities = command(servo, frame.joints, t) or (servo.last.tolist(), ZERO)
        return loop.source.set_trajectory(Trajectory([servo.PERIOD], [positions], [velocities]), now, frame)

    return feed(loop, 100, seconds, send, 0.002).finish()


@EVERY_ARM
@pytest.mark.parametrize("direct", [False, True])
def test_humbles_servo_gets_half_its_speed_along_its_line_and_halts_without_going_back(vendor, direct):
    twist = (*(0.1 * DIRECTION), 0, 0, 0)
    loop = humble(ArmLoop(vendor, direct=direct), lambda servo, at, t: t < 2 and servo.twist(at, twist), 2.8)
    places = np.array([loop.model.fk(joints).position for joints in loop.sent])
    along = (places - places[0]) @ DIRECTION
    assert 0.1 < along[-1] < 0.13 and along.max() - along[-1] < 1e-4
    assert np.diff(along).max() / loop.context.period < 0.105
    assert off_lines(places - places[0], [0 * DIRECTION, DIRECTION]) < 0.0015
    loop.assert_within_limits()


def test_humbles_servo_jogs_one_joint_alone_and_turns_round():
    loop = humble(
        ArmLoop(), lambda servo, at, t: servo.joints(at, (0, 0, 0.4 if t < 1 else -0.4, 0, 0, 0)), 2.5
    )
    travel = np.ptp(loop.sent, axis=0)
    assert travel[2] > 0.3 and np.delete(travel, 2).max() < 1e-6 and loop.sent[-1][2] < loop.sent[0][2] - 0.05


@pytest.mark.parametrize("repeats", [1, 2, 200])
def test_a_point_that_is_one_step_from_the_arm_is_no_order_to_go_on(repeats):
    loop = ArmLoop()
    point = Trajectory([0.01], [turned(loop.sent[0], 0.002)], [joint1(0.2)])
    feed(
        loop, 100, (repeats - 1) / 100, lambda _, now: loop.source.set_trajectory(point, now, loop.frame(now))
    )
    assert turn(loop.finish(), loop.elapsed) == pytest.approx(0.002)
    assert furthest(loop) == pytest.approx(0.002)


@pytest.mark.parametrize("period", [0.01, 0.1])
def test_points_with_velocities_that_swing_back_through_the_arms_path_stay_targets(period):
    loop = ArmLoop()

    def send(t, now):
        due = 4 * (t + period)
        point = Trajectory(
            [period], [turned(loop.sent[0], 0.05 * (1 - math.cos(due)))], [joint1(0.2 * math.sin(due))]
        )
        return loop.source.set_trajectory(point, now, loop.frame(now))

    feed(loop, 1 / period, 4.0, send).finish()
    assert furthest(loop) <= 0.1 + 1e-9
    assert turn(loop, loop.elapsed) == pytest.approx(0.05 * (1 - math.cos(4 * (4.0 + period))))


@pytest.mark.parametrize("vendor", ["dobot", "duco"])
@pytest.mark.parametrize("period", [0.01, 0.05, 0.1])
@pytest.mark.parametrize(("size", "speed"), [(0.003, math.inf), (0.1, math.inf), (0.1, 0.05), (0.3, 0.15)])
@pytest.mark.parametrize("update", [0.001, 0.11])
def test_a_goal_with_the_velocity_that_leads_to_it_from_the_arm_stays_a_target(
    vendor, period, size, speed, update
):
    loop, leads = ArmLoop(vendor), []

    def send(t, now):
        frame, goal = (
            loop.frame(now),
            turned(loop.sent[0], min(size, speed * (t // update * update + period))),
        )
        leads.append(loop.sent[-1][0] - goal[0])
        point = Trajectory([period], [goal], [np.subtract(goal, frame.joints) / period])
        return loop.source.set_trajectory(point, now, frame)

    feed(loop, 1 / period, 3.0, send).finish()
    assert max(leads) < (1e-9 if speed == math.inf else 0.35 * speed)
    assert turn(loop, loop.elapsed) == pytest.approx(size)


@pytest.mark.parametrize("vendor", ["dobot", "duco"])
@pytest.mark.parametrize("coefficient", [3, 5, 10, 30])
def test_a_strong_filter_in_servo_never_makes_the_arm_faster_than_asked(vendor, coefficient):
    speeds = np.array((0.35, 0.35, -0.35, 0, 0, 0))
    loop = humble(
        ArmLoop(vendor), lambda servo, at, t: servo.joints(at, speeds * (t < 2)), 4.0, coefficient=coefficient
    )
    assert loop.peak(1).max() < 0.36 and np.ptp(loop.sent, axis=0)[3:].max() < 0.01
    assert abs(loop.at(4.0) - loop.at(2.3)).max() < 0.01 and turn(loop, 4.0) > 0.02


@EVERY_ARM
def test_humbles_servo_is_recognised_when_its_joystick_is_eased_on(vendor):
    loop = humble(
        ArmLoop(vendor), lambda servo, at, t: servo.joints(at, joint1(0.4 * min(t / 0.6, 1.0))), 2.5
    )
    assert (turn(loop, 2.5) - turn(loop, 1.7)) / 0.8 > 0.2


def test_steps_from_feedback_that_has_frozen_halt_the_arm():
    loop, seen = ArmLoop(), []

    def command(servo, at, t):
        seen.append(at if t < 1.0 else seen[-1])
        return servo.joints(seen[-1], joint1(0.4))

    humble(loop, command, 3.0)
    assert turn(loop, 1.5) == pytest.approx(furthest(loop)) == turn(loop, loop.elapsed)


@pytest.mark.parametrize("vendor", ["jaka", "duco"])
@pytest.mark.parametrize("gain", [0.1, 0.2])
@pytest.mark.parametrize("noise", [0.0, 1e-4])
def test_a_source_that_eases_towards_a_goal_settles_there(vendor, gain, noise):
    loop, random = ArmLoop(vendor), np.random.default_rng(0)

    def send(_, now):
        frame, goal = loop.frame(now), turned(loop.sent[0], 0.2 + noise * random.standard_normal())
        step = gain * np.subtract(goal, frame.joints)
        return loop.source.set_trajectory(
            Trajectory([0.02], [frame.joints + step], [step / 0.02]), now, frame
        )

    feed(loop, 50, 7.0, send)
    assert furthest(loop) < (0.45 if noise else 0.2) and loop.peak(1)[0] < (1.3 if noise else 0.5)
    assert all(turn(loop, t) == pytest.approx(0.2, abs=0.03) for t in np.arange(6.0, 7.0, 0.1))
