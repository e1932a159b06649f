"""A vendor's command set behind the safety rules, for ``arm.client`` and ``vendor_command``."""

from __future__ import annotations

import contextlib
import difflib
import functools
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from robot_drivers.core.commands import Command, Effect, commands_of, to_plain
from robot_drivers.core.errors import InvalidRequest, MotionCancelled, NotReady
from robot_drivers.core.motion.external import ExternalJob, external_motion
from robot_drivers.core.motion.ownership import Ownership

__all__ = ["GuardedClient", "call_with_json"]

#: The most bytes of JSON that a call takes.
MAX_ARGUMENTS = 1 << 20
_OWNER = "a vendor command"


class GuardedClient:
    """Offers the client's declared commands, and nothing else of it."""

    def __init__(self, client: object, ownership: Ownership) -> None:
        self._client, self._ownership = client, ownership
        self._commands = commands_of(type(client))

    def __dir__(self) -> list[str]:
        return list(self._commands)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        command = vars(self).get("_commands", {}).get(name)
        if command is None:
            raise AttributeError(f"the client has no command {name!r}")

        @functools.wraps(getattr(self._client, name))
        def call(*args: object, **kwargs: object) -> object:
            arguments = command.check(*args, **kwargs)
            with self._permit(command):
                return command.function(self._client, **arguments)

        return call

    def _permit(self, command: Command) -> contextlib.AbstractContextManager[object]:
        ownership = self._ownership
        if ownership.controller.settings.feedback_only:
            raise NotReady(f"{command.name} is refused: with feedback_only the command ports stay closed")
        if command.effect is not Effect.READ:
            ownership.controller.check_writable(command.name)
        if command.effect is Effect.MOTION:
            return external_motion(ownership, _OWNER, any_mode=True)
        # Whoever moves the arm by vendor commands may also stop it and set it up by them.
        if not isinstance(ownership.owner, ExternalJob):
            if command.effect is Effect.STOP:
                return ownership.stopping(MotionCancelled(f"stopped by the vendor command {command.name}"))
            if command.effect is Effect.SETUP:
                return ownership.reserve(command.name)
        return contextlib.nullcontext()


def call_with_json(client: object, commands: Mapping[str, Command], name: str, arguments: str) -> str:
    """Call a command by its method's or its manual's name, with a JSON object or array, or nothing."""
    if not isinstance(name, str) or not isinstance(arguments, str):
        raise InvalidRequest("the name must be text, and the arguments JSON text; see json.dumps")
    command = _find(commands, name.strip())
    if len(arguments) > MAX_ARGUMENTS:
        raise InvalidRequest(f"the arguments are {len(arguments)} bytes long (limit {MAX_ARGUMENTS})")
    try:
        given = msgspec.json.decode(arguments.strip() or "{}")
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        raise InvalidRequest(f"{command.name}: the arguments are not JSON: {error}") from None
    if not isinstance(given, dict | list):
        raise InvalidRequest(f"{command.name}: the arguments must be a JSON object or array")
    method = getattr(client, command.name)
    result = method(**given) if isinstance(given, dict) else method(*given)
    return msgspec.json.encode(to_plain(result)).decode()


def _find(commands: Mapping[str, Command], name: str) -> Command:
    if command := commands.get(name) or commands.get(name.lower()):
        return command
    matches = [command for command in commands.values() if command.wire.lower() == name.lower()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InvalidRequest(f"{name} has several forms; use one of {', '.join(c.name for c in matches)}")
    close = difflib.get_close_matches(name[:60].lower(), commands, 3)
    advice = f"did you mean {' or '.join(close)}?" if close else "see the vendor's command reference"
    raise InvalidRequest(f"unknown command {reprlib.repr(name)}; {advice}")
