"""Record what an arm does to an MCAP file, and have it do the same again. Works with any arm.

    robot-drivers up config/cells/picking.yaml --sim
    robot-drivers exec -- python examples/record_and_replay.py record episode.mcap
    robot-drivers exec -- python examples/record_and_replay.py replay episode.mcap

It needs the `mcap` extra. A replay first moves to the episode's start: nothing here checks for collisions.
"""

import argparse
import functools
import math
import signal
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from numpy.typing import NDArray
from rclpy.duration import Duration
from rclpy.signals import SignalHandlerOptions
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_drivers import RobotError
from robot_drivers.ros.client import ArmClient

Array = NDArray[np.float64]
JOINT_STATE = "sensor_msgs/msg/JointState"
TOPICS = {
    "joint_states": (JointState, JOINT_STATE),
    "tcp_pose": (PoseStamped, "geometry_msgs/msg/PoseStamped"),
}
STEP = 0.05  # s between the points of a replay, at least
EASE = 0.5  # s in which a replay comes up to speed, and to rest
SILENCE = 2.0  # s without a state that end a recording
APPROACH = 0.1  # the share of full speed on the way to the start


def record(file: Path, namespace: str, seconds: float) -> None:
    ended, store, heard = threading.Event(), get_typestore(Stores.ROS2_JAZZY), list[float]()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: ended.set())
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(f"recorder_{time.time_ns()}", namespace=namespace)

    def write(connection: Any, data: bytes) -> None:
        bag.write(connection, time.time_ns(), data)
        if connection.msgtype == JOINT_STATE:
            if not heard:
                print("Recording. Ctrl-C ends it.", flush=True)
            heard.append(time.monotonic())

    # rosbags writes a folder, of which the MCAP file is complete by itself.
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        with Writer(Path(folder, "bag"), version=9, storage_plugin=StoragePlugin.MCAP) as bag:
            for name, (kind, type_name) in TOPICS.items():
                connection = bag.add_connection(node.resolve_topic_name(name), type_name, typestore=store)
                node.create_subscription(kind, name, functools.partial(write, connection), 1000, raw=True)
            deadline = time.monotonic() + 20.0
            while not ended.is_set() and time.monotonic() < deadline:
                rclpy.spin_once(node, timeout_sec=0.1)
                if heard:
                    deadline = heard[-1] + SILENCE
                    if heard[-1] - heard[0] >= seconds:
                        ended.set()
        if not heard:
            raise ValueError(f"no joint_states came in {namespace}; check that the node runs, and --arm")
        file.touch(exist_ok=False)
        next(Path(folder).glob("bag/*.mcap")).replace(file)
    print(f"Saved {len(heard)} states, {heard[-1] - heard[0]:.1f} s, to {file}.")
    if not ended.is_set():
        raise ValueError(f"the recording ended early: no joint_states came for {SILENCE:g} s")


def read(file: Path, namespace: str) -> list[Any]:
    """The JointState messages of that namespace, or of the only one in the file."""
    try:
        with AnyReader([file]) as bag:
            found = [
                c for c in bag.connections if c.msgtype == JOINT_STATE and c.topic.endswith("/joint_states")
            ]
            found = [c for c in found if c.topic == f"{namespace.rstrip('/')}/joint_states"] or found
            rows = bag.messages(found) if found else ()
            states = [bag.deserialize(data, JOINT_STATE) for _, _, data in rows]
    except Exception as error:  # A damaged file fails in many ways.
        raise ValueError(f"{file} is not a complete ROS 2 MCAP file: {error}") from None
    if len(topics := sorted({c.topic for c in found})) > 1:
        raise ValueError(f"{file} holds {' and '.join(topics)}, and none is in {namespace}")
    if len(states) < 2:
        raise ValueError(f"{file} holds no episode: it has {len(states)} joint_states messages")
    return states


