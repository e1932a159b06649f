"""The streaming inputs, through real rclpy, against the simulated arm."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from control_msgs.msg import JointJog, JointTrajectoryControllerState
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from robot_drivers import Pose, Trajectory
from robot_drivers.srv import ServoJ
from support.arms import apart, ramp, shifted, turned
from support.live import HumbleServo, off_lines
from support.paths import NAMES, ZERO, curve, joint1, off_curve
from support.ros import ABORTED, PATIENCE
from support.ros_arm import assert_same_pose, stamped
from support.ros_trajectory import at, ends, message, send, stream, track
from support.waiting import wait_until

TOPIC = "arm_controller/joint_trajectory"


@pytest.fixture(scope="module", autouse=True)
def _early_publishers(shared):
    """A best-effort subscriber loses what comes before it has found the publisher."""
    shared.client.publisher(JointJog, "jog")
    shared.client.publisher(JointTrajectory, TOPIC)


@pytest.mark.parametrize("rate", [10, 1000])
def test_commands_at_any_rate_are_followed_without_overshoot(rig, rate):
    began, end = time.monotonic(), turned(rig.home, 0.2)

    def make(share):
        return Float64MultiArray(data=turned(rig.home, 0.2 * share))

    stream(rig, Float64MultiArray, "arm_controller/commands", make, at(rig, end), rate)
    ends(rig)
    assert track(rig, began)[:, 0].max() < end[0] + 1e-4


def test_servo_j_ignores_other_joints_beside_all_of_the_arms(rig):
    end = turned(rig.home, 0.05)
    state = JointState(name=["finger", *NAMES], position=[9.0, *end])
    stream(rig, JointState, "servo_j", lambda _: state, at(rig, end))
    ends(rig)
    assert apart(rig.arm.joints, end) < 2e-4


def test_servo_p_takes_any_known_frame(rig):
    end = shifted(rig.arm.tcp, z=0.03)
    start = rig.arm.tcp

    def make(share):
        return stamped(shifted(start, z=0.03 * share), "base_link")

    stream(rig, PoseStamped, "servo_p", make, lambda: rig.arm.tcp.distance_to(end) < 1e-4)
    ends(rig)
    assert_same_pose(rig.arm.tcp, end, 2e-4, 1e-3)


@pytest.mark.parametrize("release", ["humble", "jazzy"])
def test_moveit_servos_trajectories_are_taken_although_they_end_moving(rig, release):
    end = turned(rig.home, 0.1)

    def make(share):
        speed = 0.2 if share < 1 else 0.00005
        if release == "humble":
            return message(Trajectory([0.034], [turned(rig.home, 0.1 * share)], [joint1(speed)]))
        times = np.linspace(0.0, 0.2, 11)
        positions = [turned(rig.home, 0.1 * share + speed * (t - 0.2)) for t in times]
        return message(Trajectory(times, positions, [joint1(speed)] * 11), stamp=rig.client.now() - 0.1)

    stream(rig, JointTrajectory, TOPIC, make, at(rig, end))
    ends(rig)
    assert apart(rig.arm.joints, end) < 2e-4


def twist(frame, z):
    message = TwistStamped()
    message.header.frame_id, message.twist.linear.z = frame, z
    return message


@pytest.mark.parametrize(("frame", "up"), [("", 1), ("base_link", 1), ("tcp", -1), ("/tool0", -1)])
def test_a_twist_is_in_the_axes_of_its_frame_and_dead_man_timed(rig, frame, up):
    start = rig.arm.tcp  # The tool points down.
    stream(
        rig,
        TwistStamped,
        "servo_twist",
        lambda _: twist(frame, 0.05),
        lambda: rig.arm.tcp.distance_to(start) > 0.003,
    )
    ends(rig)
    assert_same_pose(rig.arm.tcp, shifted(start, z=up * rig.arm.tcp.distance_to(start)), 2e-4, 1e-3)


def test_velocity_commands_are_in_the_arms_order_and_dead_man_timed(rig):
    speeds = Float64MultiArray(data=[0, 0, 0, 0, 0, -0.1])
    topic = "arm_controller/velocity_commands"
    stream(rig, Float64MultiArray, topic, lambda _: speeds, lambda: rig.arm.joints[5] < rig.home[5] - 0.005)
    ends(rig)
    assert apart(rig.arm.joints[:5], rig.home[:5]) < 1e-4


def test_a_source_that_steps_from_the_measured_joints_gets_further_than_its_points(rig):
    """As targets, they would never be more than one step of 0.5 mm ahead of the arm."""
    states, model = rig.client.listen(JointState, "joint_states"), rig.simulator.model
    reference = rig.client.listen(JointTrajectoryControllerState, "arm_controller/controller_state")
    states.next()
    servo, start, began = HumbleServo(model, rig.home), rig.arm.tcp, time.monotonic()

    def make(_):
        positions, velocities = servo.twist(np.array(states.messages[-1].position), (0, 0, 0.05, 0, 0, 0))
        return message(Trajectory([servo.PERIOD], [positions], [velocities]))

    def leads():
        errors = (max(map(abs, each.error.positions)) for each in reference.messages[-20:])
        return rig.arm.tcp.distance_to(start) > 0.02 and max(errors) > 0.003

    stream(rig, JointTrajectory, TOPIC, make, leads, 100)
    ends(rig)
    places = [model.fk(joints).position for joints in track(rig, began).tolist()]
    assert off_lines(places, [start.position, (Pose((0, 0, 1.0)) @ start).position]) < 0.002


def test_direct_tracking_is_a_parameter_and_bears_unknown_velocities(rig):
    def choose(value):
        change = [Parameter("servo_tracking", value=value).to_parameter_msg()]
        return rig.client.call(SetParameters, "dobot_node/set_parameters", parameters=change).results[0]

    assert "choose from direct, smooth" in choose("fast").reason and choose("Direct").successful
    began, end = time.monotonic(), turned(rig.home, 0.25)
    try:
        stream(
            rig,
            JointState,
            "servo_j",
            lambda share: JointState(
                name=NAMES, position=turned(rig.home, 0.25 * share), velocity=[math.nan] * 6
            ),
            lambda: time.monotonic() > began + 1.2 and at(rig, end)(),
        )
    finally:
        choose("smooth")
    ends(rig)
    assert apart(rig.arm.joints, end) < 2e-4 and track(rig, began)[:, 0].max() < end[0] + 0.15


def test_a_whole_trajectory_on_the_topic_is_followed_exactly(rig):
    began = time.monotonic()
    rig.client.publisher(JointTrajectory, TOPIC).publish(message(curve(rig.home, duration=1.2, size=0.15)))
    wait_until(at(rig, turned(rig.home, 0.3)), PATIENCE)
    assert off_curve(track(rig, began), rig.home, 0.15) < 0.005


@pytest.mark.referee("acceleration")
def test_the_failure_of_a_trajectory_from_the_topic_is_logged(rig):
    rig.arm.stall()
    rig.client.publisher(JointTrajectory, TOPIC).publish(message(ramp(rig.home, 1.0, 0.8)))
    rig.node.wait_for_output("rad off the trajectory (path tolerance 0.6)")


def test_an_empty_trajectory_on_the_topic_brakes(rig):
    publisher = rig.client.publisher(JointTrajectory, TOPIC)
    publisher.publish(message(Trajectory([20.0], [turned(rig.home, 2.0)])))
    wait_until(lambda: apart(rig.arm.joints, rig.home) > 0.005, PATIENCE)
    publisher.publish(JointTrajectory())
    ends(rig)
    assert apart(rig.arm.joints, rig.home) < 1.0


def test_jog_displacements_move_by_that_much(rig):
    rig.client.publisher(JointJog, "jog").publish(JointJog(joint_names=["joint3"], displacements=[0.04]))
    wait_until(lambda: apart(rig.arm.joints, rig.home) > 0.001, PATIENCE)
    ends(rig)
    assert apart(rig.arm.joints, turned(rig.home, 0.04, joint=2)) < 1e-4


def test_the_service_takes_one_set_point(rig):
    rig.expect(ServoJ, "servo_j", positions=turned(rig.home, 0.1))
    wait_until(lambda: apart(rig.arm.joints, rig.home) > 0.001, PATIENCE)
    ends(rig)
    assert apart(rig.arm.joints, turned(rig.home, 0.1)) < 1e-4


@pytest.mark.parametrize(
    ("by", "reason"), [(1.0, "joint1 would jump 1 rad"), (math.nan, "finite"), (90.0, "looks like degrees")]
)
def test_the_service_refuses_with_the_reason_and_nothing_is_sent(rig, by, reason):
    response = rig.client.call(ServoJ, "servo_j", positions=turned(rig.home, by))
    assert (response.success, response.error) == (False, "InvalidRequest")
    assert reason in response.message
    assert rig.side_effects() == []


@pytest.mark.parametrize(
    ("topic", "bad", "reason"),
    [
        ("servo_j", JointState(name=NAMES, velocity=ZERO), "positions must be 6 numbers, not 0"),
        ("jog", JointJog(joint_names=["joint1"], velocities=[0.1], displacements=[0.1]), "not both"),
        ("jog", JointJog(joint_names=["tail"], displacements=[0.1]), "tail"),
        (TOPIC, message(curve(count=5001)), "limit 5000 on the topic"),
        ("servo_twist", twist("nowhere", 0.1), "nowhere"),
        ("servo_twist", twist("", 50.0), "metres, not millimetres"),
        ("arm_controller/velocity_commands", Float64MultiArray(data=[0.1]), "velocities must be 6 numbers"),
    ],
    ids=["no positions", "both", "unknown joint", "long", "unknown frame", "millimetres", "one speed"],
)
def test_bad_input_on_a_topic_is_logged_and_nothing_is_sent(rig, topic, bad, reason):
    stream(rig, type(bad), topic, lambda _: bad, lambda: reason in rig.node.output, rate=5)
    assert rig.side_effects() == []


def test_a_stream_and_a_goal_do_not_disturb_each_other(rig):
    jog = JointJog(joint_names=["joint1"], velocities=[0.05])
    stream(rig, JointJog, "jog", lambda _: jog, lambda: apart(rig.arm.joints, rig.home) > 0.002)
    goal = send(rig, Trajectory([1.0], [rig.home]))
    stream(rig, JointJog, "jog", lambda _: jog, lambda: goal.done)
    assert goal.wait().status == ABORTED and "stream owns the arm" in goal.result.error_string
    ends(rig)

    goal = send(rig, ramp(start := rig.arm.joints, 1.0, 20.0))
    wait_until(lambda: apart(rig.arm.joints, start) > 0.001, PATIENCE)
    response = rig.client.call(ServoJ, "servo_j", positions=rig.arm.joints)
    assert (response.error, goal.done) == ("Busy", False)


@pytest.mark.parametrize("cause", ["stop", "collision"])
def test_a_loop_of_whole_trajectories_on_the_topic_does_not_override_a_stop(rig, cause):
    def interrupt():
        if cause == "stop":
            return rig.trigger("stop")
        rig.arm.collide()
        rig.status.until(lambda status: status.protective_stop)
        rig.trigger("clear_error")
        return rig.trigger("enable")

    quiet = time.monotonic() + 0.6  # The silence that an earlier loop owes.
    wait_until(lambda: time.monotonic() > quiet)
    ahead = message(Trajectory([10.0], [turned(rig.home, 1.0)]))
    stream(rig, JointTrajectory, TOPIC, lambda _: ahead, lambda: apart(rig.arm.joints, rig.home) > 0.001, 20)
    with ThreadPoolExecutor() as pool:
        stop = pool.submit(interrupt)
        stream(rig, JointTrajectory, TOPIC, lambda _: ahead, stop.done, 20)
    assert stop.result().success
    stopped_at, until = rig.arm.joints, time.monotonic() + 0.8
    stream(rig, JointTrajectory, TOPIC, lambda _: ahead, lambda: time.monotonic() > until, 20)
    assert apart(rig.arm.joints, stopped_at) < 2e-4
