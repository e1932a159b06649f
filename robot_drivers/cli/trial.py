"""`robot-drivers trial`."""

import contextlib
import sys
import termios
import time
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from robot_drivers.bringup.doctor import finding_text
from robot_drivers.bringup.trial.rig import FENCE, Rig
from robot_drivers.bringup.trial.run import examine, run_checks
from robot_drivers.bringup.trial.vendors import checks_for
from robot_drivers.cli.options import ArmVendor, Host, Model, Settings, check_new_file, split_settings
from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.checks import did_you_mean
from robot_drivers.core.errors import ConfigError, RobotError
from robot_drivers.core.link.recorder import Recorder
from robot_drivers.vendors import get_vendor

_NewFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A new file. By default, one in this folder.")
]


def trial(
    vendor: ArmVendor,
    host: Host,
    model: Model = "",
    switch: Annotated[
        str, typer.Option(metavar="PIN", help="A digital output that may be switched.", show_default=False)
    ] = "",
    report: _NewFile = None,
    capture: _NewFile = None,
    settings: Settings = None,
) -> None:
    """Settle the assumptions about a controller with small slow moves, asking before each."""
    brand = get_vendor(vendor)
    ports, given = split_settings(settings)
    stem = f"trial-{brand.name}-{time.strftime('%Y%m%d-%H%M%S')}"
    report, capture = (
        (report or Path(f"{stem}.txt")).expanduser(),
        (capture or Path(f"{stem}.jsonl")).expanduser(),
    )
    recorder = Recorder(capture)
    rig = Rig(brand.name, host, {"model": model or None, "ports": ports, **given}, recorder, _say)
    checks = checks_for(brand.name, _output(rig, switch))
    if report.resolve() == capture.resolve():
        raise ConfigError("the report and the capture need a file each")
    check_new_file(report)
    recorder.start(brand.name, rig.arm.model.reference, given)
    verdicts: list[Verdict] = []
    with report.open("x", encoding="utf-8") as file, contextlib.closing(recorder), contextlib.closing(rig):

        def write(text: str) -> None:
            print(text, file=file, flush=True)
            _say(text)

        write(f"robot_drivers {_version()}: {brand.title} {rig.arm.model.name}, {time.strftime('%F %R %z')}")
        try:
            _list(examine(rig), write, verdicts)
            if Verdict.FAILED in verdicts:
                write("Nothing was moved: follow the remedies above first.")
            else:
                _say(f"Keep {2 * FENCE * 100:g} cm clear around the arm, and a hand on the emergency stop.")
                _list(run_checks(rig, checks, _ask), write, verdicts)
        except (RobotError, KeyboardInterrupt) as error:
            write(f"The trial ended early: {str(error) or 'interrupted'}")
            verdicts.append(Verdict.FAILED)
        if rig.advice:
            advice = {"model": rig.arm.model.reference, **given, **rig.advice}
            write(
                "\n".join(
                    ["Settings to use:", *(f"  {name}: {_json(value)}" for name, value in advice.items())]
                )
            )
    _say(f"Wrote {report} and {capture}.")
    if Verdict.FAILED in verdicts:
        raise typer.Exit(1)


def _list(findings: Iterable[Finding], write: Callable[[str], None], verdicts: list[Verdict]) -> None:
    for finding in findings:
        write(finding_text(finding))
        verdicts.append(finding.verdict)


def _output(rig: Rig, name: str) -> str:
    outputs = {pin.name.lower(): pin.name for pin in rig.arm.pins if pin.output and not pin.analog}
    if name and name.strip().lower() not in outputs:
        raise ConfigError(f"{name!r} is no digital output; {did_you_mean(name, list(outputs.values()))}")
    return outputs.get(name.strip().lower(), "")


def _ask(question: str) -> bool:
    """Only a yes that was typed after the question counts. The end of the input is a no."""
    if sys.stdin.isatty():
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
    print(f"{question}? [y/N/q] ", end="", flush=True)
    answer = sys.stdin.buffer.readline().decode(errors="replace").strip().lower()
    if not sys.stdin.isatty():
        _say(answer)
    if answer in ("q", "quit"):
        raise KeyboardInterrupt("you quit")
    return answer in ("y", "yes")


def _say(text: str) -> None:
    print(text, flush=True)


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _version() -> str:
    try:
        return metadata.version("robot_drivers")
    except metadata.PackageNotFoundError:  # As in a colcon workspace.
        return "(version unknown)"
