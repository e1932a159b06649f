"""Follows each frame that a controller wrote to its message on joint_states."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from bench.rig import Station

#: Seconds that the last frame is given to arrive.
_GRACE = 0.25


@dataclass(frozen=True)
class Delivery:
    #: Seconds, for each frame that arrived.
    delays: list[float]
    written: int

    @property
    def lost(self) -> int:
        return self.written - len(self.delays)


@dataclass(frozen=True)
class Usage:
    delivery: Delivery
    #: Percent of one core.
    cpu: float
    megabytes: float


def delivery(station: Station, start: float, end: float) -> Delivery:
    """Frames are recognised by their joints, and equal ones are taken in order."""
    time.sleep(max(0.0, end + _GRACE - time.time()))
    frames = station.controller.frames(start, end)
    arrivals: dict[tuple[float, ...], list[float]] = {}
    for heard in reversed(station.heard(start)):
        arrivals.setdefault(heard.joints, []).append(heard.time)
    delays = []
    for frame in frames:
        times = arrivals.get(frame.joints, [])
        while times and times[-1] < frame.time:
            times.pop()
        if times:
            delays.append(times.pop() - frame.time)
    return Delivery(delays, len(frames))


def watch(stations: Sequence[Station], settle: float, seconds: float) -> list[Usage]:
    """While the controllers move the arms."""
    for station in stations:
        station.controller.drift()
    time.sleep(settle)
    start, before = time.time(), [station.process.cpu() for station in stations]
    time.sleep(seconds)
    end, after = time.time(), [station.process.cpu() for station in stations]
    return [
        Usage(
            delivery(station, start, end), 100.0 * (last - first) / (end - start), station.process.megabytes()
        )
        for station, first, last in zip(stations, before, after, strict=True)
    ]
