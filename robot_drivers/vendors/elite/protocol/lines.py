"""The two ports that speak in lines: the dashboard (29999) and the interpreter (30020)."""

from __future__ import annotations

import re
import reprlib
from dataclasses import dataclass

from robot_drivers.core.errors import InvalidRequest, ProtocolError

DASHBOARD_PORT, INTERPRETER_PORT = 29999, 30020
ECHO_REPLY = "Hello ELITE ROBOTS."
#: The most statements that the interpreter holds.
QUEUE_LIMIT = 8500

_LONGEST_REQUEST = 8192
_LONGEST_REPLY = 1 << 16
_NUMBERED = re.compile(r"(ack|state): *(-?[0-9]{1,18}) *: ?(.*)", re.DOTALL)


def encode_line(text: str) -> bytes:
    """One request. Text that could begin a second one is refused."""
    if not text.replace("\t", " ").isprintable():
        raise InvalidRequest(f"{reprlib.repr(text)} holds a line break or another control character")
    if len(data := text.encode()) > _LONGEST_REQUEST:
        raise InvalidRequest(f"the line is {len(data)} bytes long (limit {_LONGEST_REQUEST})")
    return data + b"\n"


class _Lines:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[str]:
        *lines, self._rest = (self._rest + data).split(b"\n")
        if len(self._rest) > _LONGEST_REPLY:
            self._rest = b""
            raise ProtocolError(f"no end of line in {_LONGEST_REPLY} bytes")
        return [text for line in lines if (text := line.decode("utf-8", "replace").strip())]


@dataclass(frozen=True, slots=True)
class DashboardReply:
    text: str
    #: False for a reply's first line, of which more may follow.
    complete: bool


class DashboardDecoder:
    """Replies have no end mark, so the client sends ``echo`` after a first line, and its answer ends them."""

    def __init__(self) -> None:
        self._lines, self._text = _Lines(), ""

    def feed(self, data: bytes) -> list[DashboardReply]:
        replies = []
        for line in self._lines.feed(data):
            if line == ECHO_REPLY:
                replies.append(DashboardReply(self._text.rstrip(), True))
                self._text = ""
                continue
            if not self._text:
                replies.append(DashboardReply(line, False))
            self._text += line + "\n"
            if len(self._text) > _LONGEST_REPLY:
                self._text = ""
                raise ProtocolError(f"a dashboard reply of more than {_LONGEST_REPLY} characters")
        return replies


@dataclass(frozen=True, slots=True)
class InterpreterReply:
    #: "ack", "state" or "discard"; empty for any other line.
    kind: str
    #: An id or a count.
    number: int
    #: The statement or keyword, after the reason if it was discarded.
    text: str


class InterpreterDecoder:
    def __init__(self) -> None:
        self._lines = _Lines()

    def feed(self, data: bytes) -> list[InterpreterReply]:
        return [_interpreter_reply(line) for line in self._lines.feed(data)]


def _interpreter_reply(line: str) -> InterpreterReply:
    if match := _NUMBERED.fullmatch(line):
        return InterpreterReply(match[1], int(match[2]), match[3])
    if line.startswith("discard:"):
        return InterpreterReply("discard", 0, line.removeprefix("discard:").strip())
    return InterpreterReply("", 0, line)
