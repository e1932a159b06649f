"""Publishes each feedback frame, in the thread that read it."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, WrenchStamped
from sensor_msgs.msg import JointState

from robot_drivers.core.arm import Arm
from robot_drivers.core.description import Description
from robot_drivers.core.gripper import Gripper
from robot_drivers.core.state import ArmState, IOState, Joints
from robot_drivers.msg import IOStates
from robot_drivers.ros import qos
from robot_drivers.ros.arm.controller_state import ControllerState
from robot_drivers.ros.arm.transforms import Transforms
from robot_drivers.ros.convert import pose_from_numbers, pose_stamped, time_message
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.ros.node.serialized import RawPublisher, Template
from robot_drivers.ros.topics import SERVO_JOINT_STATES

_IO_REPEAT_SECONDS = 1.0
# Noise changes an analog input with every frame.
_ANALOG_SECONDS = 0.05
# A stamp further back than this means that the clock was set, and the stamps follow it.
_TIE_NANOSECONDS = 1_000_000


class StatePublisher:
    """The joints, tcp_pose, wrench, io_states and the moving transforms. No frame means no message."""

    def __init__(
        self,
        context: NodeContext,
        description: Description,
        gripper: Gripper | None,
        arm: Arm[Any],
    ) -> None:
        node, prefix = context.node, context.parameters["prefix"]
        self._joints = RawPublisher(node, JointState, "joint_states", qos.STREAM)
        self._servo_joints = RawPublisher(node, JointState, SERVO_JOINT_STATES, qos.STREAM)
        self._controller_state = ControllerState(node, arm)
        self._pose = RawPublisher(node, PoseStamped, "tcp_pose", qos.STREAM)
        self._wrench = RawPublisher(node, WrenchStamped, "wrench", qos.STREAM)
        self._io = node.create_publisher(IOStates, "io_states", qos.LATCHED)
        self._gripper = gripper
        self._transforms = Transforms(context, description, lambda: gripper.position if gripper else 0.0, arm)
        self._nanoseconds = context.clock.nanoseconds
        self._joint_templates = {
            (velocities, efforts): _joint_template(description, velocities, efforts)
            for velocities in (False, True)
            for efforts in (False, True)
        }
        self._pose_template = Template(
            lambda stamp, numbers: pose_stamped(pose_from_numbers(numbers), f"{prefix}base", stamp), 7
        )
        self._wrench_template = _wrench_template(f"{prefix}tcp")
        self._stamp = 0
        self._io_sent = IOState()
        self._io_sent_at = -math.inf

    def publish(self, state: ArmState) -> None:
        stamp = self._nanoseconds(state.stamp)
        # Frames that arrive together still get rising stamps: tf2 drops any that do not.
        if 0 <= self._stamp - stamp < _TIE_NANOSECONDS:
            stamp = self._stamp + 1
        self._stamp = stamp
        if self._joints.subscribers():
            self._joints.publish(self._joint_state(state, state.efforts, stamp))
        if self._servo_joints.subscribers():
            self._servo_joints.publish(self._joint_state(state, (math.nan,) * len(state.joints), stamp))
        if self._pose.subscribers():
            self._pose.publish(self._pose_template.fill(stamp, state.tcp.position + state.tcp.orientation))
        if state.wrench is not None and self._wrench.subscribers():
            self._wrench.publish(self._wrench_template.fill(stamp, state.wrench.force + state.wrench.torque))
        if state.io is not self._io_sent or state.stamp - self._io_sent_at >= _IO_REPEAT_SECONDS:
            self._publish_io(state, stamp)
        self._transforms.publish(state, stamp)
        self._controller_state.publish(state, stamp)

    def _joint_state(self, state: ArmState, efforts: Joints, stamp: int) -> bytes:
        numbers = state.joints + state.velocities + efforts
        if self._gripper is not None:
            numbers += (self._gripper.position,)
        return self._joint_templates[bool(state.velocities), bool(efforts)].fill(stamp, numbers)

    def _publish_io(self, state: ArmState, stamp: int) -> None:
        io, sent = state.io, self._io_sent
        if io.digital == sent.digital:
            pause = _IO_REPEAT_SECONDS if io.analog == sent.analog else _ANALOG_SECONDS
            if state.stamp - self._io_sent_at < pause:
                return
        self._io_sent, self._io_sent_at = io, state.stamp
        message = IOStates(
            digital_names=list(io.digital),
            digital_values=list(map(bool, io.digital.values())),
            analog_names=list(io.analog),
            analog_values=list(map(float, io.analog.values())),
        )
        message.header.stamp = time_message(stamp)
        self._io.publish(message)


def _joint_template(description: Description, velocities: bool, efforts: bool) -> Template:
    """Its numbers are the arm's positions, velocities and efforts, then the gripper's position."""
    count = len(description.joint_names)
    end = count * (1 + velocities + efforts)
    gripper = [description.gripper_joint] if description.gripper_joint else []
    unknown = [0.0] * len(gripper)

    def build(stamp: Any, numbers: Sequence[float]) -> Any:
        message = JointState(
            name=[*description.joint_names, *gripper],
            position=[*numbers[:count], *numbers[end:]],
            velocity=[*numbers[count : 2 * count], *unknown] if velocities else [],
            effort=[*numbers[end - count : end], *unknown] if efforts else [],
        )
        message.header.stamp = stamp
        return message

    return Template(build, end + len(gripper))


def _wrench_template(frame: str) -> Template:
    def build(stamp: Any, numbers: Sequence[float]) -> Any:
        message = WrenchStamped()
        message.header.stamp, message.header.frame_id = stamp, frame
        force, torque = message.wrench.force, message.wrench.torque
        force.x, force.y, force.z, torque.x, torque.y, torque.z = numbers
        return message

    return Template(build, 6)
