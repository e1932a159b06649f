"""RTSI, port 30004: frames, and the recipes that give data frames their layout."""

from __future__ import annotations

import enum
import operator
import struct
from collections.abc import Mapping, Sequence
from typing import Any

from robot_drivers.core.errors import InvalidRequest, ProtocolError

RTSI_PORT = 30004
TOP_FREQUENCY = 250.0
#: In place of a type's name: the variable is unknown, or another client owns that input.
NOT_FOUND, IN_USE = "NOT_FOUND", "IN_USE"

#: One data frame's values by name. Vectors are tuples.
Sample = Mapping[str, Any]
#: A frame's type and payload.
Frame = tuple[int, bytes]

_HEADER = struct.Struct(">HB")
_TYPES = {
    "BOOL": "?",
    "UINT8": "B",
    "UINT16": "H",
    "UINT32": "I",
    "UINT64": "Q",
    "INT32": "i",
    "DOUBLE": "d",
    "VECTOR3D": "ddd",
    "VECTOR6D": "dddddd",
    "VECTOR6INT32": "iiiiii",
    "VECTOR6UINT32": "IIIIII",
}


class Kind(enum.IntEnum):
    PROTOCOL_VERSION = ord("V")
    CONTROLLER_VERSION = ord("v")
    OUTPUTS = ord("O")
    INPUTS = ord("I")
    START = ord("S")
    PAUSE = ord("P")
    DATA = ord("U")
    TEXT = ord("M")


_KINDS = frozenset(map(int, Kind))


def encode(kind: int, payload: bytes = b"") -> bytes:
    if len(payload) > 0xFFFF - _HEADER.size:
        raise InvalidRequest(f"{len(payload)} bytes do not fit one RTSI frame")
    return _HEADER.pack(len(payload) + _HEADER.size, kind) + payload


def output_request(names: Sequence[str], frequency: float) -> bytes:
    return encode(Kind.OUTPUTS, struct.pack(">d", frequency) + ",".join(names).encode())


def input_request(names: Sequence[str]) -> bytes:
    return encode(Kind.INPUTS, ",".join(names).encode())


def split_recipe_reply(payload: bytes, count: int) -> tuple[int, list[str]]:
    """The id, and for each of ``count`` variables its type, NOT_FOUND or IN_USE."""
    types = payload[1:].decode("ascii", "replace").split(",")
    if len(types) != count:
        raise ProtocolError(f"RTSI answered a recipe of {count} variables with {len(types)} types")
    return payload[0] if payload else 0, types


def decode_version(payload: bytes) -> tuple[int, ...]:
    if len(payload) != 16:
        raise ProtocolError(f"RTSI's controller version has {len(payload)} bytes, not 16")
    return struct.unpack(">4I", payload)


def decode_text(payload: bytes) -> str:
    """A text frame's message. Elite's clients disagree on the layout, so both are read."""
    end = 1 + payload[0] if payload else 0
    counted = end < len(payload) and len(payload) == end + payload[end] + 2
    return (payload[1:end] if counted else payload[1:]).decode("utf-8", "replace")


class FrameDecoder:
    """Holds at most one frame, which its 16-bit size caps."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        data, start, frames = self._rest + data, 0, []
        while len(data) - start >= _HEADER.size:
            size, kind = _HEADER.unpack_from(data, start)
            if size < _HEADER.size or kind not in _KINDS:
                self._rest = b""
                raise ProtocolError(f"not an RTSI frame: size {size}, type {kind}; is this an Elite CS?")
            if len(data) - start < size:
                break
            frames.append((kind, data[start + _HEADER.size : start + size]))
            start += size
        self._rest = data[start:]
        return frames


class Recipe:
    """The layout of data frames, by the types that the controller returned."""

    def __init__(self, id: int, names: Sequence[str], types: Sequence[str]) -> None:
        self.id, self.names, self.types = id, tuple(names), tuple(types)
        places: list[int | slice] = []
        codes = "B"
        for name, kind in zip(names, types, strict=True):
            if kind not in _TYPES:
                raise ProtocolError(f"RTSI gives {name} the unknown type {kind[:40]!r}")
            width = len(_TYPES[kind])
            places.append(len(codes) if width == 1 else slice(len(codes), len(codes) + width))
            codes += _TYPES[kind]
        self._layout = struct.Struct(">" + codes)
        # The id comes along, so that even one variable gives a tuple.
        self._pick = operator.itemgetter(*places, 0)

    def decode(self, payload: bytes) -> Sample:
        if len(payload) != self._layout.size or payload[0] != self.id:
            raise ProtocolError(
                f"an RTSI data frame of {len(payload)} bytes does not fit recipe {self.id} "
                f"of {self._layout.size} bytes"
            )
        return dict(zip(self.names, self._pick(self._layout.unpack(payload)), strict=False))

    def encode(self, values: Sequence[Any]) -> bytes:
        """A whole data frame, from values in the recipe's order."""
        flat: list[Any] = []
        for value in values:
            if isinstance(value, tuple):
                flat += value
            else:
                flat.append(value)
        try:
            return encode(Kind.DATA, self._layout.pack(self.id, *flat))
        except (struct.error, OverflowError) as error:
            raise InvalidRequest(f"{list(values)} do not fit {', '.join(self.types)}: {error}") from None
