"""A released import path. ``robot_drivers`` exports the same names."""

from robot_drivers.core.model.fit import Fit, fit_model, rank_models

__all__ = ["Fit", "fit_model", "rank_models"]
