"""One trajectory on two arms of different brands, judged by the simulators' true motion."""

import math
import re
import signal
import time

import numpy as np
import pytest
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.time import Time
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_drivers.ros.convert import seconds
from robot_drivers.ros.node.intake import RESEND_TIME
from robot_drivers.srv import SetSpeedScaling
from support.arms import apart, turned
from support.controllers import Controller
from support.paths import NAMES, ZERO
from support.ros import ABORTED, CANCELED, PATIENCE, SUCCEEDED, Client, NodeProcess
from support.ros_arm import Rig
from support.ros_trajectory import LOOSE, duration
from support.waiting import wait_until

Result = FollowJointTrajectory.Result
ACTION = "cell_controller/follow_joint_trajectory"
#: Lags so far apart that a loaded machine cannot hide whether they are allowed for.
LAGS = {"left_": 0.06, "right_": 0.45}
PATIENT = {"start_delay": 0.8, "sync_tolerance": 0.5, "silence_timeout": 1.5}


class Cell:
    def __init__(self, left, right, node, client):
        self.left, self.right, self.node, self.client = left, right, node, client
        self.rigs = (left, right)

    def plan(self, by=0.3, seconds=1.5, rigs=None):
        """The first joints turn, from rest to rest. The names are sorted, as MoveIt's are."""
        rigs = rigs or self.rigs
        names = [rig.parameters["prefix"] + name for rig in rigs for name in NAMES]
        points = [
            JointTrajectoryPoint(
                positions=[value for rig in rigs for value in turned(rig.home, turn)],
                velocities=ZERO * len(rigs),
                time_from_start=duration(due),
            )
            for turn, due in ((0.0, 0.0), (by, seconds))
        ]
        return JointTrajectory(joint_names=names, points=points)

    def send(self, trajectory, **fields):
        return self.client.send(FollowJointTrajectory, ACTION, trajectory=trajectory, **fields)

    def under_way(self):
        goal = self.send(self.plan(1.0, 8.0))
        wait_until(lambda: min(self.travel()) > 0.02 or goal.done, PATIENCE, "both to move")
        assert not goal.done, goal.wait().result
        return goal

    def trusts_arrivals(self):
        """After a long stall, as on a starved machine, a goal counts as older than the last test's stop."""
        stalls = re.findall(r"\[(\d+\.\d+)\].*held up", self.node.output)
        return not stalls or time.time() > float(stalls[-1]) + RESEND_TIME

    def travel(self):
        return [rig.arm.joints[0] - rig.home[0] for rig in self.rigs]

    def skew(self, since, turn):
        """Seconds between the two arms' passing that place."""
        passed = []
        for rig in self.rigs:
            times, joints = zip(*rig.arm.history(since), strict=True)
            passed.append(np.interp(rig.home[0] + turn, [row[0] for row in joints], times))
        return abs(passed[0] - passed[1])


@pytest.fixture(scope="module")
def shared():
    left, right = (
        Rig(Controller(vendor), {**LOOSE, "prefix": prefix, "servo_lag": lag})
        for vendor, (prefix, lag) in zip(("dobot", "elite"), LAGS.items(), strict=True)
    )
    right.arm.servo_lag = LAGS["right_"]
    with left, right:
        parameters = {"arms": [left.node.namespace, right.node.namespace], **PATIENT}
        with (
            NodeProcess("robot_drivers.ros.cell.node", [], parameters) as node,
            Client(node.namespace) as client,
        ):
            yield Cell(left, right, node, client)


@pytest.fixture
def cell(shared):
    with shared.left.fresh(), shared.right.fresh():
        shared.client.listen(JointState, "joint_states").next()
        wait_until(shared.trusts_arrivals, PATIENCE, "the last stall to be long past")
        yield shared
        shared.client.forget()
    assert "Traceback" not in shared.node.output, shared.node.output


def aborts(goal, *texts, code=Result.INVALID_GOAL):
    assert (goal.wait().status, goal.result.error_code) == (ABORTED, code), goal.result
    assert all(text in goal.result.error_string for text in texts), goal.result


