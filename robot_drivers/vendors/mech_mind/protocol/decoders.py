"""Cuts the server's bytes into replies and notices.

An ASCII reply ends with a carriage return, a comma or nothing, by the server's version. Without an
ending, a pause cannot tell ``3`` from the start of ``32``: only what follows can. So the decoder emits
``FENCE``, the client sends the harmless 901, and the start of that reply marks the end of the number.
The same settles, in HEX mode too, the two replies that come in two lengths: 210, and 701 with status 7004.
"""

from __future__ import annotations

import codecs
import math
import re
import struct
from collections.abc import Container, Mapping, Sequence

from robot_drivers.core.errors import ProtocolError
from robot_drivers.vendors.mech_mind.protocol.codes import POINT_MISSED
from robot_drivers.vendors.mech_mind.protocol.commands import (
    BYTE_ORDERS,
    CALIBRATE,
    COMMANDS,
    NOTICE,
    SHORT_WAYPOINT,
    STATUS,
    WAYPOINT,
    Encoding,
    Layout,
    Reply,
    Value,
    fixed,
)

MAX_REPLY_BYTES = 256 * 1024
#: Asks for a 901 to be sent. The decoder keeps its answer, and holds the unsure reply back until then.
FENCE = Reply(0, 0)

# Between messages: endings, the -1s after a failed 206, and the rest of a 0.0 that was taken at its 0.
_FILLER = re.compile(r"(?:[\s,\0]|-1|\.0*|0)*")
_HEAD = re.compile(r"(\d{3}) *, *", re.ASCII)
_CUT_HEAD = re.compile(r"-|\d{0,3} *", re.ASCII)
_CODE = re.compile(r"\d{4}", re.ASCII)
_LINE_END = re.compile(r"[\r\n]")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# What no further digit can turn into another valid value.
_WHOLE = {
    "b": re.compile(r" *[01]"),
    "i": re.compile(r" *0"),
    "n": re.compile(r" *0"),
    "o": re.compile(r" *(0|-1)"),
}
_FENCED = re.compile(rf",?(?:{NOTICE}, *-?\d{{1,10}}?,?){{0,32}}{STATUS}, *\d{{4}}", re.ASCII)
_HINT = "check the port, and that the encoding setting is the vision system's"
_NOTHING = fixed("")
#: The bits of the smallest normal float.
_LEAST_FLOAT = 1 << 23


class _Unsure(Exception):
    """Only what follows can tell whether the reply has ended."""


class _Decoder:
    def __init__(self, layouts: Mapping[int, Layout] | None) -> None:
        #: For the commands whose reply depends on the request. The caller may change it between requests.
        self._layouts = {} if layouts is None else layouts
        #: A notice is held back until any further reply shows where it ends.
        self.unsure_notice = False
        self._fenced = False
        self._held: list[Reply] = []
        self._since_fence = 0

    def _forms(self, number: int, status: int) -> tuple[Layout, ...]:
        """The layouts that this reply may have, the shorter first."""
        command = COMMANDS[number]
        if (number, status) == (CALIBRATE, POINT_MISSED):
            return _NOTHING, command.layout
        layout = self._layouts.get(number, command.layout) if status == command.success else _NOTHING
        return (SHORT_WAYPOINT, WAYPOINT) if layout is WAYPOINT else (layout,)

    def _next(self) -> Reply | None:
        raise NotImplementedError

    def _at_pushed_notice(self) -> bool:
        return False

    def _replies(self, new_bytes: int) -> list[Reply]:
        self._since_fence = self._since_fence + new_bytes if self._fenced else 0
        if self._since_fence > MAX_REPLY_BYTES:
            raise ProtocolError(f"no reply to {STATUS} in {MAX_REPLY_BYTES} bytes")
        ready: list[Reply] = []
        while True:
            self.unsure_notice = False
            try:
                reply = self._next()
            except _Unsure:
                if self._at_pushed_notice():
                    self.unsure_notice = True
                elif not self._fenced:
                    self._fenced = True
                    ready.append(FENCE)
                return ready
            if reply is None:
                return ready
            if not self._fenced:
                ready.append(reply)
            elif reply.command == STATUS:
                ready += self._held
                self._fenced, self._held, self._since_fence = False, [], 0
            else:
                self._held.append(reply)


