"""move_path and the standard motion primitives, through real rclpy, against the simulated arm."""

import math
import time

import numpy as np
import pytest
from control_msgs.action import ExecuteMotionPrimitiveSequence
from control_msgs.msg import MotionArgument, MotionPrimitive, MotionPrimitiveSequence

from robot_drivers.action import MovePath, MoveSequence
from robot_drivers.core.model import load_model
from robot_drivers.msg import OutputValue, PathWaypoint, Waypoint
from robot_drivers.ros.client import ArmClient
from support.arms import apart, shifted, turned
from support.controllers import Controller
from support.ros import ABORTED, CANCELED, PATIENCE, SUCCEEDED, NodeProcess
from support.ros_arm import Rig, stamped
from support.ros_trajectory import track
from support.waiting import wait_until

MODEL = load_model("dobot", "cr5")
HOME, START = MODEL.home, MODEL.fk(MODEL.home)
PRIMITIVES = "motion_primitive_forward_controller/motion_sequence"


@pytest.fixture(scope="module")
def shared():
    gripper = {"gripper.type": "digital", "gripper.output": "DO3", "gripper.travel_time": 0.1}
    with Rig(Controller("dobot"), gripper) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    with shared.fresh():
        yield shared


def line(y, **fields):
    return PathWaypoint(motion=PathWaypoint.LINEAR, pose=stamped(shifted(START, y=y)), **fields)


def valve(value):
    return [OutputValue(name="DO1", value=value)]


def primitive(kind, *poses, joints=(), radius=0.0, **arguments):
    return MotionPrimitive(
        type=kind,
        blend_radius=radius,
        joint_positions=list(joints),
        poses=[stamped(pose) for pose in poses],
        additional_arguments=[MotionArgument(name=name, value=value) for name, value in arguments.items()],
    )


def send(rig, *motions):
    trajectory = MotionPrimitiveSequence(motions=list(motions))
    return rig.client.send(ExecuteMotionPrimitiveSequence, PRIMITIVES, trajectory=trajectory)


def test_a_path_carries_arcs_outputs_a_grip_and_a_payload(rig):
    began, top = time.monotonic(), shifted(START, y=0.06, z=0.02)
    bend = line(0.08, via=stamped(top), gripper=[0.0], payload=[2.0], dwell=0.2, outputs=valve(0.0))
    bend.motion = PathWaypoint.CIRCULAR
    path = [
        line(0.04, blend_radius=0.001, outputs=valve(1.0)),
        bend,
        PathWaypoint(positions=HOME, duration=0.6),
    ]
    goal = rig.client.run(MovePath, "move_path", waypoints=path)
    assert goal.result.success, goal.result.message
    assert [change[1:3] for change in rig.arm.switches(began)] == [
        ("DO1", True),
        ("DO1", False),
        ("DO3", True),
    ]
    assert min(rig.arm.fk(joints).distance_to(top) for joints in track(rig, began)) < 0.002
    assert rig.arm.snapshot().payload == 2.0 and apart(rig.arm.joints, HOME) < 1e-3
    numbers = [item.waypoint for item in goal.feedback]
    assert (
        numbers == sorted(numbers) and set(numbers) == {0, 1, 2} and "around waypoint 0" in goal.result.slowed
    )


def test_a_stop_switches_off_what_was_named_and_the_result_says_where_it_was(rig):
    path = [line(0.002, outputs=valve(1.0), blend_radius=0.001), line(0.3, speed=0.02)]
    goal = rig.client.send(MovePath, "move_path", waypoints=path, off_outputs=["DO1"])
    wait_until(lambda: rig.arm.get_io("DO1"), PATIENCE)
    assert rig.trigger("stop").success and not rig.arm.get_io("DO1")
    assert (goal.wait().status, goal.result.error, goal.result.waypoint) == (ABORTED, "MotionCancelled", 1)


def test_move_sequence_says_why_it_was_slowed(rig):
    corner = Waypoint(motion=1, pose=stamped(shifted(START, y=0.03)), blend_radius=0.0005)
    result = rig.client.run(
        MoveSequence, "move_sequence", waypoints=[corner, Waypoint(positions=HOME)]
    ).result
    assert result.success and "around waypoint 0" in result.message


def test_so_many_actions_start_without_a_warning(rig):
    assert "Warning" not in rig.node.output