def episode(states: list[Any], names: tuple[str, ...]) -> tuple[Array, Array]:
    """Seconds from the start, and the positions of these joints. Others, like a gripper's, are left out."""
    for state in states:
        if not set(names) <= set(state.name[: len(state.position)]):
            raise ValueError(f"the episode has positions of {state.name}, but the arm has {list(names)}")
    stamps = np.array([state.header.stamp.sec * 10**9 + state.header.stamp.nanosec for state in states])
    positions = np.array([[state.position[state.name.index(name)] for name in names] for state in states])
    times = (stamps - stamps[0]) * 1e-9
    if not np.isfinite(positions).all():
        raise ValueError("the episode has a position that is not a finite number")
    for index in np.flatnonzero((np.diff(times) <= 0.0) | (np.diff(times) > SILENCE))[:1]:
        raise ValueError(f"the episode's stamps go from {times[index]:.3f} to {times[index + 1]:.3f} s")
    return times, positions


def trajectory(times: Array, positions: Array, names: tuple[str, ...], speed: float) -> Any:
    # A JAKA's frames are stamped on arrival. Of those that came in a bunch, only the last was on time.
    kept = [0, *np.flatnonzero(np.diff(times)[1:] >= np.diff(times).mean() / 2) + 1, -1]
    times, positions = times[kept], positions[kept]
    # The episode's clock starts and stops gradually, as the recording may have been cut in motion.
    step = max(STEP, float(np.median(np.diff(times))))
    count = math.ceil((times[-1] + EASE) / step)
    middles = (np.arange(count) + 0.5) * step
    clock = np.cumsum([0.0, *np.minimum(np.minimum(middles, middles[::-1]), EASE)])
    samples = np.transpose([np.interp(clock / clock[-1] * times[-1], times, joint) for joint in positions.T])
    # A B-spline over the samples is smooth, and neither goes further nor faster than they do.
    samples = np.pad(samples, ((2, 2), (0, 0)), mode="edge")
    positions = (samples[:-2] + 4 * samples[1:-1] + samples[2:]) / 6
    velocities = (samples[2:] - samples[:-2]) / (2 * step) * speed
    times = np.arange(len(positions)) * step / speed
    points = [
        JointTrajectoryPoint(time_from_start=Duration(seconds=due).to_msg(), positions=at, velocities=rate)
        for due, at, rate in zip(times.tolist(), positions.tolist(), velocities.tolist(), strict=True)
    ]
    return JointTrajectory(joint_names=names, points=points)


def replay(file: Path, namespace: str, speed: float) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # ArmClient cancels its goal on KeyboardInterrupt.
        signal.signal(number, signal.default_int_handler)
    states = read(file, namespace)
    with ArmClient(namespace) as arm:
        names = arm.joint_names
        path = trajectory(*episode(states, names), names, speed)
        arm.enable()
        arm.move_j(path.points[0].positions, velocity_scaling=APPROACH, acceleration_scaling=APPROACH)
        print("Replaying. Ctrl-C stops the arm.", flush=True)
        print("Replayed.", arm.follow_trajectory(path))


def main() -> None:
    parser = argparse.ArgumentParser(description="Record an episode to an MCAP file, or replay one.")
    parser.add_argument("command", choices=["record", "replay"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--arm", default="arm", help="the namespace of the arm's node")
    parser.add_argument("--seconds", type=float, default=math.inf, help="to record; by default until Ctrl-C")
    parser.add_argument("--speed", type=float, default=1.0, help="a share of the recorded speed, up to 1")
    options = parser.parse_args()
    file, namespace, recording = options.file, f"/{options.arm.strip('/')}", options.command == "record"
    if not (options.seconds > 0.0 and 0.01 <= options.speed <= 1.0):
        parser.error("--seconds must be above 0, and --speed from 0.01 to 1")
    if file.suffix != ".mcap":
        parser.error(f"the name {file} must end in .mcap")
    if file.exists() == recording:
        parser.error(f"{file} exists, and is never overwritten" if recording else f"{file} does not exist")
    if not file.parent.is_dir():
        parser.error(f"the folder {file.parent} does not exist")
    try:
        if recording:
            record(file, namespace, options.seconds)
        else:
            replay(file, namespace, options.speed)
    except (RobotError, OSError, ValueError, rclpy.exceptions.NameValidationException) as error:
        raise SystemExit(f"Stopped: {error}") from None
    except KeyboardInterrupt:
        raise SystemExit("Stopped: interrupted") from None


if __name__ == "__main__":
    main()
