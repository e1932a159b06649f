"""RViz's configuration for any number of arms and cameras, made from `config/rviz/arm.rviz`."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import yaml

from robot_drivers.core.description.semantics import ARM_GROUP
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
    if moveit:
        displays += map(_planning, arms)
    manager["Displays"] = displays
    return yaml_text(config)


def _absolute(namespace: str) -> str:
    return f"/{namespace.strip('/')}" if namespace.strip("/") else ""


def _within(namespace: str, display: dict[str, Any], key: str) -> dict[str, Any]:
    display = copy.deepcopy(display)
    if namespace := _absolute(namespace):
        display["Name"] += f" ({namespace})"
        display[key]["Value"] = f"{namespace}/{display[key]['Value']}"
    return display


def _planning(namespace: str) -> dict[str, Any]:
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
        "Planning Request": {"Planning Group": ARM_GROUP},
        "Scene Robot": {"Show Robot Visual": False},
    }
