"""The controller's state numbers, which all its interfaces share."""

from __future__ import annotations

import enum


class RobotState(enum.IntEnum):
    START = 0
    INITIALIZE = 1
    LOGOUT = 2
    LOGIN = 3
    POWER_OFF = 4
    #: Powered, and not enabled.
    DISABLE = 5
    ENABLE = 6
    UPDATE = 7


class ProgramState(enum.IntEnum):
    STOPPED = 0
    STOPPING = 1
    RUNNING = 2
    PAUSED = 3
    PAUSING = 4
    #: Manual teaching.
    TASK_RUNNING = 5


class SafetyState(enum.IntEnum):
    """As the manual's Modbus table and the SDK number it. Its table for port 2001 has no gaps and differs."""

    INIT = 0
    WAIT = 2
    CONFIG = 3
    POWER_OFF = 4
    RUN = 5
    RECOVERY = 6
    STOP2 = 7
    STOP1 = 8
    STOP0 = 9
    MODEL = 10
    REDUCE = 12
    BOOT = 13
    FAIL = 14
    UPDATE = 15
    #: The SDK's number for UPDATE.
    SDK_UPDATE = 99


class OperationMode(enum.IntEnum):
    MANUAL = 0
    AUTO = 1
    REMOTE = 2


class TaskState(enum.IntEnum):
    IDLE = 0
    RUNNING = 1
    PAUSED = 2
    STOPPED = 3
    FINISHED = 4
    #: Also the normal end of a blended move.
    INTERRUPT = 5
    ERROR = 6
    ILLEGAL = 7
    PARAMETER_MISMATCH = 8

    @property
    def ended(self) -> bool:
        return self >= TaskState.STOPPED

    @property
    def failed(self) -> bool:
        return self >= TaskState.ERROR

    @property
    def meaning(self) -> str:
        return f"{_MEANINGS[self]} (task state {self.value})"


_MEANINGS = (
    "it has not started",
    "it is still running",
    "it is paused",
    "it was stopped before its end",
    "it has finished",
    "it was interrupted",
    "it failed",
    "it is not allowed in the controller's present state",
    "the controller does not accept its arguments",
)


def state_name(kind: type[enum.IntEnum], number: int) -> str:
    """Such as "RUN (5)" or "unknown (11)"."""
    return f"{next((state.name for state in kind if state == number), 'unknown')} ({number})"
