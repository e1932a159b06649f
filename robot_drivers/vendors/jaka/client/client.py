"""The client: every group of commands on one connection."""

from __future__ import annotations

from robot_drivers.core.link import Client, Network, network_of
from robot_drivers.vendors.jaka.client.control import ControlCommands
from robot_drivers.vendors.jaka.client.force import ForceCommands
from robot_drivers.vendors.jaka.client.geometry import GeometryCommands
from robot_drivers.vendors.jaka.client.io import IOCommands
from robot_drivers.vendors.jaka.client.moves import MoveCommands
from robot_drivers.vendors.jaka.client.port import CommandPort
from robot_drivers.vendors.jaka.client.recording import RecordingCommands
from robot_drivers.vendors.jaka.client.servo import ServoCommands


class JakaClient(
    ControlCommands,
    MoveCommands,
    ServoCommands,
    IOCommands,
    GeometryCommands,
    RecordingCommands,
    ForceCommands,
    Client,
):
    """One controller, from its host alone. It connects on first use, and has no safety rules of its own."""

    def __init__(self, host: str | Network | CommandPort) -> None:
        self._port = host if isinstance(host, CommandPort) else CommandPort(network_of(host))

    def close(self) -> None:
        self._port.channel.close()
