"""Streamed input, for MoveIt Servo and teleoperation. Every callback here runs on the executor."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from control_msgs.msg import JointJog
from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from robot_drivers.core.arm.arm import streams_of
from robot_drivers.core.checks import check_numbers, order_joints
from robot_drivers.core.errors import InvalidRequest, Preempted
from robot_drivers.core.pose import Pose
from robot_drivers.core.trajectory.feasibility import END_SPEED
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.ros import qos, topics
from robot_drivers.ros.arm.motion import MOTION_QUEUE, base_frame
from robot_drivers.ros.arm.trajectory import default_tolerances, trajectory_from_message
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.ros.node.outcome import describe
from robot_drivers.srv import ServoJ

if TYPE_CHECKING:
    from robot_drivers.core.arm import Arm
    from robot_drivers.core.arm.motion.handle import Motion


_TRAJECTORY_TOPIC = topics.Command.TRAJECTORY.value
#: A topic's message is checked on the executor, which a longer one would hold up.
_MOST_POINTS = 5000
#: MoveIt Servo looks 0.1 s ahead. What ends later than this (s), and at rest, is a whole trajectory.
_STREAM_HORIZON = 0.3


def offer(context: NodeContext, arm: Arm[Any]) -> None:
    def live(callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def receive(message: Any) -> None:
            with streams_of(arm).live_input():
                callback(message)

        return receive

    inputs = _Inputs(context, arm)
    for message_type, topic, callback in (
        (JointState, topics.Command.SERVO_J, live(inputs.joint_state)),
        (PoseStamped, topics.Command.SERVO_P, live(inputs.pose)),
        (JointTrajectory, topics.Command.TRAJECTORY, inputs.trajectory),
        (Float64MultiArray, topics.Command.POSITIONS, lambda message: arm.servo_j(message.data)),
        (JointJog, topics.Command.JOG, live(inputs.jog)),
        (TwistStamped, topics.Command.TWIST, live(inputs.twist)),
        (Float64MultiArray, topics.Command.VELOCITIES, lambda message: arm.jog(message.data)),
    ):
        context.subscription(message_type, topic.value, callback, qos.NEWEST)
    context.quick_service(
        ServoJ, "servo_j", lambda request, _: arm.servo_j(request.positions, joint_names=request.joint_names)
    )


class _Inputs:
    def __init__(self, context: NodeContext, arm: Arm[Any]) -> None:
        self._context, self._arm = context, arm
        self._last_trajectory: Motion | None = None
        self._displaced: tuple[Motion, list[float]] | None = None

    def joint_state(self, message: Any) -> None:
        names, positions, velocities = list(message.name), list(message.position), list(message.velocity)
        if len(velocities) != len(positions):
            velocities = [0.0] * len(positions)
        if len(names) == len(positions) and set(names) > set(self._arm.joint_names):
            # ros2_control sends every joint of its hardware in one message, a gripper's too.
            ours = [index for index, name in enumerate(names) if name in self._arm.joint_names]
            names, positions, velocities = ([row[i] for i in ours] for row in (names, positions, velocities))
        known = all(map(math.isfinite, velocities))  # ros2_control sends NaN for an unused interface.
        self._arm.servo_j(positions, joint_names=names, velocities=velocities if known else ())

    def twist(self, message: Any) -> None:
        context, twist, base = self._context, message.twist, base_frame(self._context)
        linear, angular = ((part.x, part.y, part.z) for part in (twist.linear, twist.angular))
        frame = context.frames.full_name(message.header.frame_id, base)
        if frame == context.parameters["prefix"] + "tcp":  # TF's trails the set-points.
            self._arm.servo_twist(linear, angular, "tcp")
            return
        axes = Pose.IDENTITY if frame == base else context.frames.lookup(base, frame)
        self._arm.servo_twist(axes.rotate(linear), axes.rotate(angular))

    def pose(self, message: Any) -> None:
        # The transform for a stamp of "now" has not come yet, and this cannot wait: take the newest.
        message.header.stamp.sec = message.header.stamp.nanosec = 0
        self._arm.servo_p(self._context.frames.resolve(message, base_frame(self._context)))

    def trajectory(self, message: Any) -> None:
        if message.points:
            with streams_of(self._arm).live_input(_TRAJECTORY_TOPIC):
                self._follow(message)
            return
        self._context.cancel_goals(MOTION_QUEUE, f"an empty message on {_TRAJECTORY_TOPIC} dropped the goal")
        if self._last_trajectory is not None:
            self._last_trajectory.cancel()

    def _follow(self, message: Any) -> None:
        if len(message.points) > _MOST_POINTS:
            raise InvalidRequest(
                f"the trajectory has {len(message.points)} points (limit {_MOST_POINTS} on the topic); "
                "send it to arm_controller/follow_joint_trajectory"
            )
        trajectory = trajectory_from_message(self._context, message)
        if not _is_whole(trajectory):
            self._last_trajectory = self._arm.servo_trajectory(trajectory)
            return
        self._last_trajectory = self._arm.follow_trajectory(trajectory, default_tolerances(self._context))
        self._last_trajectory.add_done_callback(self._note_failure)
        if slowed := self._last_trajectory.slowed:
            self._context.logger.info(f"{_TRAJECTORY_TOPIC}: {slowed}", throttle_duration_sec=1.0)

    def _note_failure(self, motion: Motion) -> None:
        """Log a failure, since a topic has no result."""
        if motion.error and not isinstance(motion.error, Preempted) and not motion.cancel_requested:
            self._context.logger.warning(f"{_TRAJECTORY_TOPIC}: {describe(motion.error)}")

    def jog(self, message: Any) -> None:
        arm = self._arm
        if len(message.velocities) and not any(message.displacements):
            self._displaced = None
            arm.jog(message.velocities, joint_names=message.joint_names)
            return
        if any(message.velocities):
            raise InvalidRequest("give velocities or displacements, not both")
        names = list(message.joint_names) or list(arm.joint_names)
        what = "displacements" if len(message.displacements) else "velocities"
        steps = check_numbers(message.displacements, names, what)
        others = [name for name in arm.joint_names if name not in names]
        padded = steps + (0.0,) * len(others)
        # Steps add up on the last target: feedback trails it, and would swallow some of each.
        origin = self._displaced[1] if self._displaced and not self._displaced[0].done else arm.state.joints
        order = order_joints(names + others, arm.joint_names)
        target = [position + padded[place] for position, place in zip(origin, order, strict=True)]
        self._displaced = arm.servo_j(target), target


def _is_whole(trajectory: Trajectory) -> bool:
    delay = 0.0 if trajectory.start_time is None else trajectory.start_time - time.monotonic()
    last = () if trajectory.velocities is None else trajectory.velocities[-1]
    return bool(delay + trajectory.times[-1] > _STREAM_HORIZON) and all(abs(v) <= END_SPEED for v in last)
