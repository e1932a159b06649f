"""The status topic: on every change and once a second, also while disconnected."""

import threading
from typing import Any

from robot_drivers.core.arm import Arm
from robot_drivers.core.state import RobotStatus
from robot_drivers.msg import RobotStatus as StatusMessage
from robot_drivers.ros import qos
from robot_drivers.ros.node.context import NodeContext

_FIELDS = [name for name in StatusMessage.get_fields_and_field_types() if name != "header"]


def offer(context: NodeContext, arm: Arm[Any]) -> None:
    publisher = context.node.create_publisher(StatusMessage, "status", qos.LATCHED)
    # Read and published under one lock, so that an older status never follows a newer one.
    lock = threading.Lock()

    def publish(_changed: RobotStatus | None = None) -> None:
        with lock:
            status = arm.status
            fields = {name: getattr(status, name) for name in _FIELDS}
            fields["speed_scaling"] = float(status.speed_scaling)
            fields["error_codes"] = [_int32(code) for code in status.error_codes]
            message = StatusMessage(**fields)
            message.header.stamp = context.clock.message()
            publisher.publish(message)

    arm.on_status(publish)
    context.every_second(publish)
    publish()


def _int32(code: int) -> int:
    """An unsigned 32-bit code as the signed number with the same bits."""
    return (code + 2**31) % 2**32 - 2**31