def test_both_arms_keep_time_although_their_lags_differ(cell):
    began = time.monotonic()
    goal = cell.send(cell.plan()).wait()
    assert (goal.status, goal.result.error_string) == (SUCCEEDED, "")
    assert cell.travel() == pytest.approx([0.3, 0.3], abs=1e-3)
    assert cell.skew(began, 0.03) < 0.15
    feedback = goal.feedback[-1]
    assert feedback.joint_names == cell.plan().joint_names and len(feedback.error.positions) == 12
    assert min(seconds(point.time_from_start) for point in (feedback.desired, feedback.actual)) > 0.7


def test_joints_may_come_in_any_order_and_for_one_arm_alone(cell):
    plan = cell.plan(0.1, 0.6, [cell.right])
    plan.joint_names.reverse()
    for point in plan.points:
        point.positions.reverse()
    assert cell.send(plan).wait().status == SUCCEEDED
    assert cell.travel() == pytest.approx([0.0, 0.1], abs=1e-3) and not cell.left.side_effects()


@pytest.mark.parametrize("cause", ["speed scaling", "tcp_speed_limit"])
def test_what_slows_one_arm_slows_both(cell, cause):
    def limit(value):
        change = [Parameter("tcp_speed_limit", value=value).to_parameter_msg()]
        assert (
            cell.left.client.call(SetParameters, "dobot_node/set_parameters", parameters=change)
            .results[0]
            .successful
        )

    if cause == "speed scaling":
        cell.left.expect(SetSpeedScaling, "set_speed_scaling", scaling=0.3)
    else:
        limit(0.1)
    began = time.monotonic()
    try:
        goal = cell.send(cell.plan(seconds=0.7)).wait()
    finally:
        limit(0.0)
    assert goal.status == SUCCEEDED, goal.result
    assert "slowed to" in goal.result.error_string and cell.left.node.namespace in goal.result.error_string
    assert cell.skew(began, 0.27) < 0.4  # By itself, the right arm would be there 1.3 s earlier.


def test_a_future_stamp_is_when_both_start(cell):
    plan, began = cell.plan(0.1, 0.5), time.monotonic()
    plan.header.stamp = Time(seconds=cell.client.now() + 3.5).to_msg()
    assert cell.send(plan).wait().status == SUCCEEDED
    for rig in cell.rigs:
        assert (
            min(at for at, joints in rig.arm.history(began) if apart(joints, rig.home) > 1e-3) > began + 3.45
        )


def beyond_limits(plan):
    plan.points[1].positions[8] = 9.0


def not_a_number(plan):
    plan.points[1].velocities[11] = math.nan


def far_start(plan):
    plan.points[0].positions[6] += 0.1


def unknown_joint(plan):
    plan.joint_names[7] = "elbow"


def joint_twice(plan):
    plan.joint_names[7] = plan.joint_names[6]


def short_row(plan):
    plan.points[1].positions.pop()


def long_ago(plan):
    plan.header.stamp.sec = 1000


def no_points(plan):
    plan.points.clear()


@pytest.mark.parametrize(
    ("spoil", "text", "code"),
    [
        (beyond_limits, "right_joint3", Result.INVALID_GOAL),
        (not_a_number, "right_joint6", Result.INVALID_GOAL),
        (far_start, "right_joint1 starts 0.1 rad", Result.INVALID_GOAL),
        (unknown_joint, "unknown joint 'elbow'", Result.INVALID_JOINTS),
        (joint_twice, "right_joint1 is named twice", Result.INVALID_JOINTS),
        (short_row, "point 1: positions must be 12 numbers", Result.INVALID_GOAL),
        (long_ago, "ended", Result.OLD_HEADER_TIMESTAMP),
        (no_points, "no points", Result.INVALID_GOAL),
    ],
)
def test_a_fault_in_one_part_sends_nothing_to_either_arm(cell, spoil, text, code):
    spoil(plan := cell.plan())
    aborts(cell.send(plan), text, code=code)
    assert not cell.left.side_effects() and not cell.right.side_effects()


