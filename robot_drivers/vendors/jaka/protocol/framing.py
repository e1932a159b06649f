"""Both ports carry JSON objects back to back, with no separator, cut anywhere by the network."""

from __future__ import annotations

import re
from typing import TypeVar

import msgspec

from robot_drivers.core.errors import ProtocolError

_T = TypeVar("_T")

#: Bytes. The longest real message known has 8979.
MAX_MESSAGE = 1 << 18

_BLANKS = re.compile(rb"[ \t\r\n]*")
_TO_BRACE = re.compile(rb'[^{}"]*(?:"[^"\\]*"[^{}"]*)*')
_IN_STRING = re.compile(rb'[^"\\]*(?:\\.[^"\\]*)*', re.DOTALL)
_OPEN, _QUOTE = b'{"'


class ObjectSplitter:
    """Finds where objects end by their structure. It works on bytes, so a cut character does no harm."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._scanned = self._depth = 0
        self._in_string = False

    @property
    def empty(self) -> bool:
        return not self._buffer

    def feed(self, data: bytes) -> list[bytes]:
        self._buffer += data
        objects = []
        while end := self._scan():
            objects.append(bytes(self._buffer[:end]))
            del self._buffer[:end]
            self._scanned = 0
        return objects

    def _scan(self) -> int:
        """The length of the first object, or 0 while it is incomplete."""
        buffer, at = self._buffer, self._scanned
        if not self._depth:
            del buffer[: _skip(_BLANKS, buffer, 0)]
            if buffer and buffer[0] != _OPEN:
                raise ProtocolError(f"expected a JSON object from a JAKA controller: {bytes(buffer[:24])!r}")
        end = 0
        while not end and (at := _skip(_IN_STRING if self._in_string else _TO_BRACE, buffer, at)) < len(
            buffer
        ):
            if buffer[at] == _QUOTE:
                self._in_string = not self._in_string
            elif self._in_string:  # A backslash, whose other half has yet to come.
                break
            else:
                self._depth += 1 if buffer[at] == _OPEN else -1
                end = 0 if self._depth else at + 1
            at += 1
        self._scanned = at
        if at > MAX_MESSAGE:
            raise ProtocolError(f"a JSON object is longer than the limit of {MAX_MESSAGE} bytes")
        return end


def decode(decoder: msgspec.json.Decoder[_T], message: bytes) -> _T:
    """One whole object. Text in another encoding is garbled rather than allowed to hide the rest."""
    try:
        return decoder.decode(message if message.isascii() else message.decode(errors="replace"))
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise ProtocolError(f"not a JAKA message ({error}): {message[:40]!r}") from None


def _skip(pattern: re.Pattern[bytes], buffer: bytearray, start: int) -> int:
    match = pattern.match(buffer, start)
    return match.end() if match else start
