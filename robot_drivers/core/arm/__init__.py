"""``Arm`` and its parts: the safety rules around a vendor's adapter."""

from robot_drivers.core.arm.arm import Arm as Arm
