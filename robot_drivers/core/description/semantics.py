"""Writes the SRDF: planning groups, named poses, and the pairs of links not to check for collision."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from xml.etree.ElementTree import Element, SubElement

from robot_drivers.core.description.robot import Description
from robot_drivers.core.description.urdf import xml_text

ARM_GROUP = "arm"
_GRIPPER_GROUP = "gripper"


def srdf(description: Description) -> str:
    robot = Element("robot", name=description.name)
    first = description.tree.joints[description.joint_names[0]].parent
    SubElement(SubElement(robot, "group", name=ARM_GROUP), "chain", base_link=first, tip_link=description.tip)
    _add_state(
        robot, ARM_GROUP, "home", dict(zip(description.joint_names, description.model.home, strict=True))
    )
    if description.gripper_joint:
        joint = description.tree.joints[description.gripper_joint]
        SubElement(SubElement(robot, "group", name=_GRIPPER_GROUP), "joint", name=joint.name)
        _add_state(robot, _GRIPPER_GROUP, "open", {joint.name: joint.upper})
        _add_state(robot, _GRIPPER_GROUP, "closed", {joint.name: joint.lower})
        ends = {"parent_link": description.tip, "parent_group": ARM_GROUP}
        SubElement(robot, "end_effector", {"name": _GRIPPER_GROUP, "group": _GRIPPER_GROUP, **ends})
    for one, other in (*_neighbours(description), *description.touching):
        SubElement(robot, "disable_collisions", link1=one, link2=other, reason="Adjacent")
    return xml_text(robot)


def _add_state(robot: Element, group: str, name: str, positions: Mapping[str, float]) -> None:
    state = SubElement(robot, "group_state", name=name, group=group)
    for joint, position in positions.items():
        SubElement(state, "joint", name=joint, value=str(position))


def _neighbours(description: Description) -> Iterator[tuple[str, str]]:
    """Links of one rigid body, or of two bodies that one joint connects, or the gripper's fingers."""
    fingers = {
        name
        for name, joint in description.tree.joints.items()
        if description.gripper_joint == (joint.mimic[0] if joint.mimic else name)
    }
    carriers = {link: description.tree.carriers(link) for link in description.tree.solid}
    for (one, ours), (other, theirs) in combinations(carriers.items(), 2):
        between = set(ours) ^ set(theirs)
        if len(between) <= 1 or between <= fingers:
            yield one, other
