"""Messages on the dashboard port: `Name(arguments)` one way, `ErrorID,{values},Name(arguments);` back."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from robot_drivers.core.errors import ProtocolError
from robot_drivers.vendors.dobot.protocol.syntax import Value, format_value, parse_values

DASHBOARD_PORT = 29999
MAX_MESSAGE_BYTES = 16384

NOT_TCP_MODE = b"Control Mode Is Not Tcp\t"
PORT_OCCUPIED = b"Connection refused, IP:Port has been occupied"

# The echo repeats the arguments, braces included, so the values end at the first brace that a name follows.
_REPLY = re.compile(r"(-?[0-9]{1,9})\s*,\s*\{(.*?)\}\s*,\s*(([A-Za-z_][A-Za-z0-9_]*)\s*\(.*)", re.DOTALL)


@dataclass(frozen=True)
class Reply:
    """The controller's answer to one command. A `code` of 0 means accepted, not done."""

    code: int
    values: tuple[Value, ...]
    name: str
    echo: str


@dataclass(frozen=True)
class Notice:
    """One of the two plain-text answers, which have no error code and no terminator."""

    text: bytes


@dataclass(frozen=True)
class Request:
    """A command as the controller receives it, with its arguments still as text."""

    name: str
    arguments: str
    text: str


def encode_request(name: str, arguments: Sequence[Value] = ()) -> bytes:
    """A command ends at its closing parenthesis: the vendor's clients add no terminator."""
    return f"{name}({','.join(map(format_value, arguments))})".encode()


def encode_reply(code: int, values: str, request: Request) -> bytes:
    return f"{code},{{{values}}},{request.text};".encode()


class ReplyDecoder:
    """Cuts the controller's byte stream into replies, however it was split or merged."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Reply | Notice]:
        self._buffer += data
        messages: list[Reply | Notice] = []
        while (message := self._next()) is not None:
            messages.append(message)
        return messages

    def _next(self) -> Reply | Notice | None:
        buffer = self._buffer = self._buffer.lstrip(b" \t\r\n\0")
        if not buffer:
            return None
        if buffer[0] not in b"-0123456789":
            return self._notice()
        end = buffer.find(b";", 0, MAX_MESSAGE_BYTES)
        if end < 0:
            if len(buffer) >= MAX_MESSAGE_BYTES:
                raise ProtocolError(f"a Dobot reply has not ended after {MAX_MESSAGE_BYTES} bytes")
            return None
        self._buffer = buffer[end + 1 :]
        match = _REPLY.fullmatch(buffer[:end].decode(errors="replace"))
        if match is None:
            raise ProtocolError(f"not a Dobot reply: {buffer[: min(end + 1, 80)]!r}")
        return Reply(int(match[1]), parse_values(match[2]), match[4], match[3])

    def _notice(self) -> Notice | None:
        for notice in (NOT_TCP_MODE, PORT_OCCUPIED):
            text = notice.rstrip()
            if self._buffer.startswith(text):
                self._buffer = self._buffer[len(text) :]
                return Notice(notice)
            if text.startswith(self._buffer):
                return None
        raise ProtocolError(f"not a Dobot reply: {self._buffer[:80]!r}")


class RequestDecoder:
    """The controller's side: cuts a client's byte stream into commands."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Request]:
        *whole, self._buffer = (self._buffer + data).split(b")")
        if any(len(part) >= MAX_MESSAGE_BYTES for part in (*whole, self._buffer)):
            raise ProtocolError(f"a Dobot command has not ended after {MAX_MESSAGE_BYTES} bytes")
        requests = []
        for part in whole:
            text = part.decode(errors="replace").lstrip()
            name, _, arguments = text.partition("(")
            requests.append(Request(name.strip(), arguments, text + ")"))
        return requests
