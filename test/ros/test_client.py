import threading

import pytest
from builtin_interfaces.msg import Duration
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_drivers import InvalidJoints, InvalidRequest, LinkError, MotionCancelled, NotConfirmed, NotReady
from robot_drivers.core.pose import Pose
from robot_drivers.ros.client import ArmClient
from robot_drivers.ros.demo import steps as demo
from robot_drivers.srv import ComputeFK, ComputeIK
from support.arms import shifted
from support.controllers import Controller
from support.ros import PATIENCE, Client, isolate
from support.ros_arm import Rig, assert_same_pose, pose_of, stamped
from support.waiting import wait_until


@pytest.fixture(scope="module")
def shared():
    gripper = {"gripper.type": "digital", "gripper.output": "DO2", "gripper.travel_time": 0.05}
    with Rig(Controller("dobot"), gripper) as rig, ArmClient(rig.node.namespace, timeout=PATIENCE) as arm:
        yield rig, arm


@pytest.fixture
def rig(shared):
    with shared[0].fresh():
        yield shared[0]


@pytest.fixture
def arm(shared, rig):
    shared[1].wait_ready()
    return shared[1]


def test_moves_return_at_the_target(rig, arm):
    shares, start = [], arm.tcp
    arm.move_l(shifted(start, z=-0.03), on_progress=shares.append)
    assert_same_pose(rig.arm.tcp, shifted(start, z=-0.03))
    assert shares and shares == sorted(shares) and shares[-1] <= 1.0
    arm.move_c(shifted(start, x=0.015, z=-0.015), start, speed=0.2)
    assert_same_pose(rig.arm.tcp, start)
    arm.move_j(Pose((0.0, 0.0, 0.01)), frame="tool0")
    assert_same_pose(rig.arm.tcp, start @ Pose((0.0, 0.0, 0.01)))
    assert arm.joints == pytest.approx(rig.arm.joints, abs=1e-4)


def test_trajectories_succeed_or_raise(rig, arm):
    point = JointTrajectoryPoint(positions=rig.near_home(0.05), time_from_start=Duration(nanosec=500_000_000))
    with pytest.raises(InvalidJoints):
        arm.follow_trajectory(JointTrajectory(joint_names=list("abcdef"), points=[point]))
    arm.follow_trajectory(JointTrajectory(joint_names=arm.joint_names, points=[point]))
    assert rig.arm.joints == pytest.approx(rig.near_home(0.05), abs=0.002)


def test_one_process_calls_both_moveits_kinematics_and_the_nodes(rig, arm):
    """Trigger stands for MoveIt's types. A process may use only one type under each name."""
    target = shifted(rig.arm.tcp, z=-0.05)
    with Client(rig.node.namespace) as moveit, Client(rig.node.namespace) as program:
        for name in ("compute_fk", "compute_ik"):
            moveit.node.create_service(Trigger, name, lambda *_: Trigger.Response(message="MoveIt"))
            assert program.call(Trigger, name).message == "MoveIt"
        joints = program.call(ComputeIK, "kinematics/compute_ik", pose=stamped(target)).positions
        assert_same_pose(rig.arm.fk(joints), target)
        answer = program.call(ComputeFK, "kinematics/compute_fk", positions=joints)
        assert_same_pose(pose_of(answer.pose.pose), target)
        assert_same_pose(rig.arm.fk(arm.compute_ik(target)), target)
        assert_same_pose(arm.compute_fk(joints), target)


def test_io_and_the_gripper(rig, arm):
    arm.set_digital_output("do1", True)
    arm.move_gripper(0.0)
    assert (rig.arm.get_io("DO1"), rig.arm.get_io("DO2"), arm.get_io("DO1")) == (1, 1, 1)
    with pytest.raises(NotConfirmed):
        arm.wait_for_input("DI3", True, 0.05)


def test_refusals_are_raised_as_the_class_the_node_names(rig, arm):
    with pytest.raises(InvalidRequest, match="degrees"):
        arm.move_j([0, 0, -90, 0, 90, 0])
    arm.disable()
    with pytest.raises(NotReady, match="enable"):
        arm.move_j(rig.near_home(0.1))
    with pytest.raises(NotReady, match="enable"):
        wait_until(lambda: not arm.status.ready, PATIENCE) and arm.wait_ready(0.05)


@pytest.mark.parametrize("how", ["event", "stop", "ctrl-c"])
def test_a_move_can_be_cut_short(rig, arm, how):
    cancelled = threading.Event()

    def cut(_share):
        if how == "ctrl-c":
            raise KeyboardInterrupt
        cancelled.set() if how == "event" else arm.stop()

    with pytest.raises(KeyboardInterrupt if how == "ctrl-c" else MotionCancelled):
        arm.move_j(rig.near_home(2.0), velocity_scaling=0.01, on_progress=cut, cancelled=cancelled)
    wait_until(rig.at_rest)
    assert rig.arm.joints[0] < rig.home[0] + 1.0


def test_state_is_never_stale(rig, arm):
    assert arm.joints == pytest.approx(rig.home, abs=1e-4)
    rig.simulator.down()
    try:
        wait_until(lambda: not arm.status.connected, PATIENCE)
        with pytest.raises(LinkError):
            _ = arm.joints
    finally:
        rig.simulator.up()


def test_a_missing_node_is_named():
    isolate()
    with (
        pytest.raises(LinkError, match="no arm node in the namespace /nobody"),
        ArmClient("nobody", timeout=0.1),
    ):
        pass
    with pytest.raises(InvalidRequest, match="not a ROS namespace"):
        ArmClient("left-arm")


def test_the_demo_fails_when_the_arm_ends_elsewhere(rig, arm):
    with pytest.raises(NotConfirmed, match=r"0\.0100 rad"):
        demo._check_joints(arm, rig.near_home(0.01))
    with pytest.raises(NotConfirmed, match=r"0\.0050 m"):
        demo._check_tcp(arm, shifted(rig.arm.tcp, x=0.005))


def test_replies_to_other_clients_do_not_push_out_a_busy_clients_own(rig, arm):
    with ArmClient(rig.node.namespace, timeout=PATIENCE) as busy:
        busy.get_io("DI1")
        service, sent, free = busy._caller._services["get_io"], threading.Event(), threading.Event()

        def send_and_block_the_executor():
            future = service.call_async(service.srv_type.Request(name="DI1"))
            sent.set()
            free.wait(PATIENCE)
            return future

        answer = busy._caller._send(send_and_block_the_executor)
        assert sent.wait(PATIENCE)
        for _ in range(40):
            arm.get_io("DI2")
        free.set()
        assert answer.result(PATIENCE).success
