"""The types of the RPC's arguments and results, with the controller's ranges."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

MIN_JOINT_RATE = math.radians(0.01)
MAX_JOINT_SPEED = 1.25 * math.pi
MAX_JOINT_ACCELERATION = 12.5 * math.pi
MIN_LINEAR_RATE = 1e-5

Values = tuple[float, ...]
Name = Annotated[str, Meta(max_length=255, pattern=r"^[^\x00-\x1f\ud800-\udfff]*\Z")]


@dataclass(frozen=True)
class Trigger:
    """Sets a cabinet output after a time in ms, or a distance in m."""

    by: Literal["off", "time", "distance"] = "off"
    output: Annotated[int, Meta(ge=1, le=16)] = 1
    value: bool = False
    time: float = 0.0
    distance: float = 0.0
    event: Name = ""


@dataclass(frozen=True)
class Triggers:
    """Counted from the start of a move, back from its end, and from a pause or stop."""

    start: Trigger = Trigger()
    end: Trigger = Trigger()
    halt: Trigger = Trigger()

    def fields(self) -> dict[str, object]:
        """As the fields of the IDL's ``Op``."""
        fields: dict[str, object] = {}
        for place, trigger in vars(self).items():
            fields[f"{place}_kind"] = ("off", "time", "distance").index(trigger.by)
            fields |= {f"{place}_{name}": value for name, value in vars(trigger).items() if name != "by"}
        return fields


@dataclass(frozen=True, slots=True)
class ControllerState:
    """Numbers of ``RobotState``, ``ProgramState``, ``SafetyState`` and ``OperationMode``, or unknown ones."""

    robot: int
    program: int
    safety: int
    operation_mode: int
