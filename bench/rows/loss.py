"""Frames lost while a trajectory runs and services are called. All the arms run at once."""

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence

from bench.figures import Figure, Plan
from bench.frames import delivery
from bench.goals import Sweep, follower, require_success
from bench.rig import stations
from robot_drivers.srv import GetIO, SetDigitalOutput

_CALL_PERIOD = 0.1


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    with stations(vendors, realtime_priority=plan.priority) as running, contextlib.ExitStack() as stack:
        clients = [stack.enter_context(station.client()) for station in running]
        actions = [follower(client) for client in clients]
        services = [
            (client.service(SetDigitalOutput, "set_digital_output"), client.service(GetIO, "get_io"))
            for client in clients
        ]
        goals = [
            Sweep(station.controller.joints(), plan.loss + 3 * plan.settle).goal(
                station.joint_names, 10 + round(20 * plan.loss)
            )
            for station in running
        ]
        handles = [c.answer(a.send_goal_async(g)) for c, a, g in zip(clients, actions, goals, strict=True)]
        time.sleep(plan.settle)
        start = time.time()
        for number in itertools.count():
            if time.time() > start + plan.loss:
                break
            request = SetDigitalOutput.Request(name="DO1", value=bool(number % 2))
            calls = [
                (client, future)
                for client, (write, read) in zip(clients, services, strict=True)
                for future in (write.call_async(request), read.call_async(GetIO.Request(name="DI1")))
            ]
            for client, future in calls:
                if not (response := client.answer(future)).success:
                    raise RuntimeError(response.message)
            time.sleep(max(0.0, start + (number + 1) * _CALL_PERIOD - time.time()))
        for client, handle in zip(clients, handles, strict=True):
            require_success(client, handle)
        for station in running:
            frames = delivery(station, start, start + plan.loss)
            name = f"Frames lost in {plan.loss:g} s"
            yield Figure(name, station.vendor, frames.lost, f"of {frames.written}", target=0)
