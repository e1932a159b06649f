"""The cabinet's, the tool's and one extension module's pins."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.core.model import ArmModel
from robot_drivers.core.state import Pin
from robot_drivers.simulation.simulator import numbered_pins
from robot_drivers.vendors.jaka.protocol.values import PIN_COUNTS
from robot_drivers.vendors.jaka.simulator.controller import Controller
from robot_drivers.vendors.jaka.simulator.handlers import Bit, Handlers, Members
from robot_drivers.vendors.jaka.simulator.status import pin_row

handles = Handlers()

_Bank = Annotated[int, Meta(ge=0, le=2)]
_PREFIXES = ("", "tool.", "ext.")
_EXTENSION = {"di": 8, "do": 8, "ai": 2, "ao": 2}


def pins(model: ArmModel, extension: bool) -> list[Pin]:
    counts = model.pin_counts(PIN_COUNTS)
    if extension:
        counts.update({f"ext.{kind.upper()}": count for kind, count in _EXTENSION.items()})
    return numbered_pins(counts)


@handles(Effect.WRITE)
def set_digital_output(c: Controller, type: _Bank, index: int, value: Bit) -> None:
    c.arm.set_io(f"{_PREFIXES[type]}DO{index}", value)


@handles(Effect.WRITE)
def set_analog_output(c: Controller, type: _Bank, index: int, value: float) -> None:
    c.arm.set_io(f"{_PREFIXES[type]}AO{index}", value)


@handles(Effect.READ, newer=True)
def get_digital_input(c: Controller, type: _Bank, index: int) -> Members:
    return {"value": int(c.arm.get_io(f"{_PREFIXES[type]}DI{index}"))}


@handles(Effect.READ, newer=True)
def get_digital_output(c: Controller, type: _Bank, index: int) -> Members:
    return {"value": int(c.arm.get_io(f"{_PREFIXES[type]}DO{index}"))}


@handles(Effect.READ, newer=True)
def get_analog_input(c: Controller, type: _Bank, index: int) -> Members:
    return {"value": c.arm.get_io(f"{_PREFIXES[type]}AI{index}")}


@handles(Effect.READ, newer=True)
def get_analog_output(c: Controller, type: _Bank, index: int) -> Members:
    return {"value": c.arm.get_io(f"{_PREFIXES[type]}AO{index}")}


@handles(Effect.READ)
def get_digital_input_status(c: Controller) -> Members:
    return {"din_status": pin_row(c.arm.snapshot(), "DI", 136)}


@handles(Effect.READ)
def get_extio_status(c: Controller) -> Members:
    if not c.has_extension:
        return {"extio_status": "(0, [], {'state': 0})"}
    snapshot = c.arm.snapshot()
    setup = (1, "module", ("127.0.0.1", 502), {kind: (0, count) for kind, count in _EXTENSION.items()})
    values = {kind: tuple(pin_row(snapshot, f"ext.{kind.upper()}", 0)) for kind in _EXTENSION}
    return {
        "extio_status": repr(
            (1, [{"setup": setup, "pinmap": dict.fromkeys(_EXTENSION, 0)}], {"state": 1, **values})
        )
    }


@handles(Effect.READ)
def get_funcdi_status(c: Controller) -> Members:
    return {"funcdi_status": list(c.stored.function_inputs)}


@handles(Effect.WRITE)
def set_tio_vout_param(c: Controller, tio_vout_ena: Bit, tio_vout_vol: Bit) -> None:
    if c.convention == "manual":
        c.tool_supply = (tio_vout_ena == 0, (12, 24)[tio_vout_vol])
    else:
        c.tool_supply = (tio_vout_ena == 1, (24, 12)[tio_vout_vol])


@handles(Effect.READ)
def get_tio_vout_param(c: Controller) -> Members:
    on, volts = c.tool_supply
    if c.convention == "manual":
        return {"tio_vout_ena": int(not on), "tio_vout_vol": (12, 24).index(volts)}
    return {"tio_vout_ena": int(on), "tio_vout_vol": (24, 12).index(volts)}
