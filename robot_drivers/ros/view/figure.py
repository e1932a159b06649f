"""An arm's URDF as shapes, and its links at given joint positions."""

import math
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from robot_drivers.core.description import Transform
from robot_drivers.core.description.tree import Tree
from robot_drivers.core.description.user_urdf import parse_urdf
from robot_drivers.core.errors import ConfigError
from robot_drivers.core.pose import Pose, Vector3
from robot_drivers.ros.view.content import Colour, Shape, colour_of

_MAX_SHAPES = 1000
_ROD_DIAMETER = 0.06


class Figure:
    """Raises ConfigError. It opens no file or address that the URDF names, so a mesh becomes a rod."""

    def __init__(self, urdf: str) -> None:
        robot = parse_urdf(urdf.encode("utf-8-sig"))
        if len(robot.findall("link/visual")) > _MAX_SHAPES:
            raise ConfigError(f"has more than the limit of {_MAX_SHAPES} shapes")
        self.name, self.tree = robot.attrib["name"], Tree(robot)
        self.has_meshes = robot.find("link/visual/geometry/mesh") is not None
        self._materials = {material.get("name"): material for material in robot.findall("material")}
        self.shapes = {link.attrib["name"]: tuple(self._shapes(link)) for link in robot.findall("link")}
        paths = [self.tree.path(link) for link in self.tree.links]
        self._outwards = [path[-1] for path in sorted(paths, key=len) if path]
        #: No link is further than this from the root, slides aside.
        self.reach = max(sum(math.hypot(*joint.origin.position) for joint in path) for path in paths)

    def transforms(self, positions: Mapping[str, float]) -> list[Transform]:
        """Parents before their children. Joints that are not given are at zero."""
        transforms = []
        for joint in self._outwards:
            leader, scale, offset = joint.mimic or (joint.name, 1.0, 0.0)
            position = 0.0 if joint.kind == "fixed" else positions.get(leader, 0.0) * scale + offset
            transforms.append(joint.transform(position))
        return transforms

    def _shapes(self, link: Element) -> Iterator[Shape]:
        for visual in link.findall("visual"):
            origin = visual.find("origin")
            pose = Pose.from_rpy(*_numbers(origin, "xyz", "0 0 0"), *_numbers(origin, "rpy", "0 0 0"))
            colour = self._colour(visual.find("material"))
            if (box := visual.find("geometry/box")) is not None:
                x, y, z = _numbers(box, "size", "0 0 0")
                yield Shape("box", pose, (x, y, z), colour)
            elif (cylinder := visual.find("geometry/cylinder")) is not None:
                width = 2 * _numbers(cylinder, "radius", "0")[0]
                yield Shape("cylinder", pose, (width, width, _numbers(cylinder, "length", "0")[0]), colour)
            elif (sphere := visual.find("geometry/sphere")) is not None:
                width = 2 * _numbers(sphere, "radius", "0")[0]
                yield Shape("sphere", pose, (width, width, width), colour)
        if link.find("visual/geometry/mesh") is not None:
            yield Shape("sphere", size=(1.4 * _ROD_DIAMETER,) * 3, colour=(64, 115, 179))
            for joint in self.tree.joints.values():
                if joint.parent == link.get("name") and any(joint.origin.position):
                    yield _rod(joint.origin.position)

    def _colour(self, material: Element | None) -> Colour:
        if material is not None and material.find("color") is None:
            material = self._materials.get(material.get("name"))
        colour = None if material is None else material.find("color")
        return colour_of(*_numbers(colour, "rgba", "0.8 0.8 0.8 1")[:3])


def _rod(end: Vector3) -> Shape:
    x, y, z = end
    pose = Pose.from_rpy(x / 2, y / 2, z / 2, 0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))
    return Shape("cylinder", pose, (_ROD_DIAMETER, _ROD_DIAMETER, math.hypot(x, y, z)))


def _numbers(element: Element | None, attribute: str, default: str) -> list[float]:
    text = default if element is None else element.get(attribute, default)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != len(default.split()) or not all(map(math.isfinite, values)):
        raise ConfigError(f"has a shape whose {attribute} is {text!r}")
    return values
