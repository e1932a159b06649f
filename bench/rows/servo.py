"""The jitter of set-points on the wire, and how closely the simulated arm follows a trajectory."""

import itertools
import time
from collections.abc import Iterator, Sequence

import numpy as np

from bench.figures import Figure, Plan, percentile
from bench.goals import Sweep, follower, require_success
from bench.rig import Station, floor, stations, wait_for
from bench.wire import WIRES
from robot_drivers.vendors import make_arm

#: Seconds from sending a goal to its stamped start.
_LEAD = 0.5


def set_points(station: Station, start: float) -> list[tuple[float, int]]:
    """When set-points came, and how many: a late simulator reads several under the last one's time."""
    count = WIRES[station.vendor].set_points
    counted = ((entry.time, count(entry.port, entry.data)) for entry in station.controller.received(start))
    return [(at, number) for at, number in counted if number]


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        bare: list[float] = []
        node: list[float] = []
        errors = []
        for _ in range(plan.rounds):
            bare += _bare_loop(vendor, plan)
            jitter, error = _trajectory(vendor, plan)
            node += jitter
            errors.append(error)
        yield Figure("Servo jitter, p99", vendor, percentile(node, 99), "ms")
        yield Figure("Servo jitter of a bare loop, p99", vendor, percentile(bare, 99), "ms")
        plain, compensated = np.max(errors, axis=0)
        yield Figure("Tracking error, lag not compensated", vendor, 1e3 * plain, "mrad")
        yield Figure("Tracking error, lag compensated", vendor, 1e3 * compensated, "mrad", target=3)


def _jitter(station: Station, start: float, seconds: float) -> list[float]:
    """By how many milliseconds each interval is off the period."""
    period = WIRES[station.vendor].servo_period
    pairs = itertools.pairwise(set_points(station, start))
    return [
        1e3 * abs(at - last - count * period) for (last, _), (at, count) in pairs if last < start + seconds
    ]


def _bare_loop(vendor: str, plan: Plan) -> list[float]:
    """The other floor publishes meanwhile, so the simulator and the subscribers work as for a node."""
    with (
        stations([vendor], driver=False) as (station,),
        floor("servo", vendor, station.host, *station.controller.joints()),
    ):
        if not WIRES[vendor].answers_set_points:  # No script runs that would move the arm.
            station.controller.drift()
        wait_for(lambda: set_points(station, 0.0), "set-points")
        start = time.time() + plan.settle
        time.sleep(plan.settle + plan.turn)
        return _jitter(station, start, plan.turn)


def _trajectory(vendor: str, plan: Plan) -> tuple[list[float], list[float]]:
    """The jitter, and the largest error of a joint against the plan now, and as it was one lag ago."""
    with stations([vendor], realtime_priority=plan.priority) as (station,), station.client() as client:
        action, sweep = follower(client), Sweep(station.controller.joints(), plan.turn)
        start = time.time() + _LEAD
        goal = sweep.goal(station.joint_names, 10 + round(20 * plan.turn), start)
        handle = client.answer(action.send_goal_async(goal))
        time.sleep(max(0.0, start + plan.turn - time.time()))
        require_success(client, handle)
        heard = station.heard(start)
        times, joints = np.array([h.stamp - start for h in heard]), np.array([h.joints for h in heard])
        lags = (0.0, make_arm(vendor, station.host).servo_lag)
        return _jitter(station, start, plan.turn), [abs(joints - sweep.at(times - lag)).max() for lag in lags]
