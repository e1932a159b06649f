"""One interface to Dobot, JAKA, Elite CS and DUCO arms and Mech-Mind vision."""

import pkgutil

from robot_drivers._connect import connect
from robot_drivers.core.adapter import Capability
from robot_drivers.core.arm import Arm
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
from robot_drivers.core.modbus import DataType, Table
from robot_drivers.core.motion.handle import Motion
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, RobotStatus
from robot_drivers.core.trajectory import JointWaypoint, LinearWaypoint, Tolerances, Trajectory

# Lets a source tree or a pip installation see the generated robot_drivers.msg, .srv and .action.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Arm",
    "ArmState",
    "Busy",
    "Capability",
    "CommandRefused",
    "ConfigError",
    "DataType",
    "GoalToleranceViolated",
    "InvalidJoints",
    "InvalidRequest",
    "JointWaypoint",
    "LinearWaypoint",
    "LinkError",
    "Motion",
    "MotionCancelled",
    "MotionFailed",
    "NotConfirmed",
    "NotReady",
    "OldTimestamp",
    "OutcomeUnknown",
    "PathToleranceViolated",
    "Pose",
    "Preempted",
    "ProtocolError",
    "ReplyTimeout",
    "RobotError",
    "RobotStatus",
    "Table",
    "Tolerances",
    "Trajectory",
    "Unreachable",
    "Unsupported",
    "connect",
]
