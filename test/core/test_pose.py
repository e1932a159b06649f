import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import Pose

HALF = math.sqrt(0.5)
angles = st.floats(-math.pi, math.pi)
lengths = st.floats(-2, 2)
poses = st.builds(Pose.from_rpy, lengths, lengths, lengths, angles, angles | st.just(math.pi / 2), angles)


def test_roll_is_applied_first_and_yaw_last():
    pose = Pose.from_rpy(0, 0, 0, math.pi / 2, 0, math.pi / 2)
    assert pose.rotate((1, 0, 0)) == pytest.approx((0, 1, 0))
    assert pose.rotate((0, 1, 0)) == pytest.approx((0, 0, 1))
    assert pose.orientation == pytest.approx((0.5, 0.5, 0.5, 0.5))


def test_a_child_is_placed_in_its_parents_axes():
    parent = Pose((1.0, 0.0, 0.0), (0.0, 0.0, HALF, HALF))
    assert (parent @ Pose((0.5, 0.0, 0.2))).position == pytest.approx((1.0, 0.5, 0.2))


def test_a_quaternion_and_its_negative_are_one_orientation():
    turned = Pose(orientation=(0.0, 0.0, -HALF, -HALF))
    assert Pose().angle_to(turned) == pytest.approx(math.pi / 2)
    assert Pose().interpolate(turned, 0.5).rpy() == pytest.approx((0, 0, math.pi / 4))


@given(poses)
def test_angles_matrices_and_inverses_round_trip(pose):
    for same in (Pose.from_rpy(*pose.position, *pose.rpy()), Pose.from_matrix(pose.matrix())):
        assert pose.angle_to(same) < 1e-6
    undone = pose @ pose.inverse()
    assert undone.distance_to(Pose()) < 1e-9 and undone.angle_to(Pose()) < 1e-9
