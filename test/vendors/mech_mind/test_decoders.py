import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import InvalidRequest, ProtocolError, Unsupported
from robot_drivers.vendors.mech_mind.protocol.commands import Reply, encode_request
from robot_drivers.vendors.mech_mind.protocol.decoders import FENCE, MAX_REPLY_BYTES, AsciiDecoder, HexDecoder

# Last values that look like the start of another message, or like a shorter value.
LAST = st.sampled_from([0, 1, 32, 601, 901, 1601, 5901, 601901, 901601, 102, 1102, -1, -601])
NOTICES = st.lists(LAST.map(lambda message: Reply(601, 0, (message,))), max_size=2)
REPLIES = st.one_of(
    st.sampled_from([Reply(101, 1102), Reply(102, 1002), Reply(102, 1100, (1, 0, 0))]),
    LAST.map(lambda last: Reply(205, 2100, (1, 1, 1, 1.5, -0.0, 1e-15, 601, 901, 0.601, 7, last))),
    LAST.map(lambda last: Reply(701, 7101, (0, *[1.5] * 11, float(f"0.{abs(last)}")))),
    LAST.map(lambda last: Reply(110, 1100, (1, 2, *[0.5] * 6, 3, 0, last))),
    LAST.map(lambda last: Reply(207, 2109, (f"a,b {last}",))),
    st.just(Reply(210, 2100, (1, 1, *[0.5] * 6, 1, -1, 50, *[0] * 21, 0))),
    st.just(Reply(210, 2100, (1, 1, *[0.5] * 6, 1, -1, 50, *[0] * 20, 0))),
    st.tuples(st.sampled_from([20, 21]), LAST).map(
        lambda drawn: Reply(210, 2100, (1, 1, *[0.5] * 6, 1, -1, 50, *[0] * drawn[0], 1, drawn[1]))
    ),
    st.sampled_from([Reply(701, 7004), Reply(701, 7004, (0, *[1.5] * 12))]),
)


def text(reply, ending, comma):
    return comma.join(map(str, (reply.command, *[reply.status] * bool(reply.status), *reply.values))) + ending


@given(
    st.lists(st.tuples(NOTICES, REPLIES, NOTICES), min_size=1, max_size=3),
    st.sampled_from(["", ",", "\r", "\r\n", ",\r"]),
    st.sampled_from([",", ", "]),
    st.sampled_from([1, 2, 3, 7, 10_000]),
)
def test_replies_and_notices_come_out_whole_however_they_are_cut(exchanges, ending, comma, size):
    decoder, expected, found = AsciiDecoder(), [], []

    def serve(*messages):
        data, fenced = "".join(text(message, ending, comma) for message in messages).encode(), False
        for at in range(0, len(data), size):
            for message in decoder.feed(data[at : at + size]):
                fenced |= message is FENCE
                found.extend([message] * (message is not FENCE))
        if fenced:
            serve(Reply(901, 1101))

    for before, reply, after in exchanges:
        serve(*before, reply, *after)
        assert reply in found[len(expected) :]
        expected += *before, reply, *after
    serve(Reply(901, 1101))
    assert found == [*expected, Reply(901, 1101)]


def test_a_last_number_is_held_until_something_follows_it():
    decoder = AsciiDecoder()
    assert decoder.feed(b"205,2100,1,1,1,1,2,3,4,5,6,0,3") == [FENCE]
    assert decoder.feed(b"2") == decoder.feed(b"901,11") == []
    assert decoder.feed(b"01") == [Reply(205, 2100, (1, 1, 1, 1, 2, 3, 4, 5, 6, 0, 32))]


def test_a_status_is_not_taken_from_its_first_digits():
    decoder = AsciiDecoder()
    assert decoder.feed(b"101,110") == []
    assert decoder.feed(b"2") == [Reply(101, 1102)]


@pytest.mark.parametrize(
    "data",
    [
        b"HTTP/1.1 400 Bad Request\r\n",
        b"999,1100\r",
        b"101,ok\r",
        b"101,11025\r",
        b"102,1100,1,1,0,nan,0,0,0,0,0,0,0\r",
        b"102,1100,1,1,0,1e999,0,0,0,0,0,0,0\r",
        b"102,1100,1,1,0,1_0,0,0,0,0,0,0,0\r",
        b"102,1100,1,1,0,,0,0,0,0,0,0,0\r",
        b"102,1100,1,99999999,0,",
        b"207,2109," + b"x" * MAX_REPLY_BYTES,
        struct.pack(">ii", 101, 1102),
    ],
    ids=lambda data: repr(data[:32]),
)
def test_what_is_no_reply_is_refused(data):
    with pytest.raises(ProtocolError):
        AsciiDecoder().feed(data)


WORDS = [
    b"601",
    b"901",
    b"102",
    b"110",
    b"207",
    b"1100",
    b"2109",
    b"9100",
    b",",
    b",",
    b",",
    b"\r",
    b"-",
    b".",
]


@given(st.lists(st.one_of(st.sampled_from([*WORDS, b"0", b"1", b" "]), st.binary(max_size=4)), max_size=30))
def test_any_bytes_give_replies_or_a_protocol_error(pieces):
    for decoder in (AsciiDecoder(), AsciiDecoder(awaited={601}), HexDecoder("hex_big")):
        try:
            replies = [reply for piece in pieces for reply in decoder.feed(piece)]
        except ProtocolError:
            continue
        assert all(isinstance(reply, Reply) for reply in replies)


def test_a_hex_request_is_64_bytes():
    assert encode_request(103, (1, 2), "hex_big") == bytes.fromhex("00000067 00000001 00000002") + bytes(52)
    assert encode_request(501, (1, 100.0), "hex_little") == bytes.fromhex(
        "f5010000 01000000 0000c842"
    ) + bytes(52)


@pytest.mark.parametrize("encoding, order", [("hex_big", 1), ("hex_little", -1)])
@pytest.mark.parametrize("size", [1, 3, 1000])
def test_hex_replies_in_both_byte_orders(encoding, order, size):
    page = (
        "00000066 0000044c 00000001 00000001 00000000 42c80000 c3480000 3f000000 43340000 00000000 42b40000"
    )
    words = (
        f"00000259 000003e8 {page} 00000007 ffffffff {'00000000 ' * 152} 000000ce 000007db {'ffffffff ' * 64}"
    )
    data = b"".join(bytes.fromhex(word)[::order] for word in f"{words} 00000065 0000044e".split())
    decoder = HexDecoder(encoding)
    assert [reply for at in range(0, len(data), size) for reply in decoder.feed(data[at : at + size])] == [
        Reply(601, 0, (1000,)),
        Reply(102, 1100, (1, 1, 0, 100.0, -200.0, 0.5, 180.0, 0.0, 90.0, 7, -1)),
        Reply(206, 2011),
        Reply(101, 1102),
    ]


def test_the_wrong_byte_order_is_named():
    with pytest.raises(ProtocolError, match="byte order"):
        HexDecoder("hex_little").feed(bytes.fromhex("00000065 0000044e"))


@pytest.mark.parametrize("value", ["a,b", "a\r202", "a\n", " a", "a\0"])
def test_text_cannot_become_a_field_or_a_command(value):
    with pytest.raises(InvalidRequest):
        encode_request(506, (1, value), "ascii")
    with pytest.raises(Unsupported):
        encode_request(506, (1, "a"), "hex_big")
