"""The controller's side of JAKA's TCP protocol."""

from robot_drivers.vendors.jaka.simulator.simulator import JakaSimulator

__all__ = ["JakaSimulator"]
