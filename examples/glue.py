"""Lay a bead of glue around a rounded rectangle, at a steady speed. Works with any arm.

    robot-drivers sim dobot
    python examples/glue.py dobot

The part lies 5 cm below where the TCP stands, and its outline begins there. Before a real arm runs it, make
sure of that: nothing here checks for collisions.
"""

import argparse
import math

from robot_drivers import CircularWaypoint, LinearWaypoint, Pose, RobotError, connect

WIDTH, DEPTH, RADIUS, DROP = 0.12, 0.08, 0.015, 0.05  # m
VALVE_DELAY = 0.03  # s from switching the valve until the glue starts or stops


def bead(above: Pose, valve: str, speed: float) -> list[LinearWaypoint | CircularWaypoint]:
    """Down to the part, once around it, and up again. The valve switches while the nozzle is at speed."""

    def at(x: float, y: float) -> Pose:
        return Pose((x, y, -DROP)) @ above

    def line(pose: Pose, glue: bool | None = None) -> LinearWaypoint:
        outputs = None if glue is None else {valve: glue}
        return LinearWaypoint(pose, speed=speed, blend_radius=0.002, outputs=outputs, lead_time=VALVE_DELAY)

    path: list[LinearWaypoint | CircularWaypoint] = [
        line(at(0.0, -0.02)),
        line(at(0.0, 0.0), glue=True),
    ]
    side = WIDTH / 2 - RADIUS
    centres = [(-RADIUS, side), (RADIUS - DEPTH, side), (RADIUS - DEPTH, -side), (-RADIUS, -side)]
    for quarter, (x, y) in enumerate(centres):
        angles = [(quarter + part) * math.pi / 2 for part in (0.0, 0.5, 1.0)]
        start, via, end = (at(x + RADIUS * math.cos(a), y + RADIUS * math.sin(a)) for a in angles)
        path += [line(start), CircularWaypoint(via, end, speed=speed, blend_radius=0.002)]
    return [
        *path,
        line(at(0.0, 0.0), glue=False),
        line(at(0.0, 0.02)),
        line(above),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Lay a bead of glue around a rounded rectangle.")
    parser.add_argument("vendor")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--model")
    parser.add_argument("--valve", default="DO1", help="the output that opens the valve")
    parser.add_argument("--speed", type=float, default=0.08, help="of the nozzle, in m/s")
    options = parser.parse_args()
    try:
        with connect(options.vendor, options.host, model=options.model) as arm:
            arm.enable()
            path = bead(arm.state.tcp, options.valve, options.speed)
            # A pause, a stop or a failure closes the valve, so that no glue pours from a standing arm.
            motion = arm.move_sequence(path, off_outputs=[options.valve])
            motion.wait()
            print("Glued.", motion.slowed)
    except RobotError as error:
        raise SystemExit(f"Stopped: {error}") from None


if __name__ == "__main__":
    main()
