"""JAKA's whole command set, in the controller's units: millimetres and degrees."""

from robot_drivers.vendors.jaka.client.client import JakaClient
from robot_drivers.vendors.jaka.protocol.extension import ExtensionIO, ExtensionModule
from robot_drivers.vendors.jaka.protocol.status import Status
from robot_drivers.vendors.jaka.protocol.values import (
    Admittance,
    Compliance,
    DhParameters,
    FunctionInput,
    MotionState,
    Payload,
    RecordingConfig,
    RobotState,
    SensorLink,
    ToolVoltage,
    Variable,
)

__all__ = [
    "Admittance",
    "Compliance",
    "DhParameters",
    "ExtensionIO",
    "ExtensionModule",
    "FunctionInput",
    "JakaClient",
    "MotionState",
    "Payload",
    "RecordingConfig",
    "RobotState",
    "SensorLink",
    "Status",
    "ToolVoltage",
    "Variable",
]
