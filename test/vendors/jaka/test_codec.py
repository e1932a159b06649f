import contextlib
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import CommandRefused, InvalidRequest, OutcomeUnknown, ProtocolError, connect
from robot_drivers.simulation import Server
from robot_drivers.vendors.jaka.protocol.events import describe_event, is_error
from robot_drivers.vendors.jaka.protocol.extension import parse_extension
from robot_drivers.vendors.jaka.protocol.framing import MAX_MESSAGE, ObjectSplitter
from robot_drivers.vendors.jaka.protocol.messages import ReplyDecoder, encode_request
from robot_drivers.vendors.jaka.protocol.status import StatusDecoder
from support.jaka import ask, raw_connection, scripted
from support.shared import shared_file

OBJECTS = [
    '{"errmsg": "关节1过速 } {", "extio": {"setup": [{"a": {}}]}}'.encode(),
    rb'{"a": "\\", "b": "\"}", "c": "\\\""}',
    b"{}",
]


def real_status():
    return shared_file("captures/jaka/status_10000_fw1.5.14_zu5s.json").read_bytes()


def real_replies():
    lines = shared_file("captures/jaka/replies_10001.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


@given(st.lists(st.integers(1, 40), min_size=1), st.sampled_from([b"", b"\n", b" \r\n"]))
def test_objects_are_found_wherever_the_stream_is_cut(sizes, separator):
    stream, splitter, found = separator.join(OBJECTS * 2), ObjectSplitter(), []
    while stream:
        for size in sizes:
            found += splitter.feed(stream[:size])
            stream = stream[size:]
    assert found == OBJECTS * 2


def test_text_cut_inside_a_character_or_in_another_encoding_is_survived():
    decoder = StatusDecoder()
    (status,) = [s for byte in OBJECTS[0] for s in decoder.feed(bytes([byte]))]
    assert status.errmsg == "关节1过速 } {"
    (status,) = decoder.feed('{"errmsg": "急停", "errcode": "0X309082"}'.encode("gbk"))
    assert status.event == 0x309082


@given(
    st.lists(
        st.binary(max_size=8)
        | st.sampled_from([*OBJECTS, b'{"errorCode":', b'{"errcode":', b"}", b'"', b"[", b"1e999"])
    )
)
def test_any_bytes_raise_only_protocol_errors(pieces):
    for decoder in (ReplyDecoder(), StatusDecoder()):
        with contextlib.suppress(ProtocolError):
            assert all(isinstance(decoder.feed(piece), list) for piece in pieces)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x16\x03\x01", "expected a JSON object"),
        (b'{"a": "' + b"x" * MAX_MESSAGE, "longer than the limit"),
        (b'{"extio": ' + b"[" * 100_000 + b"]" * 100_000 + b"}", "not a JAKA message"),
        (b'{"joint_actual_position": [1, 2, 3, 4, 5]}', "joint_actual_position"),
        (b'{"joint_actual_position": [NaN, 2, 3, 4, 5, 6]}', "not a JAKA message"),
        (b'{"errcode": "broken"}', "not a JAKA message"),
        (b'{"len": 27, "rapidrate": 1}{"len": 29, "rapidrate": 1}', "says that it has 29"),
    ],
    ids=range(7),
)
def test_a_bad_status_is_refused(data, cause):
    with pytest.raises(ProtocolError, match=cause):
        StatusDecoder().feed(data)


def test_a_length_that_never_held_is_ignored():
    assert len(StatusDecoder().feed(b'{"len": 5}{"len": 5}')) == 2


@pytest.mark.parametrize(("code", "number"), [('"0"', 0), ("0", 0), ('"-4"', -4), ("2", 2)])
def test_codes_are_text_or_numbers(code, number):
    (reply,) = ReplyDecoder().feed(f'{{"new": [], "cmdName": " quit ", "errorCode": {code}}}'.encode())
    assert (reply.name, reply.code) == ("quit", number)


def test_a_request_is_one_ascii_object_with_no_terminator():
    assert (
        encode_request("x", {"on": True, "off": None, "name": 'é"}'})
        == rb'{"cmdName":"x","on":1,"name":"\u00e9\"}"}'
    )


@pytest.mark.parametrize(
    "text", ["__import__('os')", "(1, [{}], {'state': 1})", "(" * 500, "", None, [1, 2, 3]]
)
def test_extension_text_is_parsed_and_never_run(text):
    with pytest.raises(ProtocolError, match="extio_status"):
        parse_extension(text)


def test_events_are_errors_unless_known_to_be_harmless():
    assert all(map(is_error, (0x309082, 0x020061, 0x0F0018, 0x7654321)))
    assert not any(map(is_error, (0, 0x0F003B, 0x0F0011, 0x10F0002)))
    assert describe_event(0x128482) == "0x128482: overspeed on joint 3"


