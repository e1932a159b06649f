"""Between ROS messages and the core's values."""

import math
from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, TransformStamped

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose

# Wide enough for a quaternion typed with two decimals, such as 0.71, 0.71.
_UNIT_TOLERANCE = 0.01


def seconds(time: Any) -> float:
    """A Time or Duration message as a number."""
    return float(time.sec + time.nanosec * 1e-9)


def time_message(nanoseconds: int) -> Any:
    return Time(sec=nanoseconds // 1_000_000_000, nanosec=nanoseconds % 1_000_000_000)


def duration_message(span: float) -> Any:
    sec, nanosec = divmod(round(span * 1e9), 1_000_000_000)
    return Duration(sec=sec, nanosec=nanosec)


def refuse_multi_dof(goal: Any) -> None:
    """Of a FollowJointTrajectory goal."""
    multi_dof = goal.multi_dof_trajectory
    components = goal.component_path_tolerance or goal.component_goal_tolerance
    if multi_dof.joint_names or multi_dof.points or components:
        raise InvalidRequest("this arm has no multi-DOF joints; leave their trajectory and tolerances empty")


def checked_pose(position: Any, orientation: Any, what: str) -> Pose:
    """From a Point or Vector3 and a Quaternion. A bad one must be refused before a transform hides it."""
    point = (position.x, position.y, position.z)
    quaternion = (orientation.x, orientation.y, orientation.z, orientation.w)
    if not all(map(math.isfinite, point + quaternion)):
        raise InvalidRequest(f"{what} holds a number that is not finite: {point}, {quaternion}")
    length = math.hypot(*quaternion)
    if abs(length - 1.0) > _UNIT_TOLERANCE:
        raise InvalidRequest(f"{what} needs a unit quaternion; {quaternion} has length {length:.3g}")
    x, y, z, w = (value / length for value in quaternion)
    return Pose(point, (x, y, z, w))


def pose_from_message(message: Any, what: str = "pose") -> Pose:
    return checked_pose(message.position, message.orientation, what)


def pose_from_numbers(numbers: Sequence[float]) -> Pose:
    """From x, y, z and the quaternion, unchecked."""
    x, y, z, qx, qy, qz, qw = numbers
    return Pose((x, y, z), (qx, qy, qz, qw))


def pose_message(pose: Pose) -> Any:
    message = PoseMessage()
    _fill(message.position, message.orientation, pose)
    return message


def pose_stamped(pose: Pose, frame: str, stamp: Any) -> Any:
    message = PoseStamped()
    message.header.frame_id, message.header.stamp = frame, stamp
    _fill(message.pose.position, message.pose.orientation, pose)
    return message


def transform_message(parent: str, child: str, pose: Pose, stamp: Any) -> Any:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp
    _fill(message.transform.translation, message.transform.rotation, pose)
    return message


def _fill(position: Any, orientation: Any, pose: Pose) -> None:
    position.x, position.y, position.z = map(float, pose.position)
    orientation.x, orientation.y, orientation.z, orientation.w = map(float, pose.orientation)
