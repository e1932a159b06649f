"""Set-points from trajectories, streams and waypoints. Pure: no thread, socket or clock."""

from robot_drivers.core.trajectory.follower import TrajectoryFollower
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.core.trajectory.sequence import plan_sequence
from robot_drivers.core.trajectory.stream import StreamFollower
from robot_drivers.core.trajectory.tolerances import Tolerances
from robot_drivers.core.trajectory.waypoints import JointWaypoint, LinearWaypoint

__all__ = [
    "JointWaypoint",
    "LinearWaypoint",
    "StreamFollower",
    "Tolerances",
    "Trajectory",
    "TrajectoryFollower",
    "plan_sequence",
]
