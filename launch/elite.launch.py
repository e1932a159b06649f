"""Runs an Elite CS arm. `ros2 launch` lists the arguments with --show-args."""

from robot_drivers.bringup.launch_actions import launch_description


def generate_launch_description() -> object:
    return launch_description("elite")
