"""TCP links with deadlines and reconnection."""

from robot_drivers.core.link.address import checked_host
from robot_drivers.core.link.channel import Conversation, RequestChannel
from robot_drivers.core.link.connection import Connection, Decoder, Network, Tap, WireEvent, time_next_send
from robot_drivers.core.link.stream import StreamReader

__all__ = [
    "Connection",
    "Conversation",
    "Decoder",
    "Network",
    "RequestChannel",
    "StreamReader",
    "Tap",
    "WireEvent",
    "checked_host",
    "time_next_send",
]
