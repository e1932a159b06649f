"""`identify` against arms that no model describes."""

import dataclasses
import math
import random

import numpy as np
import pytest

from robot_drivers import LinearWaypoint, Pose, connect, load_model
from robot_drivers.core.model.survey import from_axes, refined
from robot_drivers.vendors import get_vendor
from support.arms import SIDE_EFFECTS, shifted, turned
from support.commands import WITHOUT_ROS, run
from support.controllers import ONE_PER_VENDOR, PATIENT, Controller
from support.models import independent_reader, miscalibrated


def anywhere(count=50):
    generator = random.Random(1)
    return [tuple(generator.uniform(-math.pi, math.pi) for _ in range(6)) for _ in range(count)]


def worst(fk, truth):
    return max(fk(joints).distance_to(truth.fk(joints)) for joints in anywhere())


def identify(sim, path, *more):
    arguments = ("--host", sim.host, "--output", path, "--set", "feedback_timeout=2", *more)
    return run("identify", sim.vendor, *arguments, command=WITHOUT_ROS)


@pytest.mark.parametrize("controller", ONE_PER_VENDOR, ids=str)
def test_an_unknown_arm_gets_a_model_that_everything_works_with(controller, host, tmp_path):
    vendor, path = controller.vendor, tmp_path / "my arm.yaml"
    truth = miscalibrated(load_model(vendor, get_vendor(vendor).default_model))
    with controller.simulator(host, model=truth) as sim:
        sim.arm.make_ready()
        with connect(vendor, host, **PATIENT, **controller.settings) as arm:
            arm.set_tcp(Pose.from_rpy(0.01, 0.02, 0.15, 0.1, 0.2, 0.3))
        assert "robot-drivers identify" in run("doctor", vendor, "--host", host, "--seconds", 0.5).stdout
        sim.journal.clear()
        result = identify(sim, path)
        assert result.returncode == 0 and "limits are guesses" in result.stdout, result.stderr
        # Elite answers through its registers.
        assert {name for name in sim.journal.names(*SIDE_EFFECTS) if "register" not in name} == set()
        assert sim.arm.joints == truth.home

        model = load_model(vendor, path)
        assert worst(model.fk, truth) < 5e-5 and "position" in model.assumed
        with connect(vendor, host, model=path, **PATIENT, **controller.settings) as arm:
            target = shifted(arm.state.tcp, x=0.02)
            arm.move_sequence([LinearWaypoint(target)]).wait(20)
            assert sim.arm.tcp.distance_to(target) < 5e-5
    for joints in anywhere(10):
        assert any(
            truth.fk(one).distance_to(truth.fk(joints)) < 5e-5 for one in model.ik_all(truth.fk(joints))
        )
    assert run("describe", vendor, "--model", path, "--moveit", tmp_path / "moveit").returncode == 0
    reader = independent_reader(next((tmp_path / "moveit").glob("*.urdf")).read_text())

    def by_urdf(joints):
        reader.update_cfg(np.array(joints))
        return Pose.from_matrix(reader.get_transform("tool0", "base"))

    assert worst(by_urdf, truth) < 5e-5


def test_a_calibrated_arm_keeps_the_limits_of_the_model_that_was_named(host, tmp_path):
    named = load_model("dobot", "cr20a")
    truth = miscalibrated(named, scale=1.0, error=0.0005)
    with Controller("dobot").simulator(host, model=truth) as sim:
        result = identify(sim, tmp_path / "named.yaml", "--model", "CR20A")
        assert identify(sim, tmp_path / "found.yaml").returncode == 0
    model, found = (load_model("dobot", tmp_path / name) for name in ("named.yaml", "found.yaml"))
    assert (model.limits, model.pins, model.payload) == (named.limits, named.pins, named.payload)
    assert "guesses" not in result.stdout and found.limits == load_model("dobot", "cr20").limits
    assert (
        max(a.origin.distance_to(b.origin) for a, b in zip(model.joints, named.joints, strict=True)) < 0.003
    )


@pytest.mark.parametrize("template", [("jaka", "zu7"), ("jaka", "minicobo"), ("dobot", "cr10af")], ids=str)
@pytest.mark.parametrize(
    "arm", [("jaka", "a12"), ("jaka", "a20"), ("jaka", "minicobo"), ("duco", "gcr3_618")], ids=str
)
@pytest.mark.parametrize("roll", [0.0, 1.0, math.pi])
def test_any_layout_and_mounting_is_found_from_rounded_poses(template, arm, roll):
    first, *others = (truth := miscalibrated(load_model(*arm))).joints
    first = dataclasses.replace(first, origin=Pose.from_rpy(0, 0, 0, roll, 0, 0) @ first.origin)
    truth = dataclasses.replace(truth, joints=(first, *others))

    def sample(joints):
        """To a thousandth of a millimetre and of a degree."""
        pose = truth.fk(joints)
        return joints, Pose.from_rpy(
            *np.round(pose.position, 6), *np.radians(np.round(np.degrees(pose.rpy()), 3))
        )

    probes = [sample(turned(truth.home, 1.0, joint)) for joint in range(6)]
    rough = from_axes(load_model(*template), sample(truth.home), probes)
    assert worst(refined(rough, [sample(joints[::-1]) for joints in anywhere(20)]).fk, truth) < 1e-5


def test_a_controller_whose_poses_fit_no_chain_gets_no_file(host, tmp_path, monkeypatch):
    with Controller("dobot").simulator(host) as sim:
        coupled = sim.arm.fk
        monkeypatch.setattr(sim.arm, "fk", lambda q, tool: coupled(turned(q, 0.1 * q[1], 2), tool))
        result = identify(sim, tmp_path / "arm.yaml")
    assert result.returncode == 1 and "no chain of six" in result.stderr and not list(tmp_path.iterdir())


def test_a_controller_that_cannot_answer_and_a_file_that_exists_are_named(host, tmp_path):
    (kept := tmp_path / "kept.yaml").write_text("mine")
    with Controller("dobot", dialect={"powered": False}).simulator(host) as sim:
        unpowered, taken = identify(sim, tmp_path / "arm.yaml"), identify(sim, kept)
    assert unpowered.returncode == 1 and "powered off" in unpowered.stderr
    assert taken.returncode == 2 and "exists" in taken.stderr and kept.read_text() == "mine"
