"""Latency, CPU and memory while publishing at the native rate."""

import functools
import statistics
from collections.abc import Iterator, Sequence

from bench.figures import Figure, Plan, percentile
from bench.frames import Usage, watch
from bench.rig import stations


@functools.cache
def alone(vendor: str, plan: Plan) -> tuple[list[Usage], list[Usage]]:
    """The node's turns, and the floor's."""
    turns: dict[bool, list[Usage]] = {True: [], False: []}
    for driver in (False, True) * plan.rounds:
        with stations([vendor], driver=driver, realtime_priority=plan.priority) as running:
            turns[driver] += watch(running, plan.settle, plan.turn)
    return turns[True], turns[False]


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        sides = alone(vendor, plan)
        delays = [[1e6 * delay for turn in side for delay in turn.delivery.delays] for side in sides]
        for name, percent, target in (("median", 50, 1.25), ("p99", 99, 1.5)):
            node, floor = (percentile(side, percent) for side in delays)
            yield Figure(f"Frame to joint_states, {name}", vendor, node, "µs", floor, target)
        node, floor = (statistics.mean(turn.cpu for turn in side) for side in sides)
        yield Figure("CPU, all topics on", vendor, node, "%", floor, 2.0)
