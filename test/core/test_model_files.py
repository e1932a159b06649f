"""The model files against the vendors' figures and the poses that their controllers reported."""

import json
import math
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml

from robot_drivers.core.description import describe
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.model import list_models, load_model
from robot_drivers.core.pose import Pose
from robot_drivers.vendors import ARM_VENDORS
from support.models import MODELS, every_model, independent_reader
from support.shared import shared_file

# The residuals that the vendor material states, in mm and degrees, plus half of their last digit.
STATED = {
    "cr5": (0.0035, 0.0015),
    "nova5": (1.3385, 0.2305),
    "minicobo": (1.665, 0.0035),
    "zu5": (0.425, 0.0005),
    "zu7": (0.035, 0.0015),
    "cs66": (0.00055, math.degrees(1.25e-6)),
    "gcr10_1300": (0.015, 0.002),  # no angle is stated; its quarter turns are rounded to 1e-4 rad
}
#: Speeds in degrees/s, and the ranges in degrees of the joints that do not turn 360 either way.
DATA_SHEETS = {
    "cr3a": ((180, 180, 223, 223, 223, 223), {3: 155}),
    **dict.fromkeys(("cr5a", "cr7a"), ((180,) * 6, {3: 160})),
    **dict.fromkeys(("cr10a", "cr12a", "cr16a", "cr10af"), ((150, 150, 180, 223, 223, 223), {3: 160})),
    "cr20a": ((120, 120, 150, 180, 180, 180), {3: 168}),
    "nova2": ((135,) * 6, {2: 180, 3: 156}),
    "nova5": ((100,) * 6, {2: 180, 3: 160}),
    "me6": ((120,) * 6, {2: 135, 3: 154, 4: 160, 5: 173}),
    **dict.fromkeys(("minicobo", "mini2"), ((180,) * 6, {2: 125, 3: 130, 5: 120})),
}
#: The models that the vendor material lacks, and whose shape each has.
SHAPES = {"mini2": "minicobo", **{f"cr{size}a": f"cr{size}" for size in (3, 5, 7, 10, 12, 16, 20)}}


@cache
def vendor_material(vendor):
    return yaml.safe_load(shared_file(f"models/{vendor}.yaml").read_text())["models"]


def material_of(model):
    return vendor_material(model.vendor)[SHAPES.get(model.name, model.name)]


def published_pairs(model):
    for check in [] if model.name in SHAPES else material_of(model)["checks"]:
        if "joints_deg" in check:
            pose = check["pose_mm_deg"]
            yield (
                np.radians(check["joints_deg"]),
                Pose.from_rpy(*np.divide(pose[:3], 1000), *np.radians(pose[3:])),
            )
        else:
            yield check["joints_rad"], Pose.from_rpy(*check["pose_m_rad"])


@pytest.mark.parametrize("vendor", ARM_VENDORS)
def test_every_model_of_the_vendor_material_is_shipped(vendor):
    assert set(list_models(vendor)) - set(SHAPES) == set(vendor_material(vendor))


@every_model
def test_geometry_is_the_vendors(model):
    source = material_of(model)
    origins = [Pose.from_rpy(*joint["xyz"], *joint["rpy"]) for joint in source["joints"]]
    if model.name == "zu12":  # the one URDF whose world joint is part of the arm
        origins[0] = Pose(tuple(source["world_to_base_xyz"])) @ origins[0]
    for joint, origin, theirs in zip(model.joints, origins, source["joints"], strict=True):
        assert joint.origin.matrix() == pytest.approx(origin.matrix(), abs=1e-9)
        assert joint.axis == pytest.approx(theirs["axis"], abs=1e-4)
    assert model.tip.angle_to(Pose.from_rpy(0, 0, 0, *source.get("tip_rpy", (0, 0, 0)))) < 1e-9


@every_model
def test_ranges_are_the_data_sheets_or_else_the_vendors_in_whole_degrees(model):
    lower, upper = np.degrees(model.limits.lower), np.degrees(model.limits.upper)
    assert [*model.limits.lower, *model.limits.upper] == [math.radians(round(v)) for v in (*lower, *upper)]
    if sheet := DATA_SHEETS.get(model.name) or DATA_SHEETS.get(f"{model.name}a"):
        ranges = [sheet[1].get(joint, 360) for joint in range(1, 7)]
        assert upper == pytest.approx(ranges) and -lower == pytest.approx(ranges)
    elif model.name != "a12":
        joints = material_of(model)["joints"]
        assert model.limits.lower == pytest.approx([joint["lower"] for joint in joints], abs=0.006)
        assert model.limits.upper == pytest.approx([joint["upper"] for joint in joints], abs=0.006)
    assert ("position" in model.assumed) == (model.vendor == "duco" or model.name == "a12")


