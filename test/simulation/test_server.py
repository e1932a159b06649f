"""The server and its faults, through a small line protocol and real sockets."""

import contextlib
import os
import socket
import threading
import time

import pytest

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import ConfigError, LinkError
from robot_drivers.core.state import Pin
from robot_drivers.simulation import ArmSimulator, Entry, Journal, Outcome, Server
from support.waiting import wait_until


class Acme(ArmSimulator):
    vendor, default_model = "dobot", "cr5"
    default_ports = {"command": 7100, "feedback": 7101}  # noqa: RUF012

    def __init__(self, host, **options):
        super().__init__(host, pins=[Pin("DO1", output=True)], **options)
        self.listen("command", self.talk, one_client=True, busy=b"occupied\n")
        self.listen("feedback", lambda peer: peer.stream(0.005, self.frame))
        self.command, self.feedback = self.servers.values()

    def talk(self, peer):
        peer.serve(lambda buffer: buffer.find(b"\n") + 1, self.answer)

    def answer(self, request):
        name = request.decode().strip()
        self.record("command", name, Effect.MOTION if name == "move" else Effect.READ)
        if name == "crawl":
            self.arm.move_joints([1.0] * 6, 0.01).wait()
        return request.upper()

    def frame(self):
        return b"on\n" if self.arm.status.powered else b"off\n"


@pytest.fixture
def acme(host):
    with Acme(host) as simulator:
        yield simulator
    assert not simulator.errors


@pytest.fixture
def connect():
    with contextlib.ExitStack() as stack:
        yield lambda server: stack.enter_context(socket.create_connection((server.host, server.port), 10))


def line(client):
    data = b""
    while not data.endswith(b"\n") and (byte := client.recv(1)):
        data += byte
    return data


def ask(client, request):
    client.sendall(request)
    return line(client)


def silent(client):
    client.settimeout(0.1)
    try:
        client.recv(1)
    except TimeoutError:
        return True
    finally:
        client.settimeout(10)
    return False


def test_requests_split_or_merged_are_answered_in_order_and_journalled(acme, connect):
    client = connect(acme.command)
    assert ask(client, b"a\nmove\nb") == b"A\n"
    assert [ask(client, b"c\n"), line(client)] == [b"MOVE\n", b"BC\n"]
    assert acme.journal.names() == ["a", "move", "bc"]
    assert [(e.port, e.name) for e in acme.journal.entries(Effect.MOTION)] == [("command", "move")]


def test_polling_never_pushes_a_move_out_of_the_journal():
    journal = Journal(capacity=2)
    for index, effect in enumerate([Effect.READ, Effect.MOTION, *[Effect.READ] * 3]):
        journal.add(Entry("port", str(index), effect, 0.0))
    assert (journal.names(), len(journal), journal.total) == (["1", "3", "4"], 3, 5)


def test_one_client_at_a_time(acme, connect):
    first = connect(acme.command)
    assert ask(first, b"a\n") == b"A\n"
    assert ask(connect(acme.command), b"move\n") == b"occupied\n"
    first.close()
    wait_until(lambda: not acme.command.peers)
    assert ask(connect(acme.command), b"b\n") == b"B\n"
    assert acme.journal.names() == ["a", "b"]


def test_a_failing_handler_ends_one_connection_and_is_reported(acme, connect, caplog):
    assert ask(connect(acme.command), b"\xff\n") == b""
    assert isinstance(acme.command.errors.pop(), UnicodeDecodeError) and "failed while serving" in caplog.text
    assert ask(connect(acme.command), b"a\n") == b"A\n"


def test_an_endless_request_drops_the_client(acme, connect, caplog):
    with pytest.raises(ConnectionError):
        client = connect(acme.command)
        while True:
            client.sendall(b"x" * 65536)
    assert "no whole request in 1048576 bytes" in caplog.text


