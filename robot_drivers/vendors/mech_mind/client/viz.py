"""The commands of Mech-Viz."""

from __future__ import annotations

import functools
from typing import Literal

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.mech_mind.client.base import NO_POSE, VIZ, Group, Id, Sections, Small
from robot_drivers.vendors.mech_mind.protocol.codes import NOTHING_FOUND
from robot_drivers.vendors.mech_mind.protocol.commands import WAYPOINT_WITHOUT_PICK, Reply, fixed
from robot_drivers.vendors.mech_mind.protocol.replies import read_outputs
from robot_drivers.vendors.mech_mind.protocol.results import PlannedPath


class VizCommands(Group):
    @command(Effect.WRITE, wire="201")
    def start_viz(self, *, joints: Six | None = None, flange: Pose | None = None) -> None:
        """Start Mech-Viz. Its path begins at `joints`. A camera on the arm also needs `flange`."""
        if flange is None:
            kind, values = (0, NO_POSE) if joints is None else (2, self._joints(joints))
        elif joints is None:
            raise InvalidRequest("Mech-Viz takes a flange pose only together with joints")
        else:
            kind, values = 1, self._joints(joints) + self._pose(flange)
        self._start(VIZ, 201, kind, *values)

    @command(Effect.STOP, wire="202")
    def stop_viz(self) -> None:
        """Stop the Mech-Viz project, and end any wait for a result. It stops no arm."""
        self._link.ask(Effect.STOP, 202)

    @command(Effect.WRITE, wire="203")
    def set_branch(self, step: Id, exit_port: Small) -> None:
        """Choose the exit of a branch step, after the start. The port shown as 0 is 1."""
        self._send(203, step, exit_port)

    @command(Effect.WRITE, wire="204")
    def set_index(self, step: Id, index: Id) -> None:
        """Set the index that a step uses next, from 1. After the start and before any branch."""
        self._send(204, step, index)

    @command(Effect.WRITE, wire="205 or 210")
    def get_viz_path(
        self, *, poses: bool = False, detailed: bool = False, pick_data: bool = True
    ) -> PlannedPath:
        """Collect the path, as joints or TCP poses. `detailed` adds motions, custom data and `pick_data`."""
        if not detailed:
            return self._path(
                VIZ, self._page(205, 1 + poses), functools.partial(self._dialect.path, poses=poses)
            )

        def fetch() -> Reply:
            form, layout = 1 + poses + 2 * pick_data, None if pick_data else WAYPOINT_WITHOUT_PICK
            return self._link.ask(Effect.WRITE, 210, form, layout=layout, accept=NOTHING_FOUND)

        return self._path(VIZ, fetch, lambda reply: self._dialect.waypoint(reply, poses, pick_data))

    @command(Effect.READ, wire="206")
    def get_viz_outputs(self, sections: Sections = 0) -> list[int]:
        """The numbers of the gripper's outputs for the last path. 2.x needs `sections`."""
        with self._link.lock:
            self._require_fresh(VIZ)
            return read_outputs(self._link.ask(Effect.READ, 206, *self._sections(sections)))

    @command(Effect.WRITE, wire="200")
    def plan_viz_at_once(
        self, step: Id, exit_port: Small, joints: Six, flange: Pose, *, poses: bool = False
    ) -> PlannedPath:
        """Start, choose a branch and get the first page in one request. 2.x."""
        start = self._page(200, step, exit_port, 1 + poses, *self._joints(joints), *self._pose(flange))
        read = functools.partial(self._dialect.path, poses=poses)
        return self._path(VIZ, self._page(205, 1 + poses), read, start)

    @command(Effect.READ, wire="207")
    def read_step_parameter(self, config_id: Id, kind: Literal["", "int", "float"] = "") -> str:
        """Read the parameter that the property configuration names, as text. HEX mode needs its `kind`."""
        layout = None
        if self._link.options.encoding != "ascii":
            if not kind:
                raise InvalidRequest(
                    "a reply in HEX mode does not tell its type; give the kind, int or float"
                )
            layout = fixed(kind[0])
        with self._link.lock:
            (value,) = self._link.ask(Effect.READ, 207, config_id, layout=layout).values
        return f"{value:.7g}" if isinstance(value, float) else str(value)

    @command(Effect.WRITE, wire="208")
    def write_step_parameter(self, config_id: Id) -> None:
        """Set the parameters that the property configuration lists under this id."""
        self._send(208, config_id)

    @command(Effect.WRITE, wire="502")
    def set_external_pose(self, pose: Pose) -> None:
        """Give the external move step its TCP pose, before the start. The manual of 2.x no longer has it."""
        self._send(502, *self._pose(pose, "pose"))