class AsciiDecoder(_Decoder):
    """While ``awaited`` holds 601, a notice answers a request, so no later reply will come to end it."""

    def __init__(self, layouts: Mapping[int, Layout] | None = None, awaited: Container[int] = ()) -> None:
        super().__init__(layouts)
        self._awaited = awaited
        self._utf8 = codecs.getincrementaldecoder("utf-8")("replace")
        self._text = ""
        self._ends_lines = False

    def feed(self, data: bytes) -> list[Reply]:
        self._text += self._utf8.decode(data)
        if len(self._text) > MAX_REPLY_BYTES:
            raise ProtocolError(f"a reply is longer than {MAX_REPLY_BYTES} bytes")
        return self._replies(len(data))

    def _at_pushed_notice(self) -> bool:
        return self._text.startswith(str(NOTICE)) and NOTICE not in self._awaited

    def _next(self) -> Reply | None:
        filler = _FILLER.match(self._text)
        assert filler is not None
        self._ends_lines |= bool(_LINE_END.search(filler[0]))
        text = self._text = self._text[filler.end() :]
        if _CUT_HEAD.fullmatch(text):
            return None
        head = _HEAD.match(text)
        if head is None or (number := int(head[1])) not in COMMANDS:
            raise ProtocolError(f"{text[:40]!r} is no reply of the Standard Interface; {_HINT}")
        # This runs for each reply over all that follows it, where a pattern is a hundred times as slow.
        line = text.partition("\r")[0].partition("\n")[0]
        line_end = len(line) < len(text)
        if self._ends_lines and not line_end:
            return None
        status, start = 0, head.end()
        if number != NOTICE:
            if not (code := _CODE.match(line, start)):
                if line_end or not re.fullmatch(r"\d*", line[start:], re.ASCII):
                    raise ProtocolError(f"the reply {line[:40]!r} has no status code")
                return None
            status, start = int(code[0]), code.end()
        forms = self._forms(number, status)
        found: tuple[list[Value], int] | None
        if line_end and number != NOTICE:
            found = _whole_line(line[start:], forms[-1]), len(line)
        elif line_end and "," not in (message := line[start:].rstrip(" ,")):
            found = [_value(message, "i")], len(line)
        elif len(forms) > 1:
            found = _up_to_fence(line, start, forms, number)
        else:
            found = _by_count(line, start, forms[0], number)
        if found is None:
            return None
        self._text = text[found[1] :]
        return Reply(number, status, tuple(found[0]))


def _whole_line(rest: str, layout: Layout) -> list[Value]:
    """However many fields there are: versions differ, and the reader of the reply judges."""
    rest = rest.strip()
    if rest and not rest.startswith(","):
        raise ProtocolError(f"the status code of a reply runs on into {rest[:20]!r}")
    rest = rest[1:].removesuffix(",")
    kinds = layout(())
    if kinds == "t":
        return [_value(rest, "t")]
    return [_value(field, "f") for field in rest.split(",")] if rest and kinds else []


def _up_to_fence(text: str, at: int, forms: Sequence[Layout], number: int) -> tuple[list[Value], int] | None:
    """The values in the form that the reply to the fence follows."""
    unsure, errors = False, []
    for layout in forms:
        try:
            if found := _by_count(text, at, layout, number):
                if _FENCED.match(text, found[1]):
                    return found
                unsure = True
        except _Unsure:
            unsure = True
        except ProtocolError as error:
            errors.append(error)
    if len(errors) == len(forms):
        raise errors[-1]
    if unsure:
        raise _Unsure
    return None


def _by_count(text: str, at: int, layout: Layout, number: int) -> tuple[list[Value], int] | None:
    """The values and where they end, or None if more must come."""
    values: list[Value] = []
    while len(values) < len(kinds := layout(values)):
        kind, last = kinds[len(values)], len(values) == len(kinds) - 1
        if values or number != NOTICE:
            if not (comma := re.compile(r" *,").match(text, at)):
                if text[at:].strip():
                    raise ProtocolError(f"a comma is missing before {text[at : at + 20]!r}")
                return None
            at = comma.end()
        if last and kind in _WHOLE and (whole := _WHOLE[kind].match(text, at)):
            end = whole.end()
        elif last and kind != "n":
            if not text[at:].strip() and kind != "t":
                return None
            end = _end_of_last(text, at, kind, number)
        elif (end := text.find(",", at)) < 0:
            return None
        values.append(_value(text[at:end], kind))
        at = end
    return values, at


