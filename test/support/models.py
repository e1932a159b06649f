"""Every shipped arm model, for tests that hold for all of them."""

import dataclasses
import io
import random

import pytest

from robot_drivers.core.model import list_models, load_model
from robot_drivers.core.pose import Pose
from robot_drivers.vendors import ARM_VENDORS

MODELS = [load_model(vendor, name) for vendor in ARM_VENDORS for name in list_models(vendor)]

every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.vendor}-{model.name}")


def independent_reader(urdf):
    import yourdfpy

    return yourdfpy.URDF.load(io.BytesIO(urdf.encode()), load_meshes=False)


def miscalibrated(model, seed=0, scale=1.13, error=0.001):
    """With longer links, and every joint and the flange off by `error` m and rad in each direction."""
    generator = random.Random(seed)

    def off(pose):
        shift = Pose.from_rpy(*(generator.choice((-error, error)) for _ in range(6)))
        return Pose(tuple(scale * value for value in pose.position), pose.orientation) @ shift

    joints = tuple(dataclasses.replace(joint, origin=off(joint.origin)) for joint in model.joints)
    return dataclasses.replace(model, name="unheard_of", joints=joints, tip=off(model.tip))
