"""Sequences, and the time between goals, by the simulators' true motion."""

import contextlib
import importlib
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.controller import Controller
from bench.figures import Figure, Plan
from bench.goals import Sweep, follower, require_success
from bench.rig import Client, Station, free_host, stations
from bench.wire import WIRES
from robot_drivers import LinearWaypoint, Pose, connect
from robot_drivers.action import MoveJ, MovePath
from robot_drivers.core.arm.arm import session_of
from robot_drivers.core.model import ArmModel
from robot_drivers.msg import OutputValue, PathWaypoint
from robot_drivers.ros.convert import pose_stamped, time_message
from robot_drivers.vendors import make_arm

_Array = NDArray[np.float64]

#: m of the ellipse's half axes, and the m/s asked on it.
_AXES, _SPEED = (0.1, 0.06), 0.08
#: Seconds of each ramp, and of the stretch over which speed is measured.
_RAMP, _WINDOW = 0.4, 0.1
#: rad from its goal at which the arm has arrived.
_ARRIVED = 1e-5


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    for vendor in vendors:
        model = make_arm(vendor, "127.0.0.1").model
        with stations([vendor]) as (station,), station.client() as client:
            run = _Runner(station, client, model)
            yield from _dense(run, 240 if plan.trials > 1 else 24)
            yield _outputs(run, plan.trials)
            yield from _joint_limited(run, plan)
            yield from _between_goals(station, client, plan)
        yield from _planning(vendor, plan)


class _Runner:
    def __init__(self, station: Station, client: Client, model: ArmModel) -> None:
        self.station, self.vendor, self.model, self._client = station, station.vendor, model, client
        self.start, self._action = model.fk(station.controller.joints()), client.action(MovePath, "move_path")

    def line(self, shift: Sequence[float], **fields: Any) -> Any:
        x, y, z = shift
        pose = pose_stamped(Pose((x, y, z)) @ self.start, "", time_message(0))
        return PathWaypoint(motion=PathWaypoint.LINEAR, pose=pose, **fields)

    def run(self, waypoints: Sequence[Any]) -> tuple[_Array, _Array]:
        """The times and the joints from the start of the true motion to its arrival."""
        began, client = time.monotonic(), self._client
        handle = client.answer(self._action.send_goal_async(MovePath.Goal(waypoints=waypoints)))
        if not (result := client.answer(handle.get_result_async()).result).success:
            raise RuntimeError(f"the path failed: {result.message}")
        times, joints = map(np.array, zip(*self.station.controller.history(began), strict=True))
        first = int((abs(joints - joints[0]).max(axis=1) > _ARRIVED).argmax()) - 1
        rows = slice(first, _arrival(joints) + 1)
        return times[rows], joints[rows]

    def shifts(self, joints: _Array) -> _Array:
        return np.array(
            [np.subtract(self.model.fk(row).position, self.start.position) for row in joints.tolist()]
        )


def _arrival(joints: _Array) -> int:
    return int(np.flatnonzero(abs(joints - joints[-1]).max(axis=1) > _ARRIVED)[-1]) + 1


def _ellipse(count: int, scale: float = 1.0) -> list[tuple[float, float, float]]:
    (a, b), angles = _AXES, np.arange(1, count + 1) * math.tau / count
    return [(scale * a * (math.cos(angle) - 1.0), scale * b * math.sin(angle), 0.0) for angle in angles]


def _dense(run: _Runner, count: int) -> Iterator[Figure]:
    scale = count / 240
    points = _ellipse(count, scale)
    times, joints = run.run([run.line(point, speed=_SPEED, blend_radius=0.002) for point in points])
    path, length = (
        run.shifts(joints),
        sum(itertools.starmap(math.dist, itertools.pairwise([points[-1], *points]))),
    )
    yield Figure(
        "Dense path: time, to length over speed", run.vendor, times[-1] - times[0], "s", length / _SPEED, 1.1
    )
    gone = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    moments = np.arange(times[0] + _RAMP, max(times[-1] - _RAMP, times[0] + _RAMP + 2 * _WINDOW), _WINDOW)
    speeds = np.diff(np.interp(moments, times, gone)) / _WINDOW
    yield Figure(
        "Dense path: speed off, between the ramps",
        run.vendor,
        100 * abs(speeds / _SPEED - 1).max(),
        "%",
        target=3,
    )
    (a, b), (x, y, z) = np.multiply(_AXES, scale), path.T
    off = (((x + a) / a) ** 2 + (y / b) ** 2 - 1) / np.hypot(2 * (x + a) / a**2, 2 * y / b**2)
    yield Figure(
        "Dense path: distance from the ellipse", run.vendor, 1e3 * np.hypot(off, z).max(), "mm", target=0.1
    )


def _outputs(run: _Runner, trials: int) -> Figure:
    """On a line at 100 mm/s, at places that fall anywhere between two set-points."""
    places, began = 0.02 + 0.01373 * np.arange(2 * trials), time.monotonic()
    path = [
        run.line((0.0, y, 0.0), blend_radius=0.001, outputs=[OutputValue(name="DO1", value=float(not n % 2))])
        for n, y in enumerate(places.tolist())
    ]
    run.run([*path, run.line((0.0, places[-1] + 0.02, 0.0)), run.line((0.0, 0.0, 0.0), speed=0.3)])
    switched = run.shifts(np.array([joints for *_, joints in run.station.controller.switches(began)]))
    return Figure(
        "Outputs at 100 mm/s: from their waypoints",
        run.vendor,
        1e3 * abs(switched[:, 1] - places).max(),
        "mm",
        target=1,
    )


