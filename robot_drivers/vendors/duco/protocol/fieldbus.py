"""The process images that the controller exchanges with a PLC over Profinet and EtherNet/IP."""

from __future__ import annotations

import enum
import math
import reprlib
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from robot_drivers.core.errors import InvalidRequest, ProtocolError

__all__ = [
    "ETHERNET_IP_FROM_PLC",
    "ETHERNET_IP_TO_PLC",
    "PROFINET_FROM_PLC",
    "PROFINET_TO_PLC",
    "FromPlc",
    "Place",
    "ProcessImage",
    "SafetyInputs",
    "SafetyOutputs",
    "ToPlc",
    "pack_bits",
    "unpack_bits",
]

_Image = TypeVar("_Image")
_Bits = tuple[bool, ...]
_Words = tuple[int, ...]
_Floats = tuple[float, ...]


class SafetyInputs(enum.IntFlag):
    """The manual does not say which level is the active one."""

    SYSTEM_EMERGENCY_STOP = 1
    EXTERNAL_EMERGENCY_STOP = 2
    PROTECTIVE_STOP = 4
    OPERATION_MODE = 8
    THREE_POSITION_ENABLE = 16
    CONFIGURABLE_0 = 32
    CONFIGURABLE_1 = 64


class SafetyOutputs(enum.IntFlag):
    CONFIGURABLE_0 = 1
    CONFIGURABLE_1 = 2


@dataclass(frozen=True, kw_only=True)
class ToPlc:
    """Metres, radians and newtons. Index 0 is pin or register 1."""

    digital_inputs: _Bits = (False,) * 16
    tool_inputs: _Bits = (False,) * 8
    digital_outputs: _Bits = (False,) * 16
    tool_outputs: _Bits = (False,) * 8
    function_inputs: _Bits = (False,) * 8
    function_outputs: _Bits = (False,) * 8
    safety_inputs: SafetyInputs = SafetyInputs(0)  # noqa: RUF009
    safety_outputs: SafetyOutputs = SafetyOutputs(0)  # noqa: RUF009
    #: The seventh is reserved.
    joint_positions: _Floats = (0.0,) * 7
    tcp_pose: _Floats = (0.0,) * 6
    tcp_force: _Floats = (0.0,) * 6
    tcp_offset: _Floats = (0.0,) * 6
    #: The mass and its centre. The manual names them in both orders.
    tcp_load: _Floats = (0.0,) * 4
    fun_reg_out: _Bits = (False,) * 16
    bool_reg_out: _Bits = (False,) * 64
    word_reg_out: _Words = (0,) * 32
    float_reg_out: _Floats = (0.0,) * 32
    global_speed: float = 0.0
    jog_speed: float = 0.0
    tcp_speed: float = 0.0
    simulation: float = 0.0
    error_code: float = 0.0


@dataclass(frozen=True, kw_only=True)
class FromPlc:
    digital_outputs: _Bits = (False,) * 16
    tool_outputs: _Bits = (False,) * 8
    fun_reg_in: _Bits = (False,) * 16
    bool_reg_in: _Bits = (False,) * 64
    word_reg_in: _Words = (0,) * 32
    float_reg_in: _Floats = (0.0,) * 32
    #: Percent.
    global_speed: float = 0.0


@dataclass(frozen=True, slots=True)
class Place:
    """Where a field lies."""

    name: str
    #: "bit", "byte", "word" or "float".
    kind: str
    count: int
    #: The Profinet slot, or 0.
    slot: int
    #: In bytes, from the start of the slot, and of the whole image.
    slot_offset: int
    offset: int

    @property
    def size(self) -> int:
        return _size(self.kind, self.count)


_CODES = {"byte": "B", "word": "H", "float": "f"}
_FLAGS = {"safety_inputs": SafetyInputs, "safety_outputs": SafetyOutputs}
#: Name, kind and count. A field without a name is reserved.
_Fields = Sequence[tuple[str, str, int]]


def _size(kind: str, count: int) -> int:
    return count // 8 if kind == "bit" else count * struct.calcsize(_CODES[kind])


