"""Divides a FollowJointTrajectory goal among the arms."""

import reprlib
from collections.abc import Sequence
from typing import Any

from control_msgs.action import FollowJointTrajectory
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_drivers.core.errors import InvalidJoints, InvalidRequest
from robot_drivers.ros.cell.member import Member
from robot_drivers.ros.convert import duration_message, refuse_multi_dof, seconds

#: The node must stay free to supervise, and each arm's node unpacks its part three times.
_MOST_POINTS = 5000
#: Each field of a point, and the power of the rate that scales it.
_FIELDS = {"positions": 0, "velocities": 1, "accelerations": 2, "effort": 0}


class Part:
    """One arm's joints of a goal."""

    def __init__(self, member: Member, request: Any, columns: Sequence[int]) -> None:
        self.member, self._request, self._columns = member, request, columns
        self.names = [request.trajectory.joint_names[column] for column in columns]

    def trajectory(self, rate: float = 1.0) -> Any:
        """With no stamp, at `rate` times the planned speed."""
        points = []
        for given in self._request.trajectory.points:
            point = JointTrajectoryPoint(
                time_from_start=duration_message(seconds(given.time_from_start) / rate)
            )
            for field, power in _FIELDS.items():
                if row := getattr(given, field):
                    setattr(point, field, [row[column] * rate**power for column in self._columns])
            points.append(point)
        return JointTrajectory(joint_names=self.names, points=points)

    def standing(self) -> Any:
        """A trajectory that leaves the arm where it is."""
        joints = self.member.joints()
        point = JointTrajectoryPoint(positions=list(joints.values()))
        return JointTrajectory(joint_names=list(joints), points=[point])

    def goal(self, trajectory: Any) -> Any:
        request = self._request
        return FollowJointTrajectory.Goal(
            trajectory=trajectory,
            path_tolerance=[entry for entry in request.path_tolerance if entry.name in self.names],
            goal_tolerance=[entry for entry in request.goal_tolerance if entry.name in self.names],
            goal_time_tolerance=request.goal_time_tolerance,
        )


def divide(request: Any, members: Sequence[Member]) -> list[Part]:
    """A part for each arm that the goal names. What a part holds is for that arm's node to check."""
    refuse_multi_dof(request)
    names, points = list(request.trajectory.joint_names), request.trajectory.points
    if len(points) > _MOST_POINTS:
        raise InvalidRequest(
            f"the trajectory has {len(points)} points (limit {_MOST_POINTS}); split or thin it"
        )
    if not names:
        raise InvalidJoints("the trajectory has no joint_names")
    for entry in (*request.path_tolerance, *request.goal_tolerance):
        if entry.name not in names:
            raise InvalidJoints(f"a tolerance names {entry.name!r}, which is not in the trajectory")
    for number, point in enumerate(points):
        for field in _FIELDS:
            if (count := len(getattr(point, field))) not in (0, len(names)):
                raise InvalidRequest(f"point {number}: {field} must be {len(names)} numbers, not {count}")

    joints = {member: member.joints() for member in members}
    columns: dict[Member, list[int]] = {}
    for column, name in enumerate(names):
        owners = [member for member in members if name in joints[member]]
        if len(owners) > 1:
            raise InvalidJoints(f"{owners[0].name} and {owners[1].name} both have {name}; give each a prefix")
        if not owners:
            known = (f"{each.name} has {', '.join(joints[each]) or 'reported none yet'}" for each in members)
            raise InvalidJoints(f"unknown joint {reprlib.repr(name)}; {'; '.join(known)}")
        columns.setdefault(owners[0], []).append(column)
    return [Part(member, request, ours) for member, ours in columns.items()]