def _joint_limited(run: _Runner, plan: Plan) -> Iterator[Figure]:
    """Asked for more than the joints can do. toppra knows no jerk limit."""
    try:
        toppra = importlib.import_module("toppra")
    except ImportError:
        return
    angles, home = np.arange(1, 241) * math.tau / 240, run.station.controller.joints()
    swings = np.transpose(
        [1.5 * np.sin(angles), 0.2 - 0.2 * np.cos(angles), 0 * angles, 0.8 * np.sin(2 * angles)]
    )
    fast = {"velocity_scaling": 1.0, "acceleration_scaling": 1.0, "blend_radius": 0.05}
    paths = {
        "a wide swing": [
            PathWaypoint(positions=row, **fast) for row in (np.pad(swings, ((0, 0), (0, 2))) + home).tolist()
        ],
        "the ellipse at 1 m/s": [
            run.line(point, speed=1.0, acceleration=5.0, blend_radius=0.01) for point in _ellipse(240)
        ],
    }
    limits, constraints = run.model.limits, toppra.constraint
    velocity = np.minimum(
        limits.velocity, session_of(make_arm(run.vendor, "127.0.0.1")).adapter.servo_speed_limit
    )
    for name, waypoints in list(paths.items())[: plan.trials]:
        times, _ = run.run(waypoints)
        exact = [list(home)]
        for waypoint, point in zip(waypoints, _ellipse(240), strict=True):
            exact.append(list(waypoint.positions or run.model.ik_step(Pose(point) @ run.start, exact[-1])))
        places = np.linspace(0.0, 1.0, len(exact))
        best = toppra.algorithm.TOPPRA(
            [
                constraints.JointVelocityConstraint(velocity),
                constraints.JointAccelerationConstraint(np.array(limits.acceleration)),
            ],
            toppra.SplineInterpolator(places, exact),
            gridpoints=np.linspace(0.0, 1.0, 2001),
            parametrizer="ParametrizeConstAccel",
        ).compute_trajectory()
        yield Figure(
            f"Joint-limited, {name}: time, to toppra's",
            run.vendor,
            times[-1] - times[0],
            "s",
            best.duration,
            1.15,
        )


def _between_goals(station: Station, client: Client, plan: Plan) -> Iterator[Figure]:
    periods, action = 2e3 * WIRES[station.vendor].frame_period, client.action(MoveJ, "move_j")
    home, began = np.array(station.controller.joints()), time.monotonic()
    for number in range(2 * plan.trials):
        goal = MoveJ.Goal(
            positions=(home + 0.05 * (not number % 2)).tolist(),
            velocity_scaling=0.5,
            acceleration_scaling=0.5,
        )
        if not client.answer(client.answer(action.send_goal_async(goal)).get_result_async()).result.success:
            raise RuntimeError("a move_j failed")
    stands = [b[0] - a[0] for a, b in itertools.pairwise(station.controller.history(began)) if a[1] == b[1]]
    yield Figure(
        "Between two move_j, median, to 2 frames and 10 ms",
        station.vendor,
        1e3 * float(np.median(stands)),
        "ms",
        periods + 10,
        1,
    )
    delays, action = [], follower(client)
    for number in range(2 * plan.trials):
        began, sweep = time.monotonic(), Sweep(station.controller.joints(), 0.8 + 0.013 * number)
        require_success(client, client.answer(action.send_goal_async(sweep.goal(station.joint_names, 20))))
        done, (times, joints) = time.monotonic(), zip(*station.controller.history(began), strict=True)
        delays.append(done - times[_arrival(np.array(joints))])
    yield Figure(
        "Arrival to result, median, to 2 frames and 20 ms",
        station.vendor,
        1e3 * float(np.median(delays)),
        "ms",
        periods + 20,
        1,
    )


def _planning(vendor: str, plan: Plan) -> Iterator[Figure]:
    """From the call of `move_sequence` until it returns, which includes every check."""
    counts = (1000, 10_000) if plan.trials > 1 else (10, 100)
    with contextlib.closing(Controller(vendor, host := free_host())), connect(vendor, host) as arm:
        start = arm.state.tcp

        def seconds(points: Sequence[tuple[float, float, float]]) -> float:
            path = [
                LinearWaypoint(Pose(point) @ start, speed=0.25, acceleration=2.0, blend_radius=0.002)
                for point in points
            ]
            began = time.monotonic()
            arm.move_sequence(path)
            taken = time.monotonic() - began
            arm.stop()
            return taken

        for name, shape in (("an ellipse", _ellipse), ("a zigzag", _zigzag)):
            few, many = (min(seconds(shape(count)) for _ in range(min(plan.trials, 2))) for count in counts)
            yield Figure(f"Planning {counts[0]:,} waypoints on {name}", vendor, few, "s", target=0.5)
            yield Figure(
                f"Per waypoint on {name}, {counts[1]:,} to {counts[0]:,}",
                vendor,
                1e6 * many / counts[1],
                "µs",
                1e6 * few / counts[0],
                1.25,
            )


def _zigzag(count: int) -> list[tuple[float, float, float]]:
    """Legs of 20 mm, with a right angle at each point."""
    return [
        (0.014 * abs(number % 20 - 10) - 0.14, 0.014 * (number % 2), 0.0) for number in range(1, count + 1)
    ]
