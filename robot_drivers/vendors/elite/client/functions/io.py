"""Script functions for pins, registers and flags."""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.elite.client.functions.declare import (
    Functions,
    function,
)

_Standard = Annotated[int, Meta(ge=0, le=15)]
_Configurable = Annotated[int, Meta(ge=0, le=7)]
_Tool = Annotated[int, Meta(ge=0, le=3)]
_Analog = Literal[0, 1]
#: 0 is 4 to 20 mA, and 1 is 0 to 10 V.
_Domain = Literal[0, 1]
_Bit = Annotated[int, Meta(ge=0, le=127)]
_Register = Annotated[int, Meta(ge=0, le=47)]
_Flag = Annotated[int, Meta(ge=0, le=31)]
_RunState = Literal[0, 1, 2, 3]
_Action = Literal["default", "freedrive"]


class IoActions(Functions):
    @function(Effect.WRITE)
    def set_standard_digital_out(self, n: _Standard, b: bool) -> None:
        """Set a standard output."""

    @function(Effect.WRITE)
    def set_configurable_digital_out(self, n: _Configurable, b: bool) -> None:
        """Set a configurable output."""

    @function(Effect.WRITE)
    def set_tool_digital(self, n: _Tool, b: bool) -> None:
        """Set a tool pin that is an output."""

    @function(Effect.WRITE)
    def set_standard_analog_out(self, n: _Analog, f: Annotated[float, Meta(ge=0, le=1)]) -> None:
        """Set an analog output to a fraction of its range."""

    @function(Effect.WRITE)
    def set_standard_analog_output_domain(self, port: _Analog, domain: _Domain) -> None:
        """Choose current (0) or voltage (1) for an analog output."""

    @function(Effect.WRITE)
    def set_standard_analog_input_domain(self, port: _Analog, domain: _Domain) -> None:
        """Choose current (0) or voltage (1) for an analog input."""

    @function(Effect.WRITE)
    def set_tool_analog_output_domain(self, domain: _Domain) -> None:
        """The same for the tool's output."""

    @function(Effect.WRITE)
    def set_tool_analog_input_domain(self, domain: _Domain) -> None:
        """The same for the tool's input."""

    @function(Effect.WRITE)
    def set_tool_analog_io_work_mode(self, domain: Literal[0, 1, 2, 3]) -> None:
        """Use the tool's analog pins for serial (0), input (1), output (2) or both (3)."""

    @function(Effect.WRITE)
    def set_tool_digital_io_config(
        self, index: _Tool, mode: Literal[0, 1, 2], enable: bool, is_out: bool
    ) -> None:
        """Set up a tool pin. Modes: push-pull, PNP, NPN."""

    @function(Effect.WRITE)
    def set_tool_voltage(self, voltage: Literal[0, 12, 24]) -> None:
        """Set the tool's supply."""

    @function(Effect.WRITE)
    def set_runstate_standard_digital_output_to_value(self, port: _Standard, runstate: _RunState) -> None:
        """Tie an output to the task: 0 free, 1 low or 2 high when stopped, 3 high only when running."""

    @function(Effect.WRITE)
    def set_runstate_configurable_digital_output_to_value(
        self, port: _Configurable, runstate: _RunState
    ) -> None:
        """The same for a configurable output."""

    @function(Effect.WRITE)
    def set_runstate_tool_digital_output_to_value(self, port: _Tool, runstate: _RunState) -> None:
        """The same for a tool output."""

    @function(Effect.WRITE)
    def set_runstate_gp_boolean_output_to_value(self, port: _Bit, runstate: _RunState) -> None:
        """The same for a boolean register."""

    @function(Effect.WRITE)
    def set_runstate_standard_analog_output_to_value(self, port: _Analog, runstate: _RunState) -> None:
        """The same for an analog output."""

    @function(Effect.WRITE)
    def set_runstate_tool_analog_output_to_value(self, runstate: _RunState) -> None:
        """The same for the tool's analog output."""

    @function(Effect.SETUP)
    def set_standard_digital_input_action(self, port: _Standard, action: _Action) -> None:
        """Choose what a standard input triggers."""

    @function(Effect.SETUP)
    def set_configurable_digital_input_action(self, port: _Configurable, action: _Action) -> None:
        """Choose what a configurable input triggers."""

    @function(Effect.SETUP)
    def set_tool_digital_input_action(self, port: _Tool, action: _Action) -> None:
        """Choose what a tool input triggers."""

    @function(Effect.SETUP)
    def set_gp_boolean_input_action(self, port: _Bit, action: _Action) -> None:
        """Choose what a boolean register triggers."""

    @function(Effect.SETUP)
    def set_input_actions_to_default(self) -> None:
        """Let no input trigger anything."""

    @function(Effect.WRITE)
    def write_output_boolean_register(self, address: _Bit, value: bool) -> None:
        """Write a boolean output register."""

    @function(Effect.WRITE)
    def write_output_integer_register(
        self, address: _Register, value: Annotated[int, Meta(ge=-(2**31), le=2**31 - 1)]
    ) -> None:
        """Write an integer output register."""

    @function(Effect.WRITE)
    def write_output_float_register(self, address: _Register, value: float) -> None:
        """Write a float output register."""

    @function(Effect.WRITE)
    def set_flag(self, n: _Flag, b: bool) -> None:
        """Set a flag, which outlives the task."""


class IoQueries(Functions):
    @function(Effect.READ)
    def get_standard_digital_in(self, n: _Standard) -> bool:
        """A standard input."""

    @function(Effect.READ)
    def get_standard_digital_out(self, n: _Standard) -> bool:
        """A standard output."""

    @function(Effect.READ)
    def get_configurable_digital_in(self, n: _Configurable) -> bool:
        """A configurable input."""

    @function(Effect.READ)
    def get_configurable_digital_out(self, n: _Configurable) -> bool:
        """A configurable output."""

    @function(Effect.READ)
    def get_tool_digital(self, n: _Tool) -> bool:
        """A tool pin."""

    @function(Effect.READ)
    def get_standard_analog_in(self, n: _Analog) -> float:
        """An analog input, in amperes or volts."""

    @function(Effect.READ)
    def get_standard_analog_out(self, n: _Analog) -> float:
        """An analog output, in amperes or volts."""

    @function(Effect.READ)
    def get_tool_analog_in(self) -> float:
        """The tool's analog input."""

    @function(Effect.READ)
    def get_tool_analog_out(self) -> float:
        """The tool's analog output."""

    @function(Effect.READ)
    def read_input_boolean_register(self, address: _Bit) -> bool:
        """A boolean input register."""

    @function(Effect.READ)
    def read_input_integer_register(self, address: _Register) -> int:
        """An integer input register."""

    @function(Effect.READ)
    def read_input_float_register(self, address: _Register) -> float:
        """A float input register."""

    @function(Effect.READ)
    def read_output_boolean_register(self, address: _Bit) -> bool:
        """A boolean output register."""

    @function(Effect.READ)
    def read_output_integer_register(self, address: _Register) -> int:
        """An integer output register."""

    @function(Effect.READ)
    def read_output_float_register(self, address: _Register) -> float:
        """A float output register."""

    @function(Effect.READ)
    def get_flag(self, n: _Flag) -> bool:
        """A flag."""
