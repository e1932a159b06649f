"""The Arm interface on a DUCO controller."""

from robot_drivers.vendors.duco.arm.adapter import DucoAdapter
from robot_drivers.vendors.duco.arm.options import DucoOptions

__all__ = ["DucoAdapter", "DucoOptions"]
