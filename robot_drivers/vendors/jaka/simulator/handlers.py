"""How the simulator declares a command: a function whose parameters are the request's members."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_type_hints

import msgspec

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.jaka.protocol.messages import EXCEPTION, FAILED

_Function = TypeVar("_Function", bound=Callable[..., Any])

Members = dict[str, Any]
Bit = Annotated[int, msgspec.Meta(ge=0, le=1)]


class Refusal(Exception):
    def __init__(self, code: int = FAILED, message: str = "") -> None:
        self.code, self.message = code, message


def require(condition: object) -> None:
    if not condition:
        raise Refusal


@dataclass(frozen=True)
class Handler:
    effect: Effect
    #: Takes the controller and the checked members. Returns the reply's own members, or None.
    function: Callable[..., Members | None]
    #: Firmware 1.5 lacks it.
    newer: bool
    #: With this member 0, the command is a stop.
    stop_key: str

    def effect_of(self, request: Members) -> Effect:
        return Effect.STOP if self.stop_key and request.get(self.stop_key) == 0 else self.effect

    def bind(self, request: Members) -> Members:
        """A missing member or a wrong type is an exception in the controller; a wrong value, a refusal."""
        try:
            return msgspec.structs.asdict(msgspec.convert(request, self._members))
        except msgspec.ValidationError as error:
            malformed = "missing required" in str(error) or ", got " in str(error)
            raise Refusal(EXCEPTION if malformed else FAILED) from None

    @functools.cached_property
    def _members(self) -> type[msgspec.Struct]:
        hints = get_type_hints(self.function, include_extras=True)
        parameters = list(inspect.signature(self.function).parameters.values())[1:]
        fields = [
            (p.name, hints[p.name], msgspec.NODEFAULT if p.default is p.empty else p.default)
            for p in parameters
        ]
        return msgspec.defstruct("Members", fields)


class Handlers(dict[str, Handler]):
    """Handlers by the command's name, which is the function's. Calling it declares one."""

    def __call__(
        self, effect: Effect, *, newer: bool = False, stop_key: str = ""
    ) -> Callable[[_Function], _Function]:
        def declare(function: _Function) -> _Function:
            self[function.__name__] = Handler(effect, function, newer, stop_key)
            return function

        return declare
