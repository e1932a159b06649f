import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from transforms3d import affines, euler, quaternions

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


@given(st.tuples(angles, angles, angles), poses, st.tuples(lengths, lengths, lengths))
def test_the_written_out_arithmetic_equals_transforms3d(rpy, other, vector):
    pose = Pose.from_rpy(0.1, -0.2, 0.3, *rpy)
    w, x, y, z = euler.euler2quat(*rpy)
    matrix = affines.compose(pose.position, euler.euler2mat(*rpy), (1, 1, 1))
    assert pose.orientation == pytest.approx((x, y, z, w), abs=1e-12)
    assert pose.matrix() == pytest.approx(matrix, abs=1e-12)
    assert pose.rotate(vector) == pytest.approx(matrix[:3, :3] @ vector, abs=1e-12)
    assert (pose @ other).matrix() == pytest.approx(matrix @ other.matrix(), abs=1e-12)
    assert euler.euler2mat(*pose.rpy()) == pytest.approx(matrix[:3, :3], abs=1e-7)
    w, x, y, z = quaternions.mat2quat(matrix[:3, :3])
    found = Pose.from_matrix(matrix)
    assert found.angle_to(Pose(orientation=(x, y, z, w))) < 1e-9 and found.orientation[3] >= 0


@pytest.mark.parametrize("half_turn", [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (HALF, -HALF, 0, 0)])
def test_a_half_turn_survives_a_matrix(half_turn):
    pose = Pose(orientation=half_turn)
    assert Pose.from_matrix(pose.matrix()).angle_to(pose) < 1e-12
