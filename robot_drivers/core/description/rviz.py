"""RViz's configuration for any number of arms and cameras, made from `config/rviz/arm.rviz`."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import yaml

from robot_drivers.core.description.workcell import ARM_GROUP, Workcell
from robot_drivers.core.description.yaml_text import yaml_text
from robot_drivers.core.resources import share_path


def rviz_config(
    arms: Sequence[str] = ("",),
    cameras: Sequence[str] = ("",),
    *,
    fixed_frame: str = "base_link",
    moveit: bool = False,
) -> str:
    """`arms` and `cameras` are namespaces; an empty one is RViz's own. `moveit` adds the planning panel."""
    return _config(arms, cameras, fixed_frame, [_planning(arm, ARM_GROUP, False) for arm in arms if moveit])


def planning_rviz_config(cell: Workcell, cameras: Sequence[str] = ("",)) -> str:
    """With one planning panel. The arms' nodes know nothing of the boxes, so the panel draws those."""
    panel = _planning(cell.namespace, cell.arms[0].group, bool(cell.boxes))
    arms = [arm.namespace or ("/" if cell.namespace else "") for arm in cell.arms]
    return _config(arms, cameras, cell.tree.root, [panel])


def _config(
    arms: Sequence[str], cameras: Sequence[str], fixed_frame: str, panels: list[dict[str, Any]]
) -> str:
    config = yaml.safe_load(share_path("config", "rviz", "arm.rviz").read_bytes())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = fixed_frame
    displays = []
    for display in manager["Displays"]:
        key = next((key for key in ("Topic", "Description Topic") if key in display), None)
        if key is None:
            displays.append(display)
        else:
            namespaces = cameras if display[key]["Value"].startswith("vision/") else arms
            displays += [_within(namespace, display, key) for namespace in namespaces]
    manager["Displays"] = displays + panels
    return yaml_text(config)


def _absolute(namespace: str) -> str:
    return f"/{namespace.strip('/')}" if namespace.strip("/") else ""


def _within(namespace: str, display: dict[str, Any], key: str) -> dict[str, Any]:
    display = copy.deepcopy(display)
    if namespace:
        display["Name"] += f" ({_absolute(namespace) or '/'})"
        display[key]["Value"] = f"{_absolute(namespace)}/{display[key]['Value']}"
    return display


def _planning(namespace: str, group: str, draws: bool) -> dict[str, Any]:
    namespace = _absolute(namespace)
    start = f"{namespace}/" if namespace else ""
    return {
        "Class": "moveit_rviz_plugin/MotionPlanning",
        "Name": "MotionPlanning",
        "Enabled": True,
        "Move Group Namespace": namespace,
        "Robot Description": "robot_description",
        "Planning Scene Topic": f"{start}monitored_planning_scene",
        "Planned Path": {"Trajectory Topic": f"{start}display_planned_path"},
        "Planning Request": {"Planning Group": group},
        "Scene Robot": {"Show Robot Visual": draws},
    }
