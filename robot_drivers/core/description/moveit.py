"""MoveIt's configuration, as node parameters.

For one arm, topics and actions are relative, so MoveIt's nodes find the arm when they run in its namespace.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from robot_drivers.core.checks import check_number
from robot_drivers.core.description.moveit_servo import servo_settings
from robot_drivers.core.description.robot import Description
from robot_drivers.core.description.semantics import cell_srdf
from robot_drivers.core.description.workcell import ALL_ARMS, PlannedArm, Workcell, name_from, one_arm
from robot_drivers.core.errors import ConfigError

_Tree = dict[str, Any]

_PILZ = "pilz_industrial_motion_planner"
_PILZ_CAPABILITIES = f"{_PILZ}/MoveGroupSequenceAction {_PILZ}/MoveGroupSequenceService"
_DEFAULT_SCALING = 0.1
_LEAST_SHARE = 0.01
_GRIPPER_ACCELERATION = 1.0  # m/s^2; MoveIt refuses to time a plan for a joint that has no such limit
_CARTESIAN_LIMITS = {"max_trans_vel": 1.0, "max_trans_acc": 2.0, "max_trans_dec": -2.0, "max_rot_vel": 1.5}
_KINEMATICS = {
    "kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin",
    "kinematics_solver_search_resolution": 0.005,
    "kinematics_solver_timeout": 0.05,
}
_PLANNERS = ("RRTConnect", "RRTstar", "PRM")
#: MoveIt's default of 0.01 is 0.7 rad between collision checks when six joints turn +-360 degrees.
_CHECKED_FRACTION = 0.001


def moveit_parameters(
    description: Description, distro: str | None = None, *, speed_share: float = 1.0
) -> _Tree:
    """For `move_group`, and for RViz's planning panel. `distro` defaults to `$ROS_DISTRO`, else Jazzy.

    `speed_share`, from 0.01 to 1, scales the limits of speed, acceleration and jerk that plans keep to.
    """
    return MoveItConfig(one_arm(description), distro, speed_share).move_group()


def servo_parameters(
    description: Description, distro: str | None = None, *, speed_share: float = 1.0
) -> _Tree:
    """For MoveIt Servo's node, running beside `move_group`."""
    cell = one_arm(description)
    return MoveItConfig(cell, distro, speed_share).servo(cell.arms[0])


def is_humble(distro: str | None = None) -> bool:
    """MoveIt renamed its pipeline and Servo parameters after Iron, and rosbag2 its flags."""
    name = (distro or os.environ.get("ROS_DISTRO") or "jazzy").strip().lower()
    if distro and name not in ("humble", "jazzy"):
        raise ConfigError(f"MoveIt files are written for humble or jazzy, not {distro!r}")
    return name in ("humble", "iron")


