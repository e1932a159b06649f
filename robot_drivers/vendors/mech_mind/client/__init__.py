"""The Standard Interface's whole command set, and what it returns."""

from robot_drivers.vendors.mech_mind.client.client import MechMindClient
from robot_drivers.vendors.mech_mind.client.options import MechMindOptions
from robot_drivers.vendors.mech_mind.protocol.results import (
    CalibrationPoint,
    Part,
    Parts,
    PathPoint,
    PickData,
    PlannedPath,
    SystemStatus,
)

__all__ = [
    "CalibrationPoint",
    "MechMindClient",
    "MechMindOptions",
    "Part",
    "Parts",
    "PathPoint",
    "PickData",
    "PlannedPath",
    "SystemStatus",
]
