"""PROFINET and EtherNet/IP registers (manual 2.6)."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.syntax import Exact

_BitAddress = Annotated[int, Meta(ge=0, le=63)]
_Address = Annotated[int, Meta(ge=0, le=23)]


class RegisterCommands(CommandGroup):
    @command(Effect.READ, wire="GetInputBool")
    def get_input_bool(self, address: _BitAddress) -> bool:
        """A fieldbus input bit."""
        return self._call(self.get_input_bool, address).bit()

    @command(Effect.READ, wire="GetInputInt")
    def get_input_int(self, address: _Address) -> int:
        """A fieldbus input integer."""
        return self._call(self.get_input_int, address).integer()

    @command(Effect.READ, wire="GetInputFloat")
    def get_input_float(self, address: _Address) -> float:
        """A fieldbus input float."""
        return self._call(self.get_input_float, address).real()

    @command(Effect.READ, wire="GetOutputBool")
    def get_output_bool(self, address: _BitAddress) -> bool:
        """A fieldbus output bit."""
        return self._call(self.get_output_bool, address).bit()

    @command(Effect.READ, wire="GetOutputInt")
    def get_output_int(self, address: _Address) -> int:
        """A fieldbus output integer."""
        return self._call(self.get_output_int, address).integer()

    @command(Effect.READ, wire="GetOutputFloat")
    def get_output_float(self, address: _Address) -> float:
        """A fieldbus output float."""
        return self._call(self.get_output_float, address).real()

    @command(Effect.WRITE, wire="SetOutputBool")
    def set_output_bool(self, address: _BitAddress, value: bool) -> None:
        """Set a fieldbus output bit."""
        self._call(self.set_output_bool, address, value)

    @command(Effect.WRITE, wire="SetOutputInt")
    def set_output_int(
        self, address: _Address, value: Annotated[int, Meta(ge=-(2**31), le=2**31 - 1)]
    ) -> None:
        """Set a fieldbus output integer."""
        self._call(self.set_output_int, address, value)

    @command(Effect.WRITE, wire="SetOutputFloat")
    def set_output_float(
        self, address: _Address, value: Annotated[float, Meta(ge=-3.4e38, le=3.4e38)]
    ) -> None:
        """Set a fieldbus output float, which has single precision."""
        self._call(self.set_output_float, address, Exact(value))
