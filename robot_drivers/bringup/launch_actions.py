"""Turns the programs of `launching` into actions of `ros2 launch`."""

from collections.abc import Sequence
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from robot_drivers.bringup.launching import LAUNCH_FILES
from robot_drivers.bringup.programs import Program
from robot_drivers.bringup.signals import child_environment
from robot_drivers.core.errors import RobotError

__all__ = ["launch_description"]


def launch_description(name: str) -> Any:
    """The LaunchDescription of `<name>.launch.py`."""
    file = LAUNCH_FILES[name]

    def actions(context: Any) -> list[Any]:
        programs = file.programs(context.launch_configurations)
        _require_packages(programs)
        return [_action(program) for program in programs]

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in file.arguments.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=actions)])


def _require_packages(programs: Sequence[Program]) -> None:
    """Fail before anything starts if a program's package is missing."""
    for program in programs:
        try:
            if program.package:
                get_package_prefix(program.package)
        except PackageNotFoundError:
            debian = f"ros-$ROS_DISTRO-{program.package.replace('_', '-')}"
            raise RobotError(f"{program.name} is not installed: sudo apt install {debian}") from None


def _action(program: Program) -> Any:
    options = {
        "output": "screen",
        "additional_env": None if program.package else child_environment(),
        "on_exit": Shutdown(reason=f"{program.name} ended") if program.essential else None,
    }
    if program.namespace is None:
        return ExecuteProcess(cmd=list(program.command), name=program.name, **options)
    executable, *arguments = program.command
    return Node(
        package=program.package or None,
        executable=executable,
        arguments=arguments,
        namespace=program.namespace or None,
        exec_name=program.name,
        **options,
    )
