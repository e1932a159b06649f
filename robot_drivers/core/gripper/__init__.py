"""A gripper on an arm's digital output or Modbus master."""

from robot_drivers.core.gripper.gripper import Grip, Gripper, GripperState
from robot_drivers.core.gripper.settings import GripperSettings

__all__ = ["Grip", "Gripper", "GripperSettings", "GripperState"]
