"""How a node's parameters are described and checked. Needs no ROS, so cell files and docs can use it."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
from msgspec import inspect

from robot_drivers.core.errors import ConfigError

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_ITEMS: dict[type, type] = {inspect.FloatType: float, inspect.IntType: int, inspect.StrType: str}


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
    above: float | None = None  # A minimum that is itself not allowed.

    def check(self, value: Any) -> Any:
        """Return the value in the parameter's own type, or raise ConfigError."""
        if not isinstance(self.default, tuple):
            return self._check_one(value, type(self.default))
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise ConfigError(f"parameter {self.name} must be a list, not {value!r}")
        if value and self.length is not None and len(value) != self.length:
            raise ConfigError(f"parameter {self.name} needs {self.length} values, not {len(value)}")
        return tuple(self._check_one(item, self.item) for item in value)

    def _check_one(self, value: Any, kind: Any) -> Any:
        # YAML reads `1` as an integer and the version `1.7` as a number, whatever was meant.
        if (type(value) is int and kind in (float, str)) or (type(value) is float and self.choices):
            value = kind(value)
        if type(value) not in (kind,) or (kind is float and not math.isfinite(value)):
            wanted = f"one of {', '.join(self.choices)}" if self.choices else _KINDS[kind]
            hint = "; in YAML, quote text that looks like a flag or a number" if kind is str else ""
            raise ConfigError(f"parameter {self.name} must be {wanted}, not {value!r}{hint}")
        if self.minimum is not None and value < self.minimum:
            raise ConfigError(f"parameter {self.name} is {value}; the least allowed is {self.minimum:g}")
        if self.above is not None and value <= self.above:
            raise ConfigError(f"parameter {self.name} is {value}; it must be above {self.above:g}")
        if self.maximum is not None and value > self.maximum:
            raise ConfigError(f"parameter {self.name} is {value}; the most allowed is {self.maximum:g}")
        if self.choices and value != self.default:
            for choice in self.choices:
                if choice.lower() == value.strip().lower():
                    return choice
            raise ConfigError(f"parameter {self.name} is {value!r}; choose from {', '.join(self.choices)}")
        return value


CAPTURE = Parameter("capture", "", "A new file to record the wire to. Empty: none.")


def parameters_of(settings: type[msgspec.Struct], prefix: str = "") -> tuple[Parameter, ...]:
    """One parameter for each field, with the default, description and range declared there."""
    return tuple(
        _parameter(prefix + field.name, field.default, inspect.type_info(field.type))
        for field in msgspec.structs.fields(settings)
    )


def values_of(settings: type[msgspec.Struct], values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values of `parameters_of(settings, prefix)`, by field name."""
    return {name: values[prefix + name] for name in settings.__struct_fields__}


def _parameter(name: str, default: Any, kind: Any) -> Parameter:
    description = ""
    while isinstance(kind, inspect.Metadata | inspect.VarTupleType):
        if isinstance(kind, inspect.Metadata):
            description = description or (kind.extra_json_schema or {}).get("description", "")
            kind = kind.type
        else:
            kind = kind.item_type
    choices = getattr(kind, "values", ())
    return Parameter(
        name,
        float(default) if isinstance(kind, inspect.FloatType) and isinstance(default, int) else default,
        description,
        minimum=getattr(kind, "ge", None),
        above=getattr(kind, "gt", None),
        maximum=getattr(kind, "le", None),
        choices=tuple(choice for choice in choices if isinstance(choice, str)),
        item=_ITEMS.get(type(kind), float),
    )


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
