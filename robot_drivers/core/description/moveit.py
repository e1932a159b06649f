"""MoveIt's configuration for one arm, as node parameters and as files.

Topics and actions are relative, so MoveIt's nodes find the arm when they run in its namespace.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from robot_drivers.core.description.robot import Description
from robot_drivers.core.description.rviz import rviz_config
from robot_drivers.core.description.semantics import ARM_GROUP, srdf
from robot_drivers.core.description.yaml_text import yaml_text
from robot_drivers.core.errors import ConfigError

_Tree = dict[str, Any]

_PILZ = "pilz_industrial_motion_planner"
_DEFAULT_SCALING = 0.1
_GRIPPER_ACCELERATION = 1.0  # m/s^2; MoveIt refuses to time a plan for a joint that has no such limit
_CARTESIAN_LIMITS = {"max_trans_vel": 1.0, "max_trans_acc": 2.0, "max_trans_dec": -2.0, "max_rot_vel": 1.5}
_KINEMATICS = {
    ARM_GROUP: {
        "kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin",
        "kinematics_solver_search_resolution": 0.005,
        "kinematics_solver_timeout": 0.05,
    }
}


def moveit_parameters(description: Description, distro: str | None = None) -> _Tree:
    """For `move_group`, and for RViz's planning panel. `distro` defaults to `$ROS_DISTRO`, else Jazzy."""
    humble = _is_humble(distro)
    return {
        **_robot(description),
        "publish_robot_description_semantic": True,
        "publish_planning_scene": True,
        "publish_geometry_updates": True,
        "publish_state_updates": True,
        "publish_transforms_updates": True,
        "planning_pipelines": ["ompl", _PILZ],
        "default_planning_pipeline": "ompl",
        "ompl": _ompl(humble),
        _PILZ: _pilz(humble),
        **_controllers(description),
    }


def servo_parameters(description: Description, distro: str | None = None) -> _Tree:
    """For MoveIt Servo's node, running beside `move_group`."""
    return {**_robot(description), "moveit_servo": _servo(description, _is_humble(distro))}