@every_model
def test_speeds_are_the_data_sheets_or_the_vendors_or_lower_and_marked(model):
    sheet = DATA_SHEETS.get(model.name) or DATA_SHEETS.get(f"{model.name}a")
    rated = np.radians(sheet[0]) if sheet else [joint["velocity"] for joint in material_of(model)["joints"]]
    assert all(np.less_equal(model.limits.velocity, rated))
    if "velocity" not in model.assumed:
        assert model.limits.velocity == pytest.approx(rated, abs=0.01)
    if model.name in SHAPES:
        assert model.limits.velocity == tuple(rated)
    accelerations = {"minicobo": 100, "mini2": 400}
    assert ("acceleration" in model.assumed) == (model.name not in accelerations) and "jerk" in model.assumed
    if model.name in accelerations:
        assert model.limits.acceleration == (math.radians(accelerations[model.name]),) * 6


def test_no_released_model_has_got_faster():
    released = json.loads((Path(__file__).parent / "data" / "released-rates.json").read_text())
    assert len(released) == 54
    for key, rates in released.items():
        limits = load_model(*key.split("/")).limits
        assert np.less_equal([limits.velocity, limits.acceleration, limits.jerk], rates).all(), key


@every_model
def test_a_model_is_called_checked_only_with_a_published_pose(model):
    assert (model.evidence == "checked") == bool(list(published_pairs(model))) == (model.name in STATED)


@pytest.mark.parametrize("model", [m for m in MODELS if m.name in STATED], ids=lambda model: model.name)
def test_published_poses_agree_as_closely_as_stated(model):
    millimetres, degrees = STATED[model.name]
    reader = independent_reader(describe(model).urdf)
    for joints, published in published_pairs(model):
        reader.update_cfg(np.array(joints, dtype=float))
        for pose in (model.fk(joints), Pose.from_matrix(reader.get_transform("tool0", "base"))):
            assert pose.distance_to(published) * 1000 <= millimetres
            assert math.degrees(pose.angle_to(published)) <= degrees


def test_ik_finds_the_eight_solutions_of_the_elite_manual():
    model = load_model("elite", "cs66")
    pairs = list(published_pairs(model))
    found = sorted(model.ik_all(pairs[0][1]), key=lambda joints: np.round(joints, 3).tolist())
    assert np.array(found) == pytest.approx(np.array(sorted(joints for joints, _ in pairs)), abs=1e-5)


def test_cr5_matches_the_dobot_manual():
    pose = load_model("dobot", "cr5").fk(np.radians([0, 0, -90, 0, 90, 0]))
    assert pose.position == pytest.approx((0.473, -0.141, 0.469), abs=1e-5)
    assert pose.angle_to(Pose.from_rpy(0, 0, 0, -math.pi, 0, -math.pi / 2)) < 1e-4


@every_model
def test_home_is_in_front_with_the_tool_down_and_room_to_move(model):
    pose = model.fk(model.home)
    assert pose.position[0] > 0.2 and pose.position[2] > 0.2
    assert pose.rotate((0, 0, 1))[2] < -0.99
    limits = model.limits
    assert min(*np.subtract(model.home, limits.lower), *np.subtract(limits.upper, model.home)) > 0.5
    assert min(*limits.velocity, *limits.acceleration, *limits.jerk) > 0
    assert np.linalg.cond(model.jacobian(model.home)) < 30


@pytest.mark.parametrize(
    ("vendor", "typed", "name"),
    [
        ("JAKA", "Zu 7", "zu7"),
        ("duco", "GCR5-910", "gcr5_910"),
        (" dobot", "CR5", "cr5"),
        ("dobot", "CR5A", "cr5a"),
        ("dobot", "Dobot CR10A", "cr10a"),
        ("dobot", "Magician E6", "me6"),
        ("duco", "Siasun DUCO GCR10-1300", "gcr10_1300"),
        ("elite", "Elite Robots CS66", "cs66"),
        ("dobot", "Nova 2", "nova2"),
        ("jaka", "Mini 2", "mini2"),
        ("jaka", "JAKA MiniCobo", "minicobo"),
    ],
)
def test_names_are_found_as_people_type_them(vendor, typed, name):
    assert load_model(vendor, typed).name == name


@pytest.mark.parametrize(
    ("vendor", "name", "message"),
    [
        ("dobot", "cr6", "known: cr3, cr3a, cr5, .* identify"),
        ("dobot", "MG400", "four-axis arms are not supported"),
        ("dobot", "M1 Pro", "four-axis arms are not supported"),
        ("dobot", "../jaka/zu7", "cannot read"),
        ("..", "x", "known: dobot"),
    ],
)
def test_an_unknown_name_lists_the_known_ones(vendor, name, message):
    with pytest.raises(InvalidRequest, match=message):
        load_model(vendor, name)


def test_the_docs_table_says_what_the_files_say():
    page = (Path(__file__).parents[2] / "docs" / "models.md").read_text()
    rows = re.findall(
        r"^\| (dobot|jaka|elite|duco) \| (.+?) \| (\w+) \| (.*?) ?\| (.*?) ?\|$", page, re.MULTILINE
    )
    listed = {(row[0], name): row[2:] for row in rows for name in re.findall("`(.+?)`", row[1])}
    assert listed == {
        (m.vendor, m.name): (
            m.evidence,
            ", ".join(k for k in m.assumed if k in ("position", "velocity")),
            m.notes,
        )
        for m in MODELS
    }