def test_streamed_frames_are_reported_with_number_and_time(acme, connect):
    written = []
    acme.feedback.on_frame = lambda number, at: written.append((number, at))
    start = time.monotonic()
    client = connect(acme.feedback)
    for number in range(10):
        assert line(client) == b"off\n"
        assert written[number][0] == number
        assert start + 0.005 * number <= written[number][1] <= time.monotonic()
    client.close()
    wait_until(lambda: not acme.feedback.peers)


def test_a_session_can_read_while_it_streams(host, connect):
    def session(peer):
        stop = peer.start_stream(0.005, lambda: b"tick\n")
        request = peer.read(4)
        stop()
        peer.reply(request)
        peer.recv()

    with Server(host, 0, session) as server:
        client = connect(server)
        assert [line(client), line(client)] == [b"tick\n"] * 2
        client.sendall(b"end\n")
        wait_until(lambda: line(client) == b"end\n")
        wait_until(lambda: silent(client))


def test_split_replies_arrive_in_pieces(acme, connect):
    acme.command.faults.split = 1
    client = connect(acme.command)

    def arrives_in_pieces():
        client.sendall(b"abcdefg\n")
        first = client.recv(100)
        assert first + (b"" if first.endswith(b"\n") else line(client)) == b"ABCDEFG\n"
        return len(first) < 8

    wait_until(arrives_in_pieces)


def test_merged_replies_wait_for_each_other_but_not_for_ever(acme, connect):
    acme.command.faults.merge = 2
    client = connect(acme.command)
    start = time.monotonic()
    assert ask(client, b"a\n") == b"A\n" and time.monotonic() - start >= 0.1
    wait_until(lambda: client.sendall(b"b\nc\n") or client.recv(4) == b"B\nC\n")


def test_delay_makes_replies_late_even_the_last_of_a_session(host, connect):
    with Server(host, 0, lambda peer: peer.reply(b"bye\n")) as server:
        server.faults.delay = 0.1
        start = time.monotonic()
        client = connect(server)
        assert line(client) == b"bye\n" and time.monotonic() - start >= 0.1
        assert client.recv(1) == b""


def test_corruption_spoils_only_the_next_messages(acme, connect):
    client = connect(acme.command)
    acme.command.faults.corrupt_next()
    acme.command.faults.corrupt_next(how=lambda message: b"?" + message)
    client.sendall(b"a\n")
    assert all(ours != theirs for ours, theirs in zip(client.recv(2), b"A\n", strict=True))
    assert [ask(client, b"b\n"), ask(client, b"c\n")] == [b"?B\n", b"C\n"]


@pytest.mark.parametrize("command", ["move", Effect.MOTION])
def test_a_dropped_reply_is_that_of_the_chosen_command_which_still_runs(acme, connect, command):
    client = connect(acme.command)
    acme.command.faults.drop_next_reply(command)
    assert [ask(client, b"a\n"), ask(client, b"move\nb\n"), ask(client, b"move\n")] == [
        b"A\n",
        b"B\n",
        b"MOVE\n",
    ]
    assert acme.journal.names("move") == ["move"] * 2 and not acme.command.faults.pending


def test_a_late_reply_keeps_its_place_and_does_not_outlive_its_client(acme, connect):
    client = connect(acme.command)
    acme.command.faults.delay_next_reply(0.1)
    start = time.monotonic()
    assert [ask(client, b"a\nb\n"), line(client)] == [b"A\n", b"B\n"] and time.monotonic() - start >= 0.1

    acme.command.faults.delay_next_reply(600.0)
    client.sendall(b"move\n")
    wait_until(lambda: acme.journal.names("move"))
    client.close()
    wait_until(lambda: not acme.command.peers)


