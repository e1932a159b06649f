"""What the simulated vision system sees and plans. A program may change it between triggers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from robot_drivers.core.pose import Pose
from robot_drivers.core.state import Joints

_FLIP = Pose(orientation=(1.0, 0.0, 0.0, 0.0))
_ABOVE = Pose((0.0, 0.0, -0.1))


@dataclass(frozen=True)
class ScenePart:
    #: Of the part itself: Z points out of the face that is gripped.
    pose: Pose
    label: int = 0
    tool_id: int = 0
    custom_data: tuple[float, ...] = ()

    @property
    def tool_pose(self) -> Pose:
        """What the vision system sends: turned by half a turn about X."""
        return self.pose @ _FLIP


@dataclass(frozen=True)
class ScenePoint:
    """A waypoint or a calibration point. With a robot chosen, each form follows from the other."""

    #: Of the TCP in a path, and of the flange in a calibration.
    pose: Pose | None = None
    joints: Joints | None = None
    label: int = 0
    tool_id: int = 0
    speed_percent: int = 50
    linear: bool = False
    pick: bool = False
    custom_data: tuple[float, ...] = ()


@dataclass
class Project:
    parts: list[ScenePart] = field(default_factory=list)
    #: Empty: above the first part, down to it, and up again.
    path: list[ScenePoint] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)
    #: s from the trigger to the result.
    delay: float = 0.0
    #: A status that takes the result's place. 0: none.
    error: int = 0
    #: The message of a notify step. 0: none.
    notice: int = 0
    #: The parts that each recipe finds.
    recipes: dict[int, list[ScenePart]] = field(default_factory=dict)

    def planned(self, parts: list[ScenePart]) -> list[ScenePoint]:
        if self.path or not parts:
            return list(self.path)
        part, tool = parts[0], parts[0].tool_id
        above = part.tool_pose @ _ABOVE
        return [
            ScenePoint(above, tool_id=tool),
            ScenePoint(part.tool_pose, None, part.label, tool, 20, True, True, part.custom_data),
            ScenePoint(above, tool_id=tool, speed_percent=20, linear=True),
        ]


@dataclass
class Scene:
    #: Mech-Vision's projects, by number.
    projects: dict[int, Project] = field(default_factory=dict)
    #: None: Mech-Viz is not open.
    viz: Project | None = None
    #: How many exits each branch step of Mech-Viz has, and how many places each index step.
    branches: dict[int, int] = field(default_factory=dict)
    indexes: dict[int, int] = field(default_factory=dict)
    #: The value of each config id.
    step_parameters: dict[int, str] = field(default_factory=dict)
    #: Empty: a few small steps from where the arm stands.
    calibration: list[ScenePoint] = field(default_factory=list)


def default_scene() -> Scene:
    """Three parts that each vendor's default arm reaches from its home. Two of them are tilted."""
    places = (
        (0.45, -0.06, 0.20, 0.0, 0.0, -90.0),
        (0.50, 0.03, 0.22, 20.0, 0.0, -65.0),
        (0.42, 0.09, 0.21, -12.0, 15.0, -115.0),
    )
    parts = [
        ScenePart(Pose.from_rpy(x, y, z, *map(math.radians, angles)), label)
        for label, (x, y, z, *angles) in enumerate(places, 1)
    ]
    return Scene({1: Project(parts, outputs=[1], recipes={1: parts})}, Project(list(parts), outputs=[1]))
