"""Every failure the package raises, split by cause."""

from __future__ import annotations


class RobotError(Exception):
    """Base of every failure. ``code`` is the controller's own error code, where it gave one."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


class InvalidRequest(RobotError, ValueError):
    """The caller's input is wrong. Nothing was sent."""


class Unreachable(InvalidRequest):
    """No joint position within the limits reaches the pose."""


class InvalidJoints(InvalidRequest):
    """The joint names are not this arm's."""


class OldTimestamp(InvalidRequest):
    """The whole trajectory lies in the past."""


class ConfigError(InvalidRequest):
    """A setting or a file is wrong."""


class LinkError(RobotError):
    """The controller cannot be reached, or its feedback has stopped."""


class ReplyTimeout(LinkError):
    """The controller said nothing before the deadline."""


class OutcomeUnknown(LinkError):
    """A command with side effects was sent and its reply was lost. It is never sent again."""


class ProtocolError(RobotError):
    """The peer sent bytes that its protocol does not allow."""


class CommandRefused(RobotError):
    """The controller answered with an error."""


class NotReady(RobotError):
    """The arm's state forbids the request. The message gives the remedy."""


class Busy(NotReady):
    """Another motion owns the arm."""


class Unsupported(RobotError):
    """This controller, firmware or connection cannot do that."""


class NotConfirmed(RobotError):
    """The result did not show before the deadline."""


class MotionFailed(RobotError):
    """A motion ended without the arm at rest at its target."""


class MotionCancelled(MotionFailed):
    """A cancel, a stop or a shutdown ended the motion."""


class Preempted(MotionFailed):
    """A newer trajectory took over."""


class PathToleranceViolated(MotionFailed):
    """The arm left the trajectory by more than the path tolerance."""


class GoalToleranceViolated(MotionFailed):
    """The arm did not settle at the trajectory's end in time."""
