"""The server's side of the framing. It shares nothing with the client's codec."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Sequence
from typing import Literal

from robot_drivers.vendors.mech_mind.protocol.commands import Encoding, Value

Ending = Literal["cr", "comma", "none"]
_ENDINGS = {"cr": "\r", "comma": ",", "none": ""}
_BAD_FORMAT = 3002


class Refusal(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class Arguments:
    """A request's fields, taken in order. One that is missing or malformed is refused."""

    def __init__(self, request: bytes, order: str) -> None:
        self._order = order
        if order:
            self._fields = [request[at : at + 4] for at in range(0, len(request) - 3, 4)]
        else:
            self._fields = request.strip().removesuffix(b",").split(b",")
        #: What has been taken.
        self.taken: list[Value] = []

    def __len__(self) -> int:
        return len(self._fields)

    def integer(self) -> int:
        number = self._number("i")
        if number != int(number) or abs(number) >= 2**31:
            raise Refusal(_BAD_FORMAT)
        self.taken.append(int(number))
        return int(number)

    def floats(self, count: int) -> tuple[float, ...]:
        numbers = tuple(self._number("f") for _ in range(count))
        self.taken += numbers
        return numbers

    def text(self) -> str:
        if self._order or not self._fields:
            raise Refusal(_BAD_FORMAT)
        self.taken.append(text := self._fields.pop(0).strip().decode(errors="replace"))
        return text

    def end(self) -> None:
        """HEX mode ignores what is left."""
        if self._fields and not self._order:
            raise Refusal(_BAD_FORMAT)

    def _number(self, kind: str) -> float:
        try:
            field = self._fields.pop(0)
            number = float(struct.unpack(self._order + kind, field)[0] if self._order else field)
        except (IndexError, ValueError):
            raise Refusal(_BAD_FORMAT) from None
        if not math.isfinite(number) or abs(number) > 1e30:
            raise Refusal(_BAD_FORMAT)
        return number


class Wire:
    """Without ``framed``, as in early versions, whatever arrives together is one request."""

    def __init__(self, encoding: Encoding, ending: Ending, framed: bool) -> None:
        self.order = {"ascii": "", "hex_big": ">", "hex_little": "<"}[encoding]
        self._ending, self._framed = _ENDINGS[ending], framed

    def request_length(self, buffer: bytes) -> int:
        if not self._framed:
            return len(buffer)
        if self.order:
            return 64 if len(buffer) >= 64 else 0
        line = re.match(rb"\s*\S[^\r]*\r", buffer)
        return line.end() if line else 0

    def encode(self, values: Sequence[Value]) -> bytes:
        if not self.order:
            fields = (repr(round(value, 4)) if isinstance(value, float) else str(value) for value in values)
            return (",".join(fields) + self._ending).encode()
        if any(isinstance(value, str) for value in values):
            raise Refusal(_BAD_FORMAT)
        return b"".join(struct.pack(self.order + "fi"[isinstance(value, int)], value) for value in values)
