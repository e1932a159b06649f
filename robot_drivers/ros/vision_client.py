"""A released import path. `robot_drivers.ros.client` exports the same name."""

from robot_drivers.ros.client import VisionClient

__all__ = ["VisionClient"]
