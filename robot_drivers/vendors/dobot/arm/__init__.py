"""The Arm interface on a Dobot controller. The only place where its units become SI."""

from robot_drivers.vendors.dobot.arm.adapter import DobotAdapter as DobotAdapter
