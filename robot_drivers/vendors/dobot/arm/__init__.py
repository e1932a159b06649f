"""The Arm interface on a Dobot controller. The only place where its units become SI."""

from robot_drivers.vendors.dobot.arm.adapter import DobotAdapter
from robot_drivers.vendors.dobot.arm.options import DobotOptions

__all__ = ["DobotAdapter", "DobotOptions"]
