"""Every shipped arm model, for tests that hold for all of them."""

import io

import pytest

from robot_drivers.core.model import list_models, load_model
from robot_drivers.vendors import ARM_VENDORS

MODELS = [load_model(vendor, name) for vendor in ARM_VENDORS for name in list_models(vendor)]

every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.vendor}-{model.name}")


def independent_reader(urdf):
    import yourdfpy

    return yourdfpy.URDF.load(io.BytesIO(urdf.encode()), load_meshes=False)
