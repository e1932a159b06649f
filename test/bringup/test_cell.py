import dataclasses
import math
from pathlib import Path

import pytest

from robot_drivers import ConfigError
from robot_drivers.bringup.cell import load_cell
from robot_drivers.core.resources import share_path

# Users have files like this one. It never changes; a new format version gets a new file.
VERSION_1 = Path(__file__).with_name("data") / "cell-version-1.yaml"

ARM = """\
version: 1
arms:
  - name: left
    vendor: dobot
    model: cr5
"""
CAMERA = "cameras:\n  - name: eye\n    vendor: mech_mind\n"
SECOND = "  - name: right\n    vendor: dobot\n    model: cr5\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "cell.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [dataclasses.replace(device, place="") for device in load_cell(path).devices]

    return load


def test_a_version_1_file_opens_whole():
    cell = load_cell(VERSION_1)
    left, right, camera = cell.devices
    assert cell.frame == "table"
    assert (left.name, left.vendor.name, left.namespace, left.simulator) == (
        "left",
        "dobot",
        "left",
        {"lag": "0.05"},
    )
    assert left.parameters == {
        "host": "192.0.2.10",
        "model": "cr5",
        "prefix": "left_",
        "parent_frame": "table",
        "origin": (0.0, 0.8, 0.1, 0.0, 0.0, math.pi / 2),
        "max_speed": 0.25,
        "velocity_limits": (1.0, 1.0, 1.0, 2.0, 2.0, 2.0),
        "gripper.type": "digital",
        "gripper.output": "DO1",
        "gripper.input": "DI1",
    }
    assert (right.vendor.name, right.namespace) == ("dobot", "line/right")
    assert right.parameters == {
        "host": "right.example.org",
        "model": "cr10",
        "prefix": "",
        "parent_frame": "rail",
        "origin": (0.0, 0.0, 0.0, 3.14, 0.0, 0.0),
        "read_only": True,
        "ports.dashboard": 39999,
    }
    assert (camera.name, camera.vendor.name, camera.namespace) == ("eye", "mech_mind", "eye")
    assert camera.parameters == {
        "host": "192.0.2.20",
        "port": 50001,
        "arm": "/left",
        "frame_id": "left_base",
        "camera_frame": "eye",
        "parent_frame": "left_tool0",
        "origin": (0.05, 0.0, 0.1, 0.0, 0.0, 0.0),
    }
    assert camera.simulator == {"robot": "dobot/cr5"}


@pytest.mark.parametrize("path", sorted(share_path("config", "cells").iterdir()), ids=lambda path: path.name)
def test_the_examples_load_and_point_at_no_robot(path):
    assert not [device for device in load_cell(path).devices if "host" in device.parameters]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("# 左臂\n" + text).encode("gbk"),
        lambda text: "\n\n---\n" + text.replace("\n", " \t\n\n"),
        lambda text: text.replace("vendor: dobot", "Vendor: DOBOT").replace("cr5", "CR-5"),
        lambda text: text.replace(" ", "\u00a0"),
        lambda text: text.replace("0.25", "'25e-2'").replace("true", "Yes"),
    ],
    ids=["bom-crlf", "utf-16", "gbk-comment", "blank-lines", "letter-case", "no-break-spaces", "spellings"],
)
def test_files_as_people_save_them_read_like_clean_ones(load, saved):
    text = ARM + "    parameters:\n      max_speed: 0.25\n      read_only: true\n"
    assert load(saved(text)) == load(text)


def test_text_is_not_guessed_at_and_numbers_are_decimal(load):
    (arm,) = load(ARM.replace("left", "no") + "    prefix: on\n    parameters: {ports.dashboard: 010}\n")
    assert (arm.name, arm.parameters["prefix"], arm.parameters["ports.dashboard"]) == ("no", "on", 10)


def test_anchors_share_settings(load):
    _, second = load("version: 1\narms:\n- &a {name: a, vendor: dobot, model: cr10}\n- {<<: *a, name: b}\n")
    assert (second.name, second.parameters["model"], second.parameters["prefix"]) == ("b", "cr10", "b_")


