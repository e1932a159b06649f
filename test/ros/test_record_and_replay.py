"""examples/record_and_replay.py, on the brand whose frames have no clock. The simulator is the judge."""

import contextlib
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import JointState

from robot_drivers.action import MoveJ
from support.arms import apart
from support.controllers import Controller
from support.ros import PATIENCE, SUCCEEDED
from support.ros_arm import Rig
from support.ros_trajectory import LOOSE, track
from support.waiting import wait_until

EXAMPLE = Path(__file__).parents[2] / "examples" / "record_and_replay.py"
PARAMETERS = {**LOOSE, "prefix": "left_", "gripper.type": "digital", "gripper.output": "DO1"}


@pytest.fixture(scope="module")
def shared():
    with Rig(Controller("jaka"), PARAMETERS) as rig:
        yield rig


@contextlib.contextmanager
def running(rig, *arguments):
    command = [sys.executable, EXAMPLE, *arguments, "--arm", rig.node.namespace]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            said = next((line for line in process.stdout if "Ctrl-C" in line or "Stopped" in line), "")
            assert "Ctrl-C" in said
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def episode(shared, tmp_path_factory):
    """Out by 0.2 rad and half way back, with the frames in bunches."""
    file = tmp_path_factory.mktemp("episode") / "episode.mcap"
    with shared.fresh() as rig, running(rig, "record", file) as recorder:
        rig.simulator.servers["rtsi" if rig.controller.vendor == "elite" else "feedback"].faults.merge = 3
        for turn in (0.2, 0.1):
            goal = {"positions": rig.near_home(turn), "velocity_scaling": 0.15, "acceleration_scaling": 0.5}
            assert rig.client.run(MoveJ, "move_j", **goal).status == SUCCEEDED
        frames = rig.client.listen(JointState, "joint_states")
        wait_until(lambda: len(frames.messages) > 15, PATIENCE, "frames at rest")
        recorder.send_signal(signal.SIGINT)
        assert recorder.wait(PATIENCE) == 0, recorder.stdout.read()
    assert list(file.parent.iterdir()) == [file]
    return file


@pytest.fixture(scope="module")
def example(shared):
    return runpy.run_path(str(EXAMPLE))


@pytest.mark.referee("acceleration")  # On a loaded machine, a JAKA's stamps are rough.
def test_an_episode_replays_from_its_start(episode, rig):
    with AnyReader([episode]) as bag:
        assert set(bag.topics) == {f"{rig.node.namespace}/{name}" for name in ("joint_states", "tcp_pose")}
        assert all(topic.msgcount > 15 for topic in bag.topics.values())
    rig.arm.place(rig.near_home(0.03))
    began = time.monotonic()
    with running(rig, "replay", episode) as player:
        assert player.wait(PATIENCE) == 0, player.stdout.read()
    turns = track(rig, began)[:, 0] - rig.home[0]
    assert turns.argmin() < turns.argmax()
    assert turns.min() == pytest.approx(0.0, abs=0.002) and turns.max() == pytest.approx(0.2, abs=0.02)
    assert apart(rig.arm.joints, rig.near_home(0.1)) < 0.002


@pytest.mark.referee("acceleration")
def test_ctrl_c_stops_a_replay(episode, rig):
    with running(rig, "replay", episode, "--speed", "0.2") as player:
        wait_until(lambda: rig.arm.joints[0] > rig.home[0] + 0.002, PATIENCE, "the arm to move")
        player.send_signal(signal.SIGINT)
        assert player.wait(PATIENCE) == 1 and "interrupted" in player.stdout.read()
    rig.status.until(lambda status: status.ready and not status.moving)
    assert rig.at_rest() and rig.arm.joints[0] < rig.home[0] + 0.09


@pytest.mark.parametrize(
    ("command", "content", "text"),
    [
        ("record", lambda data: data, "never overwritten"),
        ("replay", None, "does not exist"),
        ("replay", lambda data: b"", "not a complete"),
        ("replay", lambda data: data[: len(data) // 2], "not a complete"),
        ("replay", lambda data: b"time,joint1\n0,0\n" * 9, "not a complete"),
        ("replay", lambda data: data.replace(b"joint_states", b"other_states"), "holds no episode"),
    ],
)
def test_a_bad_file_is_refused_and_kept(
    episode, example, tmp_path, monkeypatch, capsys, command, content, text
):
    file = tmp_path / "bad.mcap"
    if content:
        file.write_bytes(content(episode.read_bytes()))
    monkeypatch.setattr(sys, "argv", ["example", command, str(file)])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        example["main"]()
    assert ended.value.code and text in f"{ended.value.code} {capsys.readouterr().err}"
    assert file.read_bytes() == content(episode.read_bytes()) if content else not file.exists()


def test_other_joints_and_broken_stamps_are_refused(episode, example):
    states = example["read"](episode, "/elsewhere")
    *names, gripper = states[0].name
    assert len(names) == 6 and gripper.startswith("left_")
    with pytest.raises(ValueError, match=r"positions of \['left_.*but the arm has \['right_"):
        example["episode"](states, [name.replace("left_", "right_") for name in names])
    states[-1].header.stamp.sec += 3600
    with pytest.raises(ValueError, match="stamps go from"):
        example["episode"](states, names)


def test_an_episode_that_is_cut_in_motion_starts_and_ends_gently(example):
    times = np.arange(101) * 0.01
    points = example["trajectory"](times, times[:, None], ["joint"], 1.0).points  # At 1 rad/s throughout.
    dues = [point.time_from_start.sec + point.time_from_start.nanosec * 1e-9 for point in points]
    speeds = [point.velocities[0] for point in points]
    assert (dues[0], dues[-1], speeds[0], speeds[-1], max(speeds)) == pytest.approx((0, 1.6, 0, 0, 1))
    assert abs(np.diff(speeds) / np.diff(dues)).max() < 2.1  # 1 rad/s in half a second.