def test_a_bad_tolerance_moves_neither_arm(cell):
    aborts(cell.send(cell.plan(), goal_tolerance=[JointTolerance(name="right_joint1", position=-3.0)]), "-3")
    assert cell.travel() == pytest.approx([0, 0], abs=1e-5)


def test_an_arm_that_is_not_ready_keeps_the_other_standing(cell):
    assert cell.right.trigger("disable").success
    aborts(cell.send(cell.plan()), cell.right.node.namespace, "not enabled")
    assert not cell.left.side_effects()


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    ("trouble", "text", "code"),
    [
        (lambda rig: rig.arm.collide(), "protective stop", Result.INVALID_GOAL),
        (lambda rig: rig.trigger("stop"), "stopped", Result.INVALID_GOAL),
        (lambda rig: rig.trigger("pause"), "behind", Result.PATH_TOLERANCE_VIOLATED),
        (lambda rig: rig.arm.set_speed_scaling(0.1), "behind", Result.PATH_TOLERANCE_VIOLATED),
    ],
    ids=["collision", "stop", "pause", "speed slider"],
)
def test_when_one_arm_fails_or_falls_behind_the_other_stops(cell, side, trouble, text, code):
    goal = cell.under_way()
    trouble(cell.rigs[side])
    aborts(goal, cell.rigs[side].node.namespace, text, code=code)
    assert all(rig.at_rest() for rig in cell.rigs) and max(cell.travel()) < 0.7


@pytest.mark.referee("dry", "restart", "acceleration")
def test_when_one_node_hangs_the_other_arm_stops(cell):
    goal = cell.under_way()
    cell.left.node.process.send_signal(signal.SIGSTOP)
    try:
        cell.right.status.until(lambda status: not status.owner)
        assert cell.travel()[1] < 0.9
    finally:
        cell.left.node.process.send_signal(signal.SIGCONT)
    assert goal.wait().status == ABORTED and cell.left.node.namespace in goal.result.error_string


def test_no_arm_is_blamed_when_the_cell_node_itself_was_held_up(cell):
    goal = cell.under_way()
    cell.node.process.send_signal(signal.SIGSTOP)
    try:
        wait_until(lambda: min(cell.travel()) > 0.35, PATIENCE, "longer than silence_timeout")
    finally:
        cell.node.process.send_signal(signal.SIGCONT)
    assert goal.wait().status == SUCCEEDED, goal.result


def test_a_cancel_brakes_both_and_the_next_goal_need_not_wait_for_that(cell):
    goal = cell.under_way()
    aborts(cell.send(cell.plan()), "another trajectory")
    assert not goal.done
    back = cell.plan(0.0, 1.5)
    del back.points[0]
    goal.cancel()
    assert cell.send(back).wait().status == SUCCEEDED
    assert (goal.wait().status, goal.result.error_code) == (CANCELED, 0)
    assert cell.travel() == pytest.approx([0, 0], abs=1e-3)


def test_a_trajectory_of_one_arm_is_not_disturbed(cell):
    alone = cell.left.client.send(
        FollowJointTrajectory,
        "arm_controller/follow_joint_trajectory",
        trajectory=cell.plan(0.01, 4.0, [cell.left]),
    )
    cell.left.status.until(lambda status: status.owner)
    aborts(cell.send(cell.plan()), "a trajectory owns the arm")
    assert alone.wait().status == SUCCEEDED


def test_a_stop_before_the_start_moves_neither_arm(cell):
    plan = cell.plan()
    plan.header.stamp = Time(seconds=cell.client.now() + 10.0).to_msg()
    goal = cell.send(plan)
    assert goal.handle.accepted and cell.right.trigger("stop").success
    aborts(goal, cell.right.node.namespace, "stop")
    assert cell.travel() == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize(
    "trouble",
    [lambda rig: rig.trigger("pause"), lambda rig: rig.arm.set_speed_scaling(0.05)],
    ids=["pause", "slider"],
)
def test_an_arm_that_is_held_before_the_start_keeps_the_other_standing(cell, trouble):
    plan = cell.plan()
    plan.header.stamp = Time(seconds=cell.client.now() + 15.0).to_msg()
    goal = cell.send(plan)
    wait_until(lambda: goal.feedback, PATIENCE, "both to wait for the start")
    trouble(cell.right)
    aborts(goal, cell.right.node.namespace, "before the start")
    assert cell.travel() == pytest.approx([0, 0], abs=1e-5)


