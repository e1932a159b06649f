"""Cabinet and tool IO (manual 2.4). Queued commands wait for the moves before them; instant ones do not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import CommandRefused
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.syntax import Quoted
from robot_drivers.vendors.dobot.protocol.values import Baud, Parity, Terminal

_Terminals = Annotated[Sequence[Terminal], Meta(min_length=1, max_length=64)]
_ToolTerminal = Annotated[int, Meta(ge=1, le=4)]
_Channel = Literal[1, 2]
#: 0 to 10 V or 4 to 20 mA, as the output is configured.
_Level = Annotated[float, Meta(ge=0, le=20)]
_InputRange = Literal["0-10V", "current", "0-5V"]
_INPUT_RANGES = {"0-10V": 0, "current": 1, "0-5V": 2}
_MISFITS = (ErrorCode.PARAMETER_COUNT, ErrorCode.FAILED)


class IOCommands(CommandGroup):
    @command(Effect.WRITE, wire="DO")
    def do(
        self, index: Terminal, value: bool, pulse_ms: Annotated[int, Meta(ge=25, le=60000)] | None = None
    ) -> int:
        """Queue a digital output, which flips back after `pulse_ms`. Returns the queue id."""
        return self._call(self.do, index, value, optional=[pulse_ms]).integer()

    @command(Effect.WRITE, wire="DOInstant")
    def do_instant(self, index: Terminal, value: bool) -> None:
        """Set a digital output now."""
        self._call(self.do_instant, index, value)

    @command(Effect.READ, wire="GetDO")
    def get_do(self, index: Terminal) -> bool:
        """A digital output."""
        return self._call(self.get_do, index).bit()

    @command(Effect.WRITE, wire="DOGroup")
    def do_group(
        self, outputs: Annotated[Sequence[tuple[Terminal, bool]], Meta(min_length=1, max_length=64)]
    ) -> int:
        """Queue several digital outputs, as pairs of index and value. Returns the queue id."""
        return self._call(self.do_group, *(item for pair in outputs for item in pair)).integer()

    @command(Effect.READ, wire="GetDOGroup")
    def get_do_group(self, indices: _Terminals) -> list[bool]:
        """Several digital outputs."""
        return self._call(self.get_do_group, *indices).bits(len(indices))

    @command(Effect.WRITE, wire="ToolDO")
    def tool_do(self, index: _ToolTerminal, value: bool) -> int:
        """Queue a digital output of the tool. Returns the queue id."""
        return self._call(self.tool_do, index, value).integer()

    @command(Effect.WRITE, wire="ToolDOInstant")
    def tool_do_instant(self, index: _ToolTerminal, value: bool) -> None:
        """Set a digital output of the tool now."""
        self._call(self.tool_do_instant, index, value)

    @command(Effect.READ, wire="GetToolDO")
    def get_tool_do(self, index: _ToolTerminal) -> bool:
        """A digital output of the tool."""
        return self._call(self.get_tool_do, index).bit()

    @command(Effect.WRITE, wire="AO")
    def ao(self, index: _Channel, value: _Level) -> int:
        """Queue an analog output, in V or mA. Returns the queue id."""
        return self._call(self.ao, index, value).integer()

    @command(Effect.WRITE, wire="AOInstant")
    def ao_instant(self, index: _Channel, value: _Level) -> None:
        """Set an analog output now, in V or mA."""
        self._call(self.ao_instant, index, value)

    @command(Effect.READ, wire="GetAO")
    def get_ao(self, index: _Channel) -> float:
        """An analog output, in V or mA."""
        return self._call(self.get_ao, index).real()

    @command(Effect.READ, wire="DI")
    def di(self, index: Terminal) -> bool:
        """A digital input."""
        return self._call(self.di, index).bit()

    @command(Effect.READ, wire="DIGroup")
    def di_group(self, indices: _Terminals) -> list[bool]:
        """Several digital inputs."""
        return self._call(self.di_group, *indices).bits(len(indices))

    @command(Effect.READ, wire="ToolDI")
    def tool_di(self, index: _ToolTerminal) -> bool:
        """A digital input of the tool."""
        return self._call(self.tool_di, index).bit()

    @command(Effect.READ, wire="AI")
    def ai(self, index: _Channel) -> float:
        """An analog input."""
        return self._call(self.ai, index).real()

    @command(Effect.READ, wire="ToolAI")
    def tool_ai(self, index: _ToolTerminal) -> float:
        """An analog input of the tool, once `set_tool_mode` has chosen `analog`."""
        return self._call(self.tool_ai, index).real()

    @command(Effect.WRITE, wire="SetTool485")
    def set_tool_485(
        self,
        baud: Baud,
        parity: Parity = "N",
        stop_bits: Literal[1, 2] = 1,
        connector: _Channel | None = None,
    ) -> None:
        """Set the format of the tool's RS-485 line."""
        self._call(self.set_tool_485, baud, optional=[Quoted(parity), stop_bits, connector])

    @command(Effect.WRITE, wire="SetToolPower")
    def set_tool_power(self, on: bool, connector: _Channel | None = None) -> None:
        """Switch the tool's supply. The Magician E6 ignores it."""
        self._call(self.set_tool_power, on, optional=[connector])

    @command(Effect.WRITE, wire="SetToolMode")
    def set_tool_mode(
        self,
        mode: Literal["rs485", "analog"],
        ai1: _InputRange = "0-10V",
        ai2: _InputRange = "0-10V",
        connector: _Channel | None = None,
    ) -> None:
        """Use the tool's shared terminals for RS-485, or as two analog inputs with these ranges."""
        ranges = 10 * _INPUT_RANGES[ai2] + _INPUT_RANGES[ai1]
        number = 1 if mode == "rs485" else 2
        try:
            self._call(self.set_tool_mode, number, ranges, optional=[connector])
        except CommandRefused as error:  # Some firmware takes only the mode.
            if (ranges and mode == "analog") or connector or error.code not in _MISFITS:
                raise
            self._call(self.set_tool_mode, number)
