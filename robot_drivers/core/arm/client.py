"""A vendor's command set behind the safety rules, for ``arm.client`` and ``vendor_command``."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any

from robot_drivers.core.arm.motion.external import ExternalJob, external_motion
from robot_drivers.core.arm.motion.ownership import Ownership
from robot_drivers.core.commands import Command, Effect, commands_of
from robot_drivers.core.errors import MotionCancelled, NotReady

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
        if ownership.session.settings.feedback_only:
            raise NotReady(f"{command.name} is refused: with feedback_only the command ports stay closed")
        if command.effect is not Effect.READ:
            ownership.session.check_writable(command.name)
        if command.effect is Effect.MOTION:
            return external_motion(ownership, _OWNER, any_mode=True)
        # While vendor commands own the arm, the vendor's stops and set-up commands pass unchecked.
        if not isinstance(ownership.owner, ExternalJob):
            if command.effect is Effect.STOP:
                return ownership.during_stop(MotionCancelled(f"stopped by the vendor command {command.name}"))
            if command.effect is Effect.SETUP:
                return ownership.reserve(command.name)
        return contextlib.nullcontext()
