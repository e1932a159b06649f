"""Live input through the node's topics, by the simulators' true motion."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped, Vector3
from numpy.typing import NDArray
from std_msgs.msg import Float64MultiArray

from bench.figures import Figure, Plan
from bench.rig import Station, stations
from bench.wire import WIRES
from robot_drivers.vendors import make_arm

_Array = NDArray[np.float64]

#: Seconds between messages, and the m/s of the twist.
_INTERVAL, _TWIST = 0.01, 0.1
_DIRECTION = np.array((0.0, 0.8, -0.6))
#: Seconds for which input stands before it moves and after, and over which a speed is measured.
_REST, _WINDOW = 1.0, 0.1


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    seconds = min(plan.turn, 2.0)
    for vendor in vendors:
        for mode in ("direct", "smooth") if plan.rounds > 1 else ("direct",):
            with stations([vendor], servo_tracking=mode) as (station,):
                yield from _delay(station, mode, seconds)
                if mode == "direct":
                    yield from _twist(station, seconds)


def _send(
    station: Station, kind: Any, topic: str, make: Callable[[float], Any], seconds: float
) -> tuple[_Array, _Array]:
    """Publish `make(t)` from before 0 until after `seconds`. Returns the true times and joints."""
    with station.client() as client:
        publisher = client.publisher(kind, topic)
        start = time.monotonic() + _REST
        for due in np.arange(-_REST, seconds + _REST, _INTERVAL).tolist():
            time.sleep(max(0.0, start + due - time.monotonic()))
            publisher.publish(make(time.monotonic() - start))
        time.sleep(_REST)
    times, joints = map(np.array, zip(*station.controller.history(start), strict=True))
    return times - start, joints


def _delay(station: Station, mode: str, seconds: float) -> Iterator[Figure]:
    vendor, (first, *others) = station.vendor, station.controller.joints()

    def target(t: float) -> Any:
        return Float64MultiArray(data=[first + min(max(t, 0.0), seconds), *others])

    times, joints = _send(station, Float64MultiArray, "arm_controller/commands", target, seconds)
    turned, moments = joints[:, 0] - first, np.linspace(0.6 * seconds, seconds, 50)
    added = np.mean(moments - np.interp(moments, times, turned)) - make_arm(vendor, station.host).servo_lag
    name, allowed = f"Live input, {mode}: delay added", _INTERVAL + WIRES[vendor].servo_period
    if mode == "direct":
        yield Figure(f"{name}, to an interval and a period", vendor, 1e3 * added, "ms", 1e3 * allowed, 1)
    else:
        yield Figure(name, vendor, 1e3 * added, "ms")
    yield Figure(
        f"Live input, {mode}: overshoot at a halt", vendor, abs(round(turned.max() - seconds, 4)), "rad"
    )


def _twist(station: Station, seconds: float) -> Iterator[Figure]:
    def twist(t: float) -> Any:
        message, (x, y, z) = TwistStamped(), (_DIRECTION * _TWIST * (0.0 <= t < seconds)).tolist()
        message.twist.linear = Vector3(x=x, y=y, z=z)
        return message

    vendor, model = station.vendor, make_arm(station.vendor, station.host).model
    times, joints = _send(station, TwistStamped, "servo_twist", twist, seconds)
    places = np.array([model.fk(row).position for row in joints.tolist()])
    along = (places := places - places[0]) @ _DIRECTION
    moments = np.arange(0.25 * seconds, seconds + _WINDOW / 2, _WINDOW)
    speeds = np.diff(np.interp(moments, times, along)) / _WINDOW
    yield Figure("Twist of 100 mm/s: speed off", vendor, 100 * abs(speeds / _TWIST - 1).max(), "%", target=3)
    off = np.linalg.norm(places - along[:, None] * _DIRECTION, axis=1).max()
    yield Figure("Twist of 100 mm/s: distance from its line", vendor, 1e3 * off, "mm", target=0.5)
