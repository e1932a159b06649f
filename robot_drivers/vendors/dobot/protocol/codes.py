"""The ErrorID of a reply, in words."""

from __future__ import annotations

import enum
from collections.abc import Sequence


class ErrorCode(enum.IntEnum):
    """The four parameter codes are bases: the parameter's position is subtracted from them."""

    FAILED = -1
    ALARM = -2
    EMERGENCY_STOP = -3
    POWERED_OFF = -4
    SCRIPT_RUNNING = -5
    JOG_AXIS = -6
    SCRIPT_PAUSED = -7
    LICENCE_EXPIRED = -8
    UNKNOWN_COMMAND = -10000
    PARAMETER_COUNT = -20000
    REQUIRED_TYPE = -30000
    REQUIRED_RANGE = -40000
    OPTIONAL_TYPE = -50000
    OPTIONAL_RANGE = -60000


_MEANINGS: dict[int, str] = {
    ErrorCode.FAILED: "the controller understood the command but could not carry it out",
    ErrorCode.ALARM: "the robot has an alarm; remove its cause and clear the error",
    ErrorCode.EMERGENCY_STOP: "the emergency stop is active; release it and clear the error",
    ErrorCode.POWERED_OFF: "the arm is powered off; power it on first",
    ErrorCode.SCRIPT_RUNNING: "a project is running or paused on the controller; stop it first",
    ErrorCode.JOG_AXIS: "the jog axis does not fit the coordinate type",
    ErrorCode.SCRIPT_PAUSED: "a project is paused on the controller; stop or continue it first",
    ErrorCode.LICENCE_EXPIRED: "the robot's licence has expired; contact Dobot",
    ErrorCode.UNKNOWN_COMMAND: "this firmware does not have the command",
    ErrorCode.PARAMETER_COUNT: "the number of parameters is wrong",
}


def describe_error(code: int, required: Sequence[str] = (), optional: Sequence[str] = ()) -> str:
    """Say what `code` means. `required` and `optional` are the arguments as sent, such as `1` or `v=50`."""
    if code in _MEANINGS:
        return _MEANINGS[code]
    family, position = divmod(-code, 10000)
    if family not in (3, 4, 5, 6) or not 0 < position < 100:
        return "the manual does not list this code"
    kind, sent = ("required", required) if family < 5 else ("optional", optional)
    fault = "has the wrong type" if family % 2 else "is out of range"
    named = [argument for argument in sent if "=" in argument]
    if position == 1 and len(named) > 1:
        # The controller gives position 1 for a fault in any key=value parameter.
        return f"one of the {kind} parameters {', '.join(named)} {fault}"
    culprit = f" ({sent[position - 1]})" if position <= len(sent) else ""
    text = f"{kind} parameter {position}{culprit} {fault}"
    if code == ErrorCode.REQUIRED_TYPE - 1 and culprit.startswith((" (joint=", " (pose=")):
        text += "; V3 firmware answers so to the V4 way of writing a point, so check the firmware version"
    return text
