"""How the simulator declares a command."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.dobot.simulator.signature import Check, Signature

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Handler:
    name: str
    effect: Effect
    signature: Signature
    #: Takes the controller and the checked arguments. Returns the reply's values: None, one, or a list.
    function: Callable[..., Any]


class Handlers(dict[str, Handler]):
    """Handlers by lower-case name. Calling it declares one."""

    def __call__(
        self,
        name: str,
        effect: Effect,
        *required: Check,
        optional: Sequence[Check] = (),
        named: Mapping[str, Check] | None = None,
        repeated: Sequence[Check] = (),
    ) -> Callable[[_Function], _Function]:
        def declare(function: _Function) -> _Function:
            signature = Signature(required, optional, named or {}, repeated)
            self[name.lower()] = Handler(name, effect, signature, function)
            return function

        return declare
