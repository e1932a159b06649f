"""From a client's call to the command on the wire, against a round trip to a server that does nothing."""

import time
from collections.abc import Iterator, Sequence

from std_srvs.srv import Trigger

from bench.figures import Figure, Plan, percentile
from bench.rig import Station, empty_servers, stations, wait_for
from bench.wire import WIRES
from robot_drivers.action import MoveJ

#: Seconds before every call, so that both servers are woken from sleep.
_PAUSE = 0.05


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        with stations([vendor], realtime_priority=plan.priority) as (station,):
            # The first trial opens connections and is left out, for the floor too.
            goal, stop, action, service = zip(*list(_trials(station, 1 + plan.commands))[1:], strict=True)
        for name, ours, floor in (("Goal", goal, action), ("Stop", stop, service)):
            median, least = 1e6 * percentile(ours, 50), 1e6 * percentile(floor, 50)
            yield Figure(f"{name} to the wire, median", vendor, median, "µs", least, 2.0)


def _trials(station: Station, count: int) -> Iterator[tuple[float, float, float, float]]:
    wire, home = WIRES[station.vendor], station.controller.joints()
    goal, request = MoveJ.Goal(positions=[home[0] + 1.0, *home[1:]]), Trigger.Request()
    with station.client() as client, empty_servers() as (_, empty):
        move, stop = client.action(MoveJ, "move_j"), client.service(Trigger, "stop")
        no_move, no_stop = empty.action(MoveJ, "move_j"), empty.service(Trigger, "stop")
        for _ in range(count):
            sent = _after_pause()
            handle = empty.answer(no_move.send_goal_async(goal))
            action = time.time() - sent
            empty.answer(handle.get_result_async())
            sent = _after_pause()
            empty.answer(no_stop.call_async(request))
            service = time.time() - sent

            sent = _after_pause()
            handle = client.answer(move.send_goal_async(goal))
            moved = _on_wire(station, wire.move, sent)
            sent = _after_pause()
            if not (response := client.answer(stop.call_async(request))).success:
                raise RuntimeError(response.message)
            client.answer(handle.get_result_async())
            yield moved, _on_wire(station, wire.stop, sent), action, service


def _after_pause() -> float:
    time.sleep(_PAUSE)
    return time.time()


def _on_wire(station: Station, mark: bytes, sent: float) -> float:
    def arrivals() -> list[float]:
        return [entry.time for entry in station.controller.received(sent) if mark in entry.data]

    time.sleep(_PAUSE)
    wait_for(arrivals, f"{mark!r} on the wire")
    return arrivals()[0] - sent
