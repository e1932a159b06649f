"""Port 2000, against the manual's table."""

import socket

import pytest

from robot_drivers import CommandRefused, InvalidRequest, ProtocolError
from robot_drivers.vendors.duco.protocol.text import Reply, ReplyDecoder, encode_run, encode_speed
from support.waiting import wait_until

REPLIES = [
    (b"run start", "run", True),
    (b"run fail", "run", False),
    (b"set success", "speed", True),
    (b"set fail", "speed", False),
    (b"stop success", "stop", True),
    (b"stop fail", "stop", False),
    (b"pause success", "pause", True),
    (b"pause fail", "pause", False),
    (b"resume success", "resume", True),
    (b"resume fail", "resume", False),
    (b"poweron success", "poweron", True),
    (b"poweron fail", "poweron", False),
    (b"already poweron", "poweron", True),
    (b"poweroff success", "poweroff", True),
    (b"poweroff fail", "poweroff", False),
    (b"already poweroff", "poweroff", True),
    (b"enable success", "enable", True),
    (b"enable fail", "enable", False),
    (b"already enable", "enable", True),
    (b"disable success", "disable", True),
    (b"disable fail", "disable", False),
    (b"already disable", "disable", True),
    (b"shutdown success", "shutdown", True),
    (b"shutdown fail", "shutdown", False),
]


@pytest.mark.parametrize("end", [b"", b"\n", b"\r\n"])
@pytest.mark.parametrize("piece", [1, 7, 1000])
def test_every_reply_is_read_however_it_is_cut(end, piece):
    data, decoder = end.join(text for text, *_ in REPLIES), ReplyDecoder()
    replies = [reply for at in range(0, len(data), piece) for reply in decoder.feed(data[at : at + piece])]
    assert replies == [Reply(name, ok, text.startswith(b"already")) for text, name, ok in REPLIES]


def test_other_text_is_no_reply():
    with pytest.raises(ProtocolError, match="enable maybe"):
        ReplyDecoder().feed(b"enable maybe")


def test_requests_are_spelled_as_in_the_manual():
    assert encode_run("pick.jspf") == b"run(pick.jspf)"
    assert encode_run("搬运", 50) == "run(搬运,50)".encode()
    assert (encode_speed(100), encode_speed(12.5)) == (b"speed(100)", b"speed(12.5)")


@pytest.mark.parametrize("name", ["", "a)poweroff", "a,100", "a(", "a\nstop", " a"])
def test_a_name_that_would_leave_its_argument_is_refused(name):
    with pytest.raises(InvalidRequest, match="program name"):
        encode_run(name)


def test_the_simulator_answers_a_plain_socket_as_the_manual_says(sim):
    sim.programs["long"] = [(2.0, *sim.arm.joints[1:])]
    with socket.create_connection((sim.host, 2000), 10) as port:

        def talk(*lines):
            for request, reply in lines:
                port.sendall(request)
                assert port.recv(100) == reply, request

        talk(
            (b"poweroff", b"already poweroff"),
            (b"enable", b"enable fail"),
            (b"disable", b"disable fail"),
            (b"poweron", b"poweron success"),
            (b"poweron", b"already poweron"),
            (b"disable", b"already disable"),
            (b"run(long)", b"run fail"),
            (b"enable\r\n", b"enable success"),
            (b"enable", b"already enable"),
            (b"stop", b"stop fail"),
            (b"pause", b"pause fail"),
            (b"resume", b"resume fail"),
            (b"speed(0)", b"set fail"),
            (b"speed(101)", b"set fail"),
            (b"speed(40)", b"set success"),
            (b"run(missing)", b"run fail"),
            (b"run(long, 500)", b"run start"),
            (b"pause", b"pause success"),
        )
        assert sim.arm.status.speed_scaling == 0.4
        wait_until(lambda: not sim.arm.status.moving)
        talk((b"resume", b"resume success"), (b"stop", b"stop success"))
        wait_until(lambda: not sim.arm.status.moving)
        talk(
            (b"run(long,25)", b"run start"),
            (b"shutdown", b"shutdown fail"),
            (b"disable", b"disable success"),
            (b"poweroff", b"poweroff success"),
        )
        assert sim.arm.status.speed_scaling == 0.25
        talk((b"shutdown", b"shutdown success"))
        assert port.recv(100) == b""


def test_already_is_success_and_fail_raises(arm, sim):
    arm.client.text_poweron()
    arm.client.text_enable()
    with pytest.raises(CommandRefused, match='"shutdown fail": power the arm off first'):
        arm.client.text_shutdown()
    assert [entry.name for entry in sim.journal if entry.port == "text"] == ["poweron", "enable", "shutdown"]
