"""The primary port, 30001: what the controller sends on it. ``script`` has what it takes."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass

from robot_drivers.core.errors import ProtocolError

PRIMARY_PORT = 30001
#: Begins the report of an error in a secondary script.
SECONDARY_MARK = "[SEC]"

_HEADER = struct.Struct(">IB")
_LARGEST_FRAME = 1 << 16
_STATE, _MESSAGE = 16, 20
_CARTESIAN, _CONFIGURATION = 4, 6
_ROBOT_ERROR, _SCRIPT_ERROR = 6, 10
_ERROR_DATA = {1: ">I", 2: ">i", 3: ">f", 4: ">I", 6: ">i"}


@dataclass(frozen=True, slots=True)
class State:
    """What the 10 Hz state tells beyond RTSI. A part that the frame lacks is empty."""

    #: x, y, z, roll, pitch, yaw.
    tcp_offset: tuple[float, ...] = ()
    lower_limits: tuple[float, ...] = ()
    upper_limits: tuple[float, ...] = ()
    #: The arm's own calibrated, modified DH parameters.
    dh_a: tuple[float, ...] = ()
    dh_d: tuple[float, ...] = ()
    dh_alpha: tuple[float, ...] = ()
    top_speeds: tuple[float, ...] = ()
    top_accelerations: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class ScriptError:
    line: int
    column: int
    text: str


@dataclass(frozen=True, slots=True)
class Alarm:
    code: int
    sub_code: int
    #: 0 info, 1 warning, 2 error, 3 fatal.
    level: int
    text: str

    def __str__(self) -> str:
        return f"E{self.code}S{self.sub_code}" + (f": {self.text}" if self.text else "")


Message = State | ScriptError | Alarm


class PrimaryDecoder:
    """Skips the frames, messages and sub-packages that it does not know, and bytes after known fields."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Message]:
        data, self._rest = self._rest + data, b""
        messages: list[Message] = []
        start = 0
        while len(data) - start >= _HEADER.size:
            size, kind = _HEADER.unpack_from(data, start)
            if not _HEADER.size <= size <= _LARGEST_FRAME:
                raise ProtocolError(f"not a frame of the primary port: size {size}; is this an Elite CS?")
            if len(data) - start < size:
                break
            body = data[start + _HEADER.size : start + size]
            start += size
            try:
                message = _state(body) if kind == _STATE else _message(body) if kind == _MESSAGE else None
            except struct.error:
                raise ProtocolError(f"a frame of type {kind} on the primary port is cut short") from None
            if message:
                messages.append(message)
        self._rest = data[start:]
        return messages


def _state(body: bytes) -> State:
    fields: dict[str, tuple[float, ...]] = {}
    while body:
        size, kind = _HEADER.unpack_from(body)
        if not _HEADER.size <= size <= len(body):
            raise ProtocolError(f"a sub-package of {size} bytes does not fit its state frame")
        part, body = body[:size], body[size:]
        if kind == _CARTESIAN:
            fields["tcp_offset"] = struct.unpack_from(">6d", part, 53)
        elif kind == _CONFIGURATION:
            limits, dh = struct.unpack_from(">24d", part, 5), struct.unpack_from(">18d", part, 237)
            fields.update(lower_limits=limits[:12:2], upper_limits=limits[1:12:2])
            fields.update(top_speeds=limits[12::2], top_accelerations=limits[13::2])
            fields.update(dh_a=dh[:6], dh_d=dh[6:12], dh_alpha=dh[12:])
    if not math.isfinite(sum(fields.get("tcp_offset", ()))):
        raise ProtocolError("the primary port reports a TCP offset that is not a finite number")
    return State(**fields)


def _message(body: bytes) -> Message | None:
    _, _, kind = struct.unpack_from(">QBB", body)
    if kind == _SCRIPT_ERROR:
        line, column = struct.unpack_from(">ii", body, 10)
        return ScriptError(line, column, _text(body[18:]))
    if kind == _ROBOT_ERROR:
        code, sub_code, level, data_type = struct.unpack_from(">iiiI", body, 10)
        layout = _ERROR_DATA.get(data_type)
        text = str(struct.unpack_from(layout, body, 26)[0]) if layout else ""
        return Alarm(code, sub_code, level, _text(body[26:]) if data_type == 5 else text)
    return None


def _text(data: bytes) -> str:
    return data.decode("utf-8", "replace").strip("\0 \r\n")