def test_a_frozen_port_neither_acts_nor_streams_until_it_thaws(acme, connect):
    acme.command.faults.frozen = acme.feedback.faults.frozen = True
    client, watcher = connect(acme.command), connect(acme.feedback)
    connect(acme.feedback).close()
    client.sendall(b"a\n")
    assert silent(client) and silent(watcher) and not acme.journal
    wait_until(lambda: (acme.feedback.accepted, len(acme.feedback.peers)) == (2, 1))
    for server in acme.servers.values():
        server.faults.clear()
    assert (line(client), line(watcher)) == (b"A\n", b"off\n")


def test_a_half_open_connection_stays_silent_while_a_new_one_works(acme, connect):
    old = connect(acme.command)
    assert ask(old, b"a\n") == b"A\n"
    acme.command.faults.half_open()
    old.sendall(b"move\n")
    assert ask(connect(acme.command), b"b\n") == b"B\n"
    assert silent(old) and acme.journal.names() == ["a", "b"]


def test_reset_and_refuse(acme, connect):
    client = connect(acme.command)
    assert ask(client, b"a\n") == b"A\n"
    acme.command.faults.refuse = True
    with pytest.raises(ConnectionRefusedError):
        connect(acme.command)
    assert ask(client, b"b\n") == b"B\n"
    acme.command.faults.reset_connections()
    with pytest.raises(ConnectionResetError):
        client.recv(1)
    acme.command.faults.clear()
    assert ask(connect(acme.command), b"c\n") == b"C\n"


def test_a_misspelt_fault_is_an_error(acme):
    with pytest.raises(AttributeError):
        acme.command.faults.freeze = True


def test_losing_power_drops_links_motion_and_outputs_without_a_last_word(acme, connect):
    acme.arm.make_ready()
    acme.arm.set_io("DO1", True)
    client, watcher = connect(acme.command), connect(acme.feedback)
    client.sendall(b"crawl\n")
    wait_until(lambda: acme.arm.status.moving and line(watcher))
    acme.down()
    assert line(client) == b"" and set(iter(lambda: line(watcher), b"")) <= {b"on\n"}
    with pytest.raises(ConnectionRefusedError):
        connect(acme.feedback)
    acme.up()
    assert line(connect(acme.feedback)) == b"off\n"
    assert not (acme.arm.status.moving or acme.arm.get_io("DO1"))


def test_a_move_ends_with_nobody_watching(acme):
    acme.arm.make_ready()
    move = acme.arm.move_joints([angle + 0.01 for angle in acme.model.home])
    assert move.wait(10.0) and move.outcome is Outcome.ARRIVED


def test_a_dialled_connection_ends_with_the_controller(acme, host):
    with socket.create_server((host, 0)) as listener:
        acme.dial("command", host, listener.getsockname()[1], acme.talk)
        with listener.accept()[0] as client:
            assert ask(client, b"a\n") == b"A\n" and not acme.command.peers
            acme.reboot()
            assert line(client) == b""


def test_a_port_in_use_is_one_clear_error_and_leaves_nothing_open(acme, host):
    threads = set(threading.enumerate())
    with pytest.raises(LinkError, match=f"{host}:7101: the port is in use"):
        Acme(host, ports={"command": 7102}).start()
    assert set(threading.enumerate()) <= threads
    with Acme(host, ports={"command": 7102, "feedback": 0}) as second:
        assert second.ports["feedback"] > 0
    with pytest.raises(ConfigError, match="known: command, feedback"):
        Acme(host, ports={"dashboard": 1})


def test_close_leaves_no_thread_or_descriptor(host):
    threads, descriptors = set(threading.enumerate()), set(os.listdir("/proc/self/fd"))
    with contextlib.ExitStack() as clients, Acme(host) as acme:
        acme.feedback.faults.delay = 600.0
        for server in (acme.command, acme.feedback, acme.feedback):
            clients.enter_context(socket.create_connection((host, server.port), 10))
        wait_until(lambda: acme.command.peers and len(acme.feedback.peers) == 2)
        acme.command.faults.half_open()
    assert set(threading.enumerate()) <= threads
    assert len(os.listdir("/proc/self/fd")) <= len(descriptors)
