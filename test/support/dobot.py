"""Dobot test material that owes nothing to the project's encoders."""

import struct


def frame(*fields):
    """A feedback frame from (offset, struct format, value) triples."""
    data = bytearray(1440)
    data[0:2] = bytes.fromhex("A005")
    data[48:56] = bytes.fromhex("EFCDAB8967452301")
    for offset, layout, value in fields:
        struct.pack_into("<" + layout, data, offset, *(value if isinstance(value, tuple) else (value,)))
    return bytes(data)
