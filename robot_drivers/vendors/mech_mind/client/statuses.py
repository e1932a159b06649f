"""The vision system's status codes, for callers that pass them on."""

from collections.abc import Callable

from robot_drivers.core.commands import commands_of
from robot_drivers.vendors.mech_mind.client.client import MechMindClient
from robot_drivers.vendors.mech_mind.protocol.codes import POINT_MISSED as POINT_MISSED
from robot_drivers.vendors.mech_mind.protocol.codes import describe_status as describe_status
from robot_drivers.vendors.mech_mind.protocol.commands import COMMANDS


def success_status(method: Callable[..., object]) -> int:
    """The status that means success for a method of ``MechMindClient`` that sends one command."""
    return COMMANDS[int(commands_of(MechMindClient)[method.__name__].wire)].success
