"""Modbus TCP messages. pymodbus encodes and decodes them, and the sockets stay ours."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import Any

from robot_drivers.core.errors import ProtocolError, Unsupported

_HEADER = struct.Struct(">HHHB")
_LONGEST = 254


@dataclass(frozen=True, slots=True)
class Packet:
    transaction: int
    unit: int
    #: The function code and its data.
    body: bytes


class PacketDecoder:
    """Cuts the stream. pymodbus's framer would skip what it cannot read, and hide that it is out of step."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Packet]:
        packets = []
        rest, self._buffer = self._buffer + data, b""
        while len(rest) >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(rest)
            if protocol or not 2 <= length <= _LONGEST:
                raise ProtocolError(f"{rest[:7].hex(' ')} is no Modbus TCP header")
            if len(rest) < 6 + length:
                break
            packets.append(Packet(transaction, unit, rest[7 : 6 + length]))
            rest = rest[6 + length :]
        self._buffer = rest
        return packets


def build(kind: str, transaction: int, unit: int, /, **fields: Any) -> bytes:
    """``kind`` names one of pymodbus's messages, such as "ReadCoilsRequest"."""
    framer = _framer(server=False)
    from pymodbus import pdu
    from pymodbus.pdu import bit_message, register_message

    module = next(module for module in (bit_message, register_message, pdu) if hasattr(module, kind))
    message = getattr(module, kind)(**fields)
    message.transaction_id, message.dev_id = transaction, unit
    return bytes(framer.buildFrame(message))


def parse(packet: Packet, *, request: bool) -> Any:
    """The packet as a pymodbus message."""
    decoder = _framer(server=request).decoder
    try:
        message = decoder.decode(packet.body)
    except Exception:  # What it raises differs between its releases, and some return None.
        message = None
    if message is None:
        raise ProtocolError(f"{packet.body[:16].hex(' ')} is no valid Modbus message")
    return message


def _framer(*, server: bool) -> Any:
    try:
        from pymodbus.framer import FramerSocket
        from pymodbus.pdu import DecodePDU
    except ImportError:
        raise Unsupported("DUCO's Modbus needs the pymodbus package; install robot_drivers[modbus]") from None
    return FramerSocket(DecodePDU(server))
