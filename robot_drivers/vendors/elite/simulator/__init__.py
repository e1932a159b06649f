"""A simulated Elite CS controller, which parses and runs the scripts that it is sent."""

from robot_drivers.vendors.elite.simulator.simulator import EliteSimulator

__all__ = ["EliteSimulator"]
