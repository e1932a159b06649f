"""Finds a model: a shipped one in `config/models/<vendor>/<name>.yaml`, or a file of the user's own."""

from __future__ import annotations

import dataclasses
import os
import re
import reprlib
from functools import cache, lru_cache
from pathlib import Path

from robot_drivers.core.errors import ConfigError, InvalidRequest
from robot_drivers.core.model.file import read_model
from robot_drivers.core.model.model import ArmModel, is_model_path
from robot_drivers.core.resources import share_path
from robot_drivers.core.state import JointLimits

#: Names on a label, as `_spelling` gives them.
_LABELS = {"magiciane6": "me6", "e6": "me6"}
_FOUR_AXES = ("mg400", "m1", "m1pro", "magician", "magicianlite")
FOUR_AXES = "four-axis arms are not supported"


def list_models(vendor: str) -> list[str]:
    """The vendor's model names, with cr5 before cr10."""
    names = (path.stem for path in _folder(vendor).glob("*.yaml"))
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(6), name))


def load_model(vendor: str, name: str | Path) -> ArmModel:
    """A shipped model by its name, or a model file by its path, which is read anew each time.

    In a name, letter case, spaces, hyphens and underscores do not matter: "Zu 7" and "GCR5-910" are found.
    """
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise InvalidRequest(f"a model is a name or a model file's path, not {reprlib.repr(name)}")
    if isinstance(name, str) and not is_model_path(name):
        return _named(vendor, name)
    path = Path(os.path.expanduser(name.strip() if isinstance(name, str) else name)).absolute()
    if os.path.exists(path) and not os.path.isfile(path):  # A pipe could not be read a second time.
        raise ConfigError(f"cannot read {path}: a model file must be a regular file")
    return dataclasses.replace(read_model(_folder(vendor).name, path), path=path)


@lru_cache(maxsize=16)
def controllers_limits(model: ArmModel) -> JointLimits:
    """What the controller is taken to allow.

    It does not know a user's file, so that is widened to the shipped model of the nearest shape.
    """
    if model.path is None:
        return model.limits

    def difference(other: ArmModel) -> tuple[float, bool]:
        """Of two with one shape, the one that is at least as fast as the file is nearer."""
        slower = any(map(float.__lt__, other.limits.velocity, model.limits.velocity))
        pairs = zip(model.joints, other.joints, strict=True)
        return sum(a.origin.distance_to(b.origin) for a, b in pairs), slower

    nearest = min((_named(model.vendor, name) for name in list_models(model.vendor)), key=difference)
    pairs = zip(dataclasses.astuple(model.limits), dataclasses.astuple(nearest.limits), strict=True)
    lower, *others = pairs
    return JointLimits(tuple(map(min, *lower)), *(tuple(map(max, *pair)) for pair in others))


def model_named(vendor: str, label: str) -> str | None:
    """The shipped model that has this name on its label."""
    spelling = re.sub(f"^(siasun)?({_spelling(vendor)})?(robots?|robotics)?", "", _spelling(label))
    spelling = _LABELS.get(spelling, spelling)
    return next((name for name in list_models(vendor) if _spelling(name) == spelling), None)


def has_four_axes(label: str) -> bool:
    return _spelling(label).removeprefix("dobot") in _FOUR_AXES


def is_shipped(name: str) -> bool:
    """Whether any vendor has a model of exactly this name."""
    return any(path.stem == name for path in share_path("config", "models").glob("*/*.yaml"))


def _folder(vendor: str) -> Path:
    folders = {path.name: path for path in share_path("config", "models").iterdir() if path.is_dir()}
    folder = folders.get(vendor.strip().lower())
    if folder is None:
        raise InvalidRequest(f"no arm models for vendor {vendor!r}; known: {', '.join(sorted(folders))}")
    return folder


@cache
def _named(vendor: str, name: str) -> ArmModel:
    if found := model_named(vendor, name):
        return _shipped(_folder(vendor) / f"{found}.yaml")
    if has_four_axes(name):
        raise InvalidRequest(f"the {name.strip()} has four axes, and {FOUR_AXES}")
    raise InvalidRequest(
        f"unknown {vendor} model {name!r}; known: {', '.join(list_models(vendor))}, or the path of a .yaml "
        "model file, which `robot-drivers identify` writes for any six-axis arm"
    )


@cache
def _shipped(path: Path) -> ArmModel:
    return read_model(path.parent.name, path)


def _spelling(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
