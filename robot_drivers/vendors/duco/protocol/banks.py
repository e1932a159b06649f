"""The controller's pins and registers, which all its interfaces show under the same names."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from robot_drivers.core.state import Pin


@dataclass(frozen=True)
class PinBank:
    field: str
    prefix: str
    count: int
    output: bool = False
    #: "V" or "mA", for analog pins.
    unit: str = ""

    @property
    def analog(self) -> bool:
        return bool(self.unit)

    @property
    def per_si_unit(self) -> float:
        return 1000.0 if self.unit == "mA" else 1.0

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.field == "tool_buttons":
            return ("tool.S", "tool.T")
        return tuple(f"{self.prefix}{number}" for number in range(1, self.count + 1))

    def pins(self, *, writable_only: bool = False) -> list[Pin]:
        """With ``writable_only``, outputs that only the controller sets count as inputs."""
        output = self.output and not (writable_only and self.field == "function_outputs")
        lower, upper = (0.004, 0.02) if self.unit == "mA" else (0.0, 10.0)
        return [Pin(name, output, self.analog, lower, upper) for name in self.names]


#: Two of each, as in the Modbus map.
ANALOG_OUTPUTS = (
    PinBank("voltage_outputs", "AO_V", 2, True, "V"),
    PinBank("current_outputs", "AO_C", 2, True, "mA"),
)
PIN_BANKS = (
    PinBank("digital_inputs", "DI", 16),
    PinBank("digital_outputs", "DO", 16, True),
    PinBank("function_inputs", "FDI", 8),
    PinBank("function_outputs", "FDO", 8, True),
    PinBank("tool_inputs", "tool.DI", 2),
    PinBank("tool_outputs", "tool.DO", 2, True),
    PinBank("tool_buttons", "", 2),
    PinBank("voltage_inputs", "AI_V", 4, unit="V"),
    PinBank("current_inputs", "AI_C", 4, unit="mA"),
    PinBank("tool_analog_inputs", "tool.AI", 2, unit="V"),
    *ANALOG_OUTPUTS,
)
#: How many registers there are of each kind.
REGISTER_BANKS = {
    f"{kind}_reg_{direction}": count
    for kind, count in (("fun", 16), ("bool", 64), ("word", 32), ("float", 32))
    for direction in ("in", "out")
}
