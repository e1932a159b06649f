"""Converts between the core's monotonic timestamps and the node's clock."""

import time
from typing import Any

from robot_drivers.ros.convert import time_message

# The two clocks keep their distance unless someone sets the time. A smaller change is a late reading.
_STEP_NANOSECONDS = 500_000
# A step that makes earlier stamps useless.
_JUMP_NANOSECONDS = 20_000_000


class Clock:
    """A fixed offset keeps the spacing of stamps, however late they are converted."""

    def __init__(self, node: Any) -> None:
        self._clock = node.get_clock()
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._offset = _measure_offset()
        self._jumps, self._last = 0, 0

    def now(self) -> float:
        """The node's time, in seconds."""
        return self.nanoseconds(time.monotonic()) * 1e-9

    def jumps(self) -> int:
        """Changes whenever the clock is set, or simulated time goes back."""
        self.now()
        return self._jumps

    def nanoseconds(self, monotonic: float) -> int:
        """The node's time at a recent `time.monotonic()`. With simulated time it is the present."""
        if self.simulated:
            last = self._last
            self._last = now = int(self._clock.now().nanoseconds)
            self._jumps += now < last
            return now
        if abs(time.time_ns() - time.monotonic_ns() - self._offset) > _STEP_NANOSECONDS:
            offset = _measure_offset()
            self._jumps += abs(offset - self._offset) > _JUMP_NANOSECONDS
            self._offset = offset
        return int(monotonic * 1e9) + self._offset

    def message(self, monotonic: float | None = None) -> Any:
        """The same as a Time message. None means now."""
        return time_message(self.nanoseconds(time.monotonic() if monotonic is None else monotonic))

    def monotonic(self, seconds: float) -> float:
        """The `time.monotonic()` of a time on the node's clock."""
        now = time.monotonic()
        return now + (seconds - self.nanoseconds(now) * 1e-9)


def _measure_offset() -> int:
    # A thread switch between the two readings can only make the difference smaller.
    return max(time.time_ns() - time.monotonic_ns() for _ in range(3))
