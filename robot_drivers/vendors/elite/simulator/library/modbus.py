"""Modbus TCP."""

from __future__ import annotations

import contextlib
import math
import struct
import time
from typing import TYPE_CHECKING, Any

from robot_drivers.core.adapter.modbus import Table, TcpTarget
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import RobotError
from robot_drivers.simulation.addresses import allowed_target
from robot_drivers.vendors.elite.simulator.language.values import Failure, Halted, Limit
from robot_drivers.vendors.elite.simulator.library.registry import (
    flag,
    number,
    offer,
    offers,
    remembered,
    whole,
)
from robot_drivers.vendors.elite.simulator.signals import Signal

if TYPE_CHECKING:
    from robot_drivers.vendors.elite.simulator.task import Thread

_TABLES = (Table.DISCRETE_INPUTS, Table.COILS, Table.INPUT_REGISTERS, Table.HOLDING_REGISTERS)
_MOST_SIGNALS = 200
#: The steps that a talk with a device counts as, so that a loop of them is bounded too.
_TALK = 20_000


def _device(thread: Thread, ip: Any, slave_number: Any, port: Any) -> TcpTarget:
    thread.runner.steps += _TALK // 10
    unit = whole(slave_number, 0, 255)
    host = allowed_target(thread.controller.simulator.host, str(ip))
    return TcpTarget(host, whole(port, 1, 65535), 255 if unit > 247 else unit)


def _signal(thread: Thread, name: Any, *, in_use: bool = False) -> Signal:
    if (signal := thread.controller.signals.get(name)) is None:
        raise Failure(f"there is no Modbus signal {name!r:.40}")
    if in_use and any(signal.errors) and time.monotonic() - signal.last_sound > signal.watchdog:
        raise Failure(f"the Modbus signal {name!r:.40} has failed with {list(signal.errors)}")
    return signal


@offers(Effect.WRITE)
def modbus_add_signal(
    thread: Thread,
    IP: Any,
    slave_number: Any,
    signal_address: Any,
    signal_type: Any,
    signal_name: Any,
    is_sequential: Any = False,
    registers_count: Any = 1,
    port: Any = 502,
) -> None:
    signals, device = thread.controller.signals, _device(thread, IP, slave_number, port)
    table, address = _TABLES[whole(signal_type, 0, 3)], whole(signal_address, 0, 65535)
    count = whole(registers_count, 1, 123)
    with thread.arm.lock:
        if thread.runner.halted.is_set():
            raise Halted
        if earlier := signals.pop(str(signal_name), None):
            earlier.close()
        if len(signals) >= _MOST_SIGNALS:
            raise Failure(f"the controller holds at most {_MOST_SIGNALS} Modbus signals")
        signals[str(signal_name)] = Signal(thread.controller.simulator, device, table, address, count)


@offers(Effect.WRITE)
def modbus_delete_signal(thread: Thread, signal_name: Any) -> None:
    with thread.arm.lock:
        _signal(thread, signal_name).close()
        del thread.controller.signals[signal_name]


@offers()
def modbus_get_signal_status(thread: Thread, signal_name: Any, is_secondary_program: Any = False) -> Any:
    signal = _signal(thread, signal_name, in_use=True)
    values = [bool(value) if signal.table.bits else value for value in signal.output or signal.values]
    return values if len(values) > 1 else values[0]


def _set_output(thread: Thread, name: Any, table: Table, given: Any) -> None:
    signal, values = _signal(thread, name, in_use=True), _words(table, given)
    if signal.table is not table or not 1 <= len(values) <= len(signal.values):
        raise Failure(f"the Modbus signal {name!r:.40} does not take {len(values)} {table.value}")
    signal.output = values + (signal.output or signal.values)[len(values) :]


def _words(table: Table, given: Any) -> list[int]:
    values = given if isinstance(given, list) else [given]
    return [int(bool(value)) if table.bits else whole(value, -(2**31), 2**32) % 65536 for value in values]


@offers(Effect.WRITE)
def modbus_send_custom_command(
    thread: Thread,
    IP: Any,
    slave_number: Any,
    function_code: Any,
    data: Any,
    oneshot: Any = True,
    port: Any = 502,
) -> None:
    device, request = _device(thread, IP, slave_number, port), bytes(list(data))
    if function_code not in (5, 6, 15, 16) or not flag(oneshot):
        raise Limit("the simulator sends only functions 5, 6, 15 and 16, and only once")
    thread.runner.steps += _TALK
    table = Table.COILS if function_code in (5, 15) else Table.HOLDING_REGISTERS
    # A device that is absent or dislikes the request tells the script nothing.
    with contextlib.suppress(RobotError, struct.error):
        address, word = struct.unpack_from(">HH", request)
        if function_code < 15:
            values = [int(word == 0xFF00) if table.bits else word]
        elif request[4:5] != bytes([(len(request) - 5) % 256]):
            return
        elif table.bits:
            values = [int.from_bytes(request[5:], "little") >> place & 1 for place in range(word)]
        else:
            values = list(struct.unpack(f">{word}H", request[5:]))
        master = thread.controller.simulator.modbus_tcp(device.host, device.port, device.unit)
        with contextlib.closing(master):
            master.write(table, address, values, single=function_code < 15)


@offers(Effect.WRITE)
def modbus_set_signal_update_frequency(thread: Thread, signal_name: Any, update_frequency: Any) -> None:
    _signal(thread, signal_name).period = (
        1.0 / update_frequency if whole(update_frequency, 0, 250) else math.inf
    )


@offers(Effect.WRITE)
def modbus_set_signal_watchdog(thread: Thread, signal_name: Any, timeout: Any) -> None:
    _signal(thread, signal_name).watchdog = number(timeout, 0.0, 300.0)


@offers()
def modbus_get_error(thread: Thread, signal_name: Any, error_source: Any = 0) -> list[int]:
    errors = list(_signal(thread, signal_name).errors)
    return [errors[error_source - 1]] if whole(error_source, 0, 2) else errors


@offers()
def modbus_get_time_since_signal_invalid(thread: Thread, signal_name: Any) -> float:
    signal = _signal(thread, signal_name)
    return time.monotonic() - signal.last_sound if any(signal.errors) else 0.0


offer(
    "modbus_set_output_register",
    lambda thread, signal_name, register_value: _set_output(
        thread, signal_name, Table.HOLDING_REGISTERS, register_value
    ),
    Effect.WRITE,
)
offer(
    "modbus_set_output_signal",
    lambda thread, signal_name, digital_value: _set_output(thread, signal_name, Table.COILS, digital_value),
    Effect.WRITE,
)
remembered("modbus_set_runstate_dependent_choice", Effect.WRITE, 2)
remembered("modbus_reset_connection", Effect.WRITE, 1, 3)
