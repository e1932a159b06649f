"""An arm as ROS tools need it described: URDF, link transforms, SRDF, and MoveIt's and RViz's settings."""

from robot_drivers.core.description.moveit import moveit_parameters, servo_parameters
from robot_drivers.core.description.moveit_files import write_moveit
from robot_drivers.core.description.robot import Description, describe
from robot_drivers.core.description.rviz import rviz_config
from robot_drivers.core.description.semantics import srdf
from robot_drivers.core.description.tree import Transform

__all__ = [
    "Description",
    "Transform",
    "describe",
    "moveit_parameters",
    "rviz_config",
    "servo_parameters",
    "srdf",
    "write_moveit",
]
