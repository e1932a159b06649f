"""The Arm interface on an Elite CS controller."""

from robot_drivers.vendors.elite.arm.adapter import EliteAdapter as EliteAdapter