def test_a_urdf_is_looked_for_beside_the_cell_file(load, tmp_path):
    with pytest.raises(ConfigError, match=str(tmp_path / "mine.urdf")):
        load(ARM + "    parameters: {urdf: mine.urdf}\n")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (ARM.replace("model", "modle"), 5, "unknown key 'modle' in arms; did you mean model?"),
        (ARM.replace("arms", "arm"), 2, "did you mean arms?"),
        (ARM + "    pose:\n      xzy: [0, 0, 0]\n", 7, "did you mean xyz?"),
        (ARM + "    parameters:\n      read_onyl: true\n", 7, "did you mean read_only?"),
        (ARM + "    parameters:\n      gripper:\n        ouput: DO1\n", 8, "did you mean gripper.output?"),
        (ARM + "    parameters:\n      griper:\n        output: DO1\n", 7, "did you mean gripper.output?"),
        (ARM + "    simulator: {lagg: 1}\n", 6, "no option lagg"),
        (ARM + SECOND.replace("right", "LEFT"), 6, "the name 'LEFT' is already used on line 3"),
        (ARM + SECOND + "    namespace: /left\n", 9, "the namespace 'left' is already used on line 3"),
        (ARM + SECOND + "    prefix: left_\n", 9, "the prefix 'left_' is already used on line 3"),
        (ARM + "    host: a\n" + SECOND + "    host: A\n", 10, "the host 'A' is already used on line 6"),
        (ARM + SECOND + CAMERA, 10, "which arm this camera was calibrated with"),
        (ARM + CAMERA + "    arm: lefty\n", 9, "no arm is named 'lefty'; the cell has: left"),
        (ARM + CAMERA.replace("eye", "left"), 7, "the name 'left' is already used on line 3"),
        (ARM + "    model: cr10\n", 6, "model is given twice; the first is on line 5"),
        (ARM + "    parameters:\n      gripper.type: none\n      gripper: {type: none}\n", 8, "given twice"),
        (ARM.replace("version: 1\n", ""), 1, "begin the file with 'version: 1'"),
        (ARM.replace("1", "2") + "future: 1\n", 1, "reads version 1, not 2"),
        ("version: 1\n", 1, "needs 1 to 32 arms and cameras, not 0"),
        ("version: 1\narms:\n" + SECOND * 33, 1, "not 33"),
        (ARM.replace("    model: cr5\n", ""), 3, "this arm has no model"),
        (ARM.replace("cr5", "cr55"), 5, "unknown dobot model"),
        (ARM.replace("dobot", "mech_mind"), 4, "does not belong under arms"),
        (ARM.replace("left", "left arm"), 3, "must be a letter"),
        (ARM.replace("  - name", "    name"), 2, "arms must be a list"),
        (ARM + "    host: 192.0.2.010\n", 6, "without leading zeros"),
        (ARM + "    pose: {xyz: [800, 0, 0]}\n", 6, "metres, not millimetres"),
        (ARM + "    pose: {rpy: [0, 0, 90]}\n", 6, "write rpy_degrees"),
        (ARM + "    pose: {xyz: [0,5, 0, 0]}\n", 6, "needs 3 numbers with decimal points, not 4"),
        (ARM + "    pose: {xyz: [.nan, 0, 0]}\n", 6, "must be a number"),
        (ARM + "    parameters:\n      max_speed: 0,5\n", 7, "must be a number such as 0.25, not '0,5'"),
        (ARM + "    parameters: {max_speed: 250}\n", 6, "the most allowed is 5"),
        (ARM + "    parameters: {host: a}\n", 6, "host is set by the key host"),
        (ARM + "    parameters: {velocity_limits: [1, 1]}\n", 3, "must be 6 numbers"),
        (ARM + "    parameters:\n      read_only:\n", 7, "read_only has no value"),
        (ARM + "\thost: a\n", 6, "use spaces, not tabs"),
        (ARM + "    host: [a\n", 7, "not valid YAML"),
        (ARM + "    host: a\0\n", 6, "a control character"),
        ((ARM + "    prefix: é\n").encode("latin-1"), 6, "save the file as UTF-8"),
        ("version: 1\narms:\n- &a {<<: *a}\n", 3, "merges"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_is_reported_with_its_line(load, text, line, message):
    with pytest.raises(ConfigError) as raised:
        load(text)
    assert f"cell.yaml:{line}: " in str(raised.value) and message in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "is empty"),
        (ARM + "#" * 65536, "larger than 64 KiB"),
        ("- " * 3000, "nested too deeply"),
    ],
    ids=["empty", "large", "deep"],
)
def test_files_beyond_the_limits_are_refused(load, text, message):
    with pytest.raises(ConfigError, match=message):
        load(text)
