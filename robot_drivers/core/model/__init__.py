"""Arm models: geometry, limits and kinematics."""

from robot_drivers.core.model.model import ArmModel, list_models, load_model
from robot_drivers.core.state import JointLimits

__all__ = ["ArmModel", "JointLimits", "list_models", "load_model"]
