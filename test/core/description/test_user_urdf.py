"""A URDF in the style of a vendor's: other names, a world link, a gripper, and none of our frames."""

import math

import numpy as np
import pytest

from robot_drivers.core.description import describe, moveit_parameters, srdf
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.model import load_model
from support.models import independent_reader

ZU12 = load_model("jaka", "zu12")
NAMES = tuple(f"joint_{number}" for number in range(1, 7))
JOINTS = [0.1, 1.2, -0.8, 0.4, 0.9, -2.0]
ORIGINS = [
    'xyz="0 0 0.10265"',
    'rpy="1.5708 0 0"',
    'xyz="0.595 0 0"',
    'xyz="0.5715 0 -0.1315"',
    'xyz="0 -0.115 0" rpy="1.5708 0 0"',
    'xyz="0 0.1035 0" rpy="-1.5708 0 0"',
]
SOLID = '<collision><geometry><box size="0.1 0.1 0.1"/></geometry></collision>'


def joint(name, kind, parent, child, inside=""):
    return (
        f'<link name="{child}">{SOLID}</link>\n<joint name="{name}" type="{kind}">\n'
        f'<parent link="{parent}"/><child link="{child}"/>{inside}</joint>\n'
    )


TURN = '<axis xyz="0 0 1"/><limit lower="-3" upper="7" effort="1" velocity="1"/>'
SLIDE = '<axis xyz="0 1 0"/><limit upper="0.06" effort="1" velocity="1"/>'
URDF = (
    '<?xml version="1.0" encoding="utf-8"?>\n<!-- 机械臂 -->\n<robot name="cell">\n<link name="world"/>\n'
    + joint("mount", "fixed", "world", "L0", '<origin xyz="0 0 0.04"/>')
    + "".join(
        joint(NAMES[i], "revolute", f"L{i}", f"L{i + 1}", f"<origin {ORIGINS[i]}/>{TURN}") for i in range(6)
    )
    + joint("gripper_joint", "prismatic", "L6", "left", SLIDE)
    + joint("follower", "prismatic", "L6", "right", SLIDE + '<mimic joint="gripper_joint" multiplier="-1"/>')
    + "</robot>\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content=URDF, model=ZU12, **options):
        path = tmp_path / "arm.urdf"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return describe(model, urdf=path, **options)

    return read


def test_the_file_gains_the_standard_frames_where_the_controller_has_them(read):
    description = read(prefix="p_")
    assert (description.joint_names, description.root, description.mismatch) == (NAMES, "world", "")
    reader = independent_reader(description.urdf)
    reader.update_cfg(dict(zip(NAMES, JOINTS, strict=True)))
    assert reader.get_transform("p_tool0", "p_base") == pytest.approx(ZU12.fk(JOINTS).matrix(), abs=1e-9)
    assert {"p_base_link", "p_flange", "p_tcp"} <= set(reader.link_map)


def test_transforms_follow_the_file_and_its_mimic_joints(read):
    description = read(gripper_opening=0.08)
    reader = independent_reader(description.urdf)
    reader.update_cfg(np.array([*JOINTS, 0.02]))
    transforms = description.transforms(JOINTS, 0.02)
    assert [child for _, child, _ in transforms] == ["L1", "L2", "L3", "L4", "L5", "L6", "left", "right"]
    for parent, child, pose in (*transforms, *description.static_transforms):
        assert reader.get_transform(child, parent) == pytest.approx(pose.matrix(), abs=1e-9)


def test_our_own_output_reads_back_unchanged(read):
    text = describe(ZU12, gripper_opening=0.08).urdf
    again = read(text, gripper_opening=0.08).urdf
    assert again.splitlines() == text.splitlines()


@pytest.mark.parametrize(
    ("content", "model"),
    [(URDF, load_model("jaka", "zu18")), (URDF.replace('"0 0 1"', '"0 0 -1"', 1), ZU12)],
    ids=["another model", "a reversed joint"],
)
def test_a_file_of_another_geometry_is_reported(read, content, model):
    assert f"from where the {model.name} has it" in read(content, model).mismatch


def test_moveit_gets_the_narrower_of_the_files_and_the_nodes_ranges(read):
    limits = moveit_parameters(read())["robot_description_planning"]["joint_limits"]["joint_1"]
    assert (limits["min_position"], limits["max_position"]) == (-3.0, math.tau)


def test_only_neighbours_are_not_checked_for_collision(read):
    text = srdf(read())
    assert 'link1="L5" link2="L6"' in text and 'link1="L6" link2="right"' in text
    assert 'link1="L4" link2="L6"' not in text


def test_fingers_may_touch(read):
    assert 'link1="left" link2="right"' in srdf(read(gripper_opening=0.08))


@pytest.mark.parametrize(
    "content",
    [
        URDF.encode("utf-8-sig"),
        URDF.encode("utf-16"),
        URDF.replace("utf-8", "GB2312").encode("gb2312"),
        URDF.replace("\n", "\r\n"),
        "\n\n" + URDF + "\n\n",
        URDF.replace('"0.595 0 0"', '" 5.95E-01\t0  0 "'),
    ],
    ids=["BOM", "UTF-16", "GB2312", "CRLF", "blank lines", "spelling of numbers"],
)
def test_files_as_people_save_them_read_alike(read, content):
    assert read(content).transforms(JOINTS) == read().transforms(JOINTS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (URDF, "", "is not XML"),
        ("</robot>", "", "is not XML: .* line"),
        ("robot", "sdf", "must start with <robot>"),
        (' name="cell"', "", "<robot> has no name"),
        ("0.595", "${upper_arm}", "xacro"),
        ("<robot", '<!DOCTYPE robot [<!ENTITY a "b">]><robot', "entities"),
        ("</robot>", " " * 2_000_000 + "</robot>", "limit of 2,000,000 bytes"),
        ("</robot>", "<link/>" * 500 + "</robot>", "limit of 500 links"),
        ("</robot>", "<a>" * 2000 + "</a>" * 2000 + "</robot>", "limit of 50 levels"),
        ("0.595", "0,595", "joint 'joint_3': origin xyz must be 3 numbers"),
        ("0.595", "nan", "must be 3 numbers"),
        ('"0 0 1"', '"0 0 0"', "axis of zero length"),
        ('"revolute"', '"Revolute"', "type 'Revolute'; known: revolute"),
        ("<limit", "<limits", "needs a <limit>"),
        ('<parent link="L2"', '<parent link="l2"', "link 'l2', which is not defined"),
        ('<parent link="L2"', '<parent link="L4"', "form a loop"),
        ('<child link="L2"', '<child link="L3"', "child of two joints"),
        ("</robot>", '<link name="spare"/></robot>', "found world, spare"),
        ("</robot>", '<link name="L1"/></robot>', "two links named 'L1'"),
        ('"joint_6" type="revolute"', '"joint_6" type="fixed"', "set the joint names .* out of: joint_1"),
        ('"L3"', '"tool0"', "'tool0' must be fixed to 'L6'"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_refused_with_the_cause(read, old, new, message):
    with pytest.raises(ConfigError, match=f"arm.urdf: .*{message}"):
        read(URDF.replace(old, new))


def test_joint_names_in_the_wrong_order_are_refused(read):
    with pytest.raises(ConfigError, match="not a chain from the base outwards"):
        read(joint_names=NAMES[::-1])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"none\.urdf: cannot be read: No such file"):
        describe(ZU12, urdf=tmp_path / "none.urdf")