def write_moveit(description: Description, directory: str | Path, distro: str | None = None) -> list[Path]:
    """Writes the files. If one exists with other contents, which may be someone's edits, none is written."""
    humble = _is_humble(distro)
    trees = {
        "kinematics": _KINEMATICS,
        "joint_limits": _joint_limits(description),
        "pilz_cartesian_limits": {"cartesian_limits": _CARTESIAN_LIMITS},
        "ompl_planning": _ompl(humble),
        f"{_PILZ}_planning": _pilz(humble),
        "moveit_controllers": _controllers(description),
        "servo": _servo(description, humble),
        "move_group.params": {"/**": {"ros__parameters": moveit_parameters(description, distro)}},
        "servo.params": {"/**": {"ros__parameters": servo_parameters(description, distro)}},
    }
    folder = Path(directory).expanduser()
    texts = {
        "robot.urdf": description.urdf,
        "robot.srdf": srdf(description),
        **{f"{name}.yaml": yaml_text(tree) for name, tree in trees.items()},
        "moveit.rviz": rviz_config(fixed_frame=description.root, moveit=True),
    }
    files = {folder / name: text.encode() for name, text in texts.items()}
    try:
        if changed := [
            path.name for path, data in files.items() if path.exists() and path.read_bytes() != data
        ]:
            raise ConfigError(
                f"{folder} already has a different {', '.join(changed)}; remove them or choose another folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            path.write_bytes(data)
    except OSError as error:
        raise ConfigError(f"cannot write to the folder {folder}: {error.strerror}") from error
    return list(files)


def _is_humble(distro: str | None) -> bool:
    """MoveIt renamed its pipeline and Servo parameters after Iron."""
    name = (distro or os.environ.get("ROS_DISTRO") or "jazzy").strip().lower()
    if distro and name not in ("humble", "jazzy"):
        raise ConfigError(f"MoveIt files are written for humble or jazzy, not {distro!r}")
    return name in ("humble", "iron")


def _robot(description: Description) -> _Tree:
    return {
        "robot_description": description.urdf,
        "robot_description_semantic": srdf(description),
        "robot_description_kinematics": _KINEMATICS,
        "robot_description_planning": {**_joint_limits(description), "cartesian_limits": _CARTESIAN_LIMITS},
    }


def _joint_limits(description: Description) -> _Tree:
    limits = description.limits
    joints: _Tree = {}
    for index, name in enumerate(description.joint_names):
        # A user's URDF may allow more than the node does, and such a plan would be refused.
        joint = description.tree.joints[name]
        lower, upper = max(limits.lower[index], joint.lower), min(limits.upper[index], joint.upper)
        if lower >= upper:
            raise ConfigError(
                f"the URDF's range for {name}, {joint.lower:g} to {joint.upper:g} rad, leaves no room to move"
            )
        joints[name] = {
            "has_position_limits": True,
            "min_position": float(lower),
            "max_position": float(upper),
            "has_velocity_limits": True,
            "max_velocity": float(limits.velocity[index]),
            "has_acceleration_limits": True,
            "max_acceleration": float(limits.acceleration[index]),
            "has_jerk_limits": True,
            "max_jerk": float(limits.jerk[index]),
        }
    if description.gripper_joint:
        joints[description.gripper_joint] = {
            "has_acceleration_limits": True,
            "max_acceleration": _GRIPPER_ACCELERATION,
        }
    return {
        "default_velocity_scaling_factor": _DEFAULT_SCALING,
        "default_acceleration_scaling_factor": _DEFAULT_SCALING,
        "joint_limits": joints,
    }


def _controllers(description: Description) -> _Tree:
    def controller(kind: str, action: str, *joints: str) -> _Tree:
        return {"type": kind, "action_ns": action, "default": True, "joints": list(joints)}

    controllers = {
        "arm_controller": controller(
            "FollowJointTrajectory", "follow_joint_trajectory", *description.joint_names
        )
    }
    if description.gripper_joint:
        controllers["gripper_controller"] = controller(
            "GripperCommand", "gripper_cmd", description.gripper_joint
        )
    return {
        "moveit_controller_manager": "moveit_simple_controller_manager/MoveItSimpleControllerManager",
        "moveit_simple_controller_manager": {"controller_names": list(controllers), **controllers},
        # Speed scaling and pause stretch a healthy move, which MoveIt would cancel as overdue.
        "trajectory_execution": {"allowed_start_tolerance": 0.01, "execution_duration_monitoring": False},
    }


def _ompl(humble: bool) -> _Tree:
    planners = {
        "planner_configs": {
            name: {"type": f"geometric::{name}"} for name in ("RRTConnect", "RRTstar", "PRM")
        },
        ARM_GROUP: {
            "default_planner_config": "RRTConnect",
            "planner_configs": ["RRTConnect", "RRTstar", "PRM"],
            # The default of 0.01 is 0.7 rad between collision checks when six joints turn +-360 degrees.
            "longest_valid_segment_fraction": 0.001,
        },
    }
    return {**_pipeline("ompl_interface/OMPLPlanner", humble, add_timing=True), **planners}


def _pilz(humble: bool) -> _Tree:
    return {
        **_pipeline(f"{_PILZ}/CommandPlanner", humble, add_timing=False),
        "default_planner_config": "PTP",
        "capabilities": f"{_PILZ}/MoveGroupSequenceAction {_PILZ}/MoveGroupSequenceService",
    }


def _pipeline(plugin: str, humble: bool, add_timing: bool) -> _Tree:
    timing = ["AddTimeOptimalParameterization"] if add_timing else []
    if humble:
        fixes = ["FixWorkspaceBounds", "FixStartStateBounds", "FixStartStateCollision"]
        adapters = [*timing, "ResolveConstraintFrames", *fixes, "FixStartStatePathConstraints"]
        if not add_timing:
            adapters = []  # these prepend waypoints, which only the timing step gives a time
        return {
            "planning_plugin": plugin,
            "request_adapters": " ".join(f"default_planner_request_adapters/{name}" for name in adapters),
            "start_state_max_bounds_error": 0.1,
        }
    before = [
        "ResolveConstraintFrames",
        "ValidateWorkspaceBounds",
        "CheckStartStateBounds",
        "CheckStartStateCollision",
    ]
    after = [*timing, "ValidateSolution", "DisplayMotionPath"]
    return {
        "planning_plugins": [plugin],
        "request_adapters": [f"default_planning_request_adapters/{name}" for name in before],
        "response_adapters": [f"default_planning_response_adapters/{name}" for name in after],
    }


def _servo(description: Description, humble: bool) -> _Tree:
    common = {
        "move_group_name": ARM_GROUP,
        "command_in_type": "speed_units",
        "publish_period": 0.01,
        "incoming_command_timeout": 0.1,
        "joint_topic": "joint_states",
        "command_out_topic": "arm_controller/joint_trajectory",
        "command_out_type": "trajectory_msgs/JointTrajectory",
        "publish_joint_positions": True,
        "publish_joint_velocities": True,
        "publish_joint_accelerations": False,
        "smoothing_filter_plugin_name": "online_signal_smoothing::ButterworthFilterPlugin",
        "is_primary_planning_scene_monitor": False,
        "monitored_planning_scene_topic": "monitored_planning_scene",
        "check_collisions": True,
        "lower_singularity_threshold": 100.0,
        "hard_stop_singularity_threshold": 200.0,
    }
    if not humble:
        return common
    base = description.frame("base_link")
    return {
        **common,
        "planning_frame": base,
        "robot_link_command_frame": base,
        "ee_frame_name": description.tip,
    }
