"""A vendor's command reference, as Markdown, from its declarations."""

from __future__ import annotations

import enum
import inspect
import json

import msgspec.inspect as types

from robot_drivers.core.commands import Command, commands_of, to_plain

_NAMES = {
    types.BoolType: "bool",
    types.IntType: "int",
    types.FloatType: "float",
    types.StrType: "text",
    types.BytesType: "bytes",
    types.NoneType: "null",
    types.DictType: "object",
}
_Record = types.StructType | types.DataclassType | types.NamedTupleType | types.TypedDictType


def command_reference(client: type) -> str:
    """A table of the commands, then one of the records that they take and return."""
    records: dict[str, str] = {}
    rows = [_row(command, records) for command in commands_of(client).values()]
    lines = ["| Command | On the wire | Effect | Arguments | Returns | Does |", "|---" * 6 + "|", *rows]
    if records:
        lines += ["", "| Record | Fields |", "|---|---|"]
        lines += [f"| {name} | {_cell(fields)} |" for name, fields in sorted(records.items())]
    return "\n".join(lines) + "\n"


def _row(command: Command, records: dict[str, str]) -> str:
    arguments = [
        f"`{name}`: {_describe(types.type_info(parameter.annotation), records)}{_default(parameter)}"
        for name, parameter in command.signature.parameters.items()
    ]
    returns = _describe(types.type_info(command.signature.return_annotation), records)
    cells = [
        f"`{command.name}`",
        f"`{command.wire}`",
        command.effect.value,
        "; ".join(arguments),
        "" if returns == "null" else returns,
        command.summary,
    ]
    return f"| {' | '.join(map(_cell, cells))} |"


def _cell(text: str) -> str:
    return text.replace("|", "\\|")


def _default(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return ""
    return (
        " (optional)"
        if parameter.default is None
        else f" = {json.dumps(to_plain(parameter.default), default=repr)}"
    )


def _describe(kind: types.Type, records: dict[str, str]) -> str:
    if isinstance(kind, types.Metadata):
        return _describe(kind.type, records)
    if isinstance(kind, types.UnionType):
        return " or ".join(_describe(k, records) for k in kind.types if not isinstance(k, types.NoneType))
    if isinstance(kind, types.LiteralType):
        return "/".join(map(json.dumps, kind.values))
    if isinstance(kind, types.EnumType):
        return _choices(kind.cls, records)
    if isinstance(kind, types.TupleType):
        items = [_describe(item, records) for item in kind.item_types]
        return f"{len(items)} x {items[0]}" if len(set(items)) == 1 else f"({', '.join(items)})"
    if isinstance(kind, types.CollectionType):
        count = _bounds(kind.min_length, kind.max_length).strip()
        return f"list of {count + ' x ' if count else ''}{_describe(kind.item_type, records)}"
    if isinstance(kind, _Record):
        name = kind.cls.__name__
        if name not in records:
            records[name] = ""
            records[name] = "; ".join(f"`{f.encode_name}`: {_describe(f.type, records)}" for f in kind.fields)
        return name
    if isinstance(kind, types.IntType | types.FloatType):
        above = f" above {kind.gt:.10g}" if kind.gt is not None else ""
        below = f" below {kind.lt:.10g}" if kind.lt is not None else ""
        return _NAMES[type(kind)] + above + _bounds(kind.ge, kind.le) + below
    return kind.cls.__name__ if isinstance(kind, types.CustomType) else _NAMES.get(type(kind), "any")


def _choices(choices: type[enum.Enum], records: dict[str, str]) -> str:
    records[choices.__name__] = ", ".join(f"{json.dumps(c.value)} ({c.name})" for c in choices)
    return choices.__name__


def _bounds(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "" if upper is None else f" up to {upper:.10g}"
    if upper is None:
        return f" from {lower:.10g}"
    return f" {lower:.10g}" if lower == upper else f" {lower:.10g} to {upper:.10g}"
