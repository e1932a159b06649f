import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from robot_drivers.core.errors import Busy, InvalidRequest, Unreachable
from robot_drivers.core.pose import Pose
from robot_drivers.simulation import Outcome


def shifted(pose, x=0.0, y=0.0, z=0.0):
    return Pose((x, y, z)) @ pose


def off_line(snapshots, start, end):
    direction = np.subtract(end.position, start.position) / start.distance_to(end)
    offsets = np.array([s.tcp.position for s in snapshots]) - start.position
    return np.linalg.norm(np.cross(offsets, direction), axis=1).max()


def test_a_joint_move_keeps_its_speed_acceleration_and_jerk(arm):
    move = arm.move_joints(arm.turned(1.0), speed=0.5, acceleration=2.0)
    snapshots = arm.to_rest(0.002)
    angles = np.array([s.joints[0] for s in snapshots])

    # Distance / speed + speed / acceleration + acceleration / jerk.
    assert arm.now == approx(1.0 / 0.5 + 0.5 / 2.0 + 2.0 / 100.0, abs=0.003)
    for order, limit in ((1, 0.5), (2, 2.0), (3, 100.0)):
        assert np.abs(np.diff(angles, order)).max() / 0.002**order == approx(limit, rel=1e-3)
    assert [s.velocities[0] for s in snapshots] == approx(np.gradient(angles, 0.002), abs=1e-3)
    assert (move.outcome, move.progress, arm.joints) == (Outcome.ARRIVED, 1.0, arm.turned(1.0))


def test_no_request_exceeds_the_models_speed(arm):
    arm.move_joints(arm.turned(4.0), speed=99.0, acceleration=99.0)
    assert max(s.velocities[0] for s in arm.to_rest()) == approx(3.14)


def test_a_starved_arm_is_where_a_well_fed_one_is(new_arm):
    fed, starved = new_arm(), new_arm()
    for arm in (fed, starved):
        arm.move_joints(arm.turned(0.3), speed=1.0)
        arm.queue_wait(0.2)
        arm.move_linear(shifted(arm.fk(arm.planned_joints), z=-0.3), speed=0.1)
    for _ in range(200):
        fed.after(0.01)
    assert starved.after(2.0).joints == approx(fed.joints, abs=1e-8)
    assert starved.snapshot().activity == "linear"


