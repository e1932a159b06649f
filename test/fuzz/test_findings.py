"""Inputs that once got through, or took too long."""

import math
import struct
from dataclasses import replace
from types import SimpleNamespace

import pytest

from robot_drivers.bringup.programs import _parameters_set_by
from robot_drivers.core.adapter.feedback import Feedback
from robot_drivers.core.errors import ConfigError, LinkError, ProtocolError
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, ArmStatus, IOState, Wrench
from robot_drivers.vendors.dobot.arm.monitor import Health
from robot_drivers.vendors.dobot.arm.options import DobotOptions
from robot_drivers.vendors.dobot.arm.pins import Pins
from robot_drivers.vendors.dobot.arm.states import StateBuilder
from robot_drivers.vendors.dobot.protocol.feedback import Frame
from robot_drivers.vendors.dobot.protocol.syntax import parse_values
from robot_drivers.vendors.mech_mind.protocol.decoders import FENCE, AsciiDecoder
from support.dobot import frame
from support.fuzz import TARGETS
from support.fuzz.files import URDF
from support.fuzz.jaka import STATUS, text

STATE = ArmState(0.0, (0.5,) * 6, Pose.IDENTITY, ArmStatus(), IOState())
JAKA = b'{"errorCode":"0","cmdName":"%s",%s}'
TCP_POSE = b"\x80\1\0\2\0\0\0\x0cget_tcp_pose\0\0\0\0\x0f\0\0\4\0\0\0\6%s\0"


def read(name, data):
    parser = TARGETS[name].make()
    return [parser.use(message) for message in parser.decoder().feed(data)]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("dobot replies", b"0,{1e999,0,0,0,0,0},GetAngle();"),
        ("dobot replies", b"0,{[[2147483648]]},GetErrorID();"),
        ("jaka replies", JAKA % (b"get_joint_pos", b'"joint_pos":["nan",0,0,0,0,0]')),
        ("jaka replies", JAKA % (b"get_data", b'"actual_position":["inf",0,0,0,0,0]')),
        (
            "jaka replies",
            JAKA % (b"get_extio_status", b""""extio_status":"(0,[],{'state':1,'ai':[1e999]})\""""),
        ),
        ("duco thrift", TCP_POSE % struct.pack(">6d", math.nan, 0, 0, 0, 0, 0)),
    ],
)
def test_a_reply_with_an_impossible_number_is_refused(name, data):
    with pytest.raises(ProtocolError, match=r"not finite|manual's form"):
        read(name, data)


@pytest.mark.parametrize(
    "change",
    [{"tcp_offset": Pose((math.nan, 0.0, 0.0))}, {"joints": (1e300,) * 6}, {"tcp": Pose((0, 0, 1e9))}],
)
def test_an_impossible_position_is_not_published(change):
    feedback = Feedback()
    feedback.publish(replace(STATE, **change))
    assert feedback.latest is None and "position" in str(feedback.problem)


def test_forces_that_are_not_finite_are_left_out():
    feedback = Feedback()
    feedback.publish(replace(STATE, efforts=(math.nan,) * 6, wrench=Wrench((0, 0, 0), (0, math.inf, 0))))
    assert feedback.latest == STATE


@pytest.mark.parametrize("rate", [-3.0, 50.0])
def test_a_jaka_speed_scaling_stays_within_0_and_1(rate):
    assert read("jaka status", text(STATUS | {"rapidrate": rate})) == [True]


def test_a_refused_dobot_frame_leaves_no_user_frame_behind():
    monitor = SimpleNamespace(health=Health(), io=IOState(), await_first_check=bool)
    build, good = (
        StateBuilder(monitor, Pins(None, DobotOptions(), load_model("dobot", "cr5"))).build,
        Frame(frame((624, "d", 500.0))),
    )
    build(good, 0.0)
    with pytest.raises(LinkError):
        build(Frame(frame((1200, "d", 100.0), (1272, "d", math.inf))), 0.0)
    assert build(good, 0.0).tcp.position == (0.5, 0.0, 0.0)


def test_a_long_run_of_digits_is_read_once():
    """A pattern that tries every split of the digits would need hours for these."""
    word = "1" * 250_000 + "x"
    assert parse_values(word) == (word,)
    with pytest.raises(ProtocolError, match="where a number belongs"):
        AsciiDecoder().feed(f"505,1111,{word}\r".encode())


def test_mech_mind_replies_do_not_pile_up_behind_an_unanswered_fence():
    decoder = AsciiDecoder()
    assert decoder.feed(b"505,1111,3") == [FENCE]
    with pytest.raises(ProtocolError, match="no reply to 901"):
        for _ in range(5):
            assert decoder.feed(b"\r507,1111," + b"a" * 60_000 + b"\r") == []


def test_a_value_that_looks_like_a_bad_date_does_not_hide_a_parameter_files_names(tmp_path):
    (path := tmp_path / "node.yaml").write_text("/**: {ros__parameters: {prefix: 2024-13-45}}")
    assert list(_parameters_set_by(["--params-file", str(path)])) == ["prefix"]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("cell file", "version: 1\narms:\n-\u2028&a {name: a}\n".encode(), ":4: this is not valid YAML"),
        ("scene file", "version: 1\nviz:\n  path:\x85[1]\n".encode(), ":4: this is not valid YAML"),
        ("urdf", URDF.replace(b'xyz="0.5', b'xyz="1e308'), "joint 'joint1': origin xyz"),
        ("urdf", URDF.replace(b'multiplier="0.5', b'multiplier="1e308'), "joint 'joint7': mimic multiplier"),
    ],
    ids=["line separator", "next line", "origin", "mimic"],
)
def test_a_strange_file_is_refused_with_its_place(name, data, message):
    with pytest.raises(ConfigError, match=message):
        TARGETS[name].make().use(data)
