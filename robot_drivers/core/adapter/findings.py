"""The result of one read-only check of a controller."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from robot_drivers.core.model.catalog import FOUR_AXES, has_four_axes, is_shipped, model_named


class Verdict(enum.Enum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Finding:
    """The result of one read-only check, from ``inspect`` or ``doctor``."""

    #: What was checked, such as "firmware" or "remote mode".
    subject: str
    verdict: Verdict
    detail: str
    #: What to do. Every finding but an OK one has it.
    remedy: str = ""


def check_robot_type(vendor: str, reported: str, model: str) -> Finding:
    """``reported`` is the type that the controller names, and ``model`` the one in use."""
    its_model = model_named(vendor, reported)
    if has_four_axes(reported):
        return Finding("robot type", Verdict.FAILED, f"{reported}, and {FOUR_AXES}", "use a six-axis arm")
    if its_model == model:
        return Finding("robot type", Verdict.OK, reported)
    if its_model == f"{model}a":  # Dobot's A series has the shape of the arms before it.
        return Finding("robot type", Verdict.OK, f"{reported}; the model {its_model} has its full speeds")
    if not is_shipped(model):
        return Finding("robot type", Verdict.OK, f"{reported[:40]}, with your own model {model}")
    if its_model:
        detail = f"a {reported}, not a {model}"
        return Finding("robot type", Verdict.FAILED, detail, f"use the model {its_model}")
    remedy = f"`robot-drivers identify` writes one; or check that it has the geometry and limits of a {model}"
    return Finding("robot type", Verdict.WARNING, f"{reported[:40]}, which has no model file", remedy)
