"""`robot-drivers watch`."""

import contextlib
import itertools
import json
import math
import os
import queue
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import typer

from robot_drivers.cli.options import ArmVendor, Host, Model
from robot_drivers.core.arm import Arm
from robot_drivers.core.errors import LinkError
from robot_drivers.core.state import ArmState
from robot_drivers.vendors import make_arm

# A reader that falls further behind than this loses frames, so its delay stays bounded.
_BACKLOG = 500
_FLAGS = (
    "powered",
    "enabled",
    "moving",
    "paused",
    "emergency_stop",
    "protective_stop",
    "in_error",
    "freedrive",
)


def watch(
    vendor: ArmVendor,
    host: Host,
    model: Model = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print every frame as a line of JSON.")] = False,
    count: Annotated[int | None, typer.Option(min=1, help="End after this many frames.")] = None,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=86400.0, help="Fail after this many seconds without a frame.")
    ] = 3.0,
) -> None:
    """Show an arm's live state. Needs no ROS, and leaves the command ports alone."""
    arm = make_arm(vendor, host, model=model or None, feedback_only=True)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(arm):
        states = itertools.islice(_states(arm, timeout), count)
        try:
            (_print_json if as_json else _print_text)(states)
        except BrokenPipeError:  # as from `| head`; Python would complain again when it flushes at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _states(arm: Arm[Any], timeout: float) -> Iterator[ArmState]:
    backlog: queue.Queue[ArmState] = queue.Queue(_BACKLOG)

    def keep(state: ArmState) -> None:
        if backlog.full():
            with contextlib.suppress(queue.Empty):
                backlog.get_nowait()
        backlog.put_nowait(state)

    arm.on_state(keep)
    arm.open()
    while True:
        try:
            yield backlog.get(timeout=timeout)
        except queue.Empty:
            raise LinkError(arm.status.message or f"no feedback for {timeout:g} s") from None


def _print_json(states: Iterable[ArmState]) -> None:
    for state in states:
        record = {
            "time": time.time() - (time.monotonic() - state.stamp),
            "joints": state.joints,
            "velocities": state.velocities,
            "position": state.tcp.position,
            "orientation": state.tcp.orientation,
            "digital": {name: bool(value) for name, value in state.io.digital.items()},
            "analog": dict(state.io.analog),
            **{flag: getattr(state.status, flag) for flag in _FLAGS},
            "speed_scaling": state.status.speed_scaling,
            "error_codes": state.status.error_codes,
        }
        print(json.dumps(record), flush=True)


def _print_text(states: Iterable[ArmState]) -> None:
    """In place on a terminal, else a block each second."""
    from rich.live import Live
    from rich.text import Text

    terminal, due = sys.stdout.isatty(), 0.0
    with Live(auto_refresh=False) if terminal else contextlib.nullcontext() as live:
        for state in states:
            if state.stamp >= due:
                due = state.stamp + (0.1 if terminal else 1.0)
                if live:
                    live.update(Text(_text(state)), refresh=True)
                else:
                    print(_text(state), end="\n\n", flush=True)


def _text(state: ArmState) -> str:
    def numbers(values: Iterable[float], digits: int) -> str:
        return "".join(f"{round(value, digits) + 0.0:10.{digits}f}" for value in values)

    flags = [flag.replace("_", " ") for flag in _FLAGS if getattr(state.status, flag)]
    rows = {
        "joints (rad)": numbers(state.joints, 4),
        "joints (deg)": numbers(map(math.degrees, state.joints), 2),
        "TCP xyz (m)": numbers(state.tcp.position, 4),
        "TCP rpy (deg)": numbers(map(math.degrees, state.tcp.rpy()), 2),
        "digital on": " ".join(name for name, value in state.io.digital.items() if value) or "none",
        "analog": " ".join(f"{name}={value:.3g}" for name, value in state.io.analog.items()) or "none",
        "mode": ", ".join((*flags, f"speed {state.status.speed_scaling:.0%}")),
        "status": state.status.fault() or "ready",
    }
    return "\n".join(f"{label:15}{text}" for label, text in rows.items())
