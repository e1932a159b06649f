"""Nothing moves unasked, through every arm's node. Half of them run on the classic executor."""

import contextlib
import itertools
import signal
import time

import pytest
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointJog
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from robot_drivers import Pose, Trajectory
from robot_drivers.action import MoveJ, MoveL
from robot_drivers.core.commands import Effect
from robot_drivers.srv import VendorCommand
from support.arms import FAST, apart, ramp, turned
from support.controllers import ONE_PER_VENDOR
from support.paths import ZERO, curve
from support.ros import ABORTED, PATIENCE, SUCCEEDED, NodeProcess
from support.ros_arm import Rig, stamped
from support.ros_trajectory import ACTION, LOOSE, message, send, succeeds, wait_for_travel
from support.sources import Source, silence
from support.waiting import wait_until

TOPIC = "arm_controller/joint_trajectory"


@pytest.fixture(scope="module", params=ONE_PER_VENDOR, ids=str)
def shared(request):
    with pytest.MonkeyPatch.context() as patch:
        classic = request.param.vendor in ("dobot", "duco")
        patch.setenv("ROBOT_DRIVERS_EXECUTOR", "single_threaded" if classic else "events")
        with Rig(request.param, {**LOOSE, "tf_timeout": 30.0}) as rig:
            rig.client.publisher(JointTrajectory, TOPIC)
            rig.client.publisher(JointJog, "jog")
            rig.client.service(Trigger, "stop")
            yield rig


def stays(rig, seconds=0.5):
    before, until = rig.arm.joints, time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > until)
    return apart(rig.arm.joints, before) < 1e-3


@contextlib.contextmanager
def suspended(rig):
    rig.node.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        rig.node.process.send_signal(signal.SIGCONT)


def test_a_stop_drops_a_long_message_that_came_before_it(rig):
    rig.client.publisher(JointTrajectory, TOPIC).publish(message(curve(rig.home, 3.0, 3000, 0.15)))
    time.sleep(0.01)
    rig.expect(Trigger, "stop")
    assert stays(rig) and apart(rig.arm.joints, rig.home) < 0.02


def test_no_goal_that_waits_for_the_executor_starts_after_a_stop(rig):
    rig.client.action(MoveJ, "move_j")
    rig.client.action(FollowJointTrajectory, ACTION)
    busy = send(rig, curve(rig.home, 30.0, 3000, 0.01))
    goals = [rig.client.send(MoveJ, "move_j", positions=rig.near_home(0.5)) for _ in range(8)]
    rig.expect(Trigger, "stop")
    answered = time.monotonic()
    assert [goal.wait().status for goal in (busy, *goals)] == [ABORTED] * 9
    assert not rig.journal.entries(Effect.MOTION, since=answered)
    assert rig.client.run(MoveJ, "move_j", positions=rig.near_home(0.02), **FAST).status == SUCCEEDED


@pytest.mark.parametrize("stop", ["the vendor's", "disable", "collision"])
def test_any_stop_ends_a_goal_that_waits_for_its_frame(rig, stop):
    goal = rig.client.send(MoveL, "move_l", pose=stamped(Pose.IDENTITY, "never"))
    assert goal.handle.accepted
    if stop == "disable":
        rig.expect(Trigger, "disable")
    elif stop == "collision":
        rig.arm.collide()
    else:
        rig.expect(
            VendorCommand, "vendor_command", name="stop_program" if "jaka" in str(rig.controller) else "stop"
        )
    assert (goal.wait().status, goal.result.error) == (ABORTED, "MotionCancelled")


def test_a_trajectory_that_was_not_fed_for_long_fails(rig):
    goal = send(rig, ramp(rig.home, 1.2, 4.0))
    wait_for_travel(rig, goal, 0.05)
    with suspended(rig):
        wait_until(lambda: stays(rig, 0.6))
        stood = rig.arm.joints
    assert goal.wait().status == ABORTED
    assert apart(rig.arm.joints, stood) < 0.02


def restarts_after_a_short_gap(rig):
    rig.reset()
    goal = send(rig, ramp(rig.home, 1.0, 1.6))
    wait_for_travel(rig, goal, 0.25)
    with suspended(rig):
        wait_until(lambda: stays(rig, 0.12))
        stood, resumed = rig.arm.joints, time.monotonic()
    succeeds(goal)
    # Later, a loaded machine may starve the simulator.
    moved = min(when for when, joints in rig.arm.history(resumed) if apart(joints, stood) > 0.002)
    return [
        found
        for found in rig.arm.referee.findings
        if found.kind == "restart" and resumed < found.time < moved
    ]


def test_after_a_short_gap_it_goes_on_from_rest(rig):
    """A stall that falls between the driver's look at the clock and its write lets one set-point through."""
    assert not all(restarts_after_a_short_gap(rig) for _ in range(4))


