"""Times the fault suite's trials, with the default settings: how soon a fault shows, and work goes on.

    python bench/faults.py [--vendor dobot] [--fault reboot] [--repeat 3]

Each cell is the worst of a point move and a trajectory. A dash means that no status showed the fault.
"""

from __future__ import annotations

import argparse
import functools
import importlib
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("test", "")]

#: Seconds within which a fault should show, and the driver should work again.
SHOWN, BACK = 0.5, 2.0
#: The camera has no feedback. Its period is that of the probe of an idle link.
CAMERA_SHOWN = 5.0
CAMERA = "mech_mind"


def cell(trials: list[Callable[[], Any]], shown_bound: float) -> tuple[str, bool]:
    """The worst times of the trials, and whether they keep the bounds."""
    try:
        results = [trial() for trial in trials]
    except Exception as error:
        print(f"a trial failed: {error!r}", file=sys.stderr)
        return "**failed**", False
    shown = max((times.shown for times in results if times.shown is not None), default=None)
    back = max(times.back for times in results)
    text = f"{'-' if shown is None else f'{shown:.2f}'} / {back:.2f}"
    kept = (shown or 0.0) <= shown_bound and back <= BACK
    return text if kept else f"**{text}**", kept


def main() -> int:
    controllers, faults, suite = (
        importlib.import_module(f"support.{name}") for name in ("controllers", "faults", "trials")
    )
    trial_of = {c.vendor: functools.partial(suite.arm_trial, c) for c in controllers.ONE_PER_VENDOR}
    trial_of[CAMERA] = suite.camera_trial
    names = list(dict.fromkeys(fault.name for fault in faults.FAULTS))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--vendor", action="append", choices=list(trial_of))
    parser.add_argument("--fault", action="append", choices=names)
    parser.add_argument("--repeat", type=int, default=1)
    options = parser.parse_args()
    logging.disable(logging.WARNING)

    vendors, all_kept, loads = options.vendor or list(trial_of), True, []
    print(f"| Fault | {' | '.join(vendors)} |\n|---{'|---' * len(vendors)}|")
    for name in options.fault or names:
        row = []
        for vendor in vendors:
            text, kept = "", True
            if fault := faults.faults_of(vendor).get(name):
                goals, bound = (("idle",), CAMERA_SHOWN) if vendor == CAMERA else (suite.GOALS, SHOWN)
                trials: list[Callable[[], Any]] = [
                    functools.partial(trial_of[vendor], fault, goal) for goal in goals * options.repeat
                ]
                text, kept = cell(trials, bound)
            row.append(text)
            all_kept &= kept
        loads.append(os.getloadavg()[0])
        print(f"| {name} | {' | '.join(row)} |", flush=True)
    print("\nSeconds until the status shows it / until work goes on. Bold misses a bound.")
    print(f"{os.cpu_count()} cores, load {min(loads):.1f} to {max(loads):.1f}")
    return 0 if all_kept else 1


if __name__ == "__main__":
    sys.exit(main())
