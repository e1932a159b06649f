"""Pins, registers, flags and encoders."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.elite.simulator.language.values import Failure
from robot_drivers.vendors.elite.simulator.library.registry import (
    flag,
    number,
    offer,
    offers,
    remembered,
    whole,
)

if TYPE_CHECKING:
    from robot_drivers.vendors.elite.simulator.task import Thread

#: The counts that an encoder's ranges hold.
_SPANS = (2**32, 2**8, 2**16, 2**24, 2**32)


def _offer_pins(getter: str, setter: str, prefix: str, last: int) -> None:
    offer(getter, lambda thread, n: thread.arm.get_io(f"{prefix}{whole(n, 0, last)}"))
    if setter:
        offer(
            setter,
            lambda thread, n, b: thread.arm.set_io(f"{prefix}{whole(n, 0, last)}", flag(b)),
            Effect.WRITE,
        )


def _offer_bank(
    getter: str, setter: str, prefix: str, last: int, check: Callable[[Any], Any], kind: type
) -> None:
    def read(thread: Thread, address: Any) -> Any:
        with thread.arm.lock:  # An RTSI frame is applied or built whole.
            return kind(thread.controller.registers[f"{prefix}{whole(address, 0, last)}"])

    def write(thread: Thread, address: Any, value: Any) -> None:
        with thread.arm.lock:
            thread.controller.registers[f"{prefix}{whole(address, 0, last)}"] = check(value)

    offer(getter, read)
    if setter:
        offer(setter, write, Effect.WRITE)


def _offer_domain(name: str, prefix: str) -> None:
    def set_domain(thread: Thread, port: Any, domain: Any) -> None:
        pin = f"{prefix}{whole(port, 0, 1)}"
        thread.controller.domains[pin] = whole(domain, 0, 1)
        if "O" in prefix:
            thread.controller.set_analog(pin, 0.0)

    on_tool = prefix.startswith("tool")
    offer(
        name, (lambda thread, domain: set_domain(thread, 0, domain)) if on_tool else set_domain, Effect.WRITE
    )


@offers(Effect.WRITE)
def set_standard_analog_out(thread: Thread, n: Any, f: Any) -> None:
    thread.controller.set_analog(f"AO{whole(n, 0, 1)}", min(max(number(f), 0.0), 1.0))


@offers(Effect.WRITE)
def set_tool_digital_io_config(thread: Thread, index: Any, mode: Any, enable: Any, is_out: Any) -> None:
    whole(mode, 0, 2)
    thread.controller.settings[f"tool pin {whole(index, 0, 3)}"] = (
        "DO" if flag(enable) and flag(is_out) else "DI"
    )


def _tool_pin(thread: Thread, n: Any) -> str:
    """Each is an output until it is set up otherwise."""
    return f"tool.{thread.controller.settings.get(f'tool pin {whole(n, 0, 3)}', 'DO')}{n}"


@offers(Effect.WRITE)
def set_tool_digital(thread: Thread, n: Any, b: Any) -> None:
    if "DO" not in (pin := _tool_pin(thread, n)):
        raise Failure(f"tool pin {n} is not an output")
    thread.arm.set_io(pin, flag(b))


@offers(Effect.WRITE)
def set_tool_voltage(thread: Thread, voltage: Any) -> None:
    if whole(voltage, 0, 24) not in (0, 12, 24):
        raise ValueError("the tool's voltage is 0, 12 or 24")
    thread.controller.registers["tool_output_voltage"] = voltage


@offers(Effect.WRITE)
def encoder_enable_set_tick_count(thread: Thread, encoder_index: Any, range_id: Any) -> None:
    thread.controller.registers[f"encoder range {whole(encoder_index, 0, 1)}"] = whole(range_id, 0, 4)


@offers()
def encoder_unwind_delta_tick_count(thread: Thread, encoder_index: Any, delta_tick_count: Any) -> float:
    span = _SPANS[thread.controller.registers[f"encoder range {whole(encoder_index, 0, 1)}"]]
    return (number(delta_tick_count) + span / 2) % span - span / 2


@offers()
def read_port_register(thread: Thread, address: Any, is_signed: Any = False) -> int:
    value: int = thread.controller.registers[f"port register {whole(address, 0, 65535)}"]
    return value - 65536 if flag(is_signed) and value > 32767 else value


@offers(Effect.WRITE)
def write_port_register(thread: Thread, address: Any, value: Any) -> None:
    thread.controller.registers[f"port register {whole(address, 0, 65535)}"] = (
        whole(value, -32768, 65535) % 65536
    )


def _integer(value: Any) -> int:
    return whole(value, -(2**31), 2**31 - 1)


_offer_pins("get_standard_digital_in", "", "DI", 15)
_offer_pins("get_standard_digital_out", "set_standard_digital_out", "DO", 15)
_offer_pins("get_configurable_digital_in", "", "CI", 7)
_offer_pins("get_configurable_digital_out", "set_configurable_digital_out", "CO", 7)
_offer_pins("get_standard_analog_in", "", "AI", 1)
_offer_pins("get_standard_analog_out", "", "AO", 1)
offer("get_tool_digital", lambda thread, n: thread.arm.get_io(_tool_pin(thread, n)))
offer("get_tool_analog_in", lambda thread: thread.arm.get_io("tool.AI0"))
offer("get_tool_analog_out", lambda thread: thread.arm.get_io("tool.AO0"))
_offer_domain("set_standard_analog_input_domain", "AI")
_offer_domain("set_standard_analog_output_domain", "AO")
_offer_domain("set_tool_analog_input_domain", "tool.AI")
_offer_domain("set_tool_analog_output_domain", "tool.AO")
for _way in ("input", "output"):
    for _word, _bank, _last, _check, _kind in (
        ("boolean", "bit", 127, flag, bool),
        ("integer", "int", 47, _integer, int),
        ("float", "double", 47, number, float),
    ):
        _setter = f"write_output_{_word}_register" if _way == "output" else ""
        _offer_bank(
            f"read_{_way}_{_word}_register", _setter, f"{_way}_{_bank}_register", _last, _check, _kind
        )
_offer_bank("get_flag", "set_flag", "flag ", 31, flag, bool)
_offer_bank("read_port_bit", "write_port_bit", "port bit ", 127, flag, bool)
_offer_bank("encoder_get_tick_count", "encoder_set_tick_count", "encoder ", 1, number, float)

remembered("encoder_enable_pulse_decode", Effect.WRITE, 4)
remembered("set_tool_analog_io_work_mode", Effect.WRITE, 1)
remembered("set_runstate_tool_analog_output_to_value", Effect.WRITE, 1)
remembered("set_runstate_standard_analog_output_to_value", Effect.WRITE, 2)
remembered("set_input_actions_to_default", Effect.SETUP, 0)
for _pins in ("standard_digital", "configurable_digital", "tool_digital", "gp_boolean"):
    remembered(f"set_runstate_{_pins}_output_to_value", Effect.WRITE, 2)
    remembered(f"set_{_pins}_input_action", Effect.SETUP, 2)
