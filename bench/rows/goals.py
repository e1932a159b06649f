"""Accepting long trajectories: what it costs per point, and what it does to joint_states."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from std_srvs.srv import Trigger

from bench.figures import Figure, Plan
from bench.frames import delivery
from bench.goals import Sweep, follower
from bench.rig import Station, empty_servers, stations, wait_for
from bench.rows.servo import set_points
from bench.wire import WIRES

_SECONDS_PER_POINT = 0.01
#: How much more a point of the longest trajectory may cost than one of the next, to count as linear.
_LINEAR = 1.25


class _Cost(NamedTuple):
    seconds: float
    megabytes: float
    longest_delay: float
    lost: int


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        with stations([vendor], realtime_priority=plan.priority) as (station,):
            resident, goals, costs = station.process.megabytes("VmHWM"), [], []
            # The first goal opens connections and is left out, for the floor too.
            for points in (plan.points[0], *plan.points):
                sweep = Sweep(station.controller.joints(), 2.0 + points * _SECONDS_PER_POINT)
                goals.append(sweep.goal(station.joint_names, points))
                costs.append(_accept(station, goals[-1], resident, plan))
        for points, cost, floor in zip(plan.points, costs[1:], _unpacking(goals)[1:], strict=True):
            yield Figure(
                f"{points:,} points: to the first set-point", vendor, 1e3 * cost.seconds, "ms", floor
            )
            yield Figure(f"{points:,} points: peak memory added", vendor, cost.megabytes, "MB")
            period = 1e3 * WIRES[vendor].frame_period
            name = f"{points:,} points: longest delay of a frame, to the period"
            yield Figure(name, vendor, 1e3 * cost.longest_delay, "ms", period, 1.0)
        yield Figure("Long goals: frames lost", vendor, sum(cost.lost for cost in costs), "", target=0)
        (fewer, more), (short, long) = plan.points[-2:], costs[-2:]
        name = f"per point, {more:,} to {fewer:,}"
        yield Figure(
            f"Time {name}", vendor, 1e6 * long.seconds / more, "µs", 1e6 * short.seconds / fewer, _LINEAR
        )
        yield Figure(
            f"Memory {name}", vendor, 1e6 * long.megabytes / more, "B", 1e6 * short.megabytes / fewer, _LINEAR
        )


def _accept(station: Station, goal: Any, resident: float, plan: Plan) -> _Cost:
    """Timed from when the client has packed and sent the goal. Frames count until it is stopped and freed."""
    with station.client() as client:
        action, stop = follower(client), client.service(Trigger, "stop")
        time.sleep(plan.settle / 2)
        start = time.time()
        accepted = action.send_goal_async(goal)
        sent = time.time()
        handle = client.answer(accepted)
        result = handle.get_result_async()
        wait_for(lambda: set_points(station, start), "the first set-point")
        first = set_points(station, start)[0][0]
        client.answer(stop.call_async(Trigger.Request()))
        client.answer(result)
        frames = delivery(station, start, time.time())
    return _Cost(first - sent, station.process.megabytes("VmHWM") - resident, max(frames.delays), frames.lost)


def _unpacking(goals: Sequence[Any]) -> list[float]:
    """Milliseconds until an empty action server has accepted each."""
    times = []
    with empty_servers() as (_, client):
        action = follower(client)
        for goal in goals:
            accepted = action.send_goal_async(goal)
            sent = time.time()
            client.answer(accepted)
            times.append(1e3 * (time.time() - sent))
    return times
