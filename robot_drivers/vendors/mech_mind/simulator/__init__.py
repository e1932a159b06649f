"""The vision system's side of the Standard Interface."""

from robot_drivers.vendors.mech_mind.simulator.scene import Project, Scene, ScenePart, ScenePoint
from robot_drivers.vendors.mech_mind.simulator.scene_file import load_scene
from robot_drivers.vendors.mech_mind.simulator.simulator import MechMindSimulator

__all__ = ["MechMindSimulator", "Project", "Scene", "ScenePart", "ScenePoint", "load_scene"]
