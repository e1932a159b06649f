"""All arms' joints in one message, as MoveIt needs them."""

import functools
from collections.abc import Sequence

from sensor_msgs.msg import JointState

from robot_drivers.ros import qos
from robot_drivers.ros.cell.member import Member
from robot_drivers.ros.convert import seconds
from robot_drivers.ros.node.context import NodeContext


def offer(context: NodeContext, members: Sequence[Member]) -> None:
    """A message follows once every arm has reported anew, so a silent arm is never shown in an old place."""
    node = context.node
    publisher = node.create_publisher(JointState, "joint_states", qos.STREAM)
    awaited = set(members)

    def hear(member: Member, data: bytes) -> None:
        member.joint_states(data)
        awaited.discard(member)
        if awaited:
            return
        awaited.update(members)
        states, message = [each.state() for each in members], JointState()
        message.header.stamp = min((state.header.stamp for state in states), key=seconds)
        for field in ("name", "position", "velocity", "effort"):
            if all(rows := [getattr(state, field) for state in states]):
                setattr(message, field, [value for row in rows for value in row])
        publisher.publish(message)

    for member in members:
        topic = f"{member.name.rstrip('/')}/joint_states"
        node.create_subscription(JointState, topic, functools.partial(hear, member), qos.NEWEST, raw=True)
