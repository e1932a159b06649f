"""A vendor's own settings, and the check of any settings."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import TypeVar

import msgspec

from robot_drivers.core.commands import to_plain
from robot_drivers.core.errors import ConfigError

_Options = TypeVar("_Options", bound=msgspec.Struct)


class VendorOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Base of a vendor's own settings: flat bool, int, float or str fields, each with a default and a
    ``Meta(description=...)``. They become keywords of ``connect`` and parameters of the node."""


def parse_options(given: Mapping[str, object], options_type: type[_Options]) -> _Options:
    """Keywords as the fields of one type, checked."""
    refuse_unknown(given, options_type.__struct_fields__)
    choices = {field.name: _choices(field.type) for field in msgspec.structs.fields(options_type)}
    # A version such as 1.7 is easily given as a number.
    given = {name: str(value) if str(value) in choices[name] else value for name, value in given.items()}
    try:
        return msgspec.convert(to_plain(given), options_type)
    except (msgspec.ValidationError, TypeError) as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        if choices.get(place):
            cause += f"; choose from {', '.join(map(repr, choices[place]))}"
        raise ConfigError(f"setting {place}: {cause}" if place else f"settings: {cause}") from None


def _choices(annotation: object) -> tuple[object, ...]:
    kind = msgspec.inspect.type_info(annotation)
    return tuple(getattr(getattr(kind, "type", kind), "values", ()))


def refuse_unknown(given: Mapping[str, object], known: tuple[str, ...]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name.lower(), known, 1)
            advice = f"did you mean {close[0]}?" if close else f"known: {', '.join(known)}"
            raise ConfigError(f"unknown setting {name!r}; {advice}")
