"""The boxes of a cell file: tables, fixtures and tools, which MoveIt plans around."""

from collections.abc import Callable, Sequence

from robot_drivers.bringup.devices import Device
from robot_drivers.core.checks import did_you_mean
from robot_drivers.core.description.workcell import Box
from robot_drivers.core.document import POSE_KEYS, Entry, read_numbers, read_origin
from robot_drivers.core.pose import Pose

MAX_BOXES = 100
_SMALLEST, _LARGEST = 0.0001, 30.0  # m


def read_boxes(
    entry: Entry, frame: str, devices: Sequence[Device], read_name: Callable[[Entry], str]
) -> tuple[Box, ...]:
    """A box that the file gives in an earlier one is returned in that one's parent."""
    if len(items := entry.items()) > MAX_BOXES:
        raise entry.error(f"a cell may have {MAX_BOXES} boxes, not {len(items)}")
    parents = {frame}
    for device in devices:
        if device.vendor.is_arm:
            description = device.description()
            parents |= {*description.tree.links, description.frame("tcp"), device.parameters["parent_frame"]}
    taken = parents | {device.parameters.get("camera_frame", "") for device in devices}
    boxes: dict[str, Box] = {}
    for item in items:
        keys = item.mapping(("name", "size", "pose"))
        for key in ("name", "size"):
            if key not in keys:
                raise item.error(f"this box has no {key}")
        name = read_name(keys["name"])
        if name in boxes:
            raise keys["name"].error(f"{name} is already a box of the cell; rename this one")
        if name in taken:
            raise keys["name"].error(
                f"{name} is already a frame of the cell; rename the box. No device can have a box as parent"
            )
        x, y, z = read_numbers(keys["size"], 3, _LARGEST, "it is in metres, not millimetres")
        if min(x, y, z) < _SMALLEST:
            raise keys["size"].error(
                f"size holds {min(x, y, z):g}; each side must be {_SMALLEST:g} m or more"
            )
        place = keys["pose"].mapping(("parent", *POSE_KEYS)) if "pose" in keys else {}
        parent = place["parent"].text().lstrip("/") if "parent" in place else frame
        pose = Pose.from_rpy(*read_origin(place))
        if parent in boxes:
            parent, pose = boxes[parent].parent, boxes[parent].pose @ pose
        elif parent not in parents:
            advice = did_you_mean(parent, sorted({*parents, *boxes}), "use an arm's link or an earlier box")
            raise place["parent"].error(f"the cell has no frame {parent!r} for a box; {advice}")
        boxes[name] = Box(name, parent, pose, (x, y, z))
    return tuple(boxes.values())