def pack_bits(bits: Sequence[float]) -> bytes:
    """The first is the lowest bit of the first byte."""
    return sum(bool(bit) << index for index, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little")


def unpack_bits(data: bytes) -> tuple[bool, ...]:
    return tuple(bool(byte >> bit & 1) for byte in data for bit in range(8))


class ProcessImage(Generic[_Image]):
    """One direction of one bus. A Profinet image is its slots, joined in the order of their numbers."""

    def __init__(self, kind: type[_Image], byte_order: str, slots: dict[int, _Fields]) -> None:
        self._kind, self._order = kind, byte_order
        self.places: list[Place] = []
        self.slot_sizes: dict[int, int] = {}
        self.size = 0
        for slot, fields in slots.items():
            start = self.size
            for name, field_kind, count in fields:
                if name:
                    self.places.append(Place(name, field_kind, count, slot, self.size - start, self.size))
                self.size += _size(field_kind, count)
            self.slot_sizes[slot] = self.size - start

    def decode(self, data: bytes) -> _Image:
        if len(data) != self.size:
            raise ProtocolError(f"the process image has {self.size} bytes, not {len(data)}")
        return self._kind(**{p.name: self._read(p, data[p.offset : p.offset + p.size]) for p in self.places})

    def encode(self, image: _Image) -> bytes:
        data = bytearray(self.size)
        for place in self.places:
            data[place.offset : place.offset + place.size] = self._write(place, getattr(image, place.name))
        return bytes(data)

    def _read(self, place: Place, data: bytes) -> object:
        if place.kind == "bit":
            return unpack_bits(data)
        values = struct.unpack(f"{self._order}{place.count}{_CODES[place.kind]}", data)
        return values if place.count > 1 else _FLAGS.get(place.name, float)(values[0])

    def _write(self, place: Place, value: Any) -> bytes:
        values = value if place.count > 1 else (value,)
        try:
            if len(values) == place.count and all(map(math.isfinite, values)):
                if place.kind != "bit":
                    return struct.pack(f"{self._order}{place.count}{_CODES[place.kind]}", *values)
                if all(bit in (0, 1) for bit in values):
                    return pack_bits(values)
        except (struct.error, OverflowError, TypeError):
            pass
        raise InvalidRequest(f"{place.name} takes {place.count} x {place.kind}, not {reprlib.repr(value)}")


_SIGNALS = [
    ("digital_inputs", "bit", 16),
    ("tool_inputs", "bit", 8),
    ("digital_outputs", "bit", 16),
    ("tool_outputs", "bit", 8),
    ("function_inputs", "bit", 8),
    ("function_outputs", "bit", 8),
    ("safety_inputs", "byte", 1),
    ("safety_outputs", "byte", 1),
]
_STATE = [
    ("joint_positions", "float", 7),
    ("tcp_pose", "float", 6),
    ("tcp_force", "float", 6),
    ("tcp_offset", "float", 6),
    ("tcp_load", "float", 4),
]
_BITS_OUT = [("fun_reg_out", "bit", 16), ("bool_reg_out", "bit", 64)]
_WORDS_OUT, _FLOATS_OUT = [("word_reg_out", "word", 32)], [("float_reg_out", "float", 32)]
_INFO_OUT = [
    *((name, "float", 1) for name in ("global_speed", "jog_speed", "tcp_speed", "simulation", "error_code")),
    ("", "float", 11),
]
_COMMANDS = [("digital_outputs", "bit", 16), ("tool_outputs", "bit", 8)]
_BITS_IN = [("fun_reg_in", "bit", 16), ("bool_reg_in", "bit", 64)]
_WORDS_IN, _FLOATS_IN = [("word_reg_in", "word", 32)], [("float_reg_in", "float", 32)]
_INFO_IN = [("global_speed", "float", 1), ("", "float", 15)]


def _gap(size: int) -> list[tuple[str, str, int]]:
    return [("", "byte", size)]


PROFINET_TO_PLC = ProcessImage(
    ToPlc, ">", {1: _SIGNALS, 2: _STATE, 3: _BITS_OUT, 4: _WORDS_OUT, 5: _FLOATS_OUT, 10: _INFO_OUT}
)
PROFINET_FROM_PLC = ProcessImage(
    FromPlc, ">", {6: _COMMANDS, 7: _BITS_IN, 8: _WORDS_IN, 9: _FLOATS_IN, 11: _INFO_IN}
)
ETHERNET_IP_TO_PLC = ProcessImage(
    ToPlc,
    "<",
    {0: _SIGNALS + _gap(6) + _STATE + _gap(12) + _BITS_OUT + _WORDS_OUT + _gap(2) + _FLOATS_OUT + _INFO_OUT},
)
ETHERNET_IP_FROM_PLC = ProcessImage(
    FromPlc, "<", {0: _COMMANDS + _gap(7) + _BITS_IN + _WORDS_IN + _FLOATS_IN + _INFO_IN}
)
