"""The status message's ``errcode``: what it means, and whether it stops the arm.

JAKA's own grades do not say that: an emergency stop and a collision are "warnings". So a code counts as an
error unless it is known to be a log entry or the refusal of one request.
"""

from __future__ import annotations

COLLISION, EMERGENCY_STOP, MOVE_FAILED = 0x0F0034, 0x309082, 0x0F0020
ARC_REFUSED, BROKEN_STREAM = 0x0F0029, 0x108613

#: After these, a real controller took the next move without ``clear_error``.
MOVE_REFUSALS = {
    0x0F0004: "no inverse kinematics solution",
    0x0F0010: "the move's speed is invalid",
    0x0F0011: "the target is outside the joint limits",
    0x0F0017: "the target cannot be reached",
    ARC_REFUSED: "the arc was not queued: its points lie on one line, or it meets a singularity",
    0x0F0038: "the joint move was not queued",
}
_HARMLESS = {
    **MOVE_REFUSALS,
    0x0F0001: "a command needed the arm powered",
    0x0F0002: "a command needed the arm enabled",
    0x0F0003: "a command was not allowed in the present mode",
    0x0F0024: "the speed cannot be set in reduced mode",
    0x0F0026: "the arm must be disabled before its power is cut",
    0x0F0027: "the arm cannot be disabled while a program runs",
    0x0F003A: "the arm cannot be disabled while it moves",
    0x0F003B: "the arm was already powered",
    0x0F003C: "the arm was already enabled",
    0x0F0044: "a moving arm cannot be guided by hand",
    0x0F0046: "the button for hand guiding is switched off",
    0x0F0047: "the pause button is switched off",
    0x0F0048: "the POINT button is switched off",
    0x0F0051: "the sensor's mode cannot be changed during hand guiding",
    0x0F0054: "a running program cannot be stepped",
    0x0F0055: "the collision level cannot be set during hand guiding",
    0x0F0060: "the speed cannot be set in a protective stop",
    0x0F0078: "enabling was repeated too quickly",
    0x0F0134: "a program was shared",
    0x0F2066: "setting the collision level is not switched on",
}
_ERRORS = {
    0x0F0008: "a joint is at its upper soft limit",
    0x0F0009: "a joint is at its lower soft limit",
    0x0F0016: "a joint is at a soft limit",
    0x0F0018: "the path reached a singularity",
    0x0F0033: "the path reached a singularity",
    MOVE_FAILED: "a linear move failed",
    COLLISION: "collision",
    EMERGENCY_STOP: "emergency stop",
}
#: The fifth hexadecimal digit from the right is the joint, from 0.
_JOINT_ERRORS = {
    0x000061: "collision",
    0x108482: "overspeed",
    0x108483: "speed error",
    0x108611: "position error",
    0x108612: "too large a step, as in a broken stream of set-points,",
    BROKEN_STREAM: "too hard an acceleration, as in a broken stream of set-points,",
}
_PER_JOINT = {
    code | joint << 16: f"{text} on joint {joint + 1}"
    for code, text in _JOINT_ERRORS.items()
    for joint in range(6)
}
_TEXTS = {**_HARMLESS, **_ERRORS, **_PER_JOINT}
#: The upper digits of log entries, and of refused requests from JAKA's app.
_NOTICES = (0x10F, 0x00E)


def is_error(code: int) -> bool:
    return bool(code) and code not in _HARMLESS and code >> 16 not in _NOTICES


def is_collision(code: int) -> bool:
    return code == COLLISION or (code in _PER_JOINT and code & 0xFFFF == 0x61)


def describe_event(code: int, reported: str = "") -> str:
    """``reported`` is the controller's own text, which may be in Chinese."""
    texts = dict.fromkeys(filter(None, (_TEXTS.get(code), " ".join(reported.split())[:200])))
    return f"0x{code:06X}: {', '.join(texts) or 'see the log in the JAKA app'}"
