"""The generated URDF, as a reader that is not ours sees it."""

import dataclasses
import math
from itertools import combinations
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from robot_drivers.core.description import describe, srdf
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from support.models import every_model, independent_reader

CR5 = load_model("dobot", "cr5")


@every_model
def test_an_independent_reader_agrees_on_fk_transforms_and_limits(model):
    description = describe(model)
    reader = independent_reader(description.urdf)
    assert reader.actuated_joint_names == [f"joint{number}" for number in range(1, 7)]
    limits = [(j.limit.lower, j.limit.upper, j.limit.velocity) for j in reader.actuated_joints]
    assert limits == list(zip(model.limits.lower, model.limits.upper, model.limits.velocity, strict=True))
    for joints in np.random.default_rng(1).uniform(model.limits.lower, model.limits.upper, (5, 6)):
        reader.update_cfg(joints)
        tool0, flange = reader.get_transform("tool0", "base"), reader.get_transform("flange", "base")
        assert np.abs(tool0 - model.fk(joints).matrix()).max() < 1e-6
        assert np.abs(flange[:, 0] - tool0[:, 2]).max() < 1e-9  # x points out of the last link
    transforms = [*description.transforms(joints), *description.static_transforms]
    assert {child for _, child, _ in transforms} == set(reader.link_map) - {"base_link", "tcp"}
    for parent, child, pose in transforms:
        assert np.abs(reader.get_transform(child, parent) - pose.matrix()).max() < 1e-9


def cylinders(reader, link):
    for collision in link.collisions:
        shape = collision.geometry.cylinder
        yield reader.get_transform(link.name) @ collision.origin, shape.radius, shape.length


def surface(shapes):
    turn, height = (
        grid.ravel() for grid in np.meshgrid(np.arange(16) * math.tau / 16, np.linspace(-0.5, 0.5, 15))
    )
    unit = np.array([np.cos(turn), np.sin(turn), height, np.ones_like(turn)]).T
    return np.vstack([(unit * (radius, radius, length, 1)) @ place.T for place, radius, length in shapes])


def distances(points, shapes):
    found = []
    for place, radius, length in shapes:
        x, y, z = ((points[:, :3] - place[:3, 3]) @ place[:3, :3]).T
        found.append(np.hypot(np.maximum(np.hypot(x, y) - radius, 0), np.maximum(abs(z) - length / 2, 0)))
    return np.min(found, axis=0)


def close_pairs(description, poses):
    """The checked links within 1 cm of each other, where MoveIt Servo starts to slow down."""
    reader = independent_reader(description.urdf)
    disabled = [
        {e.get("link1"), e.get("link2")} for e in fromstring(srdf(description)).iter("disable_collisions")
    ]
    for joints in poses:
        reader.update_cfg(np.array(joints, dtype=float))
        shapes = {link.name: list(cylinders(reader, link)) for link in reader.robot.links if link.collisions}
        points = {name: surface(parts) for name, parts in shapes.items()}
        for one, other in combinations(shapes, 2):
            if {one, other} not in disabled and distances(points[other], shapes[one]).min() < 0.01:
                yield one, other


@every_model
def test_links_keep_clear_of_each_other_at_ordinary_poses(model):
    around_home = model.home + np.random.default_rng(2).uniform(-1, 1, (3, 6)) * (3, 0.7, 0.5, 0.7, 0.5, 3)
    assert list(close_pairs(describe(model), [[0] * 6, model.home, *around_home])) == []


def test_an_arm_folded_into_its_base_collides():
    assert ("base_link", "link3") in close_pairs(describe(CR5), [np.radians([0, -140, -155, 0, 0, 0])])


@every_model
def test_shapes_reach_from_the_mounting_face_to_the_flange_and_no_further(model):
    reader = independent_reader(describe(model).urdf)
    shapes = [shape for link in reader.robot.links for shape in cylinders(reader, link)]
    ends = np.array([(0, 0, 0, 1), reader.get_transform("tool0")[:, 3]])
    assert distances(ends, shapes).max() < 1e-3
    assert surface(cylinders(reader, reader.link_map["base_link"]))[:, 2].min() > -1e-3
    last = surface(cylinders(reader, reader.link_map["link6"]))
    assert (last @ np.linalg.inv(reader.get_transform("tool0")).T)[:, 2].max() < 5e-3


@pytest.mark.parametrize("prefix", ["left_", "a\"/><link name='&ü "])
def test_the_prefix_is_on_every_name_and_stays_text(prefix):
    reader = independent_reader(describe(CR5, prefix=prefix, gripper_opening=0.05).urdf)
    frames = [
        "base_link",
        *(f"link{n}" for n in range(1, 7)),
        "base",
        "flange",
        "tool0",
        "tcp",
        "gripper_gap",
    ]
    assert list(reader.link_map) == [prefix + frame for frame in frames]
    assert all(name.startswith(prefix) for name in reader.joint_map)


def test_names_limits_and_tcp_can_be_given():
    limits = dataclasses.replace(CR5.limits, upper=(1.0,) * 6, velocity=(0.5,) * 6)
    description = describe(CR5, joint_names=list("abcdef"), limits=limits, tcp=Pose((0.0, 0.0, 0.1)))
    reader = independent_reader(description.urdf)
    assert [(j.name, j.limit.upper, j.limit.velocity) for j in reader.actuated_joints] == [
        (name, 1.0, 0.5) for name in "abcdef"
    ]
    reader.update_cfg(np.array(CR5.home))
    assert reader.get_transform("tcp", "base")[:3, 3] == pytest.approx((0.473, -0.141, 0.369), abs=1e-5)
    assert (description.tip, describe(CR5).tip) == ("tcp", "tool0")
    assert "tcp" not in independent_reader(describe(CR5, tcp=None).urdf).link_map


def test_the_grippers_joint_moves_by_the_gap():
    parent, child, pose = describe(CR5, gripper_opening=0.08).transforms(CR5.home, 0.03)[-1]
    assert (parent, child, pose.position) == ("tool0", "gripper_gap", (0.03, 0.0, 0.0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prefix": "/left"}, "starts with a slash"),
        ({"prefix": "a\nb"}, "control character"),
        ({"joint_names": list("abcde")}, "6 different joint names"),
        ({"joint_names": list("abcdea")}, "6 different joint names"),
        ({"joint_names": [*"abcde", "flange-tool0"]}, "two joints named 'flange-tool0'"),
        ({"joint_names": [*"abcde", "gripper_joint"], "gripper_opening": 0.08}, "is the gripper's"),
        ({"gripper_opening": 80}, "not millimetres"),
        ({"gripper_opening": math.nan}, "above 0"),
        ({"tcp": Pose((0.0, 0.0, 150.0))}, "not millimetres"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ConfigError, match=message):
        describe(CR5, **options)
