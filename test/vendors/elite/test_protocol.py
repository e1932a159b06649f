"""Bytes and text, against literal layouts from Elite's SDK, articles and manual."""

import ast
import contextlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import InvalidRequest, ProtocolError
from robot_drivers.vendors.elite.client import Script
from robot_drivers.vendors.elite.protocol import rtsi
from robot_drivers.vendors.elite.protocol.lines import DashboardDecoder, InterpreterDecoder, encode_line
from robot_drivers.vendors.elite.protocol.primary import Alarm, PrimaryDecoder, ScriptError, State
from robot_drivers.vendors.elite.protocol.script import block, literal, script_body
from support.shared import shared_file


def package(kind, body):
    return struct.pack(">IB", 5 + len(body), kind) + body


def bytewise(decoder, data):
    return [message for byte in data for message in decoder.feed(bytes([byte]))]


def test_rtsi_requests_have_the_documented_bytes():
    assert rtsi.encode(rtsi.Kind.PROTOCOL_VERSION, b"\0\1").hex(" ") == "00 05 56 00 01"
    assert rtsi.encode(rtsi.Kind.START).hex(" ") == "00 03 53"
    assert rtsi.output_request(["a", "b"], 250.0) == bytes.fromhex("000e 4f 406f400000000000") + b"a,b"
    pin_9_on = rtsi.Recipe(3, ["mask", "value"], ["UINT16", "UINT16"]).encode([0x0200, 0x0200])
    assert pin_9_on.hex(" ") == "00 08 55 03 02 00 02 00"


def test_rtsi_data_follows_the_types_returned_however_it_is_cut():
    id, types = rtsi.split_recipe_reply(b"\2INT32,VECTOR3D,BOOL,UINT8", 4)
    recipe = rtsi.Recipe(id, ["mode", "cog", "bit", "byte"], types)
    data = bytes.fromhex("0022 55 02 ffffffff 3ff0000000000000 4000000000000000 bfe0000000000000 01 07")
    frames = bytewise(rtsi.FrameDecoder(), data * 2)
    expected = {"mode": -1, "cog": (1.0, 2.0, -0.5), "bit": True, "byte": 7}
    assert [recipe.decode(payload) for _, payload in frames] == [expected] * 2
    for damaged in (frames[0][1][:-1], b"\3" + frames[0][1][1:]):
        with pytest.raises(ProtocolError, match="does not fit"):
            recipe.decode(damaged)


def test_rtsi_text_is_read_in_both_layouts():
    assert rtsi.decode_text(b"\5hello\3GUI\2") == "hello"
    assert rtsi.decode_text(b"\2hello") == "hello"
    assert rtsi.decode_text(b"") == ""


def test_the_primary_state_is_walked_by_size():
    cartesian = bytes(48) + struct.pack(">6d", 0, 0, 0.05, 0, 0.1, 0.1) + b"later"
    configuration = bytearray(440)
    struct.pack_into(">2d", configuration, 0, -6.0, 6.5)
    struct.pack_into(">d", configuration, 237 - 5 + 16, -0.427)
    struct.pack_into(">d", configuration, 237 - 5 + 48, 0.1625)
    body = package(99, b"internal") + package(4, cartesian) + package(6, bytes(configuration))
    (state,) = bytewise(PrimaryDecoder(), package(200, bytes(6)) + package(16, body))
    assert state.tcp_offset == (0, 0, 0.05, 0, 0.1, 0.1)
    assert (state.dh_a[2], state.dh_d[0]) == (-0.427, 0.1625)
    assert (state.lower_limits[0], state.upper_limits[0]) == (-6.0, 6.5)


def test_primary_messages():
    head = bytes(8) + b"\x68"
    data = package(20, head + b"\x0a" + struct.pack(">ii", 2, 5) + b"invalid syntax")
    data += package(20, head + b"\x06" + struct.pack(">iiiIi", 8, 1, 2, 6, 3))
    data += package(20, head + b"\x06" + struct.pack(">iiiI", 9, 0, 1, 5) + "碰撞".encode())
    data += package(20, head + b"\x63")
    assert PrimaryDecoder().feed(data) == [
        ScriptError(2, 5, "invalid syntax"),
        Alarm(8, 1, 2, "3"),
        Alarm(9, 0, 1, "碰撞"),
    ]


def test_a_real_controllers_first_bytes_wait_for_the_rest_of_their_1157():
    prefix = bytes.fromhex(shared_file("captures/elite/primary_state_prefix.hex").read_text())
    decoder = PrimaryDecoder()
    assert decoder.feed(bytes.fromhex("0000000BC8") + bytes(6) + prefix) == []
    assert decoder.feed(bytes(53 - 16) + package(99, bytes(1157 - 5 - 53 - 5))) == [State()]


def test_a_dashboard_reply_ends_at_the_echo():
    data = b"Project: RT ROBOT\r\nVersion: 2.15.0.477\r\nHello ELITE ROBOTS.\r\n"
    first, whole = bytewise(DashboardDecoder(), data)
    assert not first.complete and whole.complete
    assert whole.text == "Project: RT ROBOT\nVersion: 2.15.0.477"


def test_interpreter_replies():
    data = b"ack: 7: set_tcp([0,0,0,0,0,0])\nstate: 3: stateunexecuted\n"
    data += b"discard: Task is in an invalid state: x\n"
    assert [(r.kind, r.number, r.text) for r in InterpreterDecoder().feed(data)] == [
        ("ack", 7, "set_tcp([0,0,0,0,0,0])"),
        ("state", 3, "stateunexecuted"),
        ("discard", 0, "Task is in an invalid state: x"),
    ]


