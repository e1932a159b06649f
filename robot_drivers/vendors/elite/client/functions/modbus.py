"""Script functions for Modbus TCP: the controller's signals, and its own server."""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.elite.client.functions.declare import (
    Functions,
    Name,
    function,
)

_Host = Annotated[str, Meta(pattern=r"^[A-Za-z0-9.\-]{1,253}\Z")]
_Port = Annotated[int, Meta(ge=1, le=65535)]
_Byte = Annotated[int, Meta(ge=0, le=255)]
_Word = Annotated[int, Meta(ge=0, le=65535)]
_Count = Annotated[int, Meta(ge=1, le=123)]
_Some = Meta(min_length=1, max_length=123)


class ModbusActions(Functions):
    @function(Effect.WRITE)
    def modbus_add_signal(
        self,
        ip: _Host,
        slave_number: _Byte,
        signal_address: _Word,
        signal_type: Literal[0, 1, 2, 3],
        signal_name: Name,
        is_sequential: bool = False,
        registers_count: _Count = 1,
        port: _Port = 502,
    ) -> None:
        """Poll a device from now on. Types: discrete input, coil, input register, holding register."""

    @function(Effect.WRITE)
    def modbus_add_rw_signal(
        self,
        ip: _Host,
        slave_number: _Byte,
        read_address: _Word,
        read_register_count: _Count,
        write_address: _Word,
        write_register_count: _Count,
        signal_name: Name,
        is_sequential: bool = False,
        port: _Port = 502,
    ) -> None:
        """Add a signal that reads and writes with function 23."""

    @function(Effect.WRITE)
    def modbus_delete_signal(self, signal_name: Name) -> None:
        """End a signal."""

    @function(Effect.WRITE)
    def modbus_set_output_register(
        self, signal_name: Name, register_value: _Word | Annotated[list[_Word], _Some]
    ) -> None:
        """Have a register signal write these values from now on, over and over."""

    @function(Effect.WRITE)
    def modbus_set_output_signal(
        self, signal_name: Name, digital_value: bool | Annotated[list[bool], _Some]
    ) -> None:
        """The same for a coil signal."""

    @function(Effect.WRITE)
    def modbus_send_custom_command(
        self,
        ip: _Host,
        slave_number: _Byte,
        function_code: Annotated[int, Meta(ge=1, le=127)],
        data: Annotated[list[_Byte], Meta(max_length=252)],
        oneshot: bool = True,
        port: _Port = 502,
    ) -> None:
        """Send a request. The device's answer is not seen."""

    @function(Effect.WRITE)
    def modbus_set_runstate_dependent_choice(
        self, signal_name: Name, runstate_choice: Literal[0, 1, 2, 3]
    ) -> None:
        """Tie an output signal to the task's state."""

    @function(Effect.WRITE)
    def modbus_set_signal_update_frequency(
        self, signal_name: Name, update_frequency: Annotated[int, Meta(ge=0, le=250)]
    ) -> None:
        """Set a signal's rate in Hz."""

    @function(Effect.WRITE)
    def modbus_set_signal_watchdog(
        self, signal_name: Name, timeout: Annotated[float, Meta(ge=0, le=300)]
    ) -> None:
        """Set for how long a failing signal may still be used."""

    @function(Effect.WRITE)
    def modbus_reset_connection(
        self, connection_id: _Host, is_blocking: bool = False, port: _Port = 502
    ) -> None:
        """Reconnect to a device."""

    @function(Effect.WRITE)
    def write_port_bit(self, address: _Word, value: bool) -> None:
        """Write a coil of the controller's own server."""

    @function(Effect.WRITE)
    def write_port_register(self, address: _Word, value: Annotated[int, Meta(ge=-32768, le=65535)]) -> None:
        """Write a register of the controller's own server."""


class ModbusQueries(Functions):
    @function(Effect.READ)
    def modbus_get_signal_status(self, signal_name: Name) -> list[int]:
        """A signal's last values, as a list even if there is one."""

    @function(Effect.READ)
    def modbus_get_error(self, signal_name: Name, error_source: Literal[0, 1, 2] = 0) -> list[int]:
        """The device's error (1), the connection's (2), or both (0)."""

    @function(Effect.READ)
    def modbus_get_time_since_signal_invalid(self, signal_name: Name) -> float:
        """Seconds since a failing signal last worked, or 0."""

    @function(Effect.READ)
    def read_port_bit(self, address: Annotated[int, Meta(ge=0, le=127)]) -> bool:
        """A coil of the controller's own server."""

    @function(Effect.READ)
    def read_port_register(self, address: _Word, is_signed: bool = False) -> int:
        """A register of the controller's own server."""
