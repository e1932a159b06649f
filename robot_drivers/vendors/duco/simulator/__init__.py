"""A simulated DUCO controller."""

from robot_drivers.vendors.duco.simulator.simulator import DucoSimulator

__all__ = ["DucoSimulator"]