@given(st.lists(st.binary(max_size=40) | st.binary(max_size=60).map(lambda b: package(16 + len(b) % 5, b))))
def test_noise_raises_only_protocol_errors(chunks):
    for decoder in (rtsi.FrameDecoder(), PrimaryDecoder(), DashboardDecoder(), InterpreterDecoder()):
        for chunk in chunks:
            with contextlib.suppress(ProtocolError):
                assert isinstance(decoder.feed(chunk), list)


@pytest.mark.parametrize("decoder", [DashboardDecoder, InterpreterDecoder, PrimaryDecoder])
def test_buffers_are_capped(decoder):
    with pytest.raises(ProtocolError):
        decoder().feed(b"x" * 70_000)


@given(st.text() | st.sampled_from(['a")\npowerdown()\ntextmsg("', "a;b#c\\", "\nend\n"]))
def test_any_text_is_one_literal_that_reads_back(text):
    quoted = literal(text)
    assert ast.literal_eval(quoted) == text
    assert quoted.isascii() and quoted.isprintable() and ";" not in quoted


@pytest.mark.parametrize("text", ["a\nplay", "a\rplay", "a\0", "x" * 9000])
def test_a_line_stays_one_line(text):
    with pytest.raises(InvalidRequest):
        encode_line(text)


def test_the_builder_writes_the_manuals_examples():
    script = Script()
    script.movej([0.57636, -1.01469, -2.04816, -1.29723, 1.5708, 0])
    script.servoj([0.0, 1.57, -1.57, 0, 0, 3.14])
    script.force_mode(
        [0.5, 0.8, 0, 0, 0, 1.57], [0, 0, 1, 0, 0, 0], [0, 0, 50, 0, 0, 0], 0, [0, 0, 0.1, 0, 0, 0]
    )
    script.track_conveyor_circular([0.5, 0.5, 0, 0, 0, 0], 500.0)
    script.modbus_add_signal("192.168.1.100", 255, 0, 3, "output1", registers_count=10)
    script.store("v", "get_all_inverse_kin", [0.4, 0, 0.5, 3, 0, 0], tcp=[0] * 6)
    script.store("w", "get_inverse_kin", [0.4, 0, 0.5, 3, 0, 0], tcp=[0] * 6)
    script.store("ok", "joints_within_safety_limits", [0] * 6)
    manual = """
movej([0.57636,-1.01469,-2.04816,-1.29723,1.5708,0],1.396263,1.047197,0,0)
servoj([0.0,1.57,-1.57,0,0,3.14], 0.004, 0.1, 300)
force_mode([0.5,0.8,0,0,0,1.57], [0,0,1,0,0,0], [0,0,50,0,0,0], 0, [0,0,0.1,0,0,0])
track_conveyor_circular([0.5,0.5,0,0,0,0],500.0,False,0)
modbus_add_signal("192.168.1.100", 255, 0, 3, "output1", False, 10, 502)
v = get_all_inverse_kin([0.4,0,0.5,3,0,0], [0,0,0,0,0,0])
w = get_inverse_kin([0.4,0,0.5,3,0,0], tcp=[0,0,0,0,0,0])
ok = is_within_safety_limits(q=[0,0,0,0,0,0])
"""

    def meaning(text):
        return [
            (
                call.func.id,
                [ast.literal_eval(a) for a in call.args],
                {k.arg: ast.literal_eval(k.value) for k in call.keywords},
            )
            for call in (node.value for node in ast.parse(text).body)
        ]

    assert meaning(script.text) == meaning(manual)


@pytest.mark.parametrize(
    ("add", "cause"),
    [
        (lambda s: s.movej([0, -90, -90, 0, 90, 0]), r"q\[1\]"),
        (lambda s: s.movel([400, 0, 300, 0, 0, 0]), r"pose\[0\]"),
        (lambda s: s.movej([0] * 5), "length 6"),
        (lambda s: s.servoj([0] * 6, lookahead_time=0.5), "lookahead_time"),
        (lambda s: s.set_standard_digital_out(16, True), "n: "),
        (lambda s: s.set_tool_voltage(5), "voltage"),
        (lambda s: s.sleep(float("nan")), "finite"),
        (lambda s: s.store("a b", "force"), "cannot name a variable"),
        (lambda s: s.store("a", "powerdown"), "no script function"),
    ],
)
def test_the_builder_refuses_bad_arguments_and_adds_nothing(add, cause):
    script = Script()
    with pytest.raises(InvalidRequest, match=cause):
        add(script)
    assert script.text == ""


@pytest.mark.parametrize(
    "text",
    [
        "def a():\n\tif x:\n\t\ty()\nend\n",
        "\ufeff# mine\r\n\r\ndef a():\r\n  if x:\r\n    y()\r\n  end\r\nend",
        "def a():\n    if x:\n        y()\n",
        "if x:\n    y()\nend\n",
    ],
)
def test_a_users_script_is_sent_as_one_block_however_it_was_saved(text):
    sent = block("def", "task", script_body(text, "def")).decode()
    assert [line for line in sent.splitlines() if line[:1].strip()] == ["def task():", "end"]
    assert ast.unparse(ast.parse(sent).body[0].body[0]) == "if x:\n    y()"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = 1\nmovej(]", "line 2"),
        ("# nothing\n", "empty"),
        ("sec a():\n  x()\nend", "run_secondary"),
        ("def a(b):\n  x()\nend", "no arguments"),
        ('x = """a\nb"""', "one line"),
        ("x = 1\n" * 20_000, "longer than"),
        ("x = '\0'", "null"),
    ],
    ids=lambda value: value[:20],
)
def test_a_script_that_cannot_be_sent_is_refused_with_the_cause(text, cause):
    with pytest.raises(InvalidRequest, match=cause):
        script_body(text, "def")
