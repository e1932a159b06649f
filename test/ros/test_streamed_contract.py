"""One trajectory and one stream through the node of every controller."""

import pytest
from control_msgs.msg import JointJog
from sensor_msgs.msg import JointState

from support.arms import apart, turned
from support.controllers import CONTROLLERS
from support.paths import NAMES
from support.ros_arm import Rig
from support.ros_trajectory import LOOSE, at, ends, run_planned_path, stream


@pytest.fixture(scope="module", params=CONTROLLERS, ids=str)
def shared(request):
    with Rig(request.param, LOOSE) as rig:
        yield rig


def test_a_planned_path_is_kept(rig):
    run_planned_path(rig, seconds=1.2)


def test_a_stream_is_followed_and_silence_brakes(rig):
    end = turned(rig.home, 0.15)

    def make(share):
        return JointState(name=NAMES[::-1], position=turned(rig.home, 0.15 * share)[::-1])

    stream(rig, JointState, "servo_j", make, at(rig, end))
    jog = JointJog(joint_names=["joint1"], velocities=[-0.2])
    stream(rig, JointJog, "jog", lambda _: jog, lambda: rig.arm.joints[0] < end[0] - 0.03)
    silent_at = rig.arm.joints
    ends(rig)
    assert apart(rig.arm.joints, silent_at) < 0.2
    assert rig.arm.joints[1:] == pytest.approx(rig.home[1:], abs=1e-4)
