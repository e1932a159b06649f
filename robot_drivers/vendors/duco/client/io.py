"""Pins and registers over the RPC. Channels count from 1."""

from __future__ import annotations

from typing import Annotated, Any

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import Unsupported
from robot_drivers.vendors.duco.client.base import RpcCommands

_To2 = Annotated[int, Meta(ge=1, le=2)]
_To4 = Annotated[int, Meta(ge=1, le=4)]
_To8 = Annotated[int, Meta(ge=1, le=8)]
_To16 = Annotated[int, Meta(ge=1, le=16)]
_To32 = Annotated[int, Meta(ge=1, le=32)]
_To64 = Annotated[int, Meta(ge=1, le=64)]


class IOCommands(RpcCommands):
    """Setting a pin returns a task id."""

    @command(Effect.WRITE)
    def set_standard_digital_out(self, number: _To16, value: bool) -> int:
        """Set a cabinet output. Returns a task id."""
        return self._start("set_standard_digital_out", number, value)

    @command(Effect.WRITE)
    def set_tool_digital_out(self, number: _To2, value: bool) -> int:
        """Set a tool output. Returns a task id."""
        return self._start("set_tool_digital_out", number, value)

    @command(Effect.WRITE)
    def set_standard_analog_voltage_out(
        self, number: _To4, value: Annotated[float, Meta(ge=0, le=10)]
    ) -> int:
        """Set a voltage output, in V. Returns a task id."""
        return self._start("set_standard_analog_voltage_out", number, value)

    @command(Effect.WRITE)
    def set_standard_analog_current_out(
        self, number: _To4, value: Annotated[float, Meta(ge=0, le=20)]
    ) -> int:
        """Set a current output, in mA. Returns a task id."""
        return self._start("set_standard_analog_current_out", number, value)

    @command(Effect.READ)
    def get_standard_digital_in(self, number: _To16) -> bool:
        """A cabinet input."""
        return bool(self._call("get_standard_digital_in", number))

    @command(Effect.READ)
    def get_standard_digital_out(self, number: _To16) -> bool:
        """A cabinet output."""
        return bool(self._call("get_standard_digital_out", number))

    @command(Effect.READ)
    def get_tool_digital_in(self, number: _To2) -> bool:
        """A tool input."""
        return bool(self._call("get_tool_digital_in", number))

    @command(Effect.READ)
    def get_tool_digital_out(self, number: _To2) -> bool:
        """A tool output."""
        return bool(self._call("get_tool_digital_out", number))

    @command(Effect.READ)
    def get_function_digital_in(self, number: _To8) -> bool:
        """A function input."""
        return bool(self._call("get_function_digital_in", number))

    @command(Effect.READ)
    def get_function_digital_out(self, number: _To8) -> bool:
        """A function output."""
        return bool(self._call("get_function_digital_out", number))

    @command(Effect.READ)
    def get_standard_analog_voltage_in(self, number: _To4) -> float:
        """A voltage input, in V."""
        return float(self._call("get_standard_analog_voltage_in", number))

    @command(Effect.READ)
    def get_standard_analog_current_in(self, number: _To4) -> float:
        """A current input, in mA."""
        return float(self._call("get_standard_analog_current_in", number))

    @command(Effect.READ)
    def get_tool_analog_voltage_in(self, number: _To2) -> float:
        """A voltage input of the tool, in V."""
        return float(self._call("get_tool_analog_voltage_in", number))

    @command(Effect.READ)
    def read_bool_reg(self, number: _To64) -> bool:
        """A bool register."""
        return bool(self._call("read_bool_reg", number))

    @command(Effect.READ)
    def read_word_reg(self, number: _To32) -> int:
        """A word register."""
        return int(self._call("read_word_reg", number))

    @command(Effect.READ)
    def read_float_reg(self, number: _To32) -> float:
        """A float register."""
        return float(self._call("read_float_reg", number))

    @command(Effect.WRITE)
    def write_bool_reg(self, number: _To64, value: bool) -> None:
        """Set a bool register."""
        self._do("write_bool_reg", number, value)

    @command(Effect.WRITE)
    def write_word_reg(self, number: _To32, value: Annotated[int, Meta(ge=0, le=65535)]) -> None:
        """Set a word register."""
        self._do("write_word_reg", number, value)

    @command(Effect.WRITE)
    def write_float_reg(self, number: _To32, value: Annotated[float, Meta(ge=-3.4e38, le=3.4e38)]) -> None:
        """Set a float register."""
        self._do("write_float_reg", number, value)

    @command(Effect.READ, wire="getRobotIOStatus")
    def get_io_status(self) -> dict[str, list[float]]:
        """Every pin and register. Refused on older firmware, which numbers the fields otherwise."""
        return io_status(self._call("getRobotIOStatus"))


def io_status(reply: object) -> dict[str, list[Any]]:
    status = {name: values or [] for name, values in vars(reply).items()}
    # There, these two fields hold lists of another type, which decode as empty.
    if not (status["current_inputs"] and status["voltage_inputs"]):
        raise Unsupported("this controller's getRobotIOStatus has an older layout, which is not known")
    for name in ("word_reg_in", "word_reg_out"):
        status[name] = [word & 0xFFFF for word in status[name]]
    return status
