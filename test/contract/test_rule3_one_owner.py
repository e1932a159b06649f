import itertools
import time

import pytest

from robot_drivers import Busy, Capability, MotionCancelled, NotReady, Pose, Preempted, Trajectory
from support.arms import FAST, apart, long_move, long_trajectory, pin_name, ramp, stands, stays_put, turned
from support.waiting import wait_until


def test_other_goals_are_refused_naming_the_owner_which_goes_on(arm, sim):
    motion = long_move(arm, sim)
    here = arm.state.joints
    attempts = [
        lambda: arm.move_j(here),
        lambda: arm.move_l(arm.state.tcp),
        lambda: arm.servo_j(here),
        lambda: arm.follow_trajectory(ramp(here, 0.1, 1.0)),
        lambda: arm.set_tcp(Pose((0.0, 0.0, 0.1))),
    ]
    for attempt in attempts:
        with pytest.raises(Busy, match="move_j owns the arm"):
            attempt()
    assert arm.status.owner == "move_j" and not arm.status.ready
    output = pin_name(arm, output=True)
    arm.set_digital_output(output, True)
    assert sim.arm.get_io(output)
    assert not stays_put(arm, sim)
    assert not motion.done


def test_a_new_trajectory_pre_empts_the_running_one_without_stopping(arm, sim):
    first = long_trajectory(arm, sim)
    with pytest.raises(Busy, match="follow_joint_trajectory"):
        arm.move_j(arm.state.joints)
    target = turned(arm.state.joints, 0.2, joint=5)
    second = arm.follow_trajectory(Trajectory([1.0], [target], [[0.0] * 6]))
    with pytest.raises(Preempted):
        first.wait(20)
    second.wait(20)
    assert apart(sim.arm.joints, target) < 0.002
    steps = [(apart(a, b), t1 - t0) for (t0, a), (t1, b) in itertools.pairwise(sim.arm.history())]
    assert max(step / max(seconds, 0.01) for step, seconds in steps) < 2.0


@pytest.mark.parametrize("begin", [long_move, long_trajectory])
def test_stop_ends_the_owner_and_the_next_goal_runs(arm, sim, begin):
    motion = begin(arm, sim)
    arm.stop()
    assert stands(sim)
    with pytest.raises(MotionCancelled):
        motion.wait(20)
    target = turned(sim.arm.joints, 0.05, joint=1)
    arm.move_j(target, **FAST).wait(20)
    assert apart(sim.arm.joints, target) < 0.002


@pytest.mark.parametrize("streamed", [False, True], ids=["move", "trajectory"])
def test_pause_holds_the_motion_and_resume_finishes_it(arm, sim, streamed):
    if not streamed and Capability.PAUSE not in arm.capabilities:
        pytest.skip("the controller cannot pause its own moves")
    start = sim.arm.joints
    target = turned(start, 0.6)
    motion = (
        arm.follow_trajectory(ramp(start, 0.6, 1.5))
        if streamed
        else arm.move_j(target, velocity_scaling=0.15)
    )
    wait_until(lambda: apart(sim.arm.joints, start) > 0.01)
    arm.pause()
    assert arm.status.paused
    assert stays_put(arm, sim)
    assert not motion.done
    arm.resume()
    motion.wait(20)
    assert apart(sim.arm.joints, target) < 0.002


def test_a_paused_arm_takes_no_goal_and_stop_drops_the_paused_move(arm, sim):
    arm.pause()
    with pytest.raises(NotReady, match="resume"):
        arm.move_j(turned(sim.arm.joints, 0.1))
    arm.resume()
    motion = long_move(arm, sim)
    arm.pause()
    arm.stop()
    with pytest.raises(MotionCancelled):
        motion.wait(20)
    arm.resume()
    assert stays_put(arm, sim) and stands(sim)
    assert arm.status.ready


def test_the_arm_is_free_as_soon_as_a_stream_that_stood_still_is_done(arm, sim):
    here, until = sim.arm.joints, time.monotonic() + 0.8
    wait_until(lambda: arm.servo_j(here) and time.monotonic() > until)
    arm.servo_j(here).wait(20)
    arm.move_j(here).wait(20)
