import struct

from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from robot_drivers.ros.node.serialized import Template

names = st.text("a_1é轴", max_size=20)
numbers = st.floats(allow_nan=False)


@given(
    names, st.lists(st.tuples(names, numbers, numbers), min_size=1, max_size=7), st.integers(0, 2 * 10**18)
)
def test_ros_reads_back_what_was_filled_in_whatever_the_names_do_to_alignment(frame, joints, stamp):
    labels, positions, efforts = zip(*joints, strict=True)

    def build(stamp, numbers):
        message = JointState(name=labels, position=numbers[: len(labels)], effort=numbers[len(labels) :])
        message.header.stamp, message.header.frame_id = stamp, frame
        return message

    data = Template(build, 2 * len(labels)).fill(stamp, positions + efforts)
    read = deserialize_message(data, JointState)
    assert (read.header.frame_id, read.header.stamp.sec * 10**9 + read.header.stamp.nanosec) == (frame, stamp)
    assert (*map(tuple, (read.name, read.position, read.velocity, read.effort)),) == (
        labels,
        positions,
        (),
        efforts,
    )


def test_empty_arrays_leave_no_stray_bytes_which_would_make_a_bag_unreadable():
    def build(stamp, numbers):
        return JointState(header=Header(stamp=stamp), name=["a"], position=numbers)

    data = Template(build, 1).fill(0, (0.5,))
    # In CDR, the last position is followed by the two lengths of 0, and nothing else.
    assert data.endswith(struct.pack("=dII", 0.5, 0, 0))
