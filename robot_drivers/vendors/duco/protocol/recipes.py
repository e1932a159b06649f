"""Recipes: records of typed, little-endian fields, in frames for streams or as CAN frames."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
import struct
from collections.abc import Iterable, Mapping

from robot_drivers.core.errors import InvalidRequest, ProtocolError

#: The controller's UDP server.
RECIPE_PORT = 2011

_TYPES = {
    "byte": "B",
    "char": "b",
    "word": "H",
    "short": "h",
    "dword": "I",
    "int": "i",
    "float": "f",
    "double": "d",
}
_MOST_FIELDS = 512
_CAN_BYTES, _LAST_CAN_ID = 8, 0x1FFFFFFF

#: The controller's variables, with their type and how many there are. Inputs go to the robot.
SYSTEM_INPUTS = {
    "DigitalOutputCommand": ("byte", 3),
    "BitInputReg": ("byte", 10),
    "WordInputReg": ("word", 32),
    "FloatInputReg": ("float", 32),
    "ForceEnd": ("float", 6),
    "ForceBase": ("float", 6),
}
SYSTEM_OUTPUTS = {
    "DigitalSignalStatus": ("byte", 8),
    "RobotState": ("float", 32),
    "BitOutputReg": ("byte", 10),
    "WordOutputReg": ("word", 32),
    "FloatOutputReg": ("float", 32),
}


class Layout:
    """Named fields in order, with no padding: ``Layout({"count": "word", "x": "float"})``."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        if not 0 < len(fields) <= _MOST_FIELDS:
            raise InvalidRequest(f"a recipe has 1 to {_MOST_FIELDS} fields, not {len(fields)}")
        self.fields = {name: str(kind).strip().lower() for name, kind in fields.items()}
        for name, kind in self.fields.items():
            if kind not in _TYPES:
                raise InvalidRequest(
                    f"{name} has the type {kind!r}; a recipe's types are {', '.join(_TYPES)}"
                )
        self._struct = struct.Struct("<" + "".join(_TYPES[kind] for kind in self.fields.values()))
        self.size = self._struct.size

    @classmethod
    def system_inputs(cls, *variables: str) -> Layout:
        """Of a real-time recipe, to the robot: "DigitalOutputCommand[1]", "WordInputReg[1..4]"."""
        return cls(_expand(variables, SYSTEM_INPUTS, "input"))

    @classmethod
    def system_outputs(cls, *variables: str) -> Layout:
        """The same from the robot: "RobotState[1..6]"."""
        return cls(_expand(variables, SYSTEM_OUTPUTS, "output"))

    def pack(self, values: Mapping[str, float]) -> bytes:
        """Every field needs a value, since a default would overwrite what the robot has."""
        if wrong := self.fields.keys() ^ values.keys():
            name = min(wrong, key=str)
            raise InvalidRequest(
                f"{name} has no value" if name in self.fields else f"the recipe has no {name!r}"
            )
        return b"".join(_pack(name, kind, values[name]) for name, kind in self.fields.items())

    def unpack(self, data: bytes) -> dict[str, float]:
        if len(data) != self.size:
            raise ProtocolError(f"the recipe has {self.size} bytes of data, not {len(data)}")
        return dict(zip(self.fields, self._struct.unpack(data), strict=True))


def _pack(name: str, kind: str, value: float) -> bytes:
    try:
        if isinstance(value, numbers.Real) and math.isfinite(value):
            whole = kind not in ("float", "double") and value == int(value)
            return struct.pack("<" + _TYPES[kind], int(value) if whole else float(value))
    except (struct.error, OverflowError):
        pass
    raise InvalidRequest(f"{name} is a {kind} and cannot hold {reprlib.repr(value)}")


def _expand(variables: Iterable[str], known: Mapping[str, tuple[str, int]], side: str) -> dict[str, str]:
    fields: dict[str, str] = {}
    for text in variables:
        parts = re.fullmatch(r"(\w+)(?:\[([0-9]{1,4})(?:\.\.([0-9]{1,4}))?\])?", re.sub(r"[\s-]", "", text))
        name = next((name for name in known if parts and name.lower() == parts[1].lower()), None)
        if parts is None or name is None:
            raise InvalidRequest(f"{reprlib.repr(text)} is no system {side}; they are {', '.join(known)}")
        kind, count = known[name]
        first, last = int(parts[2] or 1), int(parts[3] or parts[2] or count)
        if not 1 <= first <= last <= count:
            raise InvalidRequest(f"{text.strip()} is outside {name}[1..{count}]")
        for field in (f"{name}[{index}]" for index in range(first, last + 1)):
            if field in fields:
                raise InvalidRequest(f"{field} is named twice")
            fields[field] = kind
    return fields


