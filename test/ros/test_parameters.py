"""The arm node's parameter table."""

import subprocess
import sys

import pytest

from robot_drivers.core.errors import ConfigError
from robot_drivers.ros.arm.parameters import arm_description, arm_parameters
from robot_drivers.ros.node.parameters import check_values
from support.controllers import ONE_PER_VENDOR
from support.ros_parameters import CELL_PAGE, PAGE, current_cell_page, current_page


def checked(given):
    values = check_values(arm_parameters("dobot"), given)
    arm_description("dobot", values)
    return values


def test_the_cell_nodes_page_has_its_parameters():
    assert CELL_PAGE.read_text() == current_cell_page(), "run `python -m support.ros_parameters` in test/"


def test_the_table_needs_no_ros():
    code = (
        "import sys; sys.modules['rclpy'] = None;"
        "from robot_drivers.ros.arm.parameters import arm_parameters;"
        f"[arm_parameters(vendor) for vendor in {[controller.vendor for controller in ONE_PER_VENDOR]}]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("vendor", [controller.vendor for controller in ONE_PER_VENDOR])
def test_every_parameter_is_unique_described_valid_and_in_the_docs(vendor):
    table = arm_parameters(vendor)
    assert len({parameter.name for parameter in table}) == len(table)
    for parameter in table:
        assert parameter.description and parameter.check(parameter.default) == parameter.default
        # ROS's YAML reads these as flags, also in what `ros2 param dump` writes.
        assert not {str(text).lower() for text in (parameter.default, *parameter.choices)} & {"y", "n"}
        assert f"| `{parameter.name}` |" in current_page()
    assert PAGE.read_text() == current_page(), "run `python -m support.ros_parameters` in test/"


def test_values_are_taken_as_people_type_them():
    values = checked({"max_speed": 2, "velocity_limits": [1, 1.5, 1, 1, 1, 1], "gripper.parity": " Even"})
    assert (repr(values["max_speed"]), values["gripper.parity"]) == ("2.0", "even")
    assert values["velocity_limits"] == (1.0, 1.5, 1.0, 1.0, 1.0, 1.0)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"max_sped": 1.0}, "did you mean max_speed"),
        ({"read_only": "false"}, "read_only must be true or false"),
        ({"max_speed": 250}, "max_speed is 250.0; the most allowed is 5"),
        ({"max_speed": 0}, "max_speed is 0.0; it must be above 0"),
        ({"max_speed": float("nan")}, "max_speed must be a number"),
        ({"max_speed": 0.05}, "default_speed .* is above max_speed"),
        ({"joint_names": "joint1"}, "joint_names must be a list"),
        ({"upper_limits": [170] * 6}, "degrees"),
        ({"origin": [1, 2, 3]}, "origin needs 6 values"),
        ({"ports.dashboard": 70000}, "the most allowed is 65535"),
        ({"servo_time": 30}, "servo_time is 30"),
        ({"urdf": "/no/such.urdf"}, "/no/such.urdf"),
        ({"gripper.type": "vacuum"}, "choose from .*digital"),
        ({"gripper.parity": False}, "one of even, none, odd, not False"),
        ({"gripper.type": "digital"}, "needs gripper.output"),
        ({"gripper.output": "DO1"}, "gripper.type is none"),
        ({"gripper.open_position": 85}, "open_position is 85"),
    ],
)
def test_a_bad_value_is_named(given, reason):
    with pytest.raises(ConfigError, match=reason):
        checked(given)
