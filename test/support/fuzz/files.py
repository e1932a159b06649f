"""The readers of users' files."""

import os
from pathlib import Path

from robot_drivers.bringup import cell
from robot_drivers.core.description import describe
from robot_drivers.core.description.user_urdf import _MAX_BYTES
from robot_drivers.core.link.capture import _MAX_LINE, read_capture
from robot_drivers.core.model import file as model_file
from robot_drivers.core.model import load_model
from robot_drivers.vendors.mech_mind.simulator import scene_file
from support.fuzz.engine import Parser, declare, finite

TARGETS = []
CAPTURE = b"""{"format":"robot_drivers capture","version":1,"vendor":"dobot","options":{"a":1}}
{"event":"opened","time":0.5,"connection":1,"port":"a","number":30004}
{"event":"received","time":0.75,"connection":1,"data":"AAEC"}
{"event":"shown","time":1.5,"joints":[0.5],"position":[0.5,0.5,0.5],"orientation":[0.0,0.0,0.0,1.0]}
"""
ARM = b"version: 1\narms:\n- &a {name: a, vendor: %s}\n"
CELLS = [
    ARM % b"dobot, model: cr5, host: 127.0.0.2, pose: {xyz: [0.5, 0.5, 0.5]}",
    ARM % b"jaka, model: zu7, parameters: {max_speed: 0.25, ports: {command: 10001}}",
    ARM % b"elite, model: cs66, simulator: {lag: 0.05}" + b"- {<<: *a, name: b}\n",
    ARM % b"duco, model: gcr5_910" + b"boxes: [{name: t, size: [0.5, 0.5, 0.5], pose: {parent: a_tool0}}]\n",
    b"version: 1\ncameras:\n  - name: c # 1.5\n    vendor: mech_mind\n    port: 50000\n",
]
SCENES = [
    b"version: 1\nprojects:\n  1:\n    delay: 0.2\n    parts: [{xyz: [0.5, 0.5, 0.5], label: 1}]\n",
    b"version: 1\nviz: {path: [&p {joints: [0.5, 1, 1, 1, 1, 1]}, *p], branches: {1: 2}}\n",
]
JOINT = (
    '<link name="l{1}"/><joint name="joint{1}" type="{2}">'
    '<parent link="l{0}"/><child link="l{1}"/>{3}</joint>'
)
DETAILS = (
    '<origin xyz="0.5 0.5 0.5" rpy="0.5 0.5 0.5"/><axis xyz="0.0 0.0 1.0"/><limit lower="-1.5" upper="1.5"/>'
)
URDF = (
    '<?xml version="1.0" encoding="utf-8"?><robot name="r"><link name="l0"/>'
    + "".join(JOINT.format(n, n + 1, "revolute", DETAILS) for n in range(6))
    + JOINT.format(6, 7, "prismatic", DETAILS + '<mimic joint="joint1" multiplier="0.5" offset="0.5"/>')
    + "</robot>"
).encode()


def _through_a_file(read):
    descriptor = os.memfd_create("fuzz")
    path = Path(f"/proc/self/fd/{descriptor}")

    def use(data):
        os.ftruncate(descriptor, os.pwrite(descriptor, data, 0))
        return read(path)

    return use


@declare(TARGETS, "capture", _MAX_LINE, cost=4, patience=10.0)
def _capture():
    return Parser([CAPTURE], _through_a_file(read_capture))


@declare(TARGETS, "cell file", cell.MAX_BYTES, cost=50, patience=10.0)
def _cell():
    def read(path):
        finite([device.parameters for device in cell.load_cell(path).devices])

    return Parser(CELLS, _through_a_file(read))


@declare(TARGETS, "scene file", scene_file.MAX_BYTES, cost=50, patience=10.0)
def _scene():
    return Parser(SCENES, _through_a_file(lambda path: finite(scene_file.load_scene(path))))


@declare(TARGETS, "model file", model_file.MAX_BYTES, cost=50, patience=10.0)
def _model():
    def read(path):
        model = load_model("dobot", path)
        finite([model.fk(model.home), model.limits])

    sample = Path(__file__).parents[2] / "core" / "data" / "model-version-1.yaml"
    return Parser([sample.read_bytes() + b"payload: 0.5\ntip_rpy: [0.5, 0.5, 0.5]\n"], _through_a_file(read))


@declare(TARGETS, "urdf", _MAX_BYTES, cost=50, patience=10.0)
def _urdf():
    model = load_model("dobot", "cr5")

    def read(path):
        description = describe(model, urdf=path)
        finite([each.pose for each in (*description.static_transforms, *description.transforms(model.home))])

    return Parser([URDF], _through_a_file(read))
