"""Messages of a fixed shape, written straight to bytes for a fraction of the cost of message objects."""

import contextlib
import operator
import re
import struct
import sys
from collections.abc import Callable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message

# Values whose bytes no name in a message holds, as they are not valid UTF-8.
_STAMP = (0x7AFEFFC0, 0x3AFEFFC1)
_FIRST_NUMBER = 0x40FEFFC1_FEFF0000


class RawPublisher:
    """`publish(data)` and `subscribers()`, called straight in rclpy's extension."""

    def __init__(self, node: Any, message_type: Any, topic: str, qos: Any) -> None:
        handle = node.create_publisher(message_type, topic, qos).handle
        self.publish: Callable[[bytes], None] = handle.publish_raw
        self.subscribers: Callable[[], int] = handle.get_subscription_count


def _serialize(message: Any) -> bytes:
    """Without the stray bytes that rclpy leaves at the end for empty arrays. `rosbags` refuses those."""
    data = bytes(serialize_message(message))
    with contextlib.suppress(RuntimeError):  # ROS raises once a cut reaches the message itself.
        while len(data) > 8 and deserialize_message(data[:-4], type(message)) == message:
            data = data[:-4]
    return data


class Template:
    """Learns the layout from what ROS itself makes of `build(stamp, numbers)`, a message with `count` floats.

    Each number and the stamp may appear any number of times.
    """

    def __init__(self, build: Callable[[Any, Sequence[float]], Any], count: int) -> None:
        marks = [(_FIRST_NUMBER + index).to_bytes(8, sys.byteorder) for index in range(count)]
        numbers = [struct.unpack("=d", mark)[0] for mark in marks]
        data = _serialize(build(Time(sec=_STAMP[0], nanosec=_STAMP[1]), numbers))
        slots = {mark: ("d", [2 + index]) for index, mark in enumerate(marks)}
        slots[struct.pack("=iI", *_STAMP)] = ("iI", [0, 1])

        layout = "="
        picks: list[int] = []
        constants: list[bytes] = []
        # Splitting on a group gives fixed bytes and marks in turn.
        for place, part in enumerate(re.split(b"(%b)" % b"|".join(map(re.escape, slots)), data)):
            if place % 2:
                layout += slots[part][0]
                picks += slots[part][1]
            elif part:
                layout += f"{len(part)}s"
                picks.append(2 + count + len(constants))
                constants.append(part)
        self._constants = tuple(constants)
        self._pick = operator.itemgetter(*picks)
        self._pack = struct.Struct(layout).pack

    def fill(self, nanoseconds: int, numbers: tuple[float, ...]) -> bytes:
        """The serialised message, which a publisher takes in place of the object."""
        return self._pack(*self._pick(divmod(nanoseconds, 1_000_000_000) + numbers + self._constants))
