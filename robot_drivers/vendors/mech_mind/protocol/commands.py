"""The commands: each one's status on success, the fields of its reply, and the bytes of a request."""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from robot_drivers.core.errors import InvalidRequest, ProtocolError, Unsupported

Version = Literal["1.7", "2.x"]
Encoding = Literal["ascii", "hex_big", "hex_little"]
Value = int | float | str

PORT = 50000
NOTICE, CALIBRATE, STATUS = 601, 701, 901
BYTE_ORDERS = {"hex_big": ">", "hex_little": "<"}
_HEX_REQUEST_BYTES = 64
#: The vision system's own limit is 30 points a reply.
_MAX_COUNT = 1000

#: From the values so far, the kinds of the fields after the status, as far as they are known:
#: f float, i integer, b 0 or 1, n a count of what follows, o an output or -1, t text.
Layout = Callable[[Sequence[Value]], str]


@dataclass(frozen=True, slots=True)
class Reply:
    command: int
    #: 0 in a notice, which has none.
    status: int
    values: tuple[Value, ...] = ()


@dataclass(frozen=True, slots=True)
class Command:
    title: str
    success: int
    layout: Layout = lambda _values: ""
    only_in_2: bool = False


def fixed(kinds: str) -> Layout:
    return lambda _values: kinds


def counted(head: str, item: str) -> Layout:
    """``head``, then as many of ``item`` as its count says."""
    place = head.index("n")

    def layout(values: Sequence[Value]) -> str:
        count = int(values[place]) if len(values) > place else 0
        if not 0 <= count <= _MAX_COUNT:
            raise ProtocolError(f"a reply announces {count} items; the limit is {_MAX_COUNT}")
        return head + item * count

    return layout


_POSE = "ffffff"
_PICK = "i" * 13 + "fff" + "ii" + "fff"
_PAGE = counted("bni", _POSE + "ii")
_OUTPUTS = fixed("o" * 64)
#: Formats 3 and 4 of command 210. The manual of 1.7 lists one orientation, where that of 2.x has two.
WAYPOINT, SHORT_WAYPOINT = (
    counted("bb" + _POSE + "iii" + pick + "n", "f") for pick in (_PICK, _PICK.replace("fii", "fi"))
)

COMMANDS: Mapping[int, Command] = {
    100: Command("trigger and get the results", 1100, _PAGE, only_in_2=True),
    101: Command("trigger the project", 1102),
    102: Command("get the results", 1100, _PAGE),
    103: Command("switch the recipe", 1107),
    104: Command("switch the solution", 1104, only_in_2=True),
    105: Command("get the path", 1103, _PAGE),
    106: Command("get the gripper's outputs", 1106, _OUTPUTS, only_in_2=True),
    110: Command("get the results with custom data", 1100, counted("bn" + _POSE + "i", "f")),
    111: Command("get a waypoint", 1103, fixed("bb" + _POSE + "ii" + _PICK), only_in_2=True),
    200: Command("start Mech-Viz and get the path", 2100, _PAGE, only_in_2=True),
    201: Command("start Mech-Viz", 2103),
    202: Command("stop Mech-Viz", 2104),
    203: Command("set the branch", 2105),
    204: Command("set the index", 2106),
    205: Command("get the path", 2100, _PAGE),
    206: Command("get the gripper's outputs", 2102, _OUTPUTS),
    207: Command("read a step's parameter", 2109, fixed("t")),
    208: Command("set a step's parameter", 2108),
    210: Command("get a waypoint", 2100, WAYPOINT),
    501: Command("set the object's size", 1108),
    502: Command("set the external pose", 2107),
    503: Command("set a step's pose", 1110, only_in_2=True),
    504: Command("set a number", 1111, only_in_2=True),
    505: Command("get a number", 1111, fixed("f"), only_in_2=True),
    506: Command("set a text", 1111, only_in_2=True),
    507: Command("get a text", 1111, fixed("t"), only_in_2=True),
    NOTICE: Command("get the notice", 0, fixed("i")),
    CALIBRATE: Command("get a calibration point", 7101, fixed("b" + _POSE * 2)),
    # Version 1.7 answers 1101, and nothing after it.
    STATUS: Command("get the system's status", 9100, fixed("bbb")),
}
#: Formats 1 and 2 of command 210, which leave the pick data out.
WAYPOINT_WITHOUT_PICK = counted("bb" + _POSE + "iiin", "f")


def encode_request(number: int, values: Sequence[Value], encoding: Encoding) -> bytes:
    """A value's Python type is its type on the wire."""
    if encoding == "ascii":
        return ",".join(map(_field, (number, *values))).encode() + b"\r"
    if any(isinstance(value, str) for value in values):
        raise Unsupported(f"command {number} holds text, whose form in HEX mode is not published; use ASCII")
    kinds = "".join("i" if isinstance(value, int) else "f" for value in values)
    try:
        data = struct.pack(f"{BYTE_ORDERS[encoding]}i{kinds}", number, *values)
    except (OverflowError, struct.error):
        raise InvalidRequest(f"command {number}: a number does not fit the 32 bits of HEX mode") from None
    return data.ljust(_HEX_REQUEST_BYTES, b"\0")


def _field(value: Value) -> str:
    if isinstance(value, float):
        text = f"{round(value, 6) + 0.0:.6f}".rstrip("0")
        return text + "0" if text.endswith(".") else text
    if isinstance(value, str) and ("," in value or not value.isprintable() or value != value.strip()):
        raise InvalidRequest(
            f"{value!r} cannot be sent: the protocol has no quoting for commas, line ends or outer spaces"
        )
    return str(value)
