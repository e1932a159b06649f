"""Pins by name, and the commands behind them."""

from __future__ import annotations

from typing import Literal, cast

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.state import Pin
from robot_drivers.vendors.dobot.arm.options import DobotOptions
from robot_drivers.vendors.dobot.client import DobotClient

_ANALOG = ("AI1", "AI2", "AO1", "AO2", "tool.AI1", "tool.AI2")
_TOOL_DIGITAL = ("tool.DI1", "tool.DI2", "tool.DO1", "tool.DO2")


class Pins:
    def __init__(self, client: DobotClient, options: DobotOptions) -> None:
        self._client = client
        wanted = set(options.current_pins.lower().replace(",", " ").split())
        self._current = {name for name in _ANALOG if name.lower() in wanted}
        if len(self._current) != len(wanted):
            raise ConfigError(f"current_pins is {options.current_pins!r}; choose among {', '.join(_ANALOG)}")
        #: The pins that the feedback lacks.
        self.polled = [Pin(name, "DO" in name) for name in _TOOL_DIGITAL] + [
            Pin(name, "AO" in name, True, *((0.004, 0.02) if name in self._current else (0.0, 10.0)))
            for name in _ANALOG
        ]
        self.all = [
            *(Pin(f"DI{index + 1}", False) for index in range(options.digital_inputs)),
            *(Pin(f"DO{index + 1}", True) for index in range(options.digital_outputs)),
            *self.polled,
        ]

    def read(self, pin: Pin) -> float:
        """Ask the controller for one of the ``polled`` pins."""
        client = self._client
        readers = {
            "tool.DI": client.tool_di,
            "tool.DO": client.get_tool_do,
            "tool.AI": client.tool_ai,
            "AI": client.ai,
            "AO": client.get_ao,
        }
        return readers[pin.name[:-1]](_channel(pin)) / self._scale(pin)

    def write(self, pin: Pin, value: float) -> None:
        if pin.analog:
            self._client.ao_instant(_channel(pin), value * self._scale(pin))
        elif pin.name in _TOOL_DIGITAL:
            self._client.tool_do_instant(_channel(pin), bool(value))
        else:
            self._client.do_instant(int(pin.name[2:]), bool(value))

    def _scale(self, pin: Pin) -> float:
        return 1000.0 if pin.name in self._current else 1.0


def _channel(pin: Pin) -> Literal[1, 2]:
    return cast(Literal[1, 2], int(pin.name[-1]))
