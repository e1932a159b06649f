import struct

from robot_drivers.simulation.peer import MAX_BUFFER
from robot_drivers.vendors.mech_mind.protocol.commands import COMMANDS
from robot_drivers.vendors.mech_mind.protocol.decoders import (
    FENCE,
    MAX_REPLY_BYTES,
    AsciiDecoder,
    HexDecoder,
)
from robot_drivers.vendors.mech_mind.protocol.replies import Dialect, read_outputs, read_status
from robot_drivers.vendors.mech_mind.simulator.wire import Arguments, Refusal, Wire
from support.fuzz.engine import Parser, declare, finite

TARGETS = []
SIX = (450.5, -20.25, 300.0, 180.0, 0.5, 90.0)
DIALECT = Dialect("2.x")
READERS = {
    102: DIALECT.parts,
    105: lambda reply: DIALECT.path(reply, poses=False),
    110: DIALECT.custom_part,
    206: read_outputs,
    210: lambda reply: DIALECT.waypoint(reply, poses=False),
    701: DIALECT.calibration_point,
    901: read_status,
}
SHORT = [(102, 1100, 1, 1, 0, *SIX, 7, 2), (105, 1103, 1, 1, 1, *SIX, 7, 2), (901, 9100, 1, 1, 1)]
SHORT += [(110, 1100, 1, 1, *SIX, 7, 2.5), (505, 1111, 2.5), (601, 1000)]
LONG = [(701, 7101, 0, *SIX, *SIX), (206, 2102, 1, 2, *[-1] * 62)]
LONG += [(210, 2100, 1, 1, *SIX, 2, 1, 50, *[1] * 13, *SIX[:3], 0, 0, *SIX[:3], 1, 2.5)]
LONG += [(210, 2100, 1, 1, *SIX, 2, 1, 50, *[1] * 13, *SIX[:3], 0, *SIX[:3], 0), (701, 7004, 0, *SIX, *SIX)]
REPLIES = SHORT * 4 + LONG
FULL_PAGE = (102, 1100, 1, 1000, 0, *(*SIX, 7, 2) * 1000)


def _use(reply):
    if reply is FENCE:
        return False
    if reply.command in READERS and reply.status == COMMANDS[reply.command].success:
        return finite(READERS[reply.command](reply))
    return finite(reply.values)


def _ascii(values):
    return ",".join(map(str, values)).encode()


def _hex(values):
    return b"".join(struct.pack("<i" if isinstance(value, int) else "<f", value) for value in values)


@declare(TARGETS, "mech_mind ascii", MAX_REPLY_BYTES, AsciiDecoder, cost=2)
def _ascii_replies():
    seeds = [_ascii(reply) + b"\r" for reply in REPLIES]
    # Without an ending, only the next reply shows where one stops.
    seeds += [_ascii(reply) + b"901,1101" for reply in (*SHORT, *LONG, (701, 7004), (207, 2109, "a,b"))]
    extremes = [b"505,1111," + b"1" * 250_000 + b"x\r", _ascii(FULL_PAGE) + b"\r", b"601,1000" * 20_000]
    return Parser(seeds, _use, AsciiDecoder, extremes=extremes)


@declare(TARGETS, "mech_mind hex", len(_hex(FULL_PAGE)), HexDecoder)
def _hex_replies():
    return Parser(
        [*map(_hex, REPLIES)], _use, lambda: HexDecoder("hex_little"), "<", extremes=[_hex(FULL_PAGE)]
    )


@declare(TARGETS, "mech_mind simulator", MAX_BUFFER)
def _requests():
    wires = [Wire("hex_little", "cr", framed=True), Wire("ascii", "cr", framed=True)]

    def use(data):
        wire = wires[data.endswith(b"\r")]
        arguments = Arguments(data[: wire.request_length(data)], wire.order)
        try:
            numbers = (arguments.integer(), arguments.integer(), *arguments.floats(3))
            words = () if wire.order else (arguments.text(),)
            arguments.end()
            return wire.encode((*numbers, *words))
        except Refusal:
            return False

    request = (501, 1, *SIX[:3])
    return Parser([_ascii((*request, "step")) + b"\r"] * 2 + [_hex(request).ljust(64, b"\0")], use)
