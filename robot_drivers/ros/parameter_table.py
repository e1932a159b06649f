"""How a node's parameters are described and checked. Needs no ROS, so cell files and docs can use it."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from robot_drivers.core.errors import ConfigError

__all__ = ["Parameter", "check_values", "unknown_parameter"]

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """One parameter. Its type is that of `default`; a tuple is a list of `item`."""

    name: str
    default: Any
    description: str
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    item: type = float
    length: int | None = None  # Of a list that is not empty.
    changeable: bool = False  # While the node runs.

    def check(self, value: Any) -> Any:
        """Return the value in the parameter's own type, or raise ConfigError."""
        if not isinstance(self.default, tuple):
            return self._check_one(value, type(self.default))
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise ConfigError(f"parameter {self.name} must be a list, not {value!r}")
        if value and self.length is not None and len(value) != self.length:
            raise ConfigError(f"parameter {self.name} needs {self.length} values, not {len(value)}")
        return tuple(self._check_one(item, self.item) for item in value)

    def _check_one(self, value: Any, kind: type) -> Any:
        # YAML reads `1` as an integer, whatever the person who typed it meant.
        if type(value) is int and kind in (float, str):
            value = kind(value)
        if type(value) is not kind or (kind is float and not math.isfinite(value)):
            raise ConfigError(f"parameter {self.name} must be {_KINDS[kind]}, not {value!r}")
        if self.minimum is not None and value < self.minimum:
            raise ConfigError(f"parameter {self.name} is {value}; the least allowed is {self.minimum:g}")
        if self.maximum is not None and value > self.maximum:
            raise ConfigError(f"parameter {self.name} is {value}; the most allowed is {self.maximum:g}")
        if self.choices and value != self.default:
            for choice in self.choices:
                if choice.lower() == value.strip().lower():
                    return choice
            raise ConfigError(f"parameter {self.name} is {value!r}; choose from {', '.join(self.choices)}")
        return value


def unknown_parameter(name: str, table: Iterable[Parameter]) -> str:
    """Say that `name` is not in the table, and what may have been meant."""
    close = difflib.get_close_matches(name.lower(), [parameter.name for parameter in table], 1)
    return f"there is no parameter {name}" + (f"; did you mean {close[0]}?" if close else "")


def check_values(table: Sequence[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value: the one given, checked, or else its default."""
    values = {parameter.name: parameter.default for parameter in table}
    for name in given:
        if name not in values:
            raise ConfigError(unknown_parameter(name, table))
    values.update({p.name: p.check(given[p.name]) for p in table if p.name in given})
    return values
