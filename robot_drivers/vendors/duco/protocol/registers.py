"""The map of the controller's Modbus TCP server."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from robot_drivers.core.adapter.modbus import Table
from robot_drivers.core.checks import similar_names
from robot_drivers.core.errors import InvalidRequest

MODBUS_PORT = 502
#: Where a simulator listens that may not use port 502.
UNPRIVILEGED_MODBUS_PORT = 5020

_COILS, _HOLDING = Table.COILS, Table.HOLDING_REGISTERS


@dataclass(frozen=True, slots=True)
class Block:
    """A run of addresses with one meaning."""

    name: str
    table: Table
    address: int
    count: int
    writable: bool = False
    #: Counts per unit, for each address. Empty for bits and plain numbers.
    scales: tuple[int, ...] = ()
    signed: bool = False

    def decode(self, raw: Sequence[int]) -> list[float]:
        counts = [value - 65536 if self.signed and value > 32767 else value for value in raw]
        return [c / s for c, s in zip(counts, self.scales, strict=True)] if self.scales else list(counts)

    def encode(self, values: Sequence[float], *, saturate: bool = False) -> list[int]:
        """The raw values. What does not fit is refused, or clipped with ``saturate``."""
        if len(values) != self.count:
            raise InvalidRequest(
                f"{self.name} takes {self.count} values, not {len(values)}; name one as {self.name}[1]"
            )
        low, high = (0, 1) if self.table.bits else (-32767, 32767) if self.signed else (0, 65535)
        raw = []
        for value, scale in zip(values, self.scales or (1,) * self.count, strict=True):
            fits = low <= value * scale <= high and (self.scales or value == math.floor(value))
            if not (fits or saturate):
                kind = "values" if self.scales else "whole numbers"
                raise InvalidRequest(
                    f"{self.name} takes {kind} from {low / scale:g} to {high / scale:g}, not {value:g}"
                )
            raw.append(round(min(max(value * scale, low), high)) & 0xFFFF)
        return raw


BLOCKS = (
    Block("fun_reg_in", _COILS, 0, 16, writable=True),
    Block("fun_reg_out", _COILS, 16, 16),
    Block("bool_reg_in", _COILS, 32, 64, writable=True),
    Block("bool_reg_out", _COILS, 96, 64),
    Block("function_inputs", _COILS, 160, 8),
    Block("function_outputs", _COILS, 168, 8),
    Block("digital_inputs", _COILS, 176, 16),
    Block("digital_outputs", _COILS, 192, 16, writable=True),
    Block("tool_inputs", _COILS, 208, 8),
    Block("tool_outputs", _COILS, 216, 8, writable=True),
    Block("tool_buttons", _COILS, 224, 8),
    # The operation mode, plus 100 in the controller's simulation mode.
    Block("modes", _HOLDING, 0, 1),
    Block("robot_state", _HOLDING, 1, 1),
    Block("program_state", _HOLDING, 2, 1),
    Block("safety_state", _HOLDING, 3, 1),
    # The manual gives no unit.
    Block("tcp_speed_count", _HOLDING, 7, 1),
    Block("word_reg_in", _HOLDING, 8, 32, writable=True),
    Block("word_reg_out", _HOLDING, 40, 32),
    Block("current_inputs", _HOLDING, 72, 4, scales=(100,) * 4),
    Block("voltage_inputs", _HOLDING, 76, 4, scales=(1000,) * 4),
    Block("current_outputs", _HOLDING, 80, 2, writable=True, scales=(100,) * 2),
    Block("voltage_outputs", _HOLDING, 84, 2, writable=True, scales=(1000,) * 2),
    Block("tool_analog_inputs", _HOLDING, 88, 2, scales=(1000,) * 2),
    Block("global_speed", _HOLDING, 90, 1, writable=True),
    Block("jog_speed", _HOLDING, 91, 1),
    # Addresses 98 and 105 are for a seventh joint.
    Block("joint_positions", _HOLDING, 92, 6, scales=(1000,) * 6, signed=True),
    Block("joint_velocities", _HOLDING, 99, 6, scales=(1000,) * 6, signed=True),
    Block("tcp_pose", _HOLDING, 106, 6, scales=(10000,) * 6, signed=True),
    Block("tcp_velocity", _HOLDING, 112, 6, scales=(10000,) * 6, signed=True),
)
_BY_NAME = {block.name: block for block in BLOCKS}


def find_block(name: str) -> Block:
    """A block, or one of its values, counted from 1: ``digital_outputs[3]`` is DO3."""
    parts = re.fullmatch(r"\s*(\w+)\s*(?:\[\s*([0-9]{1,4})\s*\])?\s*", name.lower())
    block = _BY_NAME.get(parts[1]) if parts else None
    if parts is None or block is None:
        close = similar_names(name, _BY_NAME) or list(_BY_NAME)
        raise InvalidRequest(f"the Modbus map has no {reprlib.repr(name)}; it has {', '.join(close)}")
    if parts[2] is None:
        return block
    index = int(parts[2]) - 1
    if not 0 <= index < block.count:
        raise InvalidRequest(f"{block.name} counts from 1 to {block.count}, so it has no [{index + 1}]")
    return replace(block, address=block.address + index, count=1, scales=block.scales[index : index + 1])
