"""Pins by JAKA's labels: DI1, AO1, tool.DO1, ext.DI1."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from robot_drivers.core.model import ArmModel
from robot_drivers.core.state import IOState, Pin
from robot_drivers.vendors.jaka.arm.options import JakaOptions
from robot_drivers.vendors.jaka.client import ExtensionIO, JakaClient, Status
from robot_drivers.vendors.jaka.client.io import Bank
from robot_drivers.vendors.jaka.protocol.values import PIN_COUNTS

_BANKS: dict[str, Bank] = {"": "cabinet", "tool": "tool", "ext": "extension"}
_EXTENSION_KINDS = ("di", "do", "ai", "ao")
_VOLTS_PER_COUNT = 10.0 / 4096.0
_MOST_EXTENSION_PINS = 1024


class Pins:
    """The status arrays go on past the terminals, into fieldbus registers, so the model gives the counts."""

    def __init__(self, options: JakaOptions, model: ArmModel) -> None:
        self._limit = options.analog_output_limit
        self._counts = model.pin_counts(PIN_COUNTS, DI=options.digital_inputs, DO=options.digital_outputs)
        self._seen: tuple[Any, ...] = ()
        self._io = IOState()

    def all(self, extension: ExtensionIO) -> Sequence[Pin]:
        counts = {
            **self._counts,
            **{f"ext.{kind.upper()}": extension.count(kind) for kind in _EXTENSION_KINDS},
        }
        return [pin for prefix, count in counts.items() for pin in _row(prefix, count, self._limit)]

    def state(self, s: Status, extension: ExtensionIO) -> IOState:
        seen = (s.din, s.dout, s.ain, s.aout, s.tio_din, s.tio_dout, s.tio_ain, extension)
        if seen != self._seen:
            self._seen = seen
            volts = [round(count * _VOLTS_PER_COUNT, 4) for count in s.tio_ain or ()]
            rows = [
                (*item, values) for item, values in zip(self._counts.items(), (*seen[:6], volts), strict=True)
            ]
            if extension.running:
                rows += [
                    (f"ext.{k.upper()}", extension.count(k), getattr(extension, k)) for k in _EXTENSION_KINDS
                ]
            pairs = [
                pair
                for prefix, count, values in rows
                for pair in zip(_row(prefix, count, self._limit), values or (), strict=False)
            ]
            io = IOState(
                {pin.name: bool(value) for pin, value in pairs if not pin.analog},
                {pin.name: float(value) for pin, value in pairs if pin.analog},
            )
            self._io = self._io if io == self._io else io
        return self._io

    @staticmethod
    def write(client: JakaClient, pin: Pin, value: float) -> None:
        place, _, label = pin.name.rpartition(".")
        if pin.analog:
            client.set_analog_output("extension" if place else "cabinet", int(label[2:]), value)
        else:
            client.set_digital_output(_BANKS[place], int(label[2:]), bool(value))


@functools.lru_cache(maxsize=64)
def _row(prefix: str, count: int, limit: float) -> tuple[Pin, ...]:
    numbers = range(1, min(count, _MOST_EXTENSION_PINS) + 1)
    return tuple(Pin(f"{prefix}{n}", prefix[-1] == "O", prefix[-2] == "A", upper=limit) for n in numbers)
