"""How a gripper is wired: the fields of ``GripperSettings``, and the node's ``gripper.*`` parameters."""

from __future__ import annotations

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from robot_drivers.core.adapter.options import parse_options
from robot_drivers.core.errors import ConfigError

_Position = Annotated[float, Meta(ge=0.0, le=1.0)]
_Seconds = Annotated[float, Meta(ge=0.0, le=60.0)]
_Word = Annotated[int, Meta(ge=0, le=65535)]
_Register = Annotated[int, Meta(ge=-1, le=65535)]


def _say(description: str) -> Meta:
    return Meta(description=description)


class GripperSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    type: Annotated[Literal["none", "digital", "modbus"], _say("How the gripper is driven.")] = "none"
    open_position: Annotated[_Position, _say("m. The gap between the open fingers.")] = 0.08
    closed_position: Annotated[_Position, _say("m. The gap between the closed fingers.")] = 0.0
    timeout: Annotated[_Seconds, _say("s for the input or feedback register to confirm a command.")] = 5.0
    travel_time: Annotated[_Seconds, _say("s to wait instead, when there is neither.")] = 0.5

    output: Annotated[str, _say("Digital: the output that drives it, such as DO1.")] = ""
    output_closed: Annotated[bool, _say("Digital: the output's value that closes it.")] = True
    input: Annotated[str, _say("Digital: the input that confirms a grip. Empty: none.")] = ""
    input_closed: Annotated[bool, _say("Digital: the input's value while it grips.")] = True

    host: Annotated[str, _say("Modbus: its address for Modbus TCP. Empty: RTU, on RS-485.")] = ""
    port: Annotated[int, Meta(ge=1, le=65535), _say("Modbus TCP: its port.")] = 502
    unit_id: Annotated[int, Meta(ge=0, le=255), _say("Modbus: its unit or slave id.")] = 1
    baud_rate: Annotated[int, Meta(ge=300, le=12_000_000), _say("Modbus RTU: bits per second.")] = 115200
    # Words, because ROS's YAML reads N as false.
    parity: Annotated[Literal["none", "even", "odd"], _say("Modbus RTU: with 8 data bits, 1 stop bit.")] = (
        "none"
    )
    tool_port: Annotated[bool, _say("Modbus RTU: on the tool's port, not the cabinet's.")] = True
    position_register: Annotated[_Register, _say("Modbus: the holding register for the target.")] = -1
    open_value: Annotated[_Word, _say("Modbus: the register value of open_position.")] = 1000
    closed_value: Annotated[_Word, _say("Modbus: the register value of closed_position.")] = 0
    feedback_register: Annotated[
        _Register, _say("Modbus: the register with the measured position, on the same scale. -1: none.")
    ] = -1
    feedback_table: Annotated[
        Literal["holding_registers", "input_registers"], _say("Modbus: where feedback_register is.")
    ] = "holding_registers"
    tolerance: Annotated[
        float, Meta(gt=0.0, le=1.0), _say("Modbus: m. How near the measured position must come.")
    ] = 0.001
    stall_time: Annotated[_Seconds, _say("Modbus: s at rest after which closing fingers hold a part.")] = 0.5
    effort_register: Annotated[_Register, _say("Modbus: the holding register for the force. -1: none.")] = -1
    max_effort: Annotated[float, Meta(gt=0.0, le=1e5), _say("Modbus: N. The gripper's full force.")] = 100.0
    max_effort_value: Annotated[_Word, _say("Modbus: the register value of max_effort.")] = 100

    def position_at(self, opening: float) -> float:
        """The gap at a share of the stroke."""
        return self.closed_position + opening * (self.open_position - self.closed_position)

    def checked(self) -> GripperSettings:
        """These settings in Python's own types. Raises a ConfigError that says what is wrong or missing."""
        settings = parse_options(msgspec.structs.asdict(self), GripperSettings, "gripper.")
        problems = {
            "gripper.open_position must be above closed_position": settings.open_position
            <= settings.closed_position,
            "gripper.open_value equals gripper.closed_value": settings.open_value == settings.closed_value,
            "a digital gripper needs gripper.output": settings.type == "digital"
            and not settings.output.strip(),
            "a Modbus gripper needs gripper.position_register": (
                settings.type == "modbus" and settings.position_register < 0
            ),
            "the gripper is wired, but gripper.type is none; choose digital or modbus": (
                settings.type == "none" and (bool(settings.output) or settings.position_register >= 0)
            ),
        }
        for problem, present in problems.items():
            if present:
                raise ConfigError(problem)
        return settings
