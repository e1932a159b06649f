import pytest

from robot_drivers import ConfigError
from robot_drivers.core.link import Network, capture
from robot_drivers.core.link.capture import Closed, Opened, Received, Sent, read_capture
from robot_drivers.core.link.recorder import Recorder
from robot_drivers.simulation import Server
from robot_drivers.simulation.replay import Replay
from support.waiting import wait_until

VERSION_1 = b"""\
{"format":"robot_drivers capture","version":1,"vendor":"dobot","model":"cr5","options":{},"started":""}
{"event":"opened","time":0.1,"connection":1,"port":"dashboard","number":29999}
{"event":"sent","time":0.2,"connection":1,"data":"Um9ib3RNb2RlKCk="}
{"event":"received","time":0.3,"connection":1,"data":"MCx7NX0sUm9ib3RNb2RlKCk7"}
{"event":"closed","time":0.4,"connection":1}
"""
EVENTS = [
    Opened(0.1, 1, "dashboard", 29999),
    Sent(0.2, 1, b"RobotMode()"),
    Received(0.3, 1, b"0,{5},RobotMode();"),
    Closed(0.4, 1),
]


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "c.jsonl").write_bytes(data)
        return read_capture(tmp_path / "c.jsonl")

    return read


@pytest.mark.parametrize("data", [VERSION_1, b"\xef\xbb\xbf" + VERSION_1.replace(b"\n", b"\r\n\r\n")])
def test_version_1_opens(read, data):
    assert read(data).header.model == "cr5"
    assert read(data).events == EVENTS


def test_a_file_cut_at_any_byte_keeps_its_whole_lines(read):
    for size in range(VERSION_1.index(b"\n"), len(VERSION_1)):
        assert read(VERSION_1[:size]).events == EVENTS[: VERSION_1[:size].count(b"}") - 2]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no wire capture"),
        (b"\x89PNG\n", "no wire capture"),
        (VERSION_1.replace(b'"version":1', b'"version":2'), "version 2; this release reads version 1"),
        (VERSION_1.replace(b'"time":0.2,', b'"time'), r"c\.jsonl:3"),
        (VERSION_1.replace(b'"closed"', b'"shut"'), r"c\.jsonl:5"),
        (VERSION_1.decode().encode("utf-16"), "UTF-16"),
    ],
    ids=range(6),
)
def test_damage_is_named_with_its_place(read, data, cause):
    with pytest.raises(ConfigError, match=cause):
        read(data)


def test_a_recording_never_overwrites_and_ends_whole_at_its_limit(host, tmp_path, monkeypatch, caplog):
    path = tmp_path / "c.jsonl"
    monkeypatch.setattr(capture, "MAX_BYTES", 1000)
    recorder = Recorder(path)
    recorder.start("dobot")
    with Server(host, 0, lambda peer: peer.serve(len, lambda request: None)) as server:
        connection = Network(host, tap=recorder.tap).connect("test", server.port)
        for number in range(100):
            connection.send(b"%d" % number)
        connection.close()
    recorder.close()
    sent = [event.data for event in read_capture(path).events if isinstance(event, Sent)]
    assert 5 < len(sent) < 100 and sent == [b"%d" % number for number in range(len(sent))]
    assert "reached the limit" in caplog.text
    with pytest.raises(ConfigError, match="never overwrites"):
        Recorder(path).start("dobot")


def test_replay_answers_recorded_requests_however_split_and_no_others(read, host):
    with Replay(read(VERSION_1), host) as replay:
        connection = Network(host).connect("dashboard", 29999)
        connection.send(b"EnableRobot()")
        wait_until(lambda: b"EnableRobot()" in replay.unknown)
        connection.send(b"Robot")
        connection.send(b"Mode()")
        assert connection.receive(10.0) == b"0,{5},RobotMode();"
        connection.close()
