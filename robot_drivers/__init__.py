"""One interface to Dobot, JAKA, Elite CS and DUCO arms and Mech-Mind vision."""

import pkgutil

from robot_drivers._connect import connect
from robot_drivers.core.adapter import Capability
from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.adapter.modbus import DataType, Modbus, Table
from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.motion.handle import Motion
from robot_drivers.core.arm.settings import ArmSettings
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
from robot_drivers.core.gripper import Grip, Gripper, GripperSettings, GripperState
from robot_drivers.core.model import ArmModel, list_models, load_model
from robot_drivers.core.model.chain import Joint
from robot_drivers.core.model.fit import Fit, fit_model, rank_models
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, ArmStatus, IOState, JointLimits, Pin, RobotStatus, Wrench
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.setpoint import Setpoint
from robot_drivers.core.trajectory.tolerances import Tolerances
from robot_drivers.core.trajectory.waypoints import CircularWaypoint, JointWaypoint, LinearWaypoint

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
    "CircularWaypoint",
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