def test_the_real_status_message_gives_the_real_state(host):
    message = real_status()
    assert [s.length for s in StatusDecoder().feed(message * 3)] == [3208] * 3
    with (
        Server(host, 10000, lambda peer: peer.stream(0.03, lambda: message)) as server,
        contextlib.ExitStack() as stack,
    ):
        server.faults.split = 1000
        state = stack.enter_context(connect("jaka", host, model="zu5", feedback_only=True)).state
    assert math.degrees(state.joints[0]) == pytest.approx(-263.40236)
    # User frame 1 is active and cannot be read here, so this is the model's pose against the controller's.
    assert math.dist(state.tcp.position, (-0.04997239, -0.61224783, 0.40447777)) < 0.001
    assert [math.degrees(a) for a in state.tcp.rpy()] == pytest.approx(
        [176.98298, -2.80027, -159.85328], abs=0.1
    )
    status = state.status
    assert not (status.powered or status.enabled or status.moving or status.in_error)
    assert status.speed_scaling == 1.0 and state.wrench is None and state.velocities == ()
    assert (
        state.io.analog["tool.AI1"] == pytest.approx(1.157, abs=0.001) and state.io.digital["DI16"] is False
    )


def test_the_real_replies_are_read(host):
    six = [0] * 6
    arguments = {"joint_move": [six, 1, 1], "end_move": [six, 1, 1], "moveL": [six, 1, 1], "servo_j": [six]}
    results = []
    for real in real_replies():
        with scripted(host, lambda _, real=real: real["reply"]) as (client, _):
            method = getattr(client, real["request"].replace("moveL", "move_l"))
            try:
                results.append(method(*arguments.get(real["request"], [])))
            except CommandRefused as refusal:
                results.append(refusal.code)
    *codes, after_move, idle, payload = results
    assert codes == [1, 2, 2, 2, -1]
    assert after_move.idle and after_move.motion_line == 71040700 and idle.idle
    assert (payload.mass, payload.centroid) == (0.0, (0.0, 0.0, 0.0))


@pytest.mark.parametrize("firmware", ["1.5"])
def test_the_simulator_speaks_like_the_real_controller(sim):
    sim.arm.power_off()
    six = [0, 90, -90, 90, 90, 0]
    members = {
        "relFlag": 0,
        "speed": 1,
        "accel": 1,
        "jointPosition": six,
        "endPosition": six,
        "cartPosition": six,
    }
    with raw_connection(sim.host) as connection:
        for real in real_replies():
            if real["fidelity"] == "exact":
                assert ask(connection, {"cmdName": real["request"], **members}).decode() == real["reply"]
    with raw_connection(sim.host, 10000) as connection:
        stream = b""
        while stream.count(b'{"len": ') < 2:
            stream += connection.recv(65536)
    first = stream[: stream.index(b'{"len": ', 1)]
    ours, theirs = json.loads(first), json.loads(real_status())
    assert ours["len"] == len(first)

    def shapes(message):
        return [
            (key, len(value) if isinstance(value, list) else type(value)) for key, value in message.items()
        ]

    assert shapes(ours) == shapes(theirs)


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ({"enable": "robot_enabled", "power": "powered_on"}, (True, True, None)),
        ({"enable": False, "power": 1, "errcode": 983092, "msg": "x"}, (True, False, 0x0F0034)),
    ],
)
def test_both_forms_of_the_robot_state(host, members, expected):
    with scripted(host, lambda _: {"errorCode": "0", "cmdName": "get_robot_state", **members}) as (client, _):
        state = client.get_robot_state()
    assert (state.powered, state.enabled, state.event) == expected


def test_an_acceptance_without_a_name_accepts_no_move(host):
    with scripted(host, lambda _: {"errorCode": "0", "inpos": True}) as (client, _):
        assert client.get_data().inpos
        with pytest.raises(OutcomeUnknown):
            client.joint_move([0] * 6, 1, 1)


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("joint_move", [[0] * 5, 10, 10], "joints"),
        ("joint_move", [[0] * 6, 0, 10], "speed"),
        ("move_l", [[math.nan] * 6, 10, 10], "finite"),
        ("jog", ["base", 0, 1], "space"),
        ("servo_j", [[0] * 6, False, 0], "steps"),
        ("set_rapid_rate", [50], "fraction"),
        ("set_digital_output", ["cabinet", 0, True], "number"),
        ("set_analog_output", ["tool", 1, 1.0], "bank"),
        ("set_tool_offsets", [0, [0] * 6, "flange"], "id"),
        ("set_payload", [500, [0, 0, 0]], "mass"),
        ("load_program", ["抓取.jks"], "ASCII"),
        ("remove_recording", ["../programs"], "name"),
        ("set_variable", [5500, "a\n", 1], "alias"),
        ("set_sensor_link", ["tcp", "sensor", 80], "IPv4"),
        ("set_tool_voltage", [True, 24], "convention"),
        ("set_tool_voltage", [True, 5, "sdk"], "volts"),
        ("set_sensor_mode", [True], "convention"),
    ],
)
def test_bad_arguments_are_named_and_nothing_is_sent(host, method, arguments, cause):
    with scripted(host, lambda _: None) as (client, requests), pytest.raises(InvalidRequest, match=cause):
        getattr(client, method)(*arguments)
    assert not requests
