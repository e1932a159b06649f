"""The Arm interface on a JAKA controller. The only place where its units become SI."""

from robot_drivers.vendors.jaka.arm.adapter import JakaAdapter
from robot_drivers.vendors.jaka.arm.options import JakaOptions

__all__ = ["JakaAdapter", "JakaOptions"]
