"""The commands of Mech-Vision."""

from __future__ import annotations

import functools
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.checks import check_range
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import Unsupported
from robot_drivers.core.pose import Pose, Six
from robot_drivers.vendors.mech_mind.client.base import NO_POSE, Count, Group, Id, Sections, Small
from robot_drivers.vendors.mech_mind.protocol.codes import NOTHING_FOUND
from robot_drivers.vendors.mech_mind.protocol.commands import COMMANDS, Reply
from robot_drivers.vendors.mech_mind.protocol.replies import Fields, read_outputs
from robot_drivers.vendors.mech_mind.protocol.results import Parts, PlannedPath

_Text = Annotated[str, Meta(min_length=1, max_length=256)]
_Recipe = Annotated[int, Meta(ge=0, le=99)]


class VisionCommands(Group):
    @command(Effect.WRITE, wire="101, then 102 or 110")
    def detect(
        self,
        project: Id = 1,
        max_count: Count = 0,
        *,
        joints: Six | None = None,
        flange: Pose | None = None,
        custom_data: bool = False,
    ) -> Parts:
        """Trigger a project and collect all that it finds. Finding nothing gives an empty list."""
        with self._link.lock:
            self.trigger(project, max_count, joints=joints, flange=flange)
            return self.get_results(project, custom_data=custom_data)

    @command(Effect.WRITE, wire="101")
    def trigger(
        self,
        project: Id = 1,
        max_count: Count = 0,
        *,
        joints: Six | None = None,
        flange: Pose | None = None,
    ) -> None:
        """Start a project. A camera on the arm needs `flange`; `joints` alone say where planning starts."""
        if flange is None:
            kind, values = (0, NO_POSE) if joints is None else (3, self._joints(joints))
        else:
            kind, values = (2, ()) if joints is None else (1, self._joints(joints))
            values += self._pose(flange)
        self._start(project, 101, project, max_count, kind, *values)

    @command(Effect.WRITE, wire="102 or 110")
    def get_results(self, project: Id = 1, *, custom_data: bool = False) -> Parts:
        """Collect every page of the last trigger's parts."""
        number, read = (110, self._dialect.custom_part) if custom_data else (102, self._dialect.parts)
        parts, _, status = self._collect(project, self._page(number, project), read)
        return Parts(parts, status)

    @command(Effect.WRITE, wire="105 or 111")
    def get_vision_path(self, project: Id = 1, *, poses: bool = False, detailed: bool = False) -> PlannedPath:
        """Collect the path that the project planned, as joints or TCP poses. `detailed` needs 2.x."""
        number, read = (111, self._dialect.waypoint) if detailed else (105, self._dialect.path)
        fetch = self._page(number, project, 1 + poses)
        return self._path(project, fetch, functools.partial(read, poses=poses))

    @command(Effect.READ, wire="106")
    def get_vision_outputs(self, project: Id, sections: Sections) -> list[int]:
        """The numbers of the gripper's outputs for the project's path. 2.x."""
        with self._link.lock:
            self._require_fresh(project)
            return read_outputs(self._link.ask(Effect.READ, 106, project, *self._sections(sections)))

    @command(Effect.WRITE, wire="100")
    def detect_at_once(
        self, project: Id, recipe: _Recipe, joints: Six, flange: Pose, *, custom_data: bool = False
    ) -> Parts:
        """Switch the recipe (0 keeps it), trigger and get the first page in one request. 2.x."""
        number, read = (110, self._dialect.custom_part) if custom_data else (102, self._dialect.parts)
        start = functools.partial(self._at_once, project, recipe, 1 + custom_data, number, joints, flange)
        parts, _, status = self._collect(project, self._page(number, project), read, start)
        return Parts(parts, status)

    @command(Effect.WRITE, wire="100")
    def plan_vision_at_once(
        self, project: Id, recipe: _Recipe, joints: Six, flange: Pose, *, poses: bool = False
    ) -> PlannedPath:
        """The same for a project that plans a path. 2.x."""
        start = functools.partial(self._at_once, project, recipe, 3 + poses, 105, joints, flange)
        read = functools.partial(self._dialect.path, poses=poses)
        return self._path(project, self._page(105, project, 1 + poses), read, start)

    @command(Effect.WRITE, wire="103")
    def switch_recipe(self, project: Id, recipe: Small) -> None:
        """Choose a project's parameter recipe, before triggering it."""
        self._send(103, project, recipe)

    @command(Effect.WRITE, wire="104")
    def switch_solution(self, solution: Id) -> None:
        """Open another solution. 2.x."""
        self._send(104, solution)

    @command(Effect.WRITE, wire="501")
    def set_object_size(self, project: Id, length: float, width: float, height: float) -> None:
        """Tell a project the size of the object, before triggering it."""
        hint = "this looks like millimetres, and sizes are metres"
        sizes = {"length": length, "width": width, "height": height}
        self._send(
            501, project, *(1000.0 * check_range(v, k, 1e-5, 5.0, hint=hint) for k, v in sizes.items())
        )

    @command(Effect.WRITE, wire="503")
    def set_step_pose(self, project: Id, step: _Text, pose: Pose) -> None:
        """Give a pose to the step of that name, before triggering. 2.x, ASCII."""
        self._send(503, project, step, *self._pose(pose, "pose"))

    @command(Effect.WRITE, wire="504")
    def set_number(self, variable: Id, value: float) -> None:
        """Set a numeric global variable. 2.x."""
        whole = self._link.options.encoding == "ascii" and value.is_integer()
        self._send(504, variable, int(value) if whole else value)

    @command(Effect.READ, wire="505")
    def get_number(self, variable: Id) -> float:
        """Read a numeric global variable. 2.x."""
        with self._link.lock:
            fields = Fields(self._link.ask(Effect.READ, 505, variable))
        (value,) = fields.floats(1)
        fields.end()
        return value

    @command(Effect.WRITE, wire="506")
    def set_text(self, variable: Id, value: _Text) -> None:
        """Set a global variable that holds text, without commas. 2.x, ASCII."""
        self._send(506, variable, value)

    @command(Effect.READ, wire="507")
    def get_text(self, variable: Id) -> str:
        """Read a global variable that holds text. 2.x, ASCII."""
        if self._link.options.encoding != "ascii":
            raise Unsupported("the form of text in HEX mode is not published; use ASCII")
        with self._link.lock:
            return str(self._link.ask(Effect.READ, 507, variable).values[0])

    def _at_once(self, project: int, recipe: int, form: int, like: int, joints: Six, flange: Pose) -> Reply:
        values = (project, recipe, form, *self._joints(joints), *self._pose(flange))
        return self._link.ask(Effect.WRITE, 100, *values, layout=COMMANDS[like].layout, accept=NOTHING_FOUND)
