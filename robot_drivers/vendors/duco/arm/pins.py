"""The cabinet's and the tool's pins, by the labels in the manual. Currents are in amperes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from robot_drivers.core.state import IOState, Pin
from robot_drivers.vendors.duco.client import DucoClient
from robot_drivers.vendors.duco.protocol.banks import ANALOG_OUTPUTS, PIN_BANKS, PinBank
from robot_drivers.vendors.duco.protocol.frame import Frame

#: Function outputs show the controller's state, and no command sets them.
PINS = tuple(pin for bank in PIN_BANKS for pin in bank.pins(writable_only=True))
_PLACES = {name: (bank, number) for bank in PIN_BANKS for number, name in enumerate(bank.names, 1)}
_SETTERS = {
    "digital_outputs": "set_standard_digital_out",
    "tool_outputs": "set_tool_digital_out",
    "voltage_outputs": "set_standard_analog_voltage_out",
    "current_outputs": "set_standard_analog_current_out",
}


def io_state(frame: Frame, outputs: Mapping[str, float]) -> IOState:
    """``outputs`` are the analog outputs, which the frame lacks."""
    digital: dict[str, bool] = {}
    analog: dict[str, float] = {}
    for bank in PIN_BANKS:
        if not bank.analog:
            digital.update(zip(bank.names, getattr(frame, bank.field), strict=True))
        elif bank not in ANALOG_OUTPUTS:
            analog.update(_in_si(bank, getattr(frame, bank.field)))
    return IOState(digital, {**analog, **outputs})


def analog_outputs(status: Mapping[str, Sequence[float]]) -> dict[str, float]:
    return {name: v for bank in ANALOG_OUTPUTS for name, v in _in_si(bank, status[bank.field]).items()}


def write_pin(client: DucoClient, pin: Pin, value: float) -> int:
    """Returns the task's id."""
    bank, number = _PLACES[pin.name]
    setter: Any = getattr(client, _SETTERS[bank.field])
    return int(setter(number, value * bank.per_si_unit if bank.analog else bool(value)))


def _in_si(bank: PinBank, values: Sequence[float]) -> dict[str, float]:
    return {name: value / bank.per_si_unit for name, value in zip(bank.names, values, strict=False)}
