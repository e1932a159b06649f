"""`robot-drivers doctor`."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Annotated

import msgspec
import typer

from robot_drivers.bringup.doctor import examine_arm, examine_camera, finding_text
from robot_drivers.cli.options import AnyVendor, CaptureFile, Host, Model, Settings, split_settings
from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.link.recorder import Recorder
from robot_drivers.vendors import Vendor, get_vendor, make_arm, make_camera


def doctor(
    vendor: AnyVendor,
    host: Host,
    model: Model = "",
    capture: CaptureFile = "",
    seconds: Annotated[float, typer.Option(min=0.5, max=3600.0, help="How long to watch feedback.")] = 2.0,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print each finding as a line of JSON.")] = False,
) -> None:
    """Check a controller, sending only reads. Stop the node first: some ports take one client."""
    brand, failed = get_vendor(vendor), False
    for finding in _examine(brand, host, model, settings, capture, seconds):
        print(msgspec.json.encode(finding).decode() if as_json else finding_text(finding), flush=True)
        failed = failed or finding.verdict is Verdict.FAILED
    if failed:
        raise typer.Exit(1)


def _examine(
    brand: Vendor, host: str, model: str, given: Sequence[str] | None, capture: str, seconds: float
) -> Iterator[Finding]:
    ports, settings = split_settings(given)
    with contextlib.ExitStack() as cleanup:
        recorder = cleanup.enter_context(contextlib.closing(Recorder(capture)))
        tap = recorder.tap if capture else None
        if brand.is_arm:
            arm = make_arm(
                brand.name, host, model=model or None, ports=ports, tap=tap, read_only=True, **settings
            )
            cleanup.callback(arm.close)
            findings = examine_arm(arm, {**brand.adapter_class().ports, **ports}, seconds)
            model = arm.model.reference
            if capture:
                arm.on_state(recorder.note)
        elif model or ports:
            raise ConfigError(f"{brand.name} has no model and one port, which --set port=NUMBER chooses")
        else:
            camera = make_camera(brand.name, host, tap=tap, **settings)
            cleanup.callback(camera.close)
            findings = examine_camera(camera)
        if capture:
            recorder.start(brand.name, model, settings)
        yield from findings
