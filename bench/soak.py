"""A mixed cell under random faults: four arms and a camera, each a real node, driven by ROS clients.

    python bench/soak.py --minutes 20 --seed 1

The seed fixes each device's series of goals and faults. It exits with 1 after a hang, a crash, a false
success, a repeated move, an arm that moves by itself, or growth of memory, threads or file descriptors.
"""

from __future__ import annotations

import argparse
import collections
import contextlib
import importlib
import io
import os
import statistics
import sys
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("test", "")]

#: The most that a node may grow by, from the second fifth of the run to the last.
GROWTH = {"MB": 3.0, "threads": 2, "descriptors": 2}
#: A shorter run is mostly warm-up, so its growth is shown and not judged.
LEAST_JUDGED_SECONDS = 300.0


class Use(NamedTuple):
    MB: float
    threads: int
    descriptors: int


def use_of(pid: int) -> Use:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    megabytes = int(status["VmRSS"].split()[0]) / 1024
    return Use(megabytes, int(status["Threads"]), len(os.listdir(f"/proc/{pid}/fd")))


def early_and_late(samples: list[Use], field: str) -> tuple[float, float]:
    values, fifth = [getattr(sample, field) for sample in samples], max(1, len(samples) // 5)
    return statistics.median(values[fifth : 2 * fifth] or values), statistics.median(values[-fifth:])


def soak(devices: list[Any], seconds: float) -> tuple[dict[str, list[Use]], list[float]]:
    """Run every device in a thread of its own. Returns each node's use over time, and the machine's load."""
    uses: dict[str, list[Use]] = {device.name: [] for device in devices}
    loads: list[float] = []
    until = time.monotonic() + seconds
    threads = [threading.Thread(target=device.run, args=(until,), daemon=True) for device in devices]
    for thread in threads:
        thread.start()
    while not loads or any(thread.is_alive() for thread in threads):
        loads.append(os.getloadavg()[0])
        for device in devices:
            with contextlib.suppress(OSError, KeyError):  # The device reports a node that has died.
                uses[device.name].append(use_of(device.node.process.pid))
        time.sleep(0.5)
    return uses, loads


def report(devices: list[Any], uses: dict[str, list[Use]], judge_growth: bool) -> list[str]:
    """Print the table, and return what went wrong."""
    problems = [f"{device.name}: {problem}" for device in devices for problem in device.problems]
    print("| Node | Faults | Goals succeeded | Goals failed | Memory, MB | Threads | Descriptors |")
    print("|---|---|---|---|---|---|---|")
    for device in devices:
        cells = [device.name, sum(device.faults.values()), device.succeeded, device.failed]
        for field, most in GROWTH.items():
            early, late = early_and_late(uses[device.name] or [Use(0, 0, 0)], field)
            cells.append(f"{round(early, 1):g} to {round(late, 1):g}")
            if judge_growth and late - early > most:
                problems.append(f"{device.name}: grew from {early:g} to {late:g} {field}")
        print(f"| {' | '.join(map(str, cells))} |")
    faults: collections.Counter[str] = sum((device.faults for device in devices), collections.Counter())
    print(f"\n{faults.total()} faults: {', '.join(f'{n} {name}' for name, n in faults.most_common())}")
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=20.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--logs", type=Path, help="a folder for the nodes' output")
    options = parser.parse_args()

    importlib.import_module("support.ros").isolate()  # It loads the interfaces that the cell imports.
    open_cell = importlib.import_module("support.soak_cell").open_cell

    seconds = options.minutes * 60.0
    with contextlib.ExitStack() as cell:
        devices = open_cell(cell, options.seed)
        uses, loads = soak(devices, seconds)
        with contextlib.redirect_stdout(io.StringIO()):  # A closing node prints its log.
            cell.close()
    if options.logs:
        options.logs.mkdir(parents=True, exist_ok=True)
        for device in devices:
            (options.logs / f"{device.name}.log").write_text(device.node.output)
    problems = report(devices, uses, seconds >= LEAST_JUDGED_SECONDS)
    print(
        f"{options.minutes:g} min, seed {options.seed}, {os.cpu_count()} cores, "
        f"load {statistics.mean(loads):.1f} on average and {max(loads):.1f} at most"
    )
    print("\n".join(problems) or "No problem.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