def test_a_linear_move_takes_the_tool_along_a_line(arm):
    arm.set_tool(Pose((0.0, 0.0, 0.1)))
    start = arm.tcp
    assert start.position == approx((0.473, -0.141, 0.369), abs=1e-4)  # Dobot's pose for home, 0.1 m lower
    end = shifted(start, -0.12, 0.16) @ Pose.from_rpy(0, 0, 0, 0.3, 0, 0.4)
    arm.move_linear(end, speed=0.2)
    snapshots = arm.to_rest()
    assert off_line(snapshots, start, end) < 1e-8
    assert snapshots[len(snapshots) // 2].twist[:3] == approx((-0.12, 0.16, 0.0), abs=1e-4)
    assert arm.tcp.distance_to(end) < 1e-8 and arm.tcp.angle_to(end) < 1e-8


def test_a_turn_on_the_spot_keeps_the_angular_speed(arm):
    arm.move_linear(arm.tcp @ Pose.from_rpy(0, 0, 0, 0, 0, 1.0), angular_speed=0.8)
    assert max(abs(s.twist[5]) for s in arm.to_rest()) == approx(0.8, rel=1e-3)
    assert arm.joints == approx(arm.turned(1.0, joint=5), abs=1e-4)


@pytest.mark.parametrize(("turns", "sweep"), [(None, 1.5 * math.pi), (2, 4 * math.pi)])
def test_a_circle_goes_the_way_of_its_via_point(arm, turns, sweep):
    start = arm.tcp
    center = np.array(shifted(start, -0.05).position)
    arm.move_circular(shifted(start, -0.1), shifted(start, -0.05, -0.05), speed=0.5, turns=turns)
    points = np.array([s.tcp.position for s in arm.to_rest()]) - center
    assert np.linalg.norm(points, axis=1) == approx(0.05, abs=1e-8)
    assert np.unwrap(np.arctan2(points[:, 1], points[:, 0]))[-1] == approx(sweep)


def test_bad_targets_are_refused_and_queue_nothing(arm):
    here = arm.tcp
    with pytest.raises(Unreachable, match="joint3"):
        arm.move_joints(arm.turned(-2.0, joint=2))
    with pytest.raises(Unreachable):
        arm.move_linear(shifted(here, 3.0))
    for bad in (
        lambda: arm.move_joints([math.nan] * 6),
        lambda: arm.move_joints([0.0] * 5),
        lambda: arm.move_joints(arm.turned(1.0), speed=0.0),
        lambda: arm.move_linear(Pose((math.inf, 0.0, 0.0))),
        lambda: arm.move_linear(Pose(here.position, (0.0, 0.0, 0.0, 0.0))),
        lambda: arm.move_linear(here, acceleration=-1.0),
        lambda: arm.move_circular(shifted(here, -0.05), shifted(here, -0.1)),
        lambda: arm.move_circular(Pose((math.nan, 0.0, 0.0)), shifted(here, -0.1)),
    ):
        with pytest.raises(InvalidRequest):
            bad()
    assert (arm.snapshot().queued, arm.snapshot().current_id) == (0, 0)


def test_a_line_through_the_base_fails_and_drops_the_queue(arm):
    x, y, _ = arm.tcp.position
    line = arm.move_linear(shifted(arm.tcp, -2 * x, -2 * y))
    assert (line.outcome, type(line.error)) == (Outcome.FAILED, Unreachable)
    assert arm.after(5.0).joints == arm.model.home

    moves = [arm.queue_wait(0.1), arm.move_linear(shifted(arm.tcp, -2 * x, -2 * y)), arm.queue_wait(0.1)]
    arm.after(1.0)
    assert [move.outcome for move in moves] == [Outcome.ARRIVED, Outcome.FAILED, Outcome.STOPPED]


def test_the_queue_runs_in_order_with_ids_triggers_and_actions(arm):
    seen = []
    triggers = [(0.75, lambda: seen.append("late")), (0.25, lambda: seen.append(arm.joints[0]))]
    first = arm.move_joints(
        arm.turned(1.0), 1.0, triggers=triggers, on_done=lambda move: seen.append(move.id)
    )
    arm.queue_action(lambda: arm.set_io("DO1", True))
    arm.queue_wait(until=lambda: arm.get_io("DI1"))
    last = arm.move_joints(arm.turned(1.0))
    for _ in range(80):
        running = arm.after(0.01)
    assert (running.current_id, running.finished_id, running.queued, arm.get_io("DO1")) == (1, 0, 4, False)
    assert (first.outcome, last.outcome) == (Outcome.RUNNING, Outcome.QUEUED)

    assert arm.after(60.0).current_id == 3 and arm.get_io("DO1")
    assert seen == [approx(0.255, abs=0.006), "late", 1]
    arm.set_io("DI1", True)
    assert (arm.snapshot().finished_id, last.outcome) == (4, Outcome.ARRIVED)


def test_the_queue_has_a_limit(arm):
    for _ in range(1001):
        arm.queue_wait(1.0)
    with pytest.raises(Busy, match="full"):
        arm.queue_wait(1.0)


def test_a_callback_that_raises_is_kept_and_the_arm_goes_on(arm):
    arm.queue_action(lambda: 1 / 0)
    arm.queue_wait(until=lambda: [][0])
    arm.move_joints(arm.turned(0.1))
    assert arm.after(1.0).joints == arm.turned(0.1)
    assert [type(error) for error in arm.errors] == [ZeroDivisionError, IndexError]
    arm.errors.clear()


def test_stop_ramps_down_and_drops_the_queue(arm):
    moves = [arm.move_joints(arm.turned(2.0), 1.0, 2.0), arm.move_joints(arm.turned(-1.0))]
    before = arm.after(1.0).joints[0]
    arm.stop()
    arm.stop()
    assert arm.snapshot().velocities[0] == approx(1.0)
    arm.to_rest()
    assert arm.joints[0] - before == approx(1.0 * (1.0 / 2.0 + 2.0 / 100.0) / 2)
    assert [move.outcome for move in moves] == [Outcome.STOPPED] * 2


def test_pause_and_resume_stay_on_the_line(arm):
    start, end = arm.tcp, shifted(arm.tcp, -0.1, 0.2)
    move = arm.move_linear(end)
    arm.after(0.4)
    arm.pause()
    braking = arm.to_rest()
    held = arm.after(10.0)
    assert len(braking) > 10 and held.joints == braking[-1].joints
    assert held.status.paused and move.outcome is Outcome.RUNNING
    arm.resume()
    assert off_line(braking + arm.to_rest(), start, end) < 1e-8
    assert move.outcome is Outcome.ARRIVED and arm.tcp.distance_to(end) < 1e-8


def test_speed_scaling_acts_on_the_running_move(arm):
    arm.set_speed_scaling(0.5)
    arm.move_joints(arm.turned(3.0), 1.0)
    assert arm.after(1.0).velocities[0] == approx(0.5)
    arm.set_speed_scaling(0.1)
    assert arm.after(1.0).velocities[0] == approx(0.1)
    assert arm.status.speed_scaling == 0.1


@settings(max_examples=100)
@given(
    exponent=st.floats(-8, -0.7),
    linear=st.booleans(),
    speed=st.floats(0.01, 3.0),
    acceleration=st.floats(0.05, 20.0),
    events=st.lists(st.tuples(st.floats(0, 0.3), st.sampled_from(["pause", "resume", 0.0, 0.01, 0.5, 1.0]))),
)
def test_any_pauses_and_speed_changes_end_at_the_target(
    new_arm, exponent, linear, speed, acceleration, events
):
    arm = new_arm()
    target = arm.turned(10**exponent)
    if linear:
        move = arm.move_linear(arm.fk(target), speed, acceleration)
    else:
        move = arm.move_joints(target, speed, acceleration)
    for seconds, event in events:
        arm.after(seconds)
        getattr(arm, event)() if isinstance(event, str) else arm.set_speed_scaling(event)
    arm.set_speed_scaling(1.0)
    arm.resume()
    assert arm.after(100.0).joints == approx(target, abs=2e-7)
    assert move.outcome is Outcome.ARRIVED


def test_a_line_past_the_wrist_singularity_slows_to_the_joints_limits(arm):
    arm.place((0.0, 0.0, -1.5, 0.0, 0.05, 0.0))
    target = arm.fk((0.0, 0.0, -1.5, 0.0, -0.05, 0.0)) @ Pose.from_rpy(0, 0, 0, 0.005, 0, 0)
    move = arm.move_linear(target, speed=2.0, acceleration=50.0)
    snapshots = arm.to_rest(0.02)
    assert move.outcome is Outcome.ARRIVED and abs(arm.joints[5]) > 2.0  # the wrist swung round
    assert max(abs(speed) for s in snapshots for speed in s.velocities) < 3.14 * 1.02
