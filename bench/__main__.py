"""Measures the drivers against the least that Python and rclpy can do.

docs/contributing/benchmarks.md describes the method.
"""

import argparse
import dataclasses
import importlib
import os
import sys
import time
from pathlib import Path

from bench import report
from bench.figures import FULL, QUICK, Figure
from bench.wire import WIRES
from robot_drivers.bringup.interfaces import activate

#: With the one vendor that a quick run takes for each.
_ROWS = {
    "state": "dobot",
    "loss": "jaka",
    "servo": "jaka",
    "live": "duco",
    "commands": "elite",
    "goals": "dobot",
    "paths": "elite",
    "cell": "dobot",
    "together": "dobot",
    "rate": "duco",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=list(_ROWS), default=list(_ROWS))
    parser.add_argument("--vendors", nargs="+", choices=list(WIRES))
    parser.add_argument(
        "--quick", action="store_true", help="only show that it works: too short to mean much"
    )
    parser.add_argument("--priority", type=int, default=0, help="the nodes' realtime_priority")
    parser.add_argument("--plot", type=Path, default=Path("build/benchmark.png"), help="default: %(default)s")
    options = parser.parse_args()
    plan = dataclasses.replace(QUICK if options.quick else FULL, priority=options.priority)

    os.environ.setdefault("ROS_DOMAIN_ID", "17")
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_STATIC_PEERS="")
    activate()
    import rclpy

    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    print(report.machine(), end="\n\n", flush=True)
    figures: list[Figure] = []
    try:
        for row in dict.fromkeys(options.rows):
            vendors = options.vendors or ([_ROWS[row]] if options.quick else list(WIRES))
            began = time.monotonic()
            figures += importlib.import_module(f"bench.rows.{row}").measure(vendors, plan)
            print(f"{row}: {time.monotonic() - began:.0f} s", file=sys.stderr)
    finally:
        print(report.table(figures), flush=True)
        rclpy.try_shutdown()
    report.plot(figures, options.plot)
    print(f"\nBold misses its target. The plot is in {options.plot}.")


if __name__ == "__main__":
    main()
