"""The controller's side of Dobot's wire."""

from robot_drivers.vendors.dobot.simulator.simulator import DobotSimulator

__all__ = ["DobotSimulator"]
