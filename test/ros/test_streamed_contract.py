"""One trajectory and one stream through the node of every controller."""

import numpy as np
import pytest
from control_msgs.msg import JointJog, JointTrajectoryControllerState
from sensor_msgs.msg import JointState

from support.arms import apart, turned
from support.controllers import CONTROLLERS
from support.paths import NAMES, off_curve
from support.ros_arm import Rig
from support.ros_trajectory import LOOSE, at, ends, run_planned_path, stream


@pytest.fixture(scope="module", params=CONTROLLERS, ids=str)
def shared(request):
    with Rig(request.param, LOOSE) as rig:
        yield rig


def test_a_planned_path_is_kept_and_controller_state_shows_what_was_commanded(rig):
    topic = rig.client.listen(JointTrajectoryControllerState, "arm_controller/controller_state")
    standing = topic.next()
    assert standing.joint_names == list(NAMES) and not any(standing.error.positions)
    assert apart(standing.reference.positions, rig.home) < 1e-4
    run_planned_path(rig, seconds=1.2)
    topic.next()
    reference, feedback, error = (
        np.array([getattr(message, row).positions for message in topic.messages[:]])
        for row in ("reference", "feedback", "error")
    )
    count = len(reference)
    assert error[:count] == pytest.approx(reference - feedback[:count])
    assert off_curve(reference, rig.home, 0.2) < 0.002
    assert error[:, 0].max() > 0.005, "the arm trails its set-points"
    assert apart(reference[-1], turned(rig.home, 0.4)) < 1e-3


def test_a_standing_arms_states_differ_for_moveit_servo_but_joint_states_holds_no_nan(rig):
    plain = rig.client.listen(JointState, "joint_states").next()
    for_servo = rig.client.listen(JointState, "servo_joint_states").next()
    assert (for_servo.name, for_servo.position) == (plain.name, plain.position)
    assert len(for_servo.effort) == 6 and np.isnan(for_servo.effort).all()
    assert not np.isnan(plain.effort).any()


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
