"""A vision server that says exactly what a test tells it to, and the replies in a capture."""

import contextlib
import struct
import time

from robot_drivers import connect
from robot_drivers.core.link.capture import Received, Sent
from robot_drivers.simulation import Server
from robot_drivers.vendors.mech_mind.protocol.commands import BYTE_ORDERS, COMMANDS, WAYPOINT_WITHOUT_PICK
from robot_drivers.vendors.mech_mind.protocol.decoders import FENCE, AsciiDecoder, HexDecoder
from robot_drivers.vendors.mech_mind.protocol.replies import Dialect

HANG_UP = object()


def wire(values, encoding="ascii"):
    """With no ending."""
    if encoding == "ascii":
        return ",".join(map(str, values)).encode()
    return b"".join(struct.pack(BYTE_ORDERS[encoding] + "fi"[isinstance(v, int)], v) for v in values)


@contextlib.contextmanager
def scripted(host, *replies, status=b"", **options):
    """Yields a client and the requests so far. A reply is bytes, or a list of bytes, pauses and HANG_UP.

    A 901 that comes when no reply to it is next gets ``status``, by default the version's with no ending.
    """
    requests, script = [], list(replies)
    encoding = options.get("encoding", "ascii")
    status = status or wire(
        (901, 9100, 1, 1, 1) if options.get("version") == "2.x" else (901, 1101), encoding
    )
    asks_status = b"901\r" if encoding == "ascii" else wire([901], encoding).ljust(64, b"\0")

    def session(peer):
        while request := peer.recv():
            if request == asks_status and not (script and str(script[0]).startswith("b'901")):
                peer.send(status)
                continue
            requests.append(request)
            reply = script.pop(0)
            for piece in reply if isinstance(reply, list) else [reply]:
                if piece is HANG_UP:
                    return
                peer.send(piece) if isinstance(piece, bytes) else time.sleep(piece)

    server = Server(host, 50000, session)
    server.start()
    try:
        with connect("mech_mind", host, **options) as camera:
            yield camera, requests
    finally:
        server.close()
    assert not server.errors and not script


def recorded_replies(capture, options):
    """Raises a ProtocolError unless all that a vision system sent decodes."""
    layouts, decoders, replies, dialect = {}, {}, [], Dialect(options.version, options.euler)
    readers = {102: dialect.parts, 110: dialect.custom_part, 701: dialect.calibration_point}
    readers |= dict.fromkeys((105, 200, 205), lambda reply: dialect.path(reply, poses=False))
    for event in capture.events:
        if isinstance(event, Sent):
            if options.encoding == "ascii":
                fields = [field.strip().decode() for field in event.data.split(b",")]
            else:
                fields = list(map(str, struct.unpack_from(BYTE_ORDERS[options.encoding] + "4i", event.data)))
            if fields[0] == "210":
                layouts[210] = WAYPOINT_WITHOUT_PICK if fields[1] in "12" else COMMANDS[210].layout
            elif fields[0] == "100":
                layouts[100] = COMMANDS[110 if fields[3] == "2" else 102].layout
        elif isinstance(event, Received):
            if event.connection not in decoders:
                text = options.encoding == "ascii"
                decoders[event.connection] = (
                    AsciiDecoder(layouts) if text else HexDecoder(options.encoding, layouts)
                )
            replies += [reply for reply in decoders[event.connection].feed(event.data) if reply is not FENCE]
    for reply in replies:
        if reply.command in readers and reply.status == COMMANDS[reply.command].success:
            readers[reply.command](reply)
    assert replies, "no reply decodes"
    return replies
