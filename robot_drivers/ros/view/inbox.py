"""Subscriptions that are polled, so that DDS drops the frames between two pictures and Python sees none."""

import math
import time
from collections.abc import Iterator
from typing import Any


class Inbox:
    """`message` is the newest one that was taken."""

    def __init__(self, node: Any, kind: Any, topic: str, qos: Any) -> None:
        self._node, self._kind, self._depth = node, kind, qos.depth
        self._subscription = node.create_subscription(kind, topic, lambda _message: None, qos)
        self.message: Any = None
        self._arrival = -math.inf

    @property
    def age(self) -> float:
        """Seconds since the newest message was taken. Arrival is used since clocks differ between hosts."""
        return time.monotonic() - self._arrival

    def take(self) -> Iterator[Any]:
        """Each message that waits."""
        for _ in range(self._depth):
            with self._subscription.handle:
                taken = self._subscription.handle.take_message(self._kind, False)
            if taken is None:
                return
            self.message, self._arrival = taken[0], time.monotonic()
            yield self.message

    def poll(self) -> bool:
        """Whether `message` is new."""
        return bool(list(self.take()))

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
