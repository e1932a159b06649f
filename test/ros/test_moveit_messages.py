"""What MoveIt 2.12.4 really sent, recorded beside the simulators, goes through the node again."""

import gzip
import json
import time
from pathlib import Path

import numpy as np
import pytest
from control_msgs.msg import JointTrajectoryControllerState
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from robot_drivers import Pose, Trajectory
from robot_drivers.srv import SetTCP
from support.arms import apart, ramp
from support.controllers import Controller
from support.ros import SUCCEEDED
from support.ros_arm import Rig, stamped
from support.ros_trajectory import LOOSE, ends, message, send, succeeds


def recorded(name):
    with gzip.open(Path(__file__).with_name("data") / name, "rt") as lines:
        return [json.loads(line) for line in lines]


def trajectory(line):
    return Trajectory(line["times"], line["positions"], line["velocities"], line.get("accelerations") or None)


def place(rig, joints):
    rig.arm.place(joints)
    rig.client.listen(JointState, "joint_states").next(lambda state: apart(state.position, joints) < 1e-4)


@pytest.mark.referee("acceleration")  # Pilz's line asks for twice the model's.
@pytest.mark.parametrize(
    ("vendor", "model", "limit", "count"), [("dobot", "cr5", 0.5, 6), ("jaka", "minicobo", 1.57, 1)]
)
def test_plans_at_full_speed_run_slowed_to_the_limit_and_the_result_says_so(vendor, model, limit, count):
    """From OMPL, the Cartesian service and Pilz. Between their points they are 5 to 11 % over the limit."""
    plans = [plan for plan in recorded("moveit-plans.jsonl.gz") if plan["model"] == model]
    assert len(plans) == count
    parameters = {**LOOSE, "model": model, "velocity_limits": [limit] * 6}
    with Rig(Controller(vendor), parameters, model=model) as rig:
        for plan in plans:
            with rig.fresh():
                place(rig, plan["positions"][0])
                states = rig.client.listen(JointTrajectoryControllerState, "arm_controller/controller_state")
                states.next()
                goal = send(rig, trajectory(plan)).wait()
                assert (goal.status, goal.result.error_code) == (SUCCEEDED, 0), goal.result
                words = goal.result.error_string.split()
                assert words[:2] == ["slowed", "to"] and 90 <= float(words[2]) <= 95.1
                assert apart(rig.arm.joints, plan["positions"][-1]) < 1e-3
                fastest = np.abs([state.reference.velocities for state in states.messages[:]]).max()
                assert 0.8 * limit < fastest <= 1.0001 * limit  # The peak is found by sampling.


def test_jazzys_servo_stream_moves_the_arm_as_far_as_it_asked(rig):
    """50 mm/s downwards for 2 s, with use_smoothing off. Its last point is 104 mm below its first."""
    lines = recorded("moveit-servo.jsonl.gz")
    place(rig, lines[0]["positions"][0])
    publisher = rig.client.publisher(JointTrajectory, "arm_controller/joint_trajectory")
    start, began = rig.arm.tcp.position, rig.client.now()
    for line in lines:
        time.sleep(max(0.0, began + line["received"] - rig.client.now()))
        publisher.publish(message(trajectory(line), stamp=began + line["stamp"]))
    ends(rig)
    assert np.subtract(rig.arm.tcp.position, start) == pytest.approx([0, 0, -0.104], abs=0.006)


def test_a_plan_for_another_tool_than_the_controllers_gets_a_warning():
    with Rig(Controller("dobot"), {**LOOSE, "planned_tcp": [0.0] * 6}) as rig, rig.fresh():
        succeeds(send(rig, ramp(rig.home, 0.05, 0.4)))
        rig.expect(SetTCP, "set_tcp", pose=stamped(Pose((0.0, 0.0, 0.15))).pose)
        goal = send(rig, ramp(rig.arm.joints, 0.05, 0.4)).wait()
        assert goal.status == SUCCEEDED and "tcp is 0.150 m and 0.000 rad from" in goal.result.error_string
        assert "plan for tool0" in rig.node.output
