"""The controller's Modbus TCP server, by address and by name."""

from __future__ import annotations

import ipaddress
import itertools
from collections.abc import Sequence
from typing import Annotated, Any

from msgspec import Meta

from robot_drivers.core.adapter.modbus import Table
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import CommandRefused, InvalidRequest, LinkError, OutcomeUnknown, ProtocolError
from robot_drivers.core.link import Network, RequestChannel
from robot_drivers.vendors.duco.protocol.modbus import PacketDecoder, build, parse
from robot_drivers.vendors.duco.protocol.registers import MODBUS_PORT, UNPRIVILEGED_MODBUS_PORT, find_block

_READS = {
    Table.COILS: "ReadCoilsRequest",
    Table.DISCRETE_INPUTS: "ReadDiscreteInputsRequest",
    Table.HOLDING_REGISTERS: "ReadHoldingRegistersRequest",
    Table.INPUT_REGISTERS: "ReadInputRegistersRequest",
}
_EXCEPTIONS = {
    1: "the function is not offered; it has coils and holding registers",
    2: "an address does not exist or is read-only",
    3: "a value is not allowed",
}


class ModbusLink:
    """Raw bits and registers. It connects on demand."""

    def __init__(self, network: Network) -> None:
        ports = [MODBUS_PORT]
        if "modbus" not in network.ports and _is_loopback(network.host):
            ports.append(UNPRIVILEGED_MODBUS_PORT)
        self._channels = [RequestChannel(network, "modbus", port, PacketDecoder) for port in ports]
        self._transactions = itertools.count()

    def connect(self) -> None:
        """Only a simulator, on loopback, is also looked for on its second port."""
        first = self._channels[0]
        try:
            first.poll()
        except LinkError as error:
            if len(self._channels) == 1:
                raise
            try:
                self._channels[1].poll()
            except LinkError:
                raise error from None
            self._channels = self._channels[::-1]

    def read(self, table: Table, address: int, count: int, unit: int = 1) -> list[int]:
        reply = self._ask(_READS[table], Effect.READ, unit, address=address, count=count)
        values = [int(bit) for bit in reply.bits[:count]] if table.bits else list(reply.registers)
        if len(values) != count:
            raise ProtocolError(f"asked the Modbus server for {count} values and got {len(values)}")
        return values

    def write(self, table: Table, address: int, values: Sequence[int], unit: int = 1) -> None:
        kind = "WriteMultipleCoilsRequest" if table.bits else "WriteMultipleRegistersRequest"
        data: dict[str, Any] = (
            {"bits": list(map(bool, values))} if table.bits else {"registers": list(values)}
        )
        try:
            reply = self._ask(kind, Effect.WRITE, unit, address=address, **data)
            if (reply.address, reply.count) != (address, len(values)):
                raise ProtocolError(f"the server confirmed {reply.count} values at {reply.address}")
        except ProtocolError as error:
            raise OutcomeUnknown(f"the Modbus write: outcome unknown, not repeated: {error}") from None

    def close(self) -> None:
        for channel in self._channels:
            channel.close()

    def _ask(self, kind: str, effect: Effect, unit: int, **fields: Any) -> Any:
        transaction = next(self._transactions) % 65535 + 1
        data = build(kind, transaction, unit, **fields)
        what = f"the Modbus {effect.value} at {fields['address']}"
        self.connect()
        packet = self._channels[0].request(
            data, effect, what, matches=lambda p: p.transaction == transaction and p.body[0] & 0x7F == data[7]
        )
        reply = parse(packet, request=False)
        if reply.isError():
            code = reply.exception_code
            cause = _EXCEPTIONS.get(code, "the server failed")
            raise CommandRefused(f"the controller refused {what} with exception {code}: {cause}", code)
        return reply


class ModbusCommands:
    """A name is a block of the map, or one value of it, as in ``digital_outputs[3]``."""

    modbus_link: ModbusLink

    @command(Effect.READ, wire="Modbus 1, 3")
    def read_modbus(self, name: str) -> list[float]:
        """Read from the Modbus map by name, scaled to m, rad, V and mA."""
        block = find_block(name)
        return block.decode(self.modbus_link.read(block.table, block.address, block.count))

    @command(Effect.WRITE, wire="Modbus 15, 16")
    def write_modbus(self, name: str, values: list[bool | float] | bool | float) -> None:
        """Write to the Modbus map by name."""
        block = find_block(name)
        if not block.writable:
            raise InvalidRequest(f"{block.name} is read-only")
        if block.name == "fun_reg_in":
            raise InvalidRequest("a function register can start a program; use set_function_register")
        raw = block.encode(values if isinstance(values, list) else [values])
        if block.name == "global_speed" and not 1 <= raw[0] <= 100:
            raise InvalidRequest(f"global_speed takes 1 to 100 percent, not {raw[0]}")
        self.modbus_link.write(block.table, block.address, raw)

    @command(Effect.MOTION, wire="Modbus 15")
    def set_function_register(self, number: Annotated[int, Meta(ge=1, le=16)], value: bool) -> None:
        """Set a function input register, which triggers what the controller has been set up to do."""
        block = find_block(f"fun_reg_in[{number}]")
        self.modbus_link.write(block.table, block.address, [value])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
