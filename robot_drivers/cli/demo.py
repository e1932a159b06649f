"""`robot-drivers demo`."""

import contextlib
import os
from typing import Annotated, Any

import typer

from robot_drivers.cli.view import make_viewer, shown_in_browser
from robot_drivers.core.errors import RobotError
from robot_drivers.vendors import ARM_VENDORS, get_vendor

# Leaves 127.0.0.1 and its neighbours to simulators that people start themselves.
_FIRST_ADDRESS = 101
# The simulator shares the processor with all else, and a busy laptop must not look like a pulled cable.
_PATIENT: dict[str, Any] = {"feedback_timeout": 2.0, "servo_timeout": 0.75}
_GRIPPER: dict[str, Any] = {"gripper.type": "digital", "gripper.output": "DO1", "gripper.travel_time": 0.2}


def demo(
    vendor: Annotated[str, typer.Option(help=f"The arm: {', '.join(ARM_VENDORS)}.")] = "dobot",
    view: Annotated[bool, typer.Option("--view", help="Show it in a browser.")] = False,
) -> None:
    """Start a simulated arm and camera, drive the arm through ROS, and pick three parts."""
    from robot_drivers.bringup.devices import single_device
    from robot_drivers.bringup.interfaces import activate
    from robot_drivers.bringup.programs import device_programs
    from robot_drivers.bringup.supervisor import Supervisor

    get_vendor(vendor).adapter_class()  # refuses what is no arm
    # Names of its own, so that the demo can never reach a real arm's node or disturb its frames.
    name = f"demo_{os.getpid()}"
    arm = single_device(vendor, sim=True, namespace=name, prefix=f"{name}_", **_PATIENT, **_GRIPPER)
    camera = single_device("mech_mind", sim=True, namespace=f"{name}/camera", arm=name, max_state_age=2.0)
    _keep_ros_on_this_machine()
    activate()
    from robot_drivers.ros.demo.steps import run_demo

    page = shown_in_browser(make_viewer()) if view else contextlib.nullcontext()
    programs = device_programs([arm, camera], sim=True, first_address=_FIRST_ADDRESS)
    with Supervisor(programs) as supervisor, page:
        try:
            run_demo(arm.namespace, camera.namespace, arm.description().model, supervisor.check)
        except RobotError as error:
            raise RobotError(f"the demo failed: {error}") from error


def _keep_ros_on_this_machine() -> None:
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
