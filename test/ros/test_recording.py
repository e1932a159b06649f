"""A run goes into a rosbag2 MCAP file and comes back, by `rosbags`, which shares no code with ROS."""

import functools
import re
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from robot_drivers.action import MoveJ
from robot_drivers.msg import IOStates, RobotStatus
from robot_drivers.srv import SetDigitalOutput
from support.arms import FAST, apart
from support.launching import programs, word_after
from support.ros import PATIENCE, SUCCEEDED
from support.ros_arm import assert_same_pose, nanoseconds, pose_of
from support.waiting import wait_until

TOPICS = {
    "joint_states": JointState,
    "tcp_pose": PoseStamped,
    "io_states": IOStates,
    "status": RobotStatus,
    "/tf": TFMessage,
    "/diagnostics": DiagnosticArray,
}


def record(rig):
    """The bytes on the wire during a move and a change of an output, with their times of receipt."""
    heard = {name: [] for name in TOPICS}

    def hear(name, data):
        heard[name].append((rig.client.node.get_clock().now().nanoseconds, data))

    def hear_more():
        counts = {name: len(messages) for name, messages in heard.items()}
        wait_until(lambda: all(len(heard[name]) > counts[name] for name in TOPICS), PATIENCE, "every topic")

    for name, kind in TOPICS.items():
        rig.client.node.create_subscription(
            kind, name, functools.partial(hear, name), QoSProfile(depth=1000), raw=True
        )
    hear_more()
    rig.expect(SetDigitalOutput, "set_digital_output", name="DO2", value=True)
    assert rig.client.run(MoveJ, "move_j", positions=rig.near_home(0.3), **FAST).status == SUCCEEDED
    hear_more()
    return {name: list(messages) for name, messages in heard.items()}


def test_the_recorder_leaves_out_every_topic_that_the_node_obeys(rig):
    """A topic that the node comes to subscribe to fails this, until it is left out or listed as harmless."""
    excluded = word_after("--exclude-regex", programs("dobot", sim="true", record="true")["rosbag"])
    node = rig.client.node

    def subscribed():
        return dict(node.get_subscriber_names_and_types_by_node("dobot_node", rig.node.namespace))

    wait_until(lambda: ("dobot_node", rig.node.namespace) in node.get_node_names_and_namespaces(), PATIENCE)
    wait_until(lambda: f"{rig.node.namespace}/jog" in subscribed(), PATIENCE)
    recorded = {topic for topic in subscribed() if not re.search(excluded, topic)}
    assert recorded <= {"/tf", "/tf_static", f"{rig.node.namespace}/_claim"}


def test_a_recorded_run_reads_back_whole_with_our_types_and_rising_stamps(tmp_path, rig):
    heard = record(rig)
    end = rig.arm.tcp

    store = get_typestore(Stores.ROS2_JAZZY)
    for file in (Path(__file__).parents[2] / "msg").glob("*.msg"):
        store.register(get_types_from_msg(file.read_text(), f"robot_drivers/msg/{file.stem}"))
    with Writer(tmp_path / "run", version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        for name, kind in TOPICS.items():
            type_name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            connection = writer.add_connection(name, type_name, typestore=store)
            for time, data in heard[name]:
                writer.write(connection, time, data)
    assert list((tmp_path / "run").glob("*.mcap"))

    read = {name: [] for name in TOPICS}
    with AnyReader([tmp_path / "run"]) as reader:  # It knows our types from the bag alone.
        for connection, _, data in reader.messages():
            read[connection.topic].append(reader.deserialize(data, connection.msgtype))
    for name, messages in read.items():
        stamps = [nanoseconds(message.transforms[0] if name == "/tf" else message) for message in messages]
        assert len(messages) == len(heard[name]) > 1 and stamps == sorted(set(stamps)), name
    assert apart(read["joint_states"][0].position, rig.home) < 1e-6
    assert apart(read["joint_states"][-1].position, rig.near_home(0.3)) < 1e-3
    assert_same_pose(pose_of(read["tcp_pose"][-1].pose), end)
    first, last = read["io_states"][0], read["io_states"][-1]
    assert [io.digital_values[io.digital_names.index("DO2")] for io in (first, last)] == [False, True]
    assert any(status.moving and status.owner == "move_j" for status in read["status"])
    assert read["status"][-1].ready
