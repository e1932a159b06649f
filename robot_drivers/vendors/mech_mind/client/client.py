"""A Mech-Mind vision system, in metres and radians."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from threading import Event
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.adapter.options import parse_options
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import ConfigError, LinkError, ProtocolError
from robot_drivers.core.link import Network, Tap, poll
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.mech_mind.client.base import VIZ
from robot_drivers.vendors.mech_mind.client.calibration import CalibrationCommands, Progress, checked_step
from robot_drivers.vendors.mech_mind.client.link import PORT_NAME, Link
from robot_drivers.vendors.mech_mind.client.options import MechMindOptions
from robot_drivers.vendors.mech_mind.client.vision import VisionCommands
from robot_drivers.vendors.mech_mind.client.viz import VizCommands
from robot_drivers.vendors.mech_mind.protocol.commands import Version
from robot_drivers.vendors.mech_mind.protocol.replies import read_status
from robot_drivers.vendors.mech_mind.protocol.results import CalibrationPoint, PlannedPath, SystemStatus


class MechMindClient(VisionCommands, VizCommands, CalibrationCommands):
    """What ``connect("mech_mind", host)`` returns. ``options`` are the fields of ``MechMindOptions``.

    Any thread may call. It reconnects by itself, and never sends a trigger or a page's request twice.
    """

    def __init__(
        self, host: str, *, ports: Mapping[str, int] | None = None, tap: Tap | None = None, **options: object
    ) -> None:
        if unknown := set(ports or ()) - {PORT_NAME}:
            raise ConfigError(f"mech_mind has no port {min(unknown)!r}; it has {PORT_NAME}")
        if ports:
            options["port"] = ports[PORT_NAME]
        self.host = host
        self.options = parse_options(options, MechMindOptions)
        self._link = Link(Network(host, tap=tap), self.options)
        self._dialect = self._link.dialect
        self._stale_sources = set()

    def __enter__(self) -> MechMindClient:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self) -> None:
        """Start connecting, and return at once."""
        self._link.open()

    def close(self) -> None:
        self._link.close()

    def wait_connected(self, timeout: float = 5.0) -> None:
        if not poll(lambda: not self._link.problem, timeout, 0.005) and (problem := self._link.problem):
            raise LinkError(problem)

    @property
    def link_problem(self) -> str:
        """Why the vision system cannot be reached. Empty while it can."""
        return self._link.problem

    @contextlib.contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other threads' requests from coming between those of the block. A stop still gets through."""
        with self._link.lock:
            yield

    def on_notice(self, listener: Callable[[int], object]) -> Callable[[], None]:
        """Call ``listener(message)`` for each notify step, in the client's thread. Returns a remover."""
        self._link.listeners.append(listener)
        return lambda: self._link.listeners.remove(listener)

    def software_version(self) -> Version:
        """The version by which requests are sent and replies are read. It may differ from the setting."""
        return self._link.identify()

    def ping(self) -> None:
        """One harmless request and its reply."""
        self._link.status()

    def inspect(self) -> list[Finding]:
        """Read-only checks, each with a remedy."""
        try:
            status, version = self.get_status(), self.software_version()
        except (LinkError, ProtocolError) as error:
            remedy = (
                "Switch the interface service on in the vision software, as a TCP server, and give its port "
                f"and its encoding (this check used {self.options.port} and {self.options.encoding})."
            )
            return [Finding("interface", Verdict.FAILED, str(error), remedy)]
        findings = [Finding("interface", Verdict.OK, f"it answers in {self.options.encoding}")]
        if status.ready:
            findings.append(Finding("Mech-Vision", Verdict.OK, status.message))
        else:
            remedy = "Open the solution, set its projects to load automatically, and connect every camera."
            findings.append(Finding("Mech-Vision", Verdict.FAILED, status.message, remedy))
        if version != self.options.version:
            detail = f"it answers as {version} does, and the setting is {self.options.version}"
            if version == "1.7":
                detail += ", so plain paths have no speeds"
            findings.append(Finding("version", Verdict.WARNING, detail, f"Set the version to {version}."))
        return findings

    @command(Effect.WRITE, wire="201 or 101, then the path")
    def plan_path(
        self,
        project: Annotated[int, Meta(ge=0, le=2**31 - 1)] = VIZ,
        *,
        joints: Six | None = None,
        flange: Pose | None = None,
        poses: bool = False,
        detailed: bool = False,
    ) -> PlannedPath:
        """Start Mech-Viz (project 0) or a Mech-Vision project, and collect its path. Nothing moves."""
        with self._link.lock:
            if project == VIZ:
                self.start_viz(joints=joints, flange=flange)
                return self.get_viz_path(poses=poses, detailed=detailed)
            if detailed:
                self._link.require_2("get a detailed path, other than Mech-Viz's")
            self.trigger(project, joints=joints, flange=flange)
            return self.get_vision_path(project, poses=poses, detailed=detailed)

    @checked_step
    def calibration_step(
        self,
        state: Progress,
        *,
        joints: Six | None = None,
        flange: Pose | None = None,
        cancelled: Event | None = None,
    ) -> CalibrationPoint:
        """Report where the arm stands, and get the next point. ``cancelled`` ends the wait for it."""
        with self._link.long_wait(cancelled or Event()):
            return super().calibration_step(state, joints=joints, flange=flange)

    @command(Effect.READ, wire="601")
    def get_notice(self) -> int:
        """The message of a notify step in the last 3 s, or 0. 2.x; `on_notice` serves both versions."""
        return self._link.poll_notice()

    @command(Effect.READ, wire="901")
    def get_status(self) -> SystemStatus:
        """Whether a project can be triggered."""
        return read_status(self._link.status())
