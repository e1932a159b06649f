"""The Arm interface on an Elite CS controller."""

from robot_drivers.vendors.elite.arm.adapter import EliteAdapter
from robot_drivers.vendors.elite.arm.options import EliteOptions

__all__ = ["EliteAdapter", "EliteOptions"]
