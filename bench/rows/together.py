"""How far apart in time two arms run one trajectory of the cell node, by the simulators' true motion."""

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence

import numpy as np
from control_msgs.action import FollowJointTrajectory
from sensor_msgs.msg import JointState

from bench.figures import Figure, Plan
from bench.goals import Sweep, require_success
from bench.rig import Client, Process, Station, stations
from bench.wire import WIRES
from robot_drivers.ros.topics import CELL_TRAJECTORY

#: rad of the first joint, on its first swing out and its last swing back.
_MARK = 0.02
_SECONDS = 4.0


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    """A vendor's figure is that of its worst run, with any partner, against that pair's longer period."""
    starts: dict[str, list[tuple[float, float]]] = {vendor: [] for vendor in vendors}
    ends: dict[str, list[float]] = {vendor: [] for vendor in vendors}
    for pair in list(itertools.combinations(vendors, 2)) or [(vendors[0], vendors[0])]:
        period = 1e3 * max(WIRES[vendor].servo_period for vendor in pair)
        for (start, end), vendor in itertools.product(_gaps(pair, plan), pair):
            starts[vendor].append((start, period))
            ends[vendor].append(end)
    for vendor in vendors:
        gap, period = max(starts[vendor], key=lambda run: run[0] / run[1])
        yield Figure("Two arms: apart at the start, to the period", vendor, gap, "ms", period, 1.0)
        yield Figure(f"Two arms: apart after {_SECONDS:g} s", vendor, max(ends[vendor]), "ms")


def _gaps(vendors: Sequence[str], plan: Plan) -> Iterator[list[float]]:
    with stations(vendors, realtime_priority=plan.priority) as pair:
        namespace, arms = f"{pair[0].namespace}_cell", ",".join(station.namespace for station in pair)
        arguments = ("--ros-args", "-r", f"__ns:={namespace}", "-p", f"arms:=[{arms}]")
        with (
            Process("robot_drivers.bringup.nodes", "cell", *arguments),
            contextlib.closing(Client(namespace)) as client,
        ):
            action = client.action(FollowJointTrajectory, CELL_TRAJECTORY)
            client.hear(JointState, "joint_states")
            for _ in range(plan.trials):
                starts, began = [station.controller.joints() for station in pair], time.monotonic()
                names = [name for station in pair for name in station.joint_names]
                goal = Sweep([*starts[0], *starts[1]], _SECONDS).goal(names, 41)
                require_success(client, client.answer(action.send_goal_async(goal)))
                one, other = (
                    _passes(station, began, start[0]) for station, start in zip(pair, starts, strict=True)
                )
                yield [1e3 * abs(a - b) for a, b in zip(one, other, strict=True)]


def _passes(station: Station, since: float, start: float) -> tuple[float, float]:
    """When the first joint left the mark behind, and when it came back to the mark before its end."""
    history = station.controller.history(since)
    times, turn = np.array([at for at, _ in history]), np.array([joints[0] for _, joints in history])
    out = int(np.argmax(turn > start + _MARK))
    back = len(turn) - int(np.argmax(turn[::-1] > turn[-1] + _MARK))
    return (
        float(np.interp(start + _MARK, turn[out - 1 : out + 1], times[out - 1 : out + 1])),
        float(np.interp(turn[-1] + _MARK, turn[[back, back - 1]], times[[back, back - 1]])),
    )
