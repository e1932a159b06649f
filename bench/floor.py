"""The floors: the least that Python and rclpy can do for each job. `python -m bench.floor JOB ARGUMENTS`."""

import itertools
import sys
import time
from math import cos, sin
from typing import Any

from bench.wire import WIRES


def publish(vendor: str, host: str, namespace: str, period: str) -> None:
    """One thread, no executor, and the same two message objects for every frame."""
    import rclpy
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("floor", namespace=namespace)
    publish_joints = node.create_publisher(JointState, "joint_states", 10).publish
    publish_pose = node.create_publisher(PoseStamped, "tcp_pose", 10).publish
    joints, pose = JointState(name=[f"joint{number}" for number in range(1, 7)]), PoseStamped()
    stamp = pose.header.stamp = joints.header.stamp
    pose.header.frame_id = "base"
    place, turn, decode = pose.pose.position, pose.pose.orientation, WIRES[vendor].decode
    for frame in WIRES[vendor].frames(host, float(period)):
        stamp.sec, stamp.nanosec = divmod(time.time_ns(), 1_000_000_000)
        joints.position, tcp = decode(frame)
        publish_joints(joints)
        place.x, place.y, place.z, roll, pitch, yaw = tcp
        sr, sp, sy = sin(roll / 2), sin(pitch / 2), sin(yaw / 2)
        cr, cp, cy = cos(roll / 2), cos(pitch / 2), cos(yaw / 2)
        turn.x, turn.y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
        turn.z, turn.w = cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy
        publish_pose(pose)


def servo(vendor: str, host: str, *start: str) -> None:
    """A bare loop on absolute deadlines. Each set-point's bytes are ready before its deadline."""
    wire = WIRES[vendor]
    connection, encode = wire.servo(host)
    began = time.monotonic()
    for count in itertools.count(1):
        elapsed = count * wire.servo_period
        data = encode(count, [float(joint) + 0.01 * elapsed for joint in start])
        if (wait := began + elapsed - time.monotonic()) > 0.0:
            time.sleep(wait)
        connection.sendall(data)
        if wire.answers_set_points:
            connection.recv(4096)


def serve(namespace: str) -> None:
    """An empty service and empty actions, of the driver's types and on the driver's kind of executor."""
    import rclpy
    from control_msgs.action import FollowJointTrajectory
    from rclpy.action import ActionServer
    from std_srvs.srv import Trigger

    from robot_drivers.action import MoveJ
    from robot_drivers.ros.node.process import make_executor

    def succeed(kind: Any) -> Any:
        return lambda goal: (goal.succeed(), kind.Result())[1]

    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("floor", namespace=namespace)
    node.create_service(Trigger, "stop", lambda _request, response: response)
    for kind, name in ((MoveJ, "move_j"), (FollowJointTrajectory, "arm_controller/follow_joint_trajectory")):
        ActionServer(node, kind, name, succeed(kind))
    executor = make_executor()
    executor.add_node(node)
    executor.spin()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
