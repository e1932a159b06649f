"""Cabinet, tool and extension IO."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.vendors.jaka.client.base import CommandGroup
from robot_drivers.vendors.jaka.protocol.extension import ExtensionIO, parse_extension
from robot_drivers.vendors.jaka.protocol.values import Convention, FunctionInput, ToolVoltage

Bank = Literal["cabinet", "tool", "extension"]
_BANKS = ("cabinet", "tool", "extension")
#: Pins count from 1 on the wire, as on their labels. JAKA's SDK counts from 0.
_Number = Annotated[int, Meta(ge=1, le=1024)]
_FUNCTIONS = (
    "play_program",
    "pause_program",
    "resume_program",
    "stop_program",
    "power_on",
    "power_off",
    "enable_robot",
    "disable_robot",
    "reduced_mode_1",
    "protective_stop",
    "go_home",
    "reduced_mode_2",
)
_SOURCES = {0: "cabinet", 1: "tool", 2: "modbus"}


class IOCommands(CommandGroup):
    @command(Effect.WRITE)
    def set_digital_output(self, bank: Bank, number: _Number, value: bool) -> None:
        """Set a digital output. Pins count from 1."""
        self._send(self.set_digital_output, type=_BANKS.index(bank), index=number, value=value)

    @command(Effect.WRITE)
    def set_analog_output(self, bank: Literal["cabinet", "extension"], number: _Number, value: float) -> None:
        """Set an analog output, in the unit that it is set up for."""
        self._send(self.set_analog_output, type=_BANKS.index(bank), index=number, value=value)

    @command(Effect.READ)
    def get_digital_input_status(self) -> list[bool]:
        """The cabinet's inputs, followed by those of its Modbus server."""
        return self._get(self.get_digital_input_status, "din_status", list[bool])

    @command(Effect.READ, wire="get_extio_status")
    def get_extension_io(self) -> ExtensionIO:
        """The extension modules and their pins' values."""
        return self._ask(self.get_extension_io, lambda r: parse_extension(r.members.get("extio_status")))

    @command(Effect.READ, wire="get_funcdi_status")
    def get_function_inputs(self) -> list[FunctionInput]:
        """The inputs that have been given a function, such as starting the program."""
        rows = self._get(self.get_function_inputs, "funcdi_status", list[tuple[int, int]])
        names = dict(enumerate(_FUNCTIONS))
        return [
            FunctionInput(names.get(place, f"function_{place + 1}"), _SOURCES.get(kind, str(kind)), index)
            for place, (kind, index) in enumerate(rows)
            if kind >= 0
        ]

    @command(Effect.WRITE, wire="set_tio_vout_param")
    def set_tool_voltage(self, on: bool, volts: Literal[12, 24], convention: Convention) -> None:
        """Set the tool connector's supply. The wrong `convention` gives the other voltage: measure it."""
        flip = convention == "sdk"
        self._send(self.set_tool_voltage, tio_vout_ena=on == flip, tio_vout_vol=(volts == 24) != flip)

    @command(Effect.READ, wire="get_tio_vout_param")
    def get_tool_voltage(self, convention: Convention) -> ToolVoltage:
        """The tool connector's supply, as `convention` reads it. It cannot tell which one applies."""
        flip = convention == "sdk"
        return self._ask(
            self.get_tool_voltage,
            lambda reply: ToolVoltage(
                reply.shaped(bool, "tio_vout_ena") == flip,
                24 if reply.shaped(bool, "tio_vout_vol") != flip else 12,
            ),
        )
