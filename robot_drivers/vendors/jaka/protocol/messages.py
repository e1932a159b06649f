"""Requests and replies on the command port."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, cast

import msgspec

from robot_drivers.core.commands import all_finite, to_plain
from robot_drivers.core.errors import CommandRefused, ProtocolError
from robot_drivers.core.pose import Six
from robot_drivers.vendors.jaka.protocol.framing import ObjectSplitter, decode
from robot_drivers.vendors.jaka.protocol.values import SixOrMore, first_six

_T = TypeVar("_T")

COMMAND_PORT = 10001

#: A reply's ``errorCode``.
EXCEPTION, FAILED, NOT_IN_SERVO_MODE, NO_SOLUTION = 1, 2, -1, -4
_MEANINGS = {
    EXCEPTION: "this firmware lacks the command, or could not read it",
    NOT_IN_SERVO_MODE: "the controller is not in servo mode",
    NO_SOLUTION: "no joint position reaches the pose",
    3: "control has not been handed to this interface",
}

_OBJECT = msgspec.json.Decoder(dict[str, Any])
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)


def encode_request(name: str, members: Mapping[str, object]) -> bytes:
    """ASCII with no terminator. Members that are None are left out, and flags become 0 or 1."""
    plain = {k: int(v) if isinstance(v, bool) else v for k, v in members.items() if v is not None}
    return _ENCODER.encode({"cmdName": name, **plain}).encode()


def parse_object(message: bytes) -> dict[str, Any]:
    return decode(_OBJECT, message)


@dataclass(frozen=True, slots=True)
class Reply:
    #: The echoed command. It is empty after an unknown one.
    name: str
    code: int
    message: str
    members: Mapping[str, Any]

    def shaped(self, shape: type[_T], key: str = "") -> _T:
        """One member, or all of them, as ``shape``. Flags and numbers may come as text."""
        try:
            value = msgspec.convert(self.members[key] if key else self.members, shape, strict=False)
        except (KeyError, msgspec.ValidationError) as error:
            cause = f"it lacks {key}" if isinstance(error, KeyError) else error
            raise ProtocolError(
                f"the reply to {self.name} does not have the manual's form: {cause}"
            ) from None
        if not all_finite(to_plain(value)):  # Such as the text "nan".
            raise ProtocolError(f"the reply to {self.name} holds a number that is not finite")
        return value

    def six(self, key: str) -> Six:
        return first_six(self.shaped(cast(Any, SixOrMore), key))

    def rows(self, key: str, count: int | None = None) -> list[Six]:
        shape = Annotated[list[SixOrMore], msgspec.Meta(min_length=count, max_length=count)]
        return [first_six(row) for row in self.shaped(cast(Any, shape), key)]

    def choice(self, key: str, meanings: Sequence[_T]) -> _T:
        """The meaning of a member that counts from 0."""
        if not 0 <= (number := self.shaped(int, key)) < len(meanings):
            raise ProtocolError(
                f"the reply to {self.name} has {key} {number}, which the manual does not know"
            )
        return meanings[number]

    def refusal(self, command: str) -> CommandRefused:
        causes = "; ".join(filter(None, (self.message[:200], _MEANINGS.get(self.code))))
        return CommandRefused(f"the controller refused {command} with code {self.code}: {causes}", self.code)


class _Head(msgspec.Struct):
    code: int = msgspec.field(name="errorCode")
    name: str = msgspec.field(name="cmdName", default="")
    message: str | None = msgspec.field(name="errorMsg", default="")


class ReplyDecoder:
    def __init__(self) -> None:
        self._splitter = ObjectSplitter()

    def feed(self, data: bytes) -> list[Reply]:
        return [_reply(parse_object(message)) for message in self._splitter.feed(data)]


def _reply(members: dict[str, Any]) -> Reply:
    try:
        head = msgspec.convert(members, _Head, strict=False)
    except msgspec.ValidationError as error:
        raise ProtocolError(f"not a JAKA reply: {error}") from None
    return Reply(head.name.strip(), head.code, head.message or "", members)
