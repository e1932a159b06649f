"""Trajectory messages, and clients of FollowJointTrajectory and the streaming topics on a Rig."""

import math
import time

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.duration import Duration
from rclpy.time import Time
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.arms import apart, turned
from support.paths import NAMES, curve, off_curve
from support.ros import PATIENCE, SUCCEEDED
from support.waiting import wait_until

ACTION = "arm_controller/follow_joint_trajectory"
#: A starved simulator reports late, which must not count against the driver.
LOOSE = {"trajectory.path_tolerance": 0.6, "trajectory.goal_time": 10.0}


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
            time_from_start=duration(due), **{name: rows[i] for name, rows in tables.items()}
        )
        for i, due in enumerate(trajectory.times)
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


def succeeds(goal):
    goal.wait()
    assert (goal.status, goal.result.error_code, goal.result.error_string) == (SUCCEEDED, 0, ""), goal.result


def run_planned_path(rig, midway=None, seconds=2.0):
    """Returns how long it took."""
    began = time.monotonic()
    goal = send(rig, curve(rig.home, seconds, count=21, size=0.2))
    if midway:
        wait_for_travel(rig, goal, 0.01)
        midway()
    succeeds(goal)
    assert math.dist(rig.arm.joints, turned(rig.home, 0.4)) < 0.001
    assert off_curve(track(rig, began), rig.home, 0.2) < 0.01
    return time.monotonic() - began


def stream(rig, kind, topic, make, until, rate=50):
    """Publish `make(share)`, whose share rises from 0 to 1 in half a second, until a condition holds."""
    publisher, began = rig.client.publisher(kind, topic), time.monotonic()
    while not until():
        elapsed = time.monotonic() - began
        assert elapsed < PATIENCE, rig.node.output
        publisher.publish(make(min(1.0, elapsed / 0.5)))
        time.sleep(1 / rate)


def at(rig, joints):
    return lambda: apart(rig.arm.joints, joints) < 2e-4


def ends(rig):
    """The stream gives the arm back by itself."""
    wait_until(lambda: rig.at_rest() and rig.status.messages[-1].ready, PATIENCE, "the stream's end")
