"""A million different inputs to each parser. docs/contributing/fuzzing.md describes the method.

    python bench/fuzz.py [NAME ...]

It prints a row of a Markdown table for each parser whose name contains a NAME. It exits with 1 if one raises
anything but a RobotError, passes its buffer cap, gives a position that is not finite, or takes too much time
or memory.
"""

from __future__ import annotations

import argparse
import gc
import importlib
import multiprocessing
import resource
import signal
import sys
import time
from pathlib import Path
from typing import Any

sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("test", "")]

#: The CPU seconds that a short input may take.
SHORT_SECONDS = 0.1
#: The most that a process may grow by: over all its short inputs, and then over its long ones.
SHORT_MB, LONG_MB = 16.0, 256.0
_BATCH = 1000
_HEADING = (
    "| Parser | Cap (bytes) | Inputs | Decoded | Slowest (ms) | Slowest long (ms) | Growth (MB) |\n"
    "|---|--:|--:|--:|--:|--:|--:|"
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--inputs", type=int, default=1_000_000, help="short inputs for each parser")
    parser.add_argument("--long", type=int, default=40, help="inputs of about the cap's size for each parser")
    parser.add_argument(
        "--seconds", type=float, default=float("inf"), help="end a parser's short inputs early"
    )
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    known = importlib.import_module("support.fuzz").TARGETS
    if options.inputs < 1:
        parser.error("--inputs must be at least 1")
    if unknown := [part for part in options.names if not any(part in name for name in known)]:
        parser.error(f"no parser is named like {unknown[0]!r}; known: {', '.join(known)}")
    chosen = {
        name: target for part in options.names or [""] for name, target in known.items() if part in name
    }

    print(_HEADING, flush=True)
    failed = []
    for name, target in chosen.items():
        # A process of its own, so that its peak memory is this parser's.
        process = multiprocessing.get_context("fork").Process(target=_fuzz, args=(target, options))
        process.start()
        process.join()
        if process.exitcode:
            failed.append(name)
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _fuzz(target: Any, options: argparse.Namespace) -> None:
    run = importlib.import_module("support.fuzz.engine").Run(target, options.seed, options.inputs)
    for seed in run.parser.seeds:  # Libraries load on first use.
        run.offer(seed, [seed])
    gc.freeze()
    _interrupt_hangs(run, 2.0 * target.patience)
    before, end = _peak_mb(), time.monotonic() + options.seconds
    while run.inputs < options.inputs and (not run.inputs or time.monotonic() < end):
        run.short(min(_BATCH, options.inputs - run.inputs))
    growth = _peak_mb() - before
    run.long(options.long)
    print(
        f"| {target.name} | {target.cap:,} | {run.inputs:,} | {run.decoded / run.inputs:.0%} "
        f"| {run.slowest * 1000:.1f} | {run.slowest_long * 1000:.1f} | {growth:.1f} |",
        flush=True,
    )
    for what, measured, limit in (
        ("seconds for a short input", run.slowest, SHORT_SECONDS),
        ("seconds for a long input", run.slowest_long, target.patience),
        ("MB for the short inputs", growth, SHORT_MB),
        ("MB for the long inputs", _peak_mb() - before, LONG_MB),
    ):
        if measured > limit:
            sys.exit(f"{target.name} took {measured:.2f} {what} (limit {limit:g})")


def _interrupt_hangs(run: Any, seconds: float) -> None:
    earlier = [None]

    def look(*_: object) -> None:
        if run.current is earlier[0]:
            raise TimeoutError(f"one input has taken more than {seconds:g} s")
        earlier[0] = run.current

    signal.signal(signal.SIGVTALRM, look)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, seconds)


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024.0


if __name__ == "__main__":
    sys.exit(main())