class Recipe:
    """One direction of a stream. A frame is the header byte twice, the data, and the trailer byte twice."""

    def __init__(self, layout: Layout, header: int = 0xFF, trailer: int = 0xEE) -> None:
        for name, value in (("header", header), ("trailer", trailer)):
            if not (isinstance(value, int) and 0 <= value <= 255):
                raise InvalidRequest(f"the {name} is one byte, 0 to 255, not {value!r}")
        self.layout, self.size = layout, layout.size + 4
        self.header, self.trailer = bytes([header] * 2), bytes([trailer] * 2)

    def encode(self, values: Mapping[str, float]) -> bytes:
        return self.header + self.layout.pack(values) + self.trailer


class RecipeDecoder:
    """Nothing is escaped, so data may look like a header or trailer. Frames are cut by their length.

    ``aligned`` says that the first byte begins a frame, as on a new TCP connection. Otherwise, and after
    damage, a frame is taken only if no other reading of the bytes overlaps it.
    """

    def __init__(self, recipe: Recipe, *, aligned: bool = True) -> None:
        #: Bytes that were part of no frame.
        self.skipped = 0
        self._recipe, self._aligned = recipe, aligned
        self._buffer = b""

    def feed(self, data: bytes) -> list[dict[str, float]]:
        size, records, at = self._recipe.size, [], 0
        self._buffer += data
        while len(self._buffer) - at >= size:
            framed = self._framed(at)
            if framed and not self._aligned:
                rivals = {self._framed(start) for start in range(at + 1, at + size)}
                if True not in rivals and None in rivals:
                    break
                framed = True not in rivals
            self._aligned = bool(framed)
            if framed:
                records.append(self._record(at))
            self.skipped += not framed
            at += size if framed else 1
        self._buffer = self._buffer[at:]
        return records

    def pause(self) -> list[dict[str, float]]:
        """The line has fallen silent, so a frame that ends with the last byte is the true one."""
        start = len(self._buffer) - self._recipe.size
        if start < 0 or not self._framed(start):
            return []
        record = self._record(start)
        self.skipped += start
        self._buffer, self._aligned = b"", True
        return [record]

    def _framed(self, at: int) -> bool | None:
        """Whether a frame begins there. None until enough has arrived."""
        recipe, data = self._recipe, self._buffer
        if not recipe.header.startswith(data[at : at + 2]):
            return False
        end = at + recipe.size
        return data[end - 2 : end] == recipe.trailer if end <= len(data) else None

    def _record(self, at: int) -> dict[str, float]:
        return self._recipe.layout.unpack(self._buffer[at + 2 : at + self._recipe.size - 2])


class CanRecipe:
    """A layout for each CAN id. The data is the whole frame: it has no header or trailer."""

    def __init__(self, layouts: Mapping[int, Layout]) -> None:
        for can_id, layout in layouts.items():
            if not 0 <= can_id <= _LAST_CAN_ID:
                raise InvalidRequest(f"{can_id} is no CAN id, 0 to {_LAST_CAN_ID}")
            if layout.size > _CAN_BYTES:
                raise InvalidRequest(f"CAN id {can_id} has {layout.size} bytes of data (limit {_CAN_BYTES})")
        self.layouts = dict(layouts)

    def encode(self, can_id: int, values: Mapping[str, float]) -> bytes:
        if can_id not in self.layouts:
            raise InvalidRequest(f"the recipe has no CAN id {can_id}; it has {sorted(self.layouts)}")
        return self.layouts[can_id].pack(values)

    def decode(self, can_id: int, data: bytes) -> dict[str, float] | None:
        """None for another device's frame."""
        return self.layouts[can_id].unpack(bytes(data)) if can_id in self.layouts else None
