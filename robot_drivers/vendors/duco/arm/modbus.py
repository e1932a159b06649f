"""The Arm's Modbus on a DUCO: the controller is the server, and the driver its client."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from robot_drivers.core.adapter.modbus import ModbusBackend, RtuTarget, Table, TcpTarget
from robot_drivers.core.errors import Unsupported
from robot_drivers.core.link import Network
from robot_drivers.vendors.duco.client.modbus import ModbusLink
from robot_drivers.vendors.duco.protocol.registers import MODBUS_PORT

#: The controller, as it would name itself.
_ITSELF = ("localhost", "127.0.0.1")


class DucoModbus(ModbusBackend):
    max_connections = 4
    #: The protocol's limits for a write.
    max_bits, max_registers = 1968, 123

    def __init__(self, network: Network) -> None:
        self._network = network
        self._open: dict[int, tuple[ModbusLink, int]] = {}

    def open(self, key: int, target: TcpTarget | RtuTarget) -> None:
        network = self._network
        if not isinstance(target, TcpTarget) or target.host.lower() not in (network.host.lower(), *_ITSELF):
            raise Unsupported(
                "on a DUCO, Modbus reaches only the controller's own server; "
                f"open it by TCP with the host {network.host} or localhost"
            )
        link = ModbusLink(
            network if target.port == MODBUS_PORT else replace(network, ports={"modbus": target.port})
        )
        link.connect()
        self._open[key] = (link, target.unit)

    def close(self, key: int) -> None:
        self._open.pop(key)[0].close()

    def read(self, key: int, table: Table, address: int, count: int) -> Sequence[int]:
        link, unit = self._open[key]
        return link.read(table, address, count, unit)

    def write(self, key: int, table: Table, address: int, values: Sequence[int]) -> None:
        link, unit = self._open[key]
        link.write(table, address, values, unit)
