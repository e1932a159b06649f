"""The parameters of the vision node. Needs no ROS, so that cell files are checked against the same table."""

import math
from collections.abc import Mapping
from typing import Any

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.trajectory.waypoints import WIDEST_BLEND
from robot_drivers.ros.node.parameters import CAPTURE, Parameter
from robot_drivers.vendors.mech_mind.client import MechMindOptions

_NODE = (
    Parameter("host", "", "The vision computer's address. Required."),
    Parameter("arm", "", "The namespace of the arm's node, with / for the root. Empty: there is no arm."),
    Parameter("frame_id", "", "The frame that it was calibrated in. Empty: the arm's base, or `base`."),
    Parameter(
        "send_pose",
        "both",
        "What a trigger sends of the arm's present joints and flange pose.",
        choices=("both", "flange", "joints", "none"),
        changeable=True,
    ),
    Parameter("max_state_age", 0.5, "s. An older state of the arm is refused.", 0.01, 10.0, changeable=True),
    Parameter("joint_names", (), "The arm's joints, base first. Empty: the first six.", item=str, length=6),
    Parameter("flange_frame", "", "The flange in TF. Empty: the arm's tool0."),
    Parameter(
        "tcp_offset",
        (),
        "x, y, z, roll, pitch, yaw of the active TCP (m, rad). With it, the flange follows from tcp_pose.",
        length=6,
        changeable=True,
    ),
    Parameter("full_speed", 0.5, "m/s of a planned line at 100 %.", 0.001, 5.0, changeable=True),
    Parameter("full_velocity_scaling", 1.0, "Of a planned joint move at 100 %.", 0.001, 1.0, changeable=True),
    Parameter(
        "blend_radius",
        0.0,
        "m around a planned waypoint, except the pick. 0: stop at each.",
        0.0,
        WIDEST_BLEND,
        changeable=True,
    ),
    Parameter("camera_frame", "", "A frame to publish for the camera. Empty: none."),
    Parameter("parent_frame", "", "The frame that camera_frame is mounted in."),
    Parameter("origin", (), "x, y, z, roll, pitch, yaw of camera_frame in parent_frame (m, rad).", length=6),
)


def vision_parameters() -> tuple[Parameter, ...]:
    return (*_NODE, *Parameter.fields_of(MechMindOptions), CAPTURE)


def check_vision_values(values: Mapping[str, Any]) -> None:
    """Check the rules that span several parameters or values."""
    camera, parent = values["camera_frame"].strip(), values["parent_frame"].strip()
    if (camera or parent or any(values["origin"])) and not (camera and parent and camera != parent):
        raise ConfigError("a camera's mounting needs camera_frame and a different parent_frame")
    for name, most in (("origin", 100.0), ("tcp_offset", 2.0)):
        numbers = values[name] or (0.0,) * 6
        if max(map(abs, numbers[:3])) > most or max(map(abs, numbers[3:])) > math.tau + 0.01:
            raise ConfigError(f"parameter {name} is {list(numbers)}; it takes metres and radians")
