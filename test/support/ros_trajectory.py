"""Trajectory messages, and a FollowJointTrajectory client on a Rig."""

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.duration import Duration
from rclpy.time import Time
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.paths import NAMES
from support.ros import PATIENCE
from support.waiting import wait_until

ACTION = "arm_controller/follow_joint_trajectory"


def duration(seconds):
    return Duration(seconds=seconds).to_msg()


def message(trajectory, *, stamp=0.0, order=range(6)):
    """A core Trajectory as a message, with its joints in `order`."""
    order = list(order)
    tables = {
        field: np.array(rows, dtype=float)[:, order].tolist()
        for field in ("positions", "velocities", "accelerations")
        if (rows := getattr(trajectory, field)) is not None
    }
    points = [
        JointTrajectoryPoint(
            time_from_start=duration(time), **{name: rows[i] for name, rows in tables.items()}
        )
        for i, time in enumerate(trajectory.times)
    ]
    result = JointTrajectory(joint_names=[NAMES[index] for index in order], points=points)
    result.header.stamp = Time(seconds=stamp).to_msg()
    return result


def send(rig, trajectory, **fields):
    if not isinstance(trajectory, JointTrajectory):
        trajectory = message(trajectory)
    return rig.client.send(FollowJointTrajectory, ACTION, trajectory=trajectory, **fields)


def wait_for_travel(rig, goal, distance):
    """Until the first joint is that far from home."""
    wait_until(
        lambda: abs(rig.arm.joints[0] - rig.home[0]) > distance or goal.done, PATIENCE, "the arm to move"
    )
    assert not goal.done, goal.wait().result


def track(rig, since):
    """Where the simulated arm really was."""
    return np.array([joints for _, joints in rig.arm.history(since)])