def test_the_client_runs_a_path(rig):
    with ArmClient(rig.node.namespace) as arm:
        assert arm.move_path([line(0.02)], off_outputs=["DO1"]) == ""
    assert rig.arm.tcp.distance_to(shifted(START, y=0.02)) < 1e-4


PATHS = {
    "kind": (PathWaypoint(motion=3, positions=HOME), "motion is 3"),
    "no via": (PathWaypoint(motion=2, positions=HOME), "needs a via"),
    "via of a line": (line(0.1, via=stamped(START)), "no other takes one"),
    "joint speed of a line": (line(0.1, joint_speed=0.1), "takes speed"),
    "half an output": (line(0.1, outputs=valve(0.5)), "true or false"),
    "an output twice": (line(0.1, outputs=valve(0.0) + valve(1.0)), "twice"),
    "gap in millimetres": (line(0.1, gripper=[40.0]), "metres"),
}


@pytest.mark.parametrize(("waypoint", "reason"), PATHS.values(), ids=PATHS)
def test_a_bad_path_is_refused_before_anything_moves(rig, waypoint, reason):
    goal = rig.client.run(MovePath, "move_path", waypoints=[line(0.05, outputs=valve(1.0)), waypoint])
    assert (goal.status, goal.result.error) == (ABORTED, "InvalidRequest") and not rig.side_effects()
    assert goal.result.message.startswith("waypoint 1") and reason in goal.result.message


def test_primitives_are_read_as_universal_robots_driver_reads_them(rig):
    began, via, end = time.monotonic(), shifted(START, y=0.02, z=0.02), shifted(START, y=0.04)
    goal = send(
        rig,
        primitive(0, joints=turned(HOME, 0.3, 5), velocity=0.4, acceleration=4.0, move_time=0.0),
        primitive(50, START, velocity=math.nan, move_time=0.8, radius=0.001),
        primitive(51, end, via, velocity=0.1, acceleration=1.0, move_time=60.0),
    ).wait()
    assert (goal.status, goal.result.error_code) == (SUCCEEDED, 0), goal.result
    assert {item.current_primitive_index for item in goal.feedback} == {0, 1, 2}
    assert rig.arm.tcp.distance_to(end) < 1e-4
    assert min(rig.arm.fk(joints).distance_to(via) for joints in track(rig, began)) < 0.002
    sent = [float(entry.detail.split(",")[5]) for entry in rig.journal.entries("ServoJ")]
    assert np.radians(np.diff(sent)).max() / 0.03 == pytest.approx(0.4, rel=0.01)


def test_a_cancelled_primitive_stops(rig):
    goal = send(rig, primitive(0, joints=turned(HOME, 1.0), move_time=30.0))
    wait_until(lambda: apart(rig.arm.joints, HOME) > 1e-3, PATIENCE)
    goal.cancel()
    assert goal.wait().status == CANCELED and apart(rig.arm.joints, HOME) < 0.5


MOTIONS = {
    "no type": (MotionPrimitive(), "type is -1"),
    "argument": (primitive(50, START, speed=0.1), "'speed' is unknown"),
    "one pose for an arc": (primitive(51, START), "two poses"),
    "no joints": (primitive(0, START), "6"),
    "degrees": (primitive(0, joints=HOME, velocity=60.0), "degrees"),
    "negative": (primitive(50, START, velocity=-0.1), "speed is -0.1"),
}


@pytest.mark.parametrize(("motion", "reason"), MOTIONS.values(), ids=MOTIONS)
def test_a_bad_primitive_is_an_invalid_goal(rig, motion, reason):
    goal = send(rig, primitive(0, joints=turned(HOME, 0.1)), motion).wait()
    assert (goal.status, goal.result.error_code) == (ABORTED, -1) and not rig.side_effects()
    assert goal.result.error_string.startswith("waypoint 1") and reason in goal.result.error_string


def test_the_node_starts_where_control_msgs_lacks_the_primitives(host, tmp_path, monkeypatch):
    (tmp_path / "as_on_humble.py").write_text(
        "import control_msgs.action\n"
        "from robot_drivers.ros.arm import node\n"
        "def main(arguments):\n"
        "    del control_msgs.action.ExecuteMotionPrimitiveSequence\n"
        "    return node.main('dobot', arguments)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with NodeProcess("as_on_humble", [], {"host": host}) as node:
        node.wait_for_output("connecting to the dobot")
