"""arm_controller/controller_state: the set-points beside the feedback, as ros2_control publishes them."""

import operator
from collections.abc import Sequence
from typing import Any

from control_msgs.msg import JointTrajectoryControllerState

from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.arm import streams_of
from robot_drivers.core.state import ArmState
from robot_drivers.core.trajectory.setpoint import Setpoint
from robot_drivers.ros import qos
from robot_drivers.ros.node.serialized import RawPublisher, Template

_TOPIC = "arm_controller/controller_state"


class ControllerState:
    """While the driver sends no set-points, the reference is the feedback."""

    def __init__(self, node: Any, arm: Arm[Any]) -> None:
        self._publisher = RawPublisher(node, JointTrajectoryControllerState, _TOPIC, qos.STREAM)
        self._streams, self._zeros = streams_of(arm), (0.0,) * len(arm.joint_names)
        self._templates = [_template(arm.joint_names, velocities) for velocities in (False, True)]

    def publish(self, state: ArmState, stamp: int) -> None:
        if not self._publisher.subscribers():
            return
        velocities = state.velocities or self._zeros
        sent = self._streams.sent() or Setpoint(state.joints, velocities, self._zeros)
        reference, feedback = (*sent.positions, *sent.velocities), (*state.joints, *velocities)
        error = map(operator.sub, reference, feedback)
        numbers = (*reference, *feedback, *error, *sent.accelerations, state.status.speed_scaling)
        self._publisher.publish(self._templates[bool(state.velocities)].fill(stamp, numbers))


def _template(names: Sequence[str], velocities: bool) -> Template:
    """`velocities` says whether the controller reports any."""
    count = len(names)

    def build(stamp: Any, numbers: Sequence[float]) -> Any:
        rows = [numbers[start : start + count] for start in range(0, 7 * count, count)]
        message = JointTrajectoryControllerState(joint_names=list(names))
        message.header.stamp = stamp
        reference, feedback, error = message.reference, message.feedback, message.error
        reference.positions, reference.velocities, reference.accelerations = *rows[:2], rows[6]
        feedback.positions, error.positions, message.output.positions = rows[2], rows[4], rows[0]
        if velocities:
            feedback.velocities, error.velocities = rows[3], rows[5]
        # Humble has the old names too, and only later Jazzy releases have the scaling.
        optional = {"desired": reference, "actual": feedback, "speed_scaling_factor": numbers[-1]}
        for name, value in optional.items():
            if hasattr(message, name):
                setattr(message, name, value)
        return message

    return Template(build, 7 * count + 1)
