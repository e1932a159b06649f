"""The JSON of `vendor_command`: every command of the four arms, up to where it would connect."""

import json

import msgspec.inspect as types

from robot_drivers.core.commands import MAX_ARGUMENTS, call_with_json, commands_of
from robot_drivers.core.errors import InvalidRequest, RobotError
from robot_drivers.vendors import ARM_VENDORS, make_arm
from support.fuzz.engine import Parser, declare

TARGETS = []


class _Encoded(BaseException):
    """Raised in place of connecting. No retry catches it."""


def _refuse_to_connect(*_, **__):
    raise _Encoded


def _example(kind):
    if isinstance(kind, types.Metadata):
        return _example(kind.type)
    if isinstance(kind, types.UnionType):
        return _example(kind.types[0])
    if isinstance(kind, types.LiteralType):
        return kind.values[0]
    if isinstance(kind, types.TupleType):
        return [*map(_example, kind.item_types)]
    if isinstance(kind, types.CollectionType):
        return [_example(kind.item_type)] * (kind.min_length or 1)
    if isinstance(kind, types.StructType | types.DataclassType):
        fields = [field for field in kind.fields if field.required] or kind.fields[:1]
        return {field.encode_name: _example(field.type) for field in fields}
    if isinstance(kind, types.IntType | types.FloatType):
        number = max(kind.ge or 0, min(1, 1 if kind.le is None else kind.le))
        return float(number) if isinstance(kind, types.FloatType) else int(number)
    return True if isinstance(kind, types.BoolType) else "a"


@declare(TARGETS, "vendor_command", MAX_ARGUMENTS, cost=3)
def _vendor_command():
    calls, seeds = [], []

    def use(data):
        # Two bytes choose the command.
        client, commands, name = calls[int.from_bytes(data[:2], "big") % len(calls)]
        try:
            call_with_json(client, commands, name, data[2:].decode(errors="replace"))
        except InvalidRequest:
            return False
        except (_Encoded, RobotError):
            pass
        return True

    for vendor in ARM_VENDORS:
        adapter = make_arm(vendor, "127.0.0.1", **({"heartbeat": False} if vendor == "duco" else {}))._adapter
        object.__setattr__(adapter.context.network, "connect", _refuse_to_connect)
        commands = commands_of(type(adapter.client))
        for name, command in commands.items():
            parameters = command.signature.parameters.values()
            given = {p.name: _example(types.type_info(p.annotation)) for p in parameters}
            calls.append((adapter.client, commands, name))
            text = json.dumps(given if len(calls) % 2 else list(given.values()), separators=(",", ":"))
            seed = (len(calls) - 1).to_bytes(2, "big") + text.encode()
            # An example may break a rule that the types do not show.
            if given and use(seed):
                seeds.append(seed)
    assert len(seeds) > 200
    return Parser(seeds, use)
