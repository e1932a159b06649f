"""DUCO's recipes: typed records over TCP, UDP, RS-485 and CAN."""

from robot_drivers.vendors.duco.client.recipes import RecipeLink
from robot_drivers.vendors.duco.protocol.recipes import CanRecipe, Layout, Recipe, RecipeDecoder

__all__ = ["CanRecipe", "Layout", "Recipe", "RecipeDecoder", "RecipeLink"]
