"""`robot-drivers exec`."""

import os
import signal
import sysconfig
from typing import Annotated

import typer

from robot_drivers.bringup.interfaces import activate
from robot_drivers.core.errors import ConfigError


def exec_(
    command: Annotated[list[str], typer.Argument(help="The program and its arguments, after --.")],
) -> None:
    """Run a command with the ROS interfaces importable, building them if needed."""
    activate()
    # `python` then means this environment's, whether it is activated or not.
    os.environ["PATH"] = os.pathsep.join((sysconfig.get_path("scripts"), *os.get_exec_path()))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    try:
        os.execvp(command[0], command)
    except OSError as error:
        raise ConfigError(f"cannot run {command[0]}: {error.strerror}") from error
