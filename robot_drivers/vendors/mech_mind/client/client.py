"""A Mech-Mind vision system, in metres and radians."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.adapter.options import parse_options
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import ConfigError, InvalidRequest, LinkError, ProtocolError, Unsupported
from robot_drivers.core.link import Network, Tap, poll
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.mech_mind.client.base import VIZ
from robot_drivers.vendors.mech_mind.client.link import PORT_NAME, Link
from robot_drivers.vendors.mech_mind.client.options import MechMindOptions
from robot_drivers.vendors.mech_mind.client.vision import VisionCommands
from robot_drivers.vendors.mech_mind.client.viz import VizCommands
from robot_drivers.vendors.mech_mind.protocol.replies import Dialect, read_status
from robot_drivers.vendors.mech_mind.protocol.results import CalibrationPoint, PlannedPath, SystemStatus

_CALIBRATION_STATES = ("start", "reached", "missed")


class MechMindClient(VisionCommands, VizCommands):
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
        self._dialect = Dialect(self.options.version, self.options.euler)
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

    def ping(self) -> None:
        """One harmless request and its reply."""
        self._link.status()

    def inspect(self) -> list[Finding]:
        """Read-only checks, each with a remedy."""
        try:
            status = self.get_status()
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
        if status.status_code == 9100 and self.options.version == "1.7":
            detail = "it answers as 2.x does; as 1.7, tool ids would be read as speeds"
            findings.append(Finding("version", Verdict.WARNING, detail, "Set the version to 2.x."))
        elif status.status_code == 1101 and self.options.version != "1.7":
            remedy = "Set the version to 1.7, unless the software's own version is later."
            findings.append(Finding("version", Verdict.WARNING, "it answers as 1.7 does", remedy))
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
            if detailed and self.options.version == "1.7":
                raise Unsupported("in version 1.7 only Mech-Viz gives a detailed path")
            self.trigger(project, joints=joints, flange=flange)
            return self.get_vision_path(project, poses=poses, detailed=detailed)

    @command(Effect.WRITE, wire="701")
    def calibration_step(
        self,
        state: Literal["start", "reached", "missed"],
        *,
        joints: Six | None = None,
        flange: Pose | None = None,
    ) -> CalibrationPoint:
        """Report where the arm stands, and get the next point of the hand-eye calibration."""
        if joints is None and flange is None:
            raise InvalidRequest("calibration needs the arm's joints or its flange pose")
        values = (_CALIBRATION_STATES.index(state), *self._pose(flange), *self._joints(joints))
        with self._link.lock:
            return self._dialect.calibration_point(self._link.ask(Effect.WRITE, 701, *values))

    @command(Effect.READ, wire="601")
    def get_notice(self) -> int:
        """The message of a notify step in the last 3 s, or 0. 2.x; `on_notice` serves both versions."""
        return self._link.poll_notice()

    @command(Effect.READ, wire="901")
    def get_status(self) -> SystemStatus:
        """Whether a project can be triggered."""
        return read_status(self._link.status())