class MoveItConfig:
    def __init__(self, cell: Workcell, distro: str | None = None, speed_share: float = 1.0) -> None:
        self.cell, self._humble = cell, is_humble(distro)
        self._share = check_number(speed_share, "the speed share")
        if not _LEAST_SHARE <= self._share <= 1.0:
            raise ConfigError(f"the speed share is {speed_share:g}; it must be from {_LEAST_SHARE:g} to 1")

    def move_group(self) -> _Tree:
        pipelines = self.pipelines()
        # One arm's node publishes its own.
        description = {"publish_robot_description": True} if len(self.cell.arms) > 1 else {}
        return {
            **self._robot(),
            **description,
            "publish_robot_description_semantic": True,
            "publish_planning_scene": True,
            "publish_geometry_updates": True,
            "publish_state_updates": True,
            "publish_transforms_updates": True,
            "capabilities": _PILZ_CAPABILITIES,  # Humble ignores those of a pipeline.
            "planning_pipelines": list(pipelines),
            "default_planning_pipeline": "ompl",
            **pipelines,
            **self.controllers(),
        }

    def servo(self, arm: PlannedArm) -> _Tree:
        return {**self._robot(), "moveit_servo": servo_settings(self.cell, arm, self._humble)}

    def kinematics(self) -> _Tree:
        return {arm.group: dict(_KINEMATICS) for arm in self.cell.arms}

    def cartesian_limits(self) -> _Tree:
        return {"cartesian_limits": {name: limit * self._share for name, limit in _CARTESIAN_LIMITS.items()}}

    def joint_limits(self) -> _Tree:
        joints: _Tree = {}
        for arm in self.cell.arms:
            joints |= _joint_limits(arm.description, self._share)
        return {
            "default_velocity_scaling_factor": _DEFAULT_SCALING,
            "default_acceleration_scaling_factor": _DEFAULT_SCALING,
            "joint_limits": joints,
        }

    def controllers(self) -> _Tree:
        """MoveIt takes as few as cover a plan, and then the smallest: the cell's for several arms only."""
        arms, controllers = self.cell.arms, {}
        for arm in arms:
            start, description = name_from(self.cell.namespace, arm.namespace), arm.description
            controllers[f"{start}arm_controller"] = _controller(description.joint_names)
            if description.gripper_joint:
                gripper = _controller([description.gripper_joint], "GripperCommand", "gripper_cmd")
                controllers[f"{start}gripper_controller"] = gripper
        if len(arms) > 1:
            controllers["cell_controller"] = _controller(
                [n for arm in arms for n in arm.description.joint_names]
            )
        return {
            "moveit_controller_manager": "moveit_simple_controller_manager/MoveItSimpleControllerManager",
            "moveit_simple_controller_manager": {"controller_names": list(controllers), **controllers},
            # Speed scaling and pause stretch a healthy move, which MoveIt would cancel as overdue.
            "trajectory_execution": {"allowed_start_tolerance": 0.01, "execution_duration_monitoring": False},
        }

    def pipelines(self) -> _Tree:
        ompl = _pipeline("ompl_interface/OMPLPlanner", self._humble, add_timing=True)
        ompl["planner_configs"] = {name: {"type": f"geometric::{name}"} for name in _PLANNERS}
        sizes = {arm.group: 1 for arm in self.cell.arms}
        if len(sizes) > 1:
            sizes[ALL_ARMS] = len(sizes)
        for group, arms in sizes.items():
            if group in ompl:
                raise ConfigError(f"{group} is the name of one of MoveIt's settings; rename that arm")
            ompl[group] = {
                "default_planner_config": _PLANNERS[0],
                "planner_configs": list(_PLANNERS),
                "longest_valid_segment_fraction": _CHECKED_FRACTION / arms,
            }
        pilz = _pipeline(f"{_PILZ}/CommandPlanner", self._humble, add_timing=False)
        return {
            "ompl": ompl,
            _PILZ: {**pilz, "default_planner_config": "PTP", "capabilities": _PILZ_CAPABILITIES},
        }

    def _robot(self) -> _Tree:
        return {
            "robot_description": self.cell.urdf,
            "robot_description_semantic": cell_srdf(self.cell),
            "robot_description_kinematics": self.kinematics(),
            "robot_description_planning": {**self.joint_limits(), **self.cartesian_limits()},
        }


def _joint_limits(description: Description, share: float) -> _Tree:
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
            "max_velocity": float(limits.velocity[index]) * share,
            "has_acceleration_limits": True,
            "max_acceleration": float(limits.acceleration[index]) * share,
            "has_jerk_limits": True,
            "max_jerk": float(limits.jerk[index]) * share,
        }
    if description.gripper_joint:
        joints[description.gripper_joint] = {
            "has_acceleration_limits": True,
            "max_acceleration": _GRIPPER_ACCELERATION,
        }
    return joints


def _controller(
    joints: Sequence[str], kind: str = "FollowJointTrajectory", action: str = "follow_joint_trajectory"
) -> _Tree:
    return {"type": kind, "action_ns": action, "default": True, "joints": list(joints)}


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
