"""MoveIt and RViz are not run: these tests read the files back, with ROS's own parser where it applies."""

import ast
import math
import os
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
import yaml

from robot_drivers.core.description import (
    describe,
    moveit_parameters,
    rviz_config,
    servo_parameters,
    srdf,
    write_moveit,
)
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.model import load_model

CR5 = load_model("dobot", "cr5")
JOINTS = [f"left_joint{number}" for number in range(1, 7)]
LEFT = describe(CR5, prefix="left_", gripper_opening=0.05)


def test_the_srdf_names_only_what_the_urdf_has():
    semantics, robot = fromstring(srdf(LEFT)), fromstring(LEFT.urdf)
    assert semantics.get("name") == robot.get("name")
    assert semantics.find("group[@name='arm']/chain").attrib == {
        "base_link": "left_base_link",
        "tip_link": "left_tool0",
    }
    states = {
        state.get("name"): {joint.get("name"): float(joint.get("value")) for joint in state}
        for state in semantics.iter("group_state")
    }
    assert states == {
        "home": dict(zip(JOINTS, CR5.home, strict=True)),
        "open": {"left_gripper_joint": 0.05},
        "closed": {"left_gripper_joint": 0.0},
    }
    links = {value for element in semantics.iter() for key, value in element.items() if "link" in key}
    assert links <= {link.get("name") for link in robot.iter("link")}


def test_controllers_are_the_nodes_actions():
    parameters = moveit_parameters(LEFT)
    manager = parameters["moveit_simple_controller_manager"]
    actions = {
        f"{name}/{manager[name]['action_ns']}": (manager[name]["type"], manager[name]["joints"])
        for name in manager["controller_names"]
    }
    assert actions == {
        "arm_controller/follow_joint_trajectory": ("FollowJointTrajectory", JOINTS),
        "gripper_controller/gripper_cmd": ("GripperCommand", ["left_gripper_joint"]),
    }
    assert "gripper" not in str(moveit_parameters(describe(CR5)))


def test_a_move_slowed_by_the_speed_slider_is_not_cancelled_as_overdue():
    assert moveit_parameters(LEFT)["trajectory_execution"]["execution_duration_monitoring"] is False


def test_joint_limits_are_the_models():
    elbow = moveit_parameters(LEFT)["robot_description_planning"]["joint_limits"]["left_joint3"]
    assert [elbow[f"max_{kind}"] for kind in ("position", "velocity", "acceleration")] == [
        math.radians(160),
        3.14,
        8.0,
    ]


def test_each_release_gets_its_own_parameter_names(monkeypatch):
    assert moveit_parameters(LEFT, "jazzy")["ompl"]["planning_plugins"] == ["ompl_interface/OMPLPlanner"]
    assert "ee_frame_name" not in servo_parameters(LEFT, "Jazzy")["moveit_servo"]
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert moveit_parameters(LEFT)["ompl"]["planning_plugin"] == "ompl_interface/OMPLPlanner"
    assert servo_parameters(LEFT)["moveit_servo"]["ee_frame_name"] == "left_tool0"
    with pytest.raises(ConfigError, match="humble or jazzy"):
        moveit_parameters(LEFT, "foxy")


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_servo_gets_only_parameters_that_it_declares_with_their_types(distro):
    declared = yaml.safe_load((Path(__file__).parents[1] / "data" / "moveit-servo.yaml").read_text())[distro]
    for name, value in flattened(servo_parameters(LEFT, distro)["moveit_servo"]):
        assert name in declared[type(value).__name__]


def test_servo_has_the_settings_that_gave_full_speed_and_stopped_short_of_a_box():
    jazzy, humble = (servo_parameters(LEFT, distro)["moveit_servo"] for distro in ("jazzy", "humble"))
    assert (jazzy["use_smoothing"], jazzy["joint_topic"]) == (False, "servo_joint_states")
    for settings in (jazzy, humble):
        assert (settings["scene_collision_proximity_threshold"], settings["collision_check_rate"]) == (
            0.1,
            50,
        )


def test_humbles_servo_keeps_its_period_and_is_not_fed_to_jog_where_it_drifts():
    settings = servo_parameters(LEFT, "humble")["moveit_servo"]
    assert (settings["publish_period"], settings["joint_topic"]) == (0.01, "joint_states")
    assert settings["command_out_topic"] == "arm_controller/joint_trajectory"


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_pilz_sequences_are_a_capability_of_move_group_itself(distro):
    assert moveit_parameters(LEFT, distro)["capabilities"].split() == [
        "pilz_industrial_motion_planner/MoveGroupSequenceAction",
        "pilz_industrial_motion_planner/MoveGroupSequenceService",
    ]


def flattened(tree, start=""):
    for key, value in tree.items():
        yield from flattened(value, f"{start}{key}.") if isinstance(value, dict) else [(start + key, value)]


READ_PARAMETERS = """
import sys, rclpy
rclpy.init(args=["--ros-args", "--params-file", sys.argv[1]])
node = rclpy.create_node("move_group", automatically_declare_parameters_from_overrides=True)
print(ascii({name: p.value for name, p in node.get_parameters_by_prefix("").items()}))
"""


def test_ros_reads_the_parameter_file_as_meant_whatever_the_names(tmp_path):
    pytest.importorskip("rclpy")
    description = describe(
        CR5, joint_names=["y", "1e3", "true", "a: #b", "ü\"'<&\\", "*x"], gripper_opening=0.05
    )
    write_moveit(description, tmp_path, "jazzy")
    command = [sys.executable, "-c", READ_PARAMETERS, tmp_path / "move_group.params.yaml"]
    environment = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    read = ast.literal_eval(output.splitlines()[-1])
    expected = dict(flattened(moveit_parameters(description, "jazzy")))
    assert {name: repr(read[name]) for name in expected} == {name: repr(v) for name, v in expected.items()}


def test_edited_files_are_never_overwritten(tmp_path):
    assert write_moveit(LEFT, tmp_path) == write_moveit(LEFT, tmp_path)
    (tmp_path / "kinematics.yaml").write_text("mine")
    (tmp_path / "robot.urdf").unlink()
    with pytest.raises(ConfigError, match=r"different kinematics\.yaml"):
        write_moveit(LEFT, tmp_path)
    assert (tmp_path / "kinematics.yaml").read_text() == "mine" and not (tmp_path / "robot.urdf").exists()
    with pytest.raises(ConfigError, match="cannot write to the folder"):
        write_moveit(LEFT, tmp_path / "kinematics.yaml")


def test_rviz_shows_every_arm_and_camera():
    text = rviz_config(["left", "/cell/right/"], ["eye"], fixed_frame="no: #1")
    manager = yaml.safe_load(text)["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "no: #1"
    topics = [
        d[key]["Value"] for d in manager["Displays"] for key in ("Topic", "Description Topic") if key in d
    ]
    assert topics == [
        "/left/robot_description",
        "/cell/right/robot_description",
        "/left/tcp_pose",
        "/cell/right/tcp_pose",
        "/eye/vision/poses",
        "/eye/vision/markers",
    ]
    assert "MotionPlanning" not in text and "moveit_rviz_plugin/MotionPlanning" in rviz_config(moveit=True)
