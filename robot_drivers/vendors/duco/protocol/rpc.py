"""Port 7003: Thrift's strict binary protocol, unframed. thriftpy2 encodes and decodes by ``duco.thrift``."""

from __future__ import annotations

import copy
import functools
import struct
import threading
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from robot_drivers.core.errors import CommandRefused, ProtocolError, Unsupported

RPC_PORT = 7003
MAX_MESSAGE = 1 << 20
#: Thrift's codes in an exception message.
UNKNOWN_METHOD, INTERNAL_ERROR = 1, 6

_CALL, _REPLY, _EXCEPTION = 1, 2, 3
_VERSION = b"\x80\x01\x00"
_DOUBLE, _STRING, _STRUCT, _MAP, _SET, _LIST = 4, 11, 12, 13, 14, 15
_SIZES = {2: 1, 3: 1, 4: 8, 6: 2, 8: 4, 10: 8}
_DEEPEST = 8
_LONGEST_NAME = 256
#: Bytes. Results this short, such as the polled modes, repeat, and are decoded once.
_SHORT = 16
_INT = struct.Struct(">i")
_loading = threading.Lock()


class Message(NamedTuple):
    method: str
    kind: int
    sequence: int
    body: bytes


@functools.cache
def _thrift() -> SimpleNamespace:
    try:
        import thriftpy2
        from thriftpy2.protocol import TBinaryProtocol
        from thriftpy2.thrift import TApplicationException
        from thriftpy2.transport import TMemoryBuffer
    except ImportError:
        raise Unsupported("DUCO's RPC needs the thriftpy2 package; install robot_drivers[duco]") from None
    with _loading:  # Its parser is not thread-safe.
        idl = thriftpy2.load(str(Path(__file__).with_name("duco.thrift")))
    return SimpleNamespace(
        idl=idl, protocol=TBinaryProtocol, buffer=TMemoryBuffer, exception=TApplicationException
    )


def record(name: str, /, **values: object) -> Any:
    """One of the IDL's structs. Values that it has no field for are left out."""
    kind = getattr(_thrift().idl, name)
    return kind(**{field: values.get(field) for field, _ in kind.default_spec})


def encode_call(method: str, arguments: Sequence[object] = ()) -> bytes:
    """The sequence number is always 0, as in the vendor's clients."""
    if not arguments:
        return _bare_call(method)
    return _write(method, _CALL, 0, _payload(method, "args")(*arguments))


@functools.cache
def _bare_call(method: str) -> bytes:
    return _write(method, _CALL, 0, _payload(method, "args")())


def encode_result(call: Message, value: object) -> bytes:
    result = _payload(call.method, "result")
    return _write(call.method, _REPLY, call.sequence, result(value) if result.thrift_spec else result())


def encode_exception(call: Message, code: int, text: str) -> bytes:
    return _write(call.method, _EXCEPTION, call.sequence, _thrift().exception(code, text))


def read_arguments(call: Message) -> dict[str, Any]:
    """By the IDL's names. One that is missing, or has another type, is None."""
    if call.kind != _CALL:
        raise ProtocolError(f"a Thrift message of type {call.kind} is no call")
    return dict(vars(_read(call, _payload(call.method, "args")())))


def read_result(reply: Message) -> Any:
    """The value returned. An exception message raises Unsupported or CommandRefused."""
    if reply.kind == _EXCEPTION:
        error = _read(reply, _thrift().exception())
        if error.type == UNKNOWN_METHOD:
            raise Unsupported(f"this controller's firmware has no {reply.method}", error.type)
        raise CommandRefused(f"{reply.method} failed on the controller: {error.message}", error.type)
    if reply.kind != _REPLY:
        raise ProtocolError(f"a Thrift message of type {reply.kind} is no reply")
    if len(reply.body) > _SHORT:
        return _result(reply.method, reply.body)
    return copy.copy(_short_result(reply.method, reply.body))


def _result(method: str, body: bytes) -> Any:
    result = _read(Message(method, _REPLY, 0, body), _payload(method, "result")())
    value = getattr(result, "success", None)
    if value is None and result.thrift_spec:
        raise ProtocolError(f"the reply to {method} holds no result of the expected type")
    return value


_short_result = functools.lru_cache(maxsize=16)(_result)


@functools.lru_cache(maxsize=256)
def _payload(method: str, part: str) -> Any:
    kind = getattr(_thrift().idl.RPCRobot, f"{method}_{part}", None)
    if kind is None:
        raise ProtocolError(f"the RPC service has no method {method!r}")
    return kind


def _write(method: str, kind: int, sequence: int, payload: object) -> bytes:
    thrift = _thrift()
    buffer = thrift.buffer()
    protocol = thrift.protocol(buffer)
    protocol.write_message_begin(method, kind, sequence)
    protocol.write_struct(payload)
    protocol.write_message_end()
    return bytes(buffer.getvalue())


def _read(message: Message, payload: Any) -> Any:
    thrift = _thrift()
    try:
        thrift.protocol(thrift.buffer(message.body)).read_struct(payload)
    except Exception as error:  # The library's readers raise many kinds.
        raise ProtocolError(f"the Thrift message {message.method} is malformed: {error!r}") from None
    return payload


class MessageDecoder:
    """Finds where each message ends.

    Without framing only a walk through the fields shows that. The library's reader would block on a socket
    for it, and trusts every length that it reads.
    """

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Message]:
        messages = []
        rest, self._buffer = self._buffer + data, b""
        while rest:
            if not _VERSION.startswith(rest[:3]):
                raise ProtocolError(f"{rest[:8]!r} begins no Thrift message; is this DUCO's RPC port?")
            try:
                start = 12 + _count(rest, 4, _LONGEST_NAME)
                end = _end_of(rest, start, _STRUCT, _DEEPEST)
            except (IndexError, struct.error):  # More must come.
                break
            method = rest[8 : start - 4].decode(errors="replace")
            messages.append(Message(method, rest[3], _INT.unpack_from(rest, start - 4)[0], rest[start:end]))
            rest = rest[end:]
        self._buffer = rest
        return messages


def _count(data: bytes, at: int, most: int = MAX_MESSAGE) -> int:
    count: int = _INT.unpack_from(data, at)[0]
    if not 0 <= count <= most:
        raise ProtocolError(f"a Thrift message gives a length of {count} (limit {most})")
    return count


def _end_of(data: bytes, at: int, kind: int, depth: int) -> int:
    if not depth:
        raise ProtocolError(f"a Thrift message is nested more than {_DEEPEST} deep")
    if kind in _SIZES:
        at += _SIZES[kind]
    elif kind == _STRING:
        at += 4 + _count(data, at)
    elif kind == _STRUCT:
        while field := data[at]:
            if depth > 1 and field == _LIST and data[at + 3] == _DOUBLE:  # Most of what is polled.
                at += 8 + 8 * _count(data, at + 4)
                if at > MAX_MESSAGE:
                    break
            else:
                at = _end_of(data, at + 3, field, depth - 1)
        at += 1
    elif kind in (_LIST, _SET, _MAP):
        width = 2 if kind == _MAP else 1
        items, count = data[at : at + width], _count(data, at + width)
        at += width + 4
        if width == 1 and items[0] in _SIZES:
            at += count * _SIZES[items[0]]
        else:
            for index in range(count * width):
                at = _end_of(data, at, items[index % width], depth - 1)
    else:
        raise ProtocolError(f"a Thrift message has a field of the unknown type {kind}")
    if at > MAX_MESSAGE:
        raise ProtocolError(f"a Thrift message is longer than {MAX_MESSAGE} bytes")
    return at