def test_neither_a_stall_of_the_node_nor_a_change_of_topic_is_silence_of_a_stopped_source(rig):
    publisher, jog = rig.client.publisher(JointJog, "jog"), JointJog(joint_names=["joint1"], velocities=[0.2])
    with Source(lambda: publisher.publish(jog)) as source:
        wait_until(lambda: apart(rig.arm.joints, rig.home) > 0.005, PATIENCE)
        rig.expect(Trigger, "stop")
        with suspended(rig):
            source.sends(35)
        assert stays(rig)
        window = message(Trajectory([0.1], [turned(rig.arm.joints, 0.1)]))
        source.send = lambda: rig.client.publisher(JointTrajectory, TOPIC).publish(window)
        assert stays(rig, 0.8)


def test_a_loop_on_the_topic_does_not_take_the_arm_back_from_a_goal(rig):
    silence()
    publisher, old = (
        rig.client.publisher(JointTrajectory, TOPIC),
        message(Trajectory([1.0], [rig.home], [ZERO])),
    )
    with Source(lambda: publisher.publish(old)):
        rig.status.until(lambda status: status.owner)
        succeeds(send(rig, Trajectory([0.6], [rig.near_home(0.1)], [ZERO])))
        assert stays(rig)


def test_a_future_stamp_is_waited_for_and_excuses_no_leap(rig):
    far = Trajectory([0.0], [turned(rig.home, 0.5)], [ZERO])
    assert (
        "start tolerance" in send(rig, message(far, stamp=rig.client.now() + 0.2)).wait().result.error_string
    )
    began = time.monotonic()
    succeeds(
        send(rig, message(Trajectory([0.4], [rig.near_home(0.05)], [ZERO]), stamp=rig.client.now() + 0.7))
    )
    assert (
        min(when for when, joints in rig.arm.history(began) if apart(joints, rig.home) > 1e-4) > began + 0.7
    )


@pytest.mark.parametrize("kind", ["trajectory", "move"])
def test_an_empty_message_brakes_an_action_goal(rig, kind):
    goal = send(rig, ramp(rig.home, 1.5, 6.0)) if kind == "trajectory" else rig.start_long_move()
    wait_for_travel(rig, goal, 0.005)
    rig.client.publisher(JointTrajectory, TOPIC).publish(JointTrajectory())
    assert goal.wait().status == ABORTED
    assert rig.at_rest() and apart(rig.arm.joints, rig.home) < 0.7


def test_a_planner_may_send_an_empty_message_before_each_trajectory(rig):
    silence()
    publisher, target = rig.client.publisher(JointTrajectory, TOPIC), rig.near_home(0.03)
    plans = itertools.cycle([JointTrajectory(), message(Trajectory([0.5], [target], [ZERO])), *[None] * 10])
    with Source(lambda: (plan := next(plans)) and publisher.publish(plan)):
        wait_until(lambda: apart(rig.arm.joints, target) < 0.005, PATIENCE)


def test_a_resume_never_undoes_a_later_pause(rig):
    rig.start_long_move()
    rig.expect(Trigger, "pause")
    rig.client.service(Trigger, "resume")
    # The message keeps the executor busy, which then finds both requests waiting.
    rig.client.publisher(JointTrajectory, TOPIC).publish(message(curve(rig.home, 3.0, 4000, 0.01)))
    resume = rig.client.call_async(Trigger, "resume")
    stays(rig, 0.01)
    rig.expect(Trigger, "pause")
    wait_until(resume.done, PATIENCE)
    assert stays(rig, 0.2) and rig.arm.status.paused


@pytest.mark.slow
def test_a_goal_that_came_during_a_long_stall_does_not_start(rig):
    rig.client.action(MoveJ, "move_j")
    with suspended(rig):
        goal = rig.client.send(MoveJ, "move_j", positions=rig.near_home(0.5))
        assert stays(rig, 3.2)
    assert goal.wait().status == ABORTED and "held up" in goal.result.message
    assert set(rig.side_effects()) <= {"rpc_heartbeat"}  # DUCO sends it when it connects again.


def test_a_stop_after_a_stall_also_drops_what_dds_sends_again(rig):
    """Fast DDS may lose what is sent to a stalled process, and repeat it up to 3 s later."""
    rig.client.action(MoveJ, "move_j")
    with suspended(rig):
        stays(rig, 1.0)
        stop = rig.client.call_async(Trigger, "stop")
    assert stays(rig, 0.8)
    late = rig.client.send(MoveJ, "move_j", positions=rig.near_home(0.05), **FAST)
    wait_until(stop.done, PATIENCE)
    assert stop.result().success and late.wait().status == ABORTED
    assert rig.client.run(MoveJ, "move_j", positions=rig.near_home(0.02), **FAST).status == SUCCEEDED


def test_a_second_node_in_the_namespace_refuses_to_start(rig):
    with NodeProcess.arm(rig.controller.vendor, rig.parameters, namespace=rig.node.namespace) as second:
        assert second.wait() == 2 and "already offers" in second.output
    assert rig.node.process.poll() is None
