import dataclasses
import math

import numpy as np
import pytest

from robot_drivers.core.errors import InvalidRequest, Unreachable
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from support.models import every_model

CR5 = load_model("dobot", "cr5")
CS66 = load_model("elite", "cs66")


def random_joints(model, count):
    return np.random.default_rng(7).uniform(model.limits.lower, model.limits.upper, (count, 6)).tolist()


def assert_reaches(model, joints, pose):
    reached = model.fk(joints)
    assert reached.distance_to(pose) < 2e-5 and reached.angle_to(pose) < 2e-5


@every_model
def test_ik_returns_to_the_joints_with_their_whole_turns(model):
    for joints in random_joints(model, 2):
        assert model.ik(model.fk(joints), np.add(joints, 0.002)) == pytest.approx(joints, abs=1e-6)


@every_model
def test_every_branch_reaches_the_pose_and_one_is_the_original(model):
    for joints in random_joints(model, 2):
        pose = model.fk(joints)
        branches = model.ik_all(pose)
        for branch in branches:
            assert_reaches(model, branch, pose)
        wrapped = [math.remainder(angle, math.tau) for angle in joints]
        assert sum(math.dist(branch, wrapped) < 1e-5 for branch in branches) == 1


@pytest.mark.parametrize(
    ("vendor", "name"), [("dobot", "cr5"), ("jaka", "zu5"), ("jaka", "minicobo"), ("duco", "gcr5_910")]
)
def test_a_pose_well_within_reach_has_eight_branches(vendor, name):
    model = load_model(vendor, name)
    assert len(model.ik_all(model.fk(np.add(model.home, 0.1)))) == 8


@every_model
def test_jacobian_is_the_derivative_of_fk(model):
    (joints,) = random_joints(model, 1)
    before = model.fk(joints).matrix()
    for column, step in zip(model.jacobian(joints).T, np.eye(6) * 1e-7, strict=True):
        change = (model.fk(joints + step).matrix() - before) / 1e-7
        spin = change[:3, :3] @ before[:3, :3].T
        assert column == pytest.approx([*change[:3, 3], spin[2, 1], spin[0, 2], spin[1, 0]], abs=1e-5)


def test_a_turn_beyond_the_limit_is_taken_back():
    joints = [0.5, *CR5.home[1:]]
    solution = CR5.ik(CR5.fk(joints), [0.5 + math.tau, *joints[1:]])
    assert all(CR5.limits.lower[i] <= solution[i] <= CR5.limits.upper[i] for i in range(6))
    assert_reaches(CR5, solution, CR5.fk(joints))


def test_limits_choose_the_other_elbow():
    elbow_positive = dataclasses.replace(CR5.limits, lower=(-6.28, -6.28, 0.0, -6.28, -6.28, -6.28))
    solution = CR5.ik(CR5.fk(CR5.home), CR5.home, elbow_positive)
    assert solution[2] > 0
    assert_reaches(CR5, solution, CR5.fk(CR5.home))


def test_a_solution_exactly_on_a_limit_is_allowed():
    joints = [0.3, 0.2, CR5.limits.lower[2], 0.4, 1.0, CR5.limits.upper[5]]
    assert CR5.ik(CR5.fk(joints), np.add(joints, 0.01)) == pytest.approx(joints, abs=1e-6)


def test_a_pose_that_only_the_limits_forbid_says_so():
    narrow = dataclasses.replace(CR5.limits, lower=(-0.1,) * 6, upper=(0.1,) * 6)
    with pytest.raises(Unreachable, match="beyond the joint limits"):
        CR5.ik(CR5.fk(CR5.home), [0.0] * 6, narrow)


@pytest.mark.parametrize(
    ("position", "message"),
    [((1.2, 0, 0.2), "out of reach$"), ((0, 0, 0.5), "out of reach$"), ((473, -141, 469), "not millimetres")],
)
def test_out_of_reach(position, message):
    with pytest.raises(Unreachable, match=message):
        CR5.ik(Pose(position), CR5.home)


@pytest.mark.parametrize("model", [CR5, CS66, load_model("jaka", "minicobo")], ids=lambda model: model.name)
@pytest.mark.parametrize("straight", [(4,), (2,), (2, 4)], ids=["wrist", "elbow", "both"])
def test_at_a_singularity_the_arm_stays_where_it_is(model, straight):
    joints = [0.0 if index in straight else angle + 0.2 for index, angle in enumerate(model.home)]
    pose = model.fk(joints)
    assert np.linalg.cond(model.jacobian(joints)) > 1e3
    assert model.ik(pose, joints) == pytest.approx(joints, abs=1e-6)
    assert model.ik_step(pose, joints) == pytest.approx(joints, abs=1e-6)
    assert_reaches(model, model.ik(pose, model.home), pose)


def test_steps_along_a_path_pass_half_a_turn_without_wrapping():
    joints = CR5.home
    for angle in np.linspace(0, 5, 101):
        joints = CR5.ik_step(CR5.fk([angle, *CR5.home[1:5], -angle]), joints)
    assert joints == pytest.approx([5, *CR5.home[1:5], -5], abs=1e-6)


def test_a_step_out_of_reach_is_refused():
    with pytest.raises(Unreachable):
        CR5.ik_step(Pose((1.2, 0.0, 0.2)), CR5.home)


@pytest.mark.parametrize("joints", [[0.0] * 5, [0.0] * 7, [math.nan] * 6, [math.inf, 0, 0, 0, 0, 0]])
def test_bad_joints_are_refused(joints):
    with pytest.raises(InvalidRequest, match="6 finite joint angles"):
        CR5.fk(joints)


@pytest.mark.parametrize("pose", [Pose((math.nan, 0, 0)), Pose((0.4, 0, 0.4), (math.nan, 0, 0, 1))])
@pytest.mark.parametrize("solve", [CR5.ik, CR5.ik_step])
def test_a_pose_with_nan_has_no_solution(solve, pose):
    with pytest.raises(InvalidRequest):
        solve(pose, CR5.home)
