"""``Script``: a script written by calling typed methods."""

from __future__ import annotations

import contextlib
import keyword
import reprlib
from collections.abc import Iterator
from typing import Any

from robot_drivers.core.commands import commands_of
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.vendors.elite.client.functions import Actions, Queries
from robot_drivers.vendors.elite.client.functions.declare import Call


class _Spelling(Queries):
    def _invoke(self, call: Call) -> str:
        return call.text


class Script(Actions):
    """Each method checks its arguments and adds a line. Send ``text`` with ``run_script``.

    For example::

        script = Script()
        with script.repeat(3):
            script.movel(above, v=0.1)
            script.set_standard_digital_out(0, True)
    """

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._depth = 0

    @property
    def text(self) -> str:
        return "".join(line + "\n" for line in self._lines)

    def store(self, variable: str, function: str, /, *args: object, **kwargs: object) -> None:
        """Keep the result of one of the functions that return a value, for ``code`` to use."""
        if not (variable.isascii() and variable.isidentifier()) or keyword.iskeyword(variable):
            raise InvalidRequest(f"{reprlib.repr(variable)} cannot name a variable")
        self.code(f"{variable} = {self._spell(function, args, kwargs)}")

    def wait_until(self, function: str, /, *args: object, **kwargs: object) -> None:
        """Hold the script until such a function returns true."""
        self.code(f"while not {self._spell(function, args, kwargs)}:\n    sync()")

    @contextlib.contextmanager
    def repeat(self, times: int) -> Iterator[None]:
        """Repeat what is added inside the block."""
        if isinstance(times, bool) or not isinstance(times, int) or times < 0:
            raise InvalidRequest(f"times must be a whole number from 0, not {times!r}")
        self.code(f"for rd_round in range({times}):")
        self._depth += 1
        try:
            self.code("pass")
            yield
        finally:
            self._depth -= 1

    def code(self, source: str) -> None:
        """Add lines of EliteScript as they are. Nothing in them is checked or quoted."""
        self._lines += ["    " * self._depth + line for line in source.splitlines()]

    def _spell(self, function: str, args: tuple[object, ...], kwargs: dict[str, Any]) -> str:
        if function not in commands_of(_Spelling):
            raise InvalidRequest(f"{reprlib.repr(function)} is no script function that returns a value")
        return str(getattr(_Spelling(), function)(*args, **kwargs))

    def _invoke(self, call: Call) -> None:
        self.code(call.text)
