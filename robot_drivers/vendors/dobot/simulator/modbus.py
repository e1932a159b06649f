"""The five Modbus masters. They talk to real devices, and so run without the arm's lock."""

from __future__ import annotations

import functools
import math
import struct
from collections.abc import Callable, Sequence

from robot_drivers.core.adapter.modbus import Table
from robot_drivers.core.commands import Effect
from robot_drivers.simulation import ModbusMaster
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.values import (
    MAX_MODBUS_BITS,
    MAX_MODBUS_MASTERS,
    MAX_MODBUS_VALUES,
    REGISTER_FORMATS,
    TOOL_RS485_ADDRESS,
)
from robot_drivers.vendors.dobot.simulator.controller import Controller
from robot_drivers.vendors.dobot.simulator.handlers import Handlers
from robot_drivers.vendors.dobot.simulator.signature import (
    BIT,
    Refusal,
    integer,
    one_of,
    real,
    table,
    text,
)

handles = Handlers()

_MASTER = integer(0, MAX_MODBUS_MASTERS - 1)
_UNIT = integer(0, 255)
_ADDRESS = integer(0, 65535)
_BITS = (_MASTER, _ADDRESS, integer(1, MAX_MODBUS_BITS))
_REGISTERS = (_MASTER, _ADDRESS, integer(1, MAX_MODBUS_VALUES))
_TYPE = [one_of(*REGISTER_FORMATS)]


def _open(c: Controller, connect: Callable[[], ModbusMaster]) -> int:
    free = set(range(MAX_MODBUS_MASTERS)) - set(c.masters)
    if not free:
        raise Refusal
    c.masters[min(free)] = connect()
    return min(free)


def _master(c: Controller, index: int) -> ModbusMaster:
    if index not in c.masters:
        raise Refusal
    return c.masters[index]


@handles("ModbusCreate", Effect.WRITE, text, integer(1, 65535), _UNIT, optional=[BIT])
def _create(c: Controller, ip: str, port: int, unit: int, rtu: int = 0) -> int:
    if (ip, port) == TOOL_RS485_ADDRESS:
        if c.settings["SetToolMode"][0] != 1:
            raise Refusal
        baud, parity, stop_bits = c.settings["SetTool485"]
        return _open(c, lambda: c.host.modbus_rtu(unit, baud, parity, 8, stop_bits))
    if rtu:  # RTU frames over TCP are not simulated.
        raise Refusal
    return _open(c, lambda: c.host.modbus_tcp(ip, port, unit))


@handles(
    "ModbusRTUCreate",
    Effect.WRITE,
    _UNIT,
    integer(1, 12_000_000),
    optional=[one_of(*"NEO"), integer(8, 8), integer(1, 2)],
)
def _create_rtu(
    c: Controller, unit: int, baud: int, parity: str = "E", bits: int = 8, stop_bits: int = 1
) -> int:
    return _open(c, lambda: c.host.modbus_rtu(unit, baud, parity, bits, stop_bits))


@handles("ModbusClose", Effect.WRITE, _MASTER)
def _close(c: Controller, index: int) -> None:
    _master(c, index).close()
    del c.masters[index]


def _read_bits(source: Table, c: Controller, index: int, address: int, count: int) -> list[int]:
    return _master(c, index).read(source, address, count)


def _read_registers(
    source: Table, c: Controller, index: int, address: int, count: int, kind: str = "U16"
) -> list[float]:
    layout = struct.Struct(f">{count}{REGISTER_FORMATS[kind]}")
    words = _master(c, index).read(source, address, layout.size // 2)
    return list(layout.unpack(struct.pack(f">{len(words)}H", *words)))


handles("GetInBits", Effect.READ, *_BITS)(functools.partial(_read_bits, Table.DISCRETE_INPUTS))
handles("GetCoils", Effect.READ, *_BITS)(functools.partial(_read_bits, Table.COILS))
for _name, _source in (("GetInRegs", Table.INPUT_REGISTERS), ("GetHoldRegs", Table.HOLDING_REGISTERS)):
    handles(_name, Effect.READ, *_REGISTERS, optional=_TYPE)(functools.partial(_read_registers, _source))


@handles("SetCoils", Effect.WRITE, *_BITS, table(BIT))
def _set_coils(c: Controller, index: int, address: int, count: int, values: Sequence[int]) -> None:
    if len(values) != count:
        raise Refusal(ErrorCode.REQUIRED_RANGE - 4)
    _master(c, index).write(Table.COILS, address, values, single=True)


@handles("SetHoldRegs", Effect.WRITE, *_REGISTERS, table(real(-math.inf, math.inf)), optional=_TYPE)
def _set_hold_regs(
    c: Controller, index: int, address: int, count: int, values: Sequence[float], kind: str = "U16"
) -> None:
    try:
        data = struct.pack(f">{count}{REGISTER_FORMATS[kind]}", *values)
    except (struct.error, OverflowError):
        raise Refusal(ErrorCode.REQUIRED_RANGE - 4) from None
    _master(c, index).write(
        Table.HOLDING_REGISTERS, address, struct.unpack(f">{len(data) // 2}H", data), single=True
    )
