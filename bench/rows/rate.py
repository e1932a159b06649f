"""The highest rate of frames that one node publishes, with every topic heard."""

import time
from collections.abc import Iterator, Sequence

from bench.figures import Figure, Plan, percentile
from bench.rig import Station, stations
from bench.wire import WIRES

#: Seconds. A rate is sustained if no frame is lost, and 99 % arrive this soon after they were due.
_IN_TIME = 0.02
#: The shortest period that a node which polls can be set to.
_FASTEST_POLL = 0.004


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        node, floor = (_highest(vendor, driver, plan) for driver in (True, False))
        yield Figure("Highest sustained feedback rate", vendor, node, "Hz", floor)


def _highest(vendor: str, driver: bool, plan: Plan) -> float:
    polled = WIRES[vendor].poll_parameter
    parameters = {"realtime_priority": plan.priority} | ({polled: _FASTEST_POLL} if polled else {})
    with stations([vendor], driver=driver, **parameters) as (station,):
        station.controller.drift()
        time.sleep(plan.settle)
        if polled:
            start = time.time()
            time.sleep(2 * plan.flood)
            return sum(heard.time < start + 2 * plan.flood for heard in station.heard(start)) / (
                2 * plan.flood
            )
        highest = 0
        for rate in plan.rates:
            if not _sustains(station, rate, plan.flood):
                break
            highest = rate
        return highest


def _sustains(station: Station, rate: int, seconds: float) -> bool:
    due = station.controller.flood(rate, seconds)
    resumed = time.time()
    time.sleep(0.1)
    flooded = [heard for heard in station.heard(due[0]) if due[0] <= heard.stamp < resumed - 0.01]
    if len(flooded) < len(due):
        return False
    return percentile([heard.time - at for heard, at in zip(flooded, due, strict=False)], 99) < _IN_TIME
