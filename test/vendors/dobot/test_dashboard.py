import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_drivers.core.errors import InvalidRequest, ProtocolError
from robot_drivers.vendors.dobot.protocol.alarms import describe_alarm
from robot_drivers.vendors.dobot.protocol.codes import describe_error
from robot_drivers.vendors.dobot.protocol.dashboard import (
    Notice,
    Reply,
    ReplyDecoder,
    RequestDecoder,
    encode_request,
)
from robot_drivers.vendors.dobot.protocol.syntax import Exact
from support.shared import shared_file

REPLIES = [
    (b"0,{},MovL(-500,100,200,150,0,90);", Reply(0, (), "MovL", "MovL(-500,100,200,150,0,90)")),
    (b"-10000,{},Mov(-500,100,200,150,0,90);", Reply(-10000, (), "Mov", "Mov(-500,100,200,150,0,90)")),
    (b"Control Mode Is Not Tcp\t", Notice(b"Control Mode Is Not Tcp\t")),
    (b"0,{7},Arc(pose={1,2},pose={3,4});\r\n", Reply(0, (7,), "Arc", "Arc(pose={1,2},pose={3,4})")),
    (b"0, {-0.5, 2.0}, GetPose();", Reply(0, (-0.5, 2.0), "GetPose", "GetPose()")),
    (
        b"Connection refused, IP:Port has been occupied",
        Notice(b"Connection refused, IP:Port has been occupied"),
    ),
    (b"0,{[\n\t[117,16],\n\t[]]},GetErrorID();", Reply(0, (((117, 16), ()),), "GetErrorID", "GetErrorID()")),
    (b"0,{1,{1,2}},GetStartPose(a.csv);", Reply(0, (1, (1, 2)), "GetStartPose", "GetStartPose(a.csv)")),
    ('0,{},RunScript("焊接");'.encode(), Reply(0, (), "RunScript", 'RunScript("焊接")')),
]


def decode(*chunks, decoder=ReplyDecoder):
    feed = decoder().feed
    return [message for chunk in chunks for message in feed(chunk)]


def test_replies_split_or_merged_at_any_byte_decode_the_same():
    stream = b"".join(data for data, _ in REPLIES)
    expected = [message for _, message in REPLIES]
    for cut in range(len(stream) + 1):
        assert decode(stream[:cut], stream[cut:]) == expected
    assert decode(*(stream[at : at + 1] for at in range(len(stream)))) == expected


def test_commands_split_or_merged_at_any_byte_decode_the_same():
    stream = b"eNabLErobOt()\nMovJ(joint = {0, 1}, v=5)Stop()"
    for cut in range(len(stream) + 1):
        requests = decode(stream[:cut], stream[cut:], decoder=RequestDecoder)
        assert [(r.name, r.arguments) for r in requests] == [
            ("eNabLErobOt", ""),
            ("MovJ", "joint = {0, 1}, v=5"),
            ("Stop", ""),
        ]


def test_replies_quoted_from_real_controllers():
    moved, pose, _, _, refused = decode(shared_file("captures/dobot/replies-from-issues.txt").read_bytes())
    assert (moved.code, moved.values, moved.name) == (0, (), "MovJ")
    assert pose.values == (0.0, -350.0, 300.0, 92.0, 67.0, 107.0)
    assert (refused.code, refused.values) == (-30001, ())


def test_servo_replies_logged_from_a_real_nova_5():
    lines = shared_file("captures/dobot/v3-nova5-servoj-replies.tsv").read_bytes().splitlines()
    replies = decode(b"".join(line.split(b"\t")[1] for line in lines))
    assert [(r.code, r.values, r.name) for r in replies] == [(0, (), "ServoJ")] * 40


@pytest.mark.parametrize("data", [b"HTTP/1.1 400", b"0,nothing;", b"0,{{1},A();", b"0,{" + b"1," * 9000])
def test_what_is_no_reply_is_a_protocol_error(data):
    with pytest.raises(ProtocolError):
        decode(data)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text('{}[],="-1.e a', max_size=30), st.binary(max_size=20))
def test_garbage_raises_nothing_but_protocol_errors(values, tail):
    with contextlib.suppress(ProtocolError):
        assert decode(f"0,{{{values}}},A();".encode() + tail)[0].code == 0


def test_numbers_are_written_without_exponents():
    assert (
        encode_request("A", [1e-7, -1e-7, 1.25e-4, 1e16, 100.0]) == b"A(0,0,0.000125,10000000000000000,100)"
    )
    assert encode_request("A", [Exact(1.25e-9)]) == b"A(0.00000000125)"


@pytest.mark.parametrize("number", [float("nan"), float("inf"), Exact(float("nan"))])
def test_numbers_must_be_finite(number):
    with pytest.raises(InvalidRequest, match="finite"):
        encode_request("A", [number])


@pytest.mark.parametrize(
    ("code", "required", "optional", "words"),
    [
        (-30002, ["1", '"2"'], [], 'required parameter 2 ("2") has the wrong type'),
        (-40001, ["joint={999}"], [], "required parameter 1 (joint={999}) is out of range"),
        (
            -50001,
            [],
            ['user="ss"', "v=5"],
            'one of the optional parameters user="ss", v=5 has the wrong type',
        ),
        (-50002, [], ["1.5", '"a"'], 'optional parameter 2 ("a") has the wrong type'),
        (-60001, [], ["a=200"], "optional parameter 1 (a=200) is out of range"),
        (-40003, [], [], "required parameter 3 is out of range"),
        (-20000, [], [], "the number of parameters is wrong"),
        (-77, [], [], "the manual does not list this code"),
    ],
)
def test_error_codes_name_the_parameter(code, required, optional, words):
    assert describe_error(code, required, optional) == words


@pytest.mark.parametrize(
    ("number", "joint", "words"),
    [
        (117, 0, "a collision was detected (alarm 117)"),
        (64, 0, "joint 1 reached its upper limit (alarm 64)"),
        (75, 0, "joint 6 reached its lower limit (alarm 75)"),
        (50, 0, "joint 3 moved too fast (alarm 50)"),
        (29570, 4, "the drive of joint 4 has a weak encoder battery (alarm 29570)"),
        (29570, 0, "a joint's drive has a weak encoder battery (alarm 29570)"),
        (7777, 0, "the controller reports an alarm that DobotStudio Pro can explain (alarm 7777)"),
    ],
)
def test_alarms_in_words(number, joint, words):
    assert str(describe_alarm(number, joint)) == words
