"""One interface to Dobot, JAKA, Elite CS and DUCO arms and Mech-Mind vision."""

import pkgutil

from robot_drivers._connect import connect
from robot_drivers.core.adapter import Capability
from robot_drivers.core.arm import Arm
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import (
    Busy,
    CommandRefused,
    ConfigError,
    GoalToleranceViolated,
    InvalidJoints,
    InvalidRequest,
    LinkError,
    MotionCancelled,
    MotionFailed,
    NotConfirmed,
    NotReady,
    OldTimestamp,
    OutcomeUnknown,
    PathToleranceViolated,
    Preempted,
    ProtocolError,
    ReplyTimeout,
    RobotError,
    Unreachable,
    Unsupported,
)
from robot_drivers.core.findings import Finding, Verdict
from robot_drivers.core.gripper import Grip, Gripper, GripperSettings, GripperState
from robot_drivers.core.kinematics import Joint
from robot_drivers.core.modbus import DataType, Modbus, Table
from robot_drivers.core.model import ArmModel, JointLimits, list_models, load_model
from robot_drivers.core.model_fit import Fit, fit_model, rank_models
from robot_drivers.core.motion.handle import Motion
from robot_drivers.core.motion.source import Setpoint
from robot_drivers.core.pose import Pose
from robot_drivers.core.settings import ArmSettings
from robot_drivers.core.state import ArmState, ArmStatus, IOState, Pin, RobotStatus, Wrench
from robot_drivers.core.trajectory import JointWaypoint, LinearWaypoint, Tolerances, Trajectory

# Lets a source tree or a pip installation see the generated robot_drivers.msg, .srv and .action.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Arm",
    "ArmModel",
    "ArmSettings",
    "ArmState",
    "ArmStatus",
    "Busy",
    "Capability",
    "CommandRefused",
    "ConfigError",
    "DataType",
    "Effect",
    "Finding",
    "Fit",
    "GoalToleranceViolated",
    "Grip",
    "Gripper",
    "GripperSettings",
    "GripperState",
    "IOState",
    "InvalidJoints",
    "InvalidRequest",
    "Joint",
    "JointLimits",
    "JointWaypoint",
    "LinearWaypoint",
    "LinkError",
    "Modbus",
    "Motion",
    "MotionCancelled",
    "MotionFailed",
    "NotConfirmed",
    "NotReady",
    "OldTimestamp",
    "OutcomeUnknown",
    "PathToleranceViolated",
    "Pin",
    "Pose",
    "Preempted",
    "ProtocolError",
    "ReplyTimeout",
    "RobotError",
    "RobotStatus",
    "Setpoint",
    "Table",
    "Tolerances",
    "Trajectory",
    "Unreachable",
    "Unsupported",
    "Verdict",
    "Wrench",
    "connect",
    "fit_model",
    "list_models",
    "load_model",
    "rank_models",
]
