import math

import numpy as np
import pytest

from robot_drivers.core.model import list_models
from robot_drivers.core.model.fit import rank_models
from robot_drivers.core.pose import Pose

# The Dobot manual's example of PositiveKin.
JOINTS = np.radians([0, 0, -90, 0, 90, 0])
FLANGE = Pose.from_rpy(0.473, -0.141, 0.469, -math.pi, 0, -math.pi / 2)


def agreeing(*arguments):
    return [fit.model.name for fit in rank_models(*arguments) if fit.agrees]


def test_the_manuals_pose_is_a_cr5s():
    fits = rank_models("dobot", JOINTS, FLANGE)
    assert [fit.agrees for fit in fits] == [True] * 2 + [False] * (len(list_models("dobot")) - 2)
    assert fits[0].model.name == "cr5"
    cr7 = next(fit for fit in fits if fit.model.name == "cr7")
    assert cr7.distance == pytest.approx(math.hypot(0.05, 0.05), abs=1e-4)


def test_the_tool_is_allowed_for():
    tip = Pose((0.473, -0.141, 0.369), FLANGE.orientation)
    assert agreeing("dobot", JOINTS, tip) == []
    assert agreeing("dobot", JOINTS, tip, Pose((0.0, 0.0, 0.1))) == ["cr5", "cr5a"]


def test_a_turned_flange_does_not_agree():
    assert agreeing("dobot", JOINTS, FLANGE @ Pose.from_rpy(0, 0, 0, 0, 0, math.radians(1))) == []


def test_models_of_one_geometry_all_agree():
    pose = Pose.from_rpy(0.692, 0.164, 0.66, -math.pi, 0, -math.pi / 2)
    assert agreeing("duco", np.radians([0, 0, 90, 0, -90, 0]), pose) == ["gcr10_1300", "gcr12_1300"]
