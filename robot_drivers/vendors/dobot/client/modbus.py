"""The controller's Modbus masters (manual 2.5)."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.syntax import Exact, Quoted, Value
from robot_drivers.vendors.dobot.protocol.values import (
    MAX_MODBUS_BITS,
    MAX_MODBUS_MASTERS,
    MAX_MODBUS_VALUES,
    REGISTER_FORMATS,
    Baud,
    Parity,
    RegisterType,
)

_Master = Annotated[int, Meta(ge=0, le=MAX_MODBUS_MASTERS - 1)]
_Unit = Annotated[int, Meta(ge=0, le=255)]
_Address = Annotated[int, Meta(ge=0, le=65535)]
_BitCount = Annotated[int, Meta(ge=1, le=MAX_MODBUS_BITS)]
_ValueCount = Annotated[int, Meta(ge=1, le=MAX_MODBUS_VALUES)]
#: The controller answers only after the device has, or has timed out.
_DEVICE_TIME = 5.0


class ModbusCommands(CommandGroup):
    @command(Effect.WRITE, wire="ModbusCreate")
    def modbus_create(
        self, ip: str, port: Annotated[int, Meta(ge=1, le=65535)], unit: _Unit, rtu: bool | None = None
    ) -> int:
        """Connect to a device over TCP, with RTU framing if `rtu`. Returns the master's index."""
        return self._call(
            self.modbus_create, Quoted(ip), port, unit, optional=[rtu], timeout=_DEVICE_TIME
        ).integer()

    @command(Effect.WRITE, wire="ModbusRTUCreate")
    def modbus_rtu_create(
        self, unit: _Unit, baud: Baud, parity: Parity = "E", stop_bits: Literal[1, 2] = 1
    ) -> int:
        """Connect to a device on the cabinet's RS-485 port, with 8 data bits. Returns the master's index."""
        line: list[Value] = [] if (parity, stop_bits) == ("E", 1) else [Quoted(parity), 8, stop_bits]
        return self._call(self.modbus_rtu_create, unit, baud, optional=line, timeout=_DEVICE_TIME).integer()

    @command(Effect.WRITE, wire="ModbusClose")
    def modbus_close(self, master: _Master) -> None:
        """Disconnect from the device and free the master."""
        self._call(self.modbus_close, master)

    @command(Effect.READ, wire="GetInBits")
    def get_in_bits(self, master: _Master, address: _Address, count: _BitCount) -> list[bool]:
        """Read discrete inputs."""
        return self._call(self.get_in_bits, master, address, count, timeout=_DEVICE_TIME).bits(count)

    @command(Effect.READ, wire="GetInRegs")
    def get_in_regs(
        self, master: _Master, address: _Address, count: _ValueCount, data_type: RegisterType | None = None
    ) -> list[float]:
        """Read input registers, as U16 unless told otherwise."""
        return self._registers(self.get_in_regs, master, address, count, data_type)

    @command(Effect.READ, wire="GetCoils")
    def get_coils(self, master: _Master, address: _Address, count: _BitCount) -> list[bool]:
        """Read coils."""
        return self._call(self.get_coils, master, address, count, timeout=_DEVICE_TIME).bits(count)

    @command(Effect.WRITE, wire="SetCoils")
    def set_coils(
        self,
        master: _Master,
        address: _Address,
        values: Annotated[Sequence[bool], Meta(min_length=1, max_length=MAX_MODBUS_BITS)],
    ) -> None:
        """Write coils."""
        self._call(self.set_coils, master, address, len(values), values, timeout=_DEVICE_TIME)

    @command(Effect.READ, wire="GetHoldRegs")
    def get_hold_regs(
        self, master: _Master, address: _Address, count: _ValueCount, data_type: RegisterType | None = None
    ) -> list[float]:
        """Read holding registers, as U16 unless told otherwise."""
        return self._registers(self.get_hold_regs, master, address, count, data_type)

    @command(Effect.WRITE, wire="SetHoldRegs")
    def set_hold_regs(
        self,
        master: _Master,
        address: _Address,
        values: Annotated[Sequence[float], Meta(min_length=1, max_length=MAX_MODBUS_VALUES)],
        data_type: RegisterType = "U16",
    ) -> None:
        """Write holding registers."""
        table = [_register_value(value, data_type) for value in values]
        self._call(
            self.set_hold_regs, master, address, len(table), table, optional=[data_type], timeout=_DEVICE_TIME
        )

    def _registers(
        self, method: Callable[..., Any], master: int, address: int, count: int, data_type: str | None
    ) -> list[float]:
        answer = self._call(method, master, address, count, optional=[data_type], timeout=_DEVICE_TIME)
        answer.expect(len(answer.values) == count)
        if data_type in ("F32", "F64"):
            return answer.shaped(list[float])
        return list(answer.shaped(list[int]))


def _register_value(value: float, data_type: RegisterType) -> Value:
    whole = data_type[0] == "U" and value == int(value)
    try:
        struct.pack(">" + REGISTER_FORMATS[data_type], int(value) if whole else value)
    except (struct.error, OverflowError):
        raise InvalidRequest(f"set_hold_regs: {value:g} does not fit {data_type}") from None
    return int(value) if whole else Exact(value)
