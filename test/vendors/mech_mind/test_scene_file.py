import math

import pytest

from robot_drivers import CommandRefused, ConfigError, connect
from robot_drivers.core.resources import share_path
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, load_scene

SAMPLE = share_path("config", "scenes", "bin.yaml")


def test_the_shipped_scene_is_served(host):
    with MechMindSimulator(host, scene=SAMPLE, robot="dobot/cr5"), connect("mech_mind", host) as camera:
        flat, tilted = camera.detect(1)
        assert (flat.pose.position, flat.label, tilted.label) == ((0.45, -0.05, 0.2), 1, 2)
        assert tilted.pose.rotate((0, 0, 1))[2] == pytest.approx(-math.cos(math.radians(20)), abs=1e-5)
        camera.switch_recipe(1, 2)
        assert camera.detect(1) == []
        with pytest.raises(CommandRefused, match="camera is not connected"):
            camera.detect(2)
        path = camera.plan_path()
        assert (path.pick, [point.speed for point in path.points]) == (2, [0.5, 0.1, 0.1])
        assert (camera.get_viz_outputs(), camera.read_step_parameter(1)) == ([1, 2], "10")


def test_a_file_saved_on_windows_reads_the_same(tmp_path):
    text = SAMPLE.read_text().replace("xyz", "XYZ").replace("\n", "\r\n\r\n")
    (tmp_path / "scene.yaml").write_bytes(text.encode("utf-8-sig"))
    assert load_scene(tmp_path / "scene.yaml") == load_scene(SAMPLE)


@pytest.mark.parametrize(
    "project, words",
    [
        ("{parts: [{xyz: [450, 0, 200]}]}", "millimetres"),
        ("{parts: [{xyz: [0, 0, 0], rpy: [0, 0, 90]}]}", "rpy_degrees"),
        ("{parts: [{label: 1}]}", "no xyz"),
        ("{part: []}", "did you mean parts"),
        ("{path: [{joints: [0, 0, 90, 0, 0, 0]}]}", "joints_degrees"),
        ("{path: [{label: 1}]}", "needs xyz"),
        ("{error: 1100}", "no error code"),
        ("{delay: -1}", "outside"),
        ("{recipes: {a: []}}", "number from 1"),
        ("{recipes: {1: [], 01: []}}", "twice"),
        ("{parts: [&a {xyz: [0, 0, 0], custom_data: [" + "0, " * 100 + "]}" + ", *a" * 100 + "]}", "limit"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_line(project, words, tmp_path):
    (tmp_path / "scene.yaml").write_text(f"version: 1\nprojects:\n  1: {project}\n")
    with pytest.raises(ConfigError, match=rf"scene\.yaml:3: .*{words}"):
        load_scene(tmp_path / "scene.yaml")
