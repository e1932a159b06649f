"""The demo, which ends with examples/pick_and_place.py, on every vendor. The simulators are the judges."""

import math

import pytest

from robot_drivers.ros.demo.steps import run_demo
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator
from support.controllers import ONE_PER_VENDOR
from support.ros import NodeProcess
from support.ros_arm import Rig

GRIPPER = {"gripper.type": "digital", "gripper.output": "DO1", "gripper.travel_time": 0.0}


def record_grips(arm):
    """The true TCP at each moment that the gripper's output goes on."""
    grips, set_io = [], arm.set_io

    def watched(name, value):
        if name.upper() == "DO1" and value and not arm.get_io("DO1"):
            grips.append(arm.tcp)
        set_io(name, value)

    arm.set_io = watched
    return grips


@pytest.mark.parametrize("controller", ONE_PER_VENDOR, ids=str)
def test_the_example_grips_every_part_where_it_lies(controller, host):
    with (
        MechMindSimulator(host) as vision,
        NodeProcess.vision({"host": host, "frame_id": "base"}) as camera,
        Rig(controller, GRIPPER) as rig,
    ):
        del vision.scene.projects[1].parts[1]  # Leaves a flat part, and one tilted about two axes.
        grips = record_grips(rig.arm)
        run_demo(rig.node.namespace, camera.namespace, rig.simulator.model, lambda: None)
        del rig.arm.set_io

    parts = [part.pose for part in vision.scene.projects[1].parts]
    assert sum(part.rotate((0, 0, 1))[2] < math.cos(math.radians(15)) for part in parts) == 1
    for tcp, part in zip(grips[1:], parts, strict=True):  # The first is the demo's test of the output.
        assert tcp.distance_to(part) < 0.001
        # The tool's X is the part's, and its Z points into the part.
        for tool_axis, part_axis in (
            ((1, 0, 0), (1, 0, 0)),
            ((0, 1, 0), (0, -1, 0)),
            ((0, 0, 1), (0, 0, -1)),
        ):
            assert math.dist(tcp.rotate(tool_axis), part.rotate(part_axis)) < math.radians(0.5)
    assert not rig.arm.get_io("DO1")
