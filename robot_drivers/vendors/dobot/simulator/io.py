"""Cabinet IO, tool IO and fieldbus registers."""

from __future__ import annotations

import functools
import struct
from collections.abc import Sequence
from typing import Any

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.simulator.controller import Controller
from robot_drivers.vendors.dobot.simulator.handlers import Handlers
from robot_drivers.vendors.dobot.simulator.signature import (
    BIT,
    Refusal,
    integer,
    one_of,
    real,
)

handles = Handlers()

TERMINAL, _TOOL_TERMINAL = integer(1, 64), integer(1, 4)
_CHANNEL = integer(1, 2)
_ANALOG_MODE = 2


def check_pins(kind: str, c: Controller, indices: Sequence[int], step: int = 1) -> None:
    """How many there are depends on the model."""
    for place, index in enumerate(indices[::step]):
        if index > c.pin_counts[kind]:
            raise Refusal(ErrorCode.REQUIRED_RANGE - 1 - place * step)


def _get(kind: str, c: Controller, *indices: int) -> list[float]:
    check_pins(kind, c, indices)
    if kind == "tool.AI" and c.settings["SetToolMode"][0] != _ANALOG_MODE:
        raise Refusal
    return [c.arm.get_io(f"{kind}{index}") for index in indices]


def _set_now(kind: str, c: Controller, *pairs: Any) -> None:
    check_pins(kind, c, pairs, 2)
    for index, value in zip(pairs[::2], pairs[1::2], strict=True):
        c.arm.set_io(f"{kind}{index}", value)


def _set_in_turn(kind: str, c: Controller, *pairs: Any) -> int:
    check_pins(kind, c, pairs, 2)
    return c.queue(lambda: _set_now(kind, c, *pairs))


for _name, _kind, _index in (
    ("GetDO", "DO", TERMINAL),
    ("DI", "DI", TERMINAL),
    ("GetToolDO", "tool.DO", _TOOL_TERMINAL),
    ("ToolDI", "tool.DI", _TOOL_TERMINAL),
    ("GetAO", "AO", _CHANNEL),
    ("AI", "AI", _CHANNEL),
    ("ToolAI", "tool.AI", _TOOL_TERMINAL),
):
    handles(_name, Effect.READ, _index)(functools.partial(_get, _kind))
handles("GetDOGroup", Effect.READ, repeated=[TERMINAL])(functools.partial(_get, "DO"))
handles("DIGroup", Effect.READ, repeated=[TERMINAL])(functools.partial(_get, "DI"))
handles("DOInstant", Effect.WRITE, TERMINAL, BIT)(functools.partial(_set_now, "DO"))
handles("DOGroup", Effect.WRITE, repeated=[TERMINAL, BIT])(functools.partial(_set_in_turn, "DO"))
handles("ToolDO", Effect.WRITE, _TOOL_TERMINAL, BIT)(functools.partial(_set_in_turn, "tool.DO"))
handles("ToolDOInstant", Effect.WRITE, _TOOL_TERMINAL, BIT)(functools.partial(_set_now, "tool.DO"))
handles("AO", Effect.WRITE, _CHANNEL, real(0, 20))(functools.partial(_set_in_turn, "AO"))
handles("AOInstant", Effect.WRITE, _CHANNEL, real(0, 20))(functools.partial(_set_now, "AO"))


@handles("DO", Effect.WRITE, TERMINAL, BIT, optional=[integer(25, 60000)])
def _do(c: Controller, index: int, value: int, pulse_ms: int = 0) -> int:
    check_pins("DO", c, [index])

    def switch() -> None:
        _set_now("DO", c, index, value)
        if pulse_ms:
            c.later(pulse_ms / 1000, lambda: _set_now("DO", c, index, not value))

    return c.queue(switch)


@handles("SetTool485", Effect.WRITE, integer(1, 12_000_000), optional=[one_of(*"NEO"), _CHANNEL, _CHANNEL])
def _set_tool_485(
    c: Controller, baud: int, parity: str = "N", stop_bits: int = 1, connector: int = 1
) -> None:
    c.settings["SetTool485"] = (baud, parity, stop_bits)


@handles("SetToolPower", Effect.WRITE, BIT, optional=[_CHANNEL])
def _set_tool_power(c: Controller, on: int, connector: int = 1) -> None:
    c.settings["SetToolPower"] = on


# The manual calls the type required, yet a real CR5 takes `SetToolMode(1)`.
@handles("SetToolMode", Effect.WRITE, integer(1, 2), optional=[integer(0, 22), _CHANNEL])
def _set_tool_mode(c: Controller, mode: int, *more: int) -> None:
    if c.habits.tool_mode_arguments == ("one" if more else "two"):
        raise Refusal(ErrorCode.PARAMETER_COUNT)
    ranges = more[0] if more else 0
    if ranges % 10 > 2:
        raise Refusal(ErrorCode.REQUIRED_RANGE - 2)
    c.settings["SetToolMode"] = (mode, ranges)


def _get_register(side: str, kind: str, c: Controller, address: int) -> float:
    value = c.registers.get((side, kind, address), 0)
    return float(value) if kind == "Float" else int(value)


def _set_register(kind: str, c: Controller, address: int, value: float) -> None:
    single = struct.unpack("f", struct.pack("f", value))[0]
    c.registers["Output", kind, address] = single if kind == "Float" else value


for _kind, _index, _value in (
    ("Bool", integer(0, 63), BIT),
    ("Int", integer(0, 23), integer(-(2**31), 2**31 - 1)),
    ("Float", integer(0, 23), real(-3.4e38, 3.4e38)),
):
    for _side in ("Input", "Output"):
        handles(f"Get{_side}{_kind}", Effect.READ, _index)(functools.partial(_get_register, _side, _kind))
    handles(f"SetOutput{_kind}", Effect.WRITE, _index, _value)(functools.partial(_set_register, _kind))
