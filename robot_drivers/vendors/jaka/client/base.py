"""What every group of commands is built on: sending a declared command and typing its reply."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from robot_drivers.core.commands import commands_of
from robot_drivers.vendors.jaka.client.port import CommandPort
from robot_drivers.vendors.jaka.protocol.messages import Reply

_T = TypeVar("_T")
_Method = Callable[..., Any]


class CommandGroup:
    """Keywords are the wire's members, spelt as the wire spells them."""

    _port: CommandPort

    def _send(self, method: _Method, timeout: float | None = None, /, **members: object) -> None:
        declared = commands_of(type(self))[method.__name__]
        self._port.call(declared.wire, declared.effect, members, lambda _: None, timeout)

    def _ask(self, method: _Method, read: Callable[[Reply], _T], /, **members: object) -> _T:
        declared = commands_of(type(self))[method.__name__]
        return self._port.call(declared.wire, declared.effect, members, read)

    def _probe(self, method: _Method) -> Reply:
        """For a reply of a form that no manual gives. A surprise in it must not cost the connection."""
        return self._ask(method, lambda reply: reply)

    def _get(self, method: _Method, key: str, shape: type[_T], /, **members: object) -> _T:
        """One member of the reply, or with an empty ``key`` all of them."""
        return self._ask(method, lambda reply: reply.shaped(shape, key), **members)
