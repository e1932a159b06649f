"""TCP links with deadlines and reconnection, their threads, and wire captures."""

from robot_drivers.core.link.address import checked_host
from robot_drivers.core.link.channel import Conversation, RequestChannel
from robot_drivers.core.link.client import Client, FeedbackPort, network_of
from robot_drivers.core.link.connection import Connection, Decoder, Network, Tap, WireEvent
from robot_drivers.core.link.stream import StreamReader
from robot_drivers.core.link.worker import Worker, poll

__all__ = [
    "Client",
    "Connection",
    "Conversation",
    "Decoder",
    "FeedbackPort",
    "Network",
    "RequestChannel",
    "StreamReader",
    "Tap",
    "WireEvent",
    "Worker",
    "checked_host",
    "network_of",
    "poll",
]
