"""JAKA's wire, spoken without the project's codec."""

import contextlib
import json
import socket

from robot_drivers.simulation import Server
from robot_drivers.vendors.jaka.client import JakaClient


def ask(connection, request):
    """Send one object, and return the raw reply."""
    connection.sendall(request if isinstance(request, bytes) else json.dumps(request).encode())
    reply = b""
    while True:
        data = connection.recv(65536)
        assert data, "the connection closed"
        reply += data
        with contextlib.suppress(ValueError):
            json.loads(reply)
            return reply


def raw_connection(host, port=10001):
    return socket.create_connection((host, port), 10.0)


@contextlib.contextmanager
def scripted(host, answer):
    """A client, and the requests that it sends to a port which replies `answer(request)`. None hangs up."""
    requests = []

    def session(peer):
        while True:
            requests.append(json.loads(peer.recv()))
            if (reply := answer(requests[-1])) is None:
                return
            peer.send(reply.encode() if isinstance(reply, str) else json.dumps(reply).encode())

    with Server(host, 10001, session), JakaClient(host) as client:
        yield client, requests
