"""Port 2000: text commands and their replies. Neither has a terminator, so both are cut by their grammar."""

from __future__ import annotations

import re
import reprlib
from dataclasses import dataclass

from robot_drivers.core.errors import InvalidRequest, ProtocolError

TEXT_PORT = 2000

_MODES = ("poweron", "poweroff", "enable", "disable")
_BARE = ("stop", "pause", "resume", "shutdown", *_MODES)
_PADDING = b" \t\r\n\0"
_LONGEST_REQUEST = 2048
_REQUEST = re.compile(rb"(%s)|(run|speed)\(([^)]*)\)" % "|".join(_BARE).encode())


@dataclass(frozen=True, slots=True)
class Reply:
    command: str
    #: Also true for "already ...": the wanted state holds.
    success: bool
    already: bool = False


@dataclass(frozen=True, slots=True)
class Request:
    #: Empty for text that is no command, which is then in ``arguments``.
    command: str
    arguments: tuple[str, ...] = ()


_REPLIES = {
    b"run start": Reply("run", True),
    b"run fail": Reply("run", False),
    b"set success": Reply("speed", True),
    b"set fail": Reply("speed", False),
    **{f"{name} success".encode(): Reply(name, True) for name in _BARE},
    **{f"{name} fail".encode(): Reply(name, False) for name in _BARE},
    **{f"already {name}".encode(): Reply(name, True, already=True) for name in _MODES},
}
_TEXTS = {reply: text for text, reply in _REPLIES.items()}


def encode_run(program: str, speed: float | None = None) -> bytes:
    """The port has no quoting, so a name that could end its argument is refused."""
    if not program or not program.isprintable() or program != program.strip() or set(program) & set("(),"):
        raise InvalidRequest(
            f"port {TEXT_PORT} cannot carry the program name {reprlib.repr(program)}: it takes printable "
            "text with no comma, no parenthesis and no space at either end"
        )
    return f"run({program}{'' if speed is None else ',' + _decimal(speed)})".encode()


def encode_speed(percent: float) -> bytes:
    return f"speed({_decimal(percent)})".encode()


def encode_reply(reply: Reply) -> bytes:
    return _TEXTS[reply]


def _decimal(value: float) -> str:
    return f"{value:f}".rstrip("0").rstrip(".")


class ReplyDecoder:
    """No reply begins with another. Line ends, which older controllers add, are skipped."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Reply]:
        replies = []
        rest, self._buffer = self._buffer + data, b""
        while rest := rest.lstrip(_PADDING):
            text = next((text for text in _REPLIES if rest.startswith(text)), None)
            if text is None:
                if not any(text.startswith(rest) for text in _REPLIES):
                    raise ProtocolError(f"port {TEXT_PORT} sent {rest[:40]!r}, which is none of its replies")
                break
            replies.append(_REPLIES[text])
            rest = rest[len(text) :]
        self._buffer = rest
        return replies


class RequestDecoder:
    """The controller's side. Text that is no command is dropped with all that has arrived behind it."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Request]:
        requests = []
        rest = (self._buffer + data).lstrip(_PADDING)
        while found := _REQUEST.match(rest):
            bare, name, inside = (part.decode(errors="replace") for part in found.groups(b""))
            arguments = tuple(part.strip() for part in inside.split(",")) if name else ()
            requests.append(Request(bare or name, arguments))
            rest = rest[found.end() :].lstrip(_PADDING)
        begun = rest.startswith((b"run(", b"speed(")) and len(rest) <= _LONGEST_REQUEST
        if not begun and not any(name.encode().startswith(rest) for name in (*_BARE, "run", "speed")):
            requests.append(Request("", (rest[:80].decode(errors="replace"),)))
            rest = b""
        self._buffer = rest
        return requests
