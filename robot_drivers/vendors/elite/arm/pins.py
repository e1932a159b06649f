"""Pins by name: read from RTSI's bit fields, and set through its masked inputs."""

from __future__ import annotations

import functools

from robot_drivers.core.errors import Unsupported
from robot_drivers.core.state import IOState, Pin
from robot_drivers.vendors.elite.client import rtsi
from robot_drivers.vendors.elite.protocol.rtsi import Sample

_BANKS = (("D", 16, rtsi.STANDARD), ("C", 8, rtsi.CONFIGURABLE), ("tool.D", 4, rtsi.TOOL))
#: In the order of their bits.
_INPUTS, _OUTPUTS = ([f"{bank}{way}{n}" for bank, count, _ in _BANKS for n in range(count)] for way in "IO")
_MASKS = {f"{bank}O{n}": (inputs, 1 << n) for bank, count, inputs in _BANKS for n in range(count)}
_ANALOG = {
    "AI0": "standard_analog_input0",
    "AI1": "standard_analog_input1",
    "AO0": "standard_analog_output0",
    "AO1": "standard_analog_output1",
    "tool.AI0": "tool_analog_input",
    "tool.AO0": "tool_analog_output",
}
_AMPERES, _VOLTS = (0.004, 0.020), (0.0, 10.0)
#: Seconds. Analog noise would otherwise make every frame's IO news.
_ANALOG_PERIOD = 0.1


@functools.lru_cache(maxsize=16)
def pins_for(analog_io_types: int) -> tuple[Pin, ...]:
    """An analog output's range follows its domain, in bit 2 or 3."""
    ranges = {f"AO{n}": _VOLTS if analog_io_types >> (2 + n) & 1 else _AMPERES for n in range(2)}
    return (
        *(Pin(name, False) for name in _INPUTS),
        *(Pin(name, True) for name in _OUTPUTS),
        *(Pin(name, "AO" in name, True, *ranges.get(name, _VOLTS)) for name in _ANALOG),
    )


def set_output(link: rtsi.Rtsi, pin: Pin, value: float) -> None:
    if not pin.analog:
        inputs, mask = _MASKS[pin.name]
        link.write(inputs, (mask, mask if value else 0))
    elif pin.name.startswith("tool."):
        raise Unsupported(f"{pin.name} can be read, but neither RTSI nor the script language sets it")
    elif "analog_io_types" not in link.sample:
        raise Unsupported(f"the controller does not say whether {pin.name} is in volts or amperes")
    else:
        mask, fraction = 1 << int(pin.name[-1]), (value - pin.lower) / (pin.upper - pin.lower)
        domain = mask if pin.upper == _VOLTS[1] else 0
        link.write(rtsi.ANALOG, (mask, domain, fraction, fraction))


class PinReader:
    def __init__(self) -> None:
        self._io = IOState()
        self._bits: tuple[int, int] | None = None
        self._analog_due = 0.0

    def read(self, sample: Sample, stamp: float) -> IOState:
        """The same object until a value changes."""
        bits = (sample["actual_digital_input_bits"], sample["actual_digital_output_bits"])
        if bits != self._bits:
            self._bits = bits
            digital = {
                name: bool(field >> place & 1)
                for names, field in zip((_INPUTS, _OUTPUTS), bits, strict=True)
                for place, name in enumerate(names)
            }
            self._io = IOState(digital, self._io.analog)
        if stamp >= self._analog_due:
            self._analog_due = stamp + _ANALOG_PERIOD
            analog = {name: float(sample[source]) for name, source in _ANALOG.items() if source in sample}
            if analog != self._io.analog:
                self._io = IOState(self._io.digital, analog)
        return self._io
