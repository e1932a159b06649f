"""An Elite CS controller's whole command set, and a builder of scripts."""

from robot_drivers.vendors.elite.client.builder import Script
from robot_drivers.vendors.elite.client.client import EliteClient

__all__ = ["EliteClient", "Script"]
