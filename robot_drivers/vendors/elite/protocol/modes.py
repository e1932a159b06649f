"""The controller's enumerations, as RTSI numbers them and the dashboard names them."""

from __future__ import annotations

import enum


class RobotMode(enum.IntEnum):
    NO_CONTROLLER = -1
    DISCONNECTED = 0
    CONFIRM_SAFETY = 1
    BOOTING = 2
    POWER_OFF = 3
    POWER_ON = 4
    #: Powered, with the brakes on.
    IDLE = 5
    BACK_DRIVE = 6
    RUNNING = 7
    UPDATING = 8
    WAITING_CALIBRATION = 9


class SafetyMode(enum.IntEnum):
    NORMAL = 1
    REDUCED = 2
    PROTECTIVE_STOP = 3
    RECOVERY = 4
    SAFEGUARD_STOP = 5
    SYSTEM_EMERGENCY_STOP = 6
    ROBOT_EMERGENCY_STOP = 7
    VIOLATION = 8
    FAULT = 9
    VALIDATE_JOINT_ID = 10
    UNDEFINED_SAFETY_MODE = 11
    AUTOMATIC_MODE_SAFEGUARD_STOP = 12
    SYSTEM_THREE_POSITION_ENABLING_STOP = 13
    TP_THREE_POSITION_ENABLING_STOP = 14


class TaskState(enum.IntEnum):
    """RTSI's ``runtime_state``. The numbers differ from UR's and from those of Elite's ROS messages."""

    UNKNOWN = 0
    PLAYING = 1
    PAUSED = 2
    STOPPED = 3