def test_a_stop_is_named_although_the_controller_is_slow_to_answer_it(cell):
    goal = cell.under_way()
    cell.left.simulator.servers["dashboard"].faults.delay_next_reply(1.0)
    cell.left.trigger("stop")
    aborts(goal, cell.left.node.namespace, "stopped")


def test_a_goal_that_waited_in_a_stalled_cell_node_does_not_outlive_a_stop(cell):
    cell.client.action(FollowJointTrajectory, ACTION)
    cell.node.process.send_signal(signal.SIGSTOP)
    try:
        goal, began = cell.send(cell.plan()), time.monotonic()
        wait_until(lambda: cell.left.trigger("stop").success and time.monotonic() > began + 0.5, PATIENCE)
    finally:
        cell.node.process.send_signal(signal.SIGCONT)
    aborts(goal, "was stopped before")
    assert cell.travel() == pytest.approx([0, 0], abs=1e-5)


def test_a_short_stall_across_a_stop_does_not_cost_a_goal_that_is_sent_later(cell):
    def lasted(seconds, began):
        wait_until(lambda: time.monotonic() > began + seconds, PATIENCE)

    told = cell.node.output.count("held up")
    cell.node.process.send_signal(signal.SIGSTOP)
    try:
        began = time.monotonic()
        assert cell.left.trigger("stop").success
        lasted(0.4, began)
    finally:
        cell.node.process.send_signal(signal.SIGCONT)
    lasted(0.6, time.monotonic())
    goal = cell.send(cell.plan(0.05, 0.5)).wait()
    if cell.node.output.count("held up") > told:
        pytest.skip("this machine made a long stall of the short one")
    assert goal.status == SUCCEEDED, goal.result


def test_joint_states_hold_both_arms_and_cease_when_one_is_silent(cell):
    joined = cell.client.listen(JointState, "joint_states")
    state = joined.next()
    assert state.name == cell.plan().joint_names and not any(map(math.isnan, state.effort))
    assert list(state.position) == pytest.approx([*cell.left.home, *cell.right.home], abs=1e-4)

    own = cell.right.client.listen(JointState, "joint_states")
    cell.left.node.process.send_signal(signal.SIGSTOP)
    try:
        silent_from = cell.client.now() + 0.1
        own.next(lambda message: Time.from_msg(message.header.stamp).nanoseconds > (silent_from + 0.3) * 1e9)
        assert Time.from_msg(joined.messages[-1].header.stamp).nanoseconds < silent_from * 1e9
    finally:
        cell.left.node.process.send_signal(signal.SIGCONT)


def test_ending_the_node_stops_both_arms(cell):
    parameters = {"arms": [rig.node.namespace for rig in cell.rigs], **PATIENT}
    with NodeProcess("robot_drivers.ros.cell.node", [], parameters) as node, Client(node.namespace) as client:
        client.listen(JointState, "joint_states").next()
        goal = Cell(*cell.rigs, node, client).under_way()
        assert node.interrupt() == 0
        assert goal.handle.accepted
    for rig in cell.rigs:
        rig.status.until(lambda status: not status.owner)
    assert max(cell.travel()) < 0.7


@pytest.mark.parametrize(
    ("arms", "text"), [([], "each arm's namespace once"), (["a", "/a"], "once"), (["here", "b"], "another")]
)
def test_a_bad_list_of_arms_ends_the_start(arms, text):
    with NodeProcess(
        "robot_drivers.ros.cell.node", [], {"arms": arms} if arms else {}, namespace="/here"
    ) as node:
        assert node.wait() == 2 and text in node.output
