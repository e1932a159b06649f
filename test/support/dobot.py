"""Dobot test material that owes nothing to the project's encoders."""

import contextlib
import socket
import struct

from robot_drivers.simulation import Server


def frame(*fields):
    """A feedback frame from (offset, struct format, value) triples."""
    data = bytearray(1440)
    data[0:2] = bytes.fromhex("A005")
    data[48:56] = bytes.fromhex("EFCDAB8967452301")
    for offset, layout, value in fields:
        struct.pack_into("<" + layout, data, offset, *(value if isinstance(value, tuple) else (value,)))
    return bytes(data)


@contextlib.contextmanager
def scripted(host, answer=lambda command: "0,{}"):
    """A V4 dashboard that replies with `answer(command)`, then the echo. Yields the commands it has had.

    It answers the driver's firmware probe itself. An answer in bytes is sent as it is.
    """
    commands = []

    def handle(request):
        command = request.decode()
        if command == "GetCurrentCommandID()":
            return b"0,{41},GetCurrentCommandID();"
        commands.append(command)
        reply = answer(command)
        return reply if isinstance(reply, bytes) else f"{reply},{command};".encode()

    with Server(host, 29999, lambda peer: peer.serve(lambda buffer: buffer.find(b")") + 1, handle)):
        yield commands


@contextlib.contextmanager
def streaming(host, data):
    """A feedback port that repeats one frame."""
    with Server(host, 30004, lambda peer: peer.stream(0.008, lambda: data)):
        yield


@contextlib.contextmanager
def wire(host):
    """A bare connection to the dashboard. Yields a function from a command to its reply."""
    with socket.create_connection((host, 29999), 20) as connection:

        def ask(command):
            connection.sendall(command.encode())
            reply = b""
            while not reply.endswith((b";", b"\t")):
                reply += (data := connection.recv(4096))
                assert data, f"closed after {reply}"
            return reply.decode()

        yield ask
