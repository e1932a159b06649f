"""The Arm interface on a JAKA controller. The only place where its units become SI."""

from robot_drivers.vendors.jaka.arm.adapter import JakaAdapter as JakaAdapter
