"""Pins by name, and the commands behind them."""

from __future__ import annotations

from typing import Literal, cast

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.model import ArmModel
from robot_drivers.core.state import Pin
from robot_drivers.vendors.dobot.arm.options import DobotOptions
from robot_drivers.vendors.dobot.client import DobotClient
from robot_drivers.vendors.dobot.protocol.values import PIN_COUNTS


class Pins:
    def __init__(self, client: DobotClient, options: DobotOptions, model: ArmModel) -> None:
        self._client = client
        counts = model.pin_counts(PIN_COUNTS, DI=options.digital_inputs, DO=options.digital_outputs)
        names = {kind: [f"{kind}{index + 1}" for index in range(count)] for kind, count in counts.items()}
        self.inputs, self.outputs = names["DI"], names["DO"]
        analog = names["AI"] + names["AO"] + names["tool.AI"]
        wanted = set(options.current_pins.lower().replace(",", " ").split())
        self._current = {name for name in analog if name.lower() in wanted}
        if len(self._current) != len(wanted):
            raise ConfigError(f"current_pins is {options.current_pins!r}; choose among {', '.join(analog)}")
        #: The pins that the feedback lacks.
        self.polled = [Pin(name, "DO" in name) for name in names["tool.DI"] + names["tool.DO"]] + [
            Pin(name, "AO" in name, True, *((0.004, 0.02) if name in self._current else (0.0, 10.0)))
            for name in analog
        ]
        self.all = [Pin(name, "DO" in name) for name in self.inputs + self.outputs] + self.polled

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
        elif pin.name.startswith("tool."):
            self._client.tool_do_instant(_channel(pin), bool(value))
        else:
            self._client.do_instant(int(pin.name[2:]), bool(value))

    def _scale(self, pin: Pin) -> float:
        return 1000.0 if pin.name in self._current else 1.0


def _channel(pin: Pin) -> Literal[1, 2]:
    return cast(Literal[1, 2], int(pin.name[-1]))
