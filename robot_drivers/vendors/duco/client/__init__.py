"""DUCO's command set, in the controller's units: metres, radians, percent and milliamperes."""

from robot_drivers.vendors.duco.client.client import DucoClient
from robot_drivers.vendors.duco.protocol.frame import Frame
from robot_drivers.vendors.duco.protocol.states import (
    OperationMode,
    ProgramState,
    RobotState,
    SafetyState,
    TaskState,
)
from robot_drivers.vendors.duco.protocol.values import ControllerState, Trigger, Triggers

__all__ = [
    "ControllerState",
    "DucoClient",
    "Frame",
    "OperationMode",
    "ProgramState",
    "RobotState",
    "SafetyState",
    "TaskState",
    "Trigger",
    "Triggers",
]
