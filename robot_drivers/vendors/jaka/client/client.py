"""The client: every group of commands on one connection."""

from __future__ import annotations

from robot_drivers.core.link import Network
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
):
    """It connects on the first command. Only as ``arm.client`` does it have ``Arm``'s guards."""

    def __init__(self, host: str | Network | CommandPort) -> None:
        network = Network(host) if isinstance(host, str) else host
        self._port = network if isinstance(network, CommandPort) else CommandPort(network)

    def close(self) -> None:
        self._port.channel.close()

    def __enter__(self) -> JakaClient:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
