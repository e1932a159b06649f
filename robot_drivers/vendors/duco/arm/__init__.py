"""The Arm interface on a DUCO controller."""

from robot_drivers.vendors.duco.arm.adapter import DucoAdapter as DucoAdapter
