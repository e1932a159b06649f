"""The parameters of an arm's node. Needs no ROS, so that cell files are checked against the same table."""

from collections.abc import Mapping
from typing import Any

from robot_drivers.core.adapter.options import VendorOptions
from robot_drivers.core.arm.settings import ArmSettings, parse_settings
from robot_drivers.core.description import Description, describe
from robot_drivers.core.gripper.settings import GripperSettings
from robot_drivers.core.model import load_model
from robot_drivers.ros.arm.trajectory_parameters import PARAMETERS as TRAJECTORIES
from robot_drivers.ros.node.parameters import CAPTURE, Parameter, parameters_of, values_of
from robot_drivers.vendors import get_vendor

NODE = (
    Parameter("host", "", "The controller's address. Required."),
    Parameter("model", "", "The arm's model. Empty means the vendor's default."),
    Parameter("prefix", "", "Goes before every frame name and the default joint names."),
    Parameter("urdf", "", "A URDF file to use in place of the generated one."),
    CAPTURE,
    Parameter("publish_link_tf", True, "False leaves the URDF's frames to robot_state_publisher."),
    Parameter("tf_rate", 50.0, "Hz. The most transforms a second. 0: one for every frame.", 0.0, 2000.0),
    Parameter("tf_timeout", 1.0, "s that a goal waits for the transform of its frame.", 0.0, 30.0),
    Parameter("parent_frame", "", "The frame that the arm is mounted in. Empty: none is published."),
    Parameter("origin", (), "x, y, z, roll, pitch, yaw of base_link in parent_frame (m, rad).", length=6),
)
SETTINGS = parameters_of(ArmSettings)
GRIPPER = parameters_of(GripperSettings, "gripper.")


def vendor_parameters(vendor: str) -> tuple[Parameter, ...]:
    """The vendor's own options, and its port numbers."""
    adapter = get_vendor(vendor).adapter_class()
    ports = (
        Parameter(f"ports.{name}", number, f"The controller's {name} port.", 1, 65535)
        for name, number in adapter.ports.items()
    )
    return (*parameters_of(adapter.options_type), *ports)


def arm_parameters(vendor: str) -> tuple[Parameter, ...]:
    """Every parameter of that vendor's node."""
    return (*NODE, *SETTINGS, *TRAJECTORIES, *GRIPPER, *vendor_parameters(vendor))


def gripper_settings(values: Mapping[str, Any]) -> GripperSettings:
    return GripperSettings(**values_of(GripperSettings, values, "gripper.")).checked()


def arm_description(vendor: str, values: Mapping[str, Any]) -> Description:
    """The arm as a node with these values, all of them checked, describes it. MoveIt needs the same."""
    model = load_model(vendor, values["model"].strip() or get_vendor(vendor).default_model)
    settings, _ = parse_settings(values_of(ArmSettings, values), VendorOptions)
    gripper = gripper_settings(values)
    return describe(
        model,
        prefix=values["prefix"],
        joint_names=settings.joint_names,
        limits=settings.limits_for(model),
        tcp=None,
        gripper_opening=None if gripper.type == "none" else gripper.open_position,
        urdf=values["urdf"] or None,
    )
