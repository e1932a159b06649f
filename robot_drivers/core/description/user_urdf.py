"""Reads a user's or a vendor's URDF, and gives it the frames that the node and MoveIt rely on."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, fromstring

from robot_drivers.core.description.tree import Tree
from robot_drivers.core.description.urdf import FLANGE_IN_TOOL0, add_frame
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.model import ArmModel
from robot_drivers.core.model.fit import Fit
from robot_drivers.core.pose import Pose

_MAX_BYTES = 2_000_000
_MAX_LINKS = 500
_MAX_DEPTH = 50

#: Added to the home pose. No two joints move alike, so a reversed or swapped joint shows.
_PROBES = ((0.0,) * 6, (0.9, -0.4, 0.6, -0.8, 0.5, 1.1), (-1.3, 0.5, -0.3, 0.7, -0.9, -0.6))


def read_urdf(path: Path) -> Element:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}") from error
    return parse_urdf(data)


def parse_urdf(data: bytes) -> Element:
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"is larger than the limit of {_MAX_BYTES:,} bytes")
    # Blank lines above the declaration are not XML. Blanking it, and not cutting it, keeps line numbers.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", _decode(data))
    if "<!ENTITY" in text:
        raise ConfigError("declares XML entities, which URDF does not use")
    try:
        robot = fromstring(text, XMLParser(target=TreeBuilder(insert_comments=True)))
    except ParseError as error:
        raise ConfigError(f"is not XML: {error}") from error
    if robot.tag != "robot":
        raise ConfigError(f"is not a URDF: it must start with <robot>, not <{robot.tag}>")
    if any(_is_xacro(element) for element in robot.iter()):
        raise ConfigError("is a xacro file; expand it first with `xacro FILE > robot.urdf`")
    if not robot.get("name"):
        raise ConfigError("<robot> has no name")
    if len(robot.findall("link")) > _MAX_LINKS:
        raise ConfigError(f"has more than the limit of {_MAX_LINKS} links")
    level = [robot]
    for _ in range(_MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise ConfigError(f"nests elements deeper than the limit of {_MAX_DEPTH} levels")
    return robot


def find_arm(tree: Tree, given: Sequence[str], default: Sequence[str]) -> tuple[str, ...]:
    """The arm's joints: those given, else the default names, else the file's only chain of that length."""
    names = tuple(given or default)
    turning = [name for name, joint in tree.joints.items() if joint.turns and not joint.mimic]
    if not given and not set(names) <= set(turning):
        chains = {tree.carriers(tree.joints[name].child) for name in turning}
        arms = [chain for chain in chains if len(chain) == len(names) and set(chain) <= set(turning)]
        if len(arms) == 1:
            return arms[0]
    if missing := [name for name in names if name not in turning]:
        raise ConfigError(
            f"has no revolute joint {missing[0]!r}; set the joint names to the arm's {len(names)}, "
            f"from the base outwards, out of: {', '.join(turning) or 'none'}"
        )
    chain = tree.carriers(tree.joints[names[-1]].child)
    if chain[-len(names) :] != names:
        raise ConfigError(
            f"the joints {', '.join(names)} are not a chain from the base outwards: "
            f"the joints that lead to the last are {', '.join(chain)}"
        )
    return names


def add_missing_frames(robot: Element, model: ArmModel, prefix: str, joint_names: Sequence[str]) -> Fit:
    """Adds whichever of the standard frames the file lacks. Returns how far it then is from the model."""
    tree = Tree(robot)
    first, last = tree.joints[joint_names[0]].parent, tree.joints[joint_names[-1]].child
    base, tool0 = f"{prefix}base", f"{prefix}tool0"
    for frame, link in ((base, first), (f"{prefix}flange", last), (tool0, last)):
        if frame in tree.links and tree.carriers(frame) != tree.carriers(link):
            raise ConfigError(
                f"its link {frame!r} must be fixed to {link!r}, as the node gives it that meaning"
            )

    # Vendors' files have the controller's origin at the first link or above it, and the zero TCP at the
    # last link, below it, or turned against it. The model decides which.
    above = [first, *(joint.parent for joint in reversed(tree.path(first)))]
    bases = [base] if base in tree.links else [k for k in above if tree.carriers(k) == tree.carriers(first)]
    tips = [(tool0, Pose.IDENTITY)]
    if tool0 not in tree.links:
        below = [link for link in tree.links if tree.carriers(link) == tree.carriers(last)]
        tips = [(last, model.tip), *((link, Pose.IDENTITY) for link in below)]

    probes = [[a + b for a, b in zip(model.home, probe, strict=True)] for probe in _PROBES]
    expected = [model.fk(probe) for probe in probes]
    poses = {
        link: [tree.pose(link, dict(zip(joint_names, probe, strict=True))) for probe in probes]
        for link in {*bases, *(link for link, _ in tips)}
    }

    def fit(origin: str, tip: tuple[str, Pose]) -> Fit:
        found = [a.inverse() @ b @ tip[1] for a, b in zip(poses[origin], poses[tip[0]], strict=True)]
        distance = max(map(Pose.distance_to, found, expected))
        return Fit(model, distance, max(map(Pose.angle_to, found, expected)))

    origin, (tip, offset) = min(product(bases, tips), key=lambda pair: math.floor(fit(*pair).error * 1e4))
    for name, parent, pose in (
        (f"{prefix}base_link", first, Pose.IDENTITY),
        (base, origin, Pose.IDENTITY),
        (f"{prefix}flange", tip, offset @ FLANGE_IN_TOOL0),
        (tool0, tip, offset),
    ):
        if name not in tree.links:
            add_frame(robot, name, parent, pose)
    return fit(origin, (tip, offset))


def _decode(data: bytes) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encodings = ["utf-8-sig", declared[1].decode()] if declared else ["utf-8-sig"]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    raise ConfigError("is not text in UTF-8 or in the encoding it declares; save it as UTF-8")


def _is_xacro(element: Element) -> bool:
    return "xacro}" in str(element.tag) or any("${" in value for value in element.attrib.values())
