"""Dobot's whole command set, in the controller's units: millimetres, degrees and percent."""

from robot_drivers.vendors.dobot.client.client import DobotClient
from robot_drivers.vendors.dobot.protocol.alarms import Alarm
from robot_drivers.vendors.dobot.protocol.feedback import Frame, RobotMode, SafetyState
from robot_drivers.vendors.dobot.protocol.values import OutputTrigger, PathStart, Point

__all__ = ["Alarm", "DobotClient", "Frame", "OutputTrigger", "PathStart", "Point", "RobotMode", "SafetyState"]