def _end_of_last(text: str, at: int, kind: str, number: int) -> int:
    """The next message may follow with nothing between: ``...,32`` and ``601,7`` make ``...,32601,7``."""
    if kind == "t":
        if fence := _FENCED.search(text, at):
            return fence.start()
        raise _Unsure
    if (end := text.find(",", at)) < 0:
        raise _Unsure
    field = text[at:end].strip()
    followers = COMMANDS if number == NOTICE else (NOTICE, STATUS)
    if not any(field.endswith(str(other)) for other in followers) or not _NUMBER.fullmatch(field[:-3]):
        return end
    # After a closing comma comes a command and its comma. After a glued command comes anything else.
    after = text[end + 1 :].lstrip(" ")
    head = _HEAD.match(after)
    if head and int(head[1]) in COMMANDS:
        return end
    if _CUT_HEAD.fullmatch(after):
        raise _Unsure
    return len(text[:end].rstrip()) - 3


def _value(field: str, kind: str) -> Value:
    field = field.strip()
    if kind == "t":
        return field
    if not _NUMBER.fullmatch(field) or not math.isfinite(number := float(field)):
        raise ProtocolError(f"a reply holds {field[:40]!r} where a number belongs")
    return number


class HexDecoder(_Decoder):
    """Every field is 4 bytes, so a reply's length follows from its counts."""

    def __init__(self, encoding: Encoding, layouts: Mapping[int, Layout] | None = None) -> None:
        super().__init__(layouts)
        self._order = BYTE_ORDERS[encoding]
        self._data = bytearray()

    def feed(self, data: bytes) -> list[Reply]:
        self._data += data
        return self._replies(len(data))

    def _next(self) -> Reply | None:
        data = self._data
        # Zeros pad a reply for some robots, and -1s follow a failed 206.
        while bytes(data[:4]) in (b"\0\0\0\0", b"\xff\xff\xff\xff"):
            del data[:4]
        if len(data) < 8:
            return None
        number, status = struct.unpack_from(f"{self._order}ii", data)
        if number not in COMMANDS:
            raise ProtocolError(f"{bytes(data[:8]).hex(' ', 4)} is no reply in this byte order; {_HINT}")
        if number == NOTICE:
            del data[:8]
            return Reply(NOTICE, 0, (status,))
        forms = self._forms(number, status)
        if (short := len(forms) > 1 and self._is_short(number)) is None:
            return None
        layout = forms[0 if short else -1]
        values: tuple[Value, ...] = ()
        while len(values) < len(kinds := layout(values)):
            if len(data) < 8 + 4 * len(kinds):
                return None
            values = struct.unpack_from(self._order + re.sub("[^f]", "i", kinds), data, 8)
        if not all(math.isfinite(float(value)) for value in values):
            raise ProtocolError(f"the reply to {number} holds a number that is not finite")
        del data[: 8 + 4 * len(values)]
        return Reply(number, status, values)

    def _is_short(self, number: int) -> bool | None:
        """None if more must come. Read as an integer, every float but 0 is huge."""
        count = min(len(self._data) // 4 - 2, 33)
        words: Sequence[int] = struct.unpack_from(f"{self._order}{count}i", self._data, 8)
        if number == CALIBRATE:  # Zeros are a point's values, or padding.
            point = words[:13]
            after = [word for word in point if word] or point[12:]
        elif len(words) < 32:
            return None
        else:
            length_or_orientation, _, _, count_or_height, *after = words[28:]
            if abs(length_or_orientation) >= _LEAST_FLOAT:
                return True
            if count_or_height:
                return abs(count_or_height) < _LEAST_FLOAT
        if not after:
            raise _Unsure
        return after[0] in (NOTICE, STATUS)
