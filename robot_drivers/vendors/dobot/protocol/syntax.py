"""The argument syntax that commands and replies share: numbers, words, "text", {lists} and key=value."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from robot_drivers.core.errors import InvalidRequest, ProtocolError

_MAX_DEPTH = 4
_MAX_TEXT_BYTES = 255
# The protocol has no escapes, and nothing says that the controller honours quotes when it splits a command.
_SYNTAX_CHARACTERS = frozenset(",;(){}[]=\"'\\")
_TOKEN = re.compile(r'\s*("[^"]*"|[{}\[\],=]|[^{}\[\],="]+|")')
_INTEGER = re.compile(r"[-+]?[0-9]{1,20}")
_REAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_CLOSERS = {"{": "}", "[": "]"}


class Quoted(str):
    """Text that travels in double quotes. A plain `str` travels bare."""


@dataclass(frozen=True)
class Exact:
    """A number to be written with all its digits: six decimals would spoil a value bound for a register."""

    value: float


@dataclass(frozen=True)
class Named:
    """A `key=value` argument."""

    key: str
    value: Value


Value: TypeAlias = "int | float | str | Exact | Named | Sequence[Value]"


def format_value(value: Value) -> str:
    """Write one argument. Raises InvalidRequest for text or numbers that the syntax cannot carry."""
    if isinstance(value, float):
        # Fixed point, like the vendor's clients: no source says that the controller reads exponents.
        text = f"{_finite(value):.6f}".rstrip("0").rstrip(".")
        return "0" if text == "-0" else text
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, str):
        _check_text(value)
        return f'"{value}"' if isinstance(value, Quoted) else value
    if isinstance(value, Exact):
        return format(Decimal(repr(_finite(float(value.value)))), "f")
    if isinstance(value, Named):
        return f"{value.key}={format_value(value.value)}"
    return "{" + ",".join(map(format_value, value)) + "}"


def parse_values(text: str) -> tuple[Value, ...]:
    """Read a comma-separated list. Braces and square brackets both become tuples."""
    tokens = [token for token in map(str.strip, _TOKEN.findall(text)) if token]
    tokens.reverse()
    return _parse_list(tokens, closer=None, depth=0)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise InvalidRequest(f"{value} cannot be sent to a Dobot controller: numbers must be finite")
    return value


def _check_text(text: str) -> None:
    for character in text:
        if character in _SYNTAX_CHARACTERS or not character.isprintable():
            raise InvalidRequest(
                f"{text!r} cannot be sent: Dobot's protocol cannot carry {character!r} in text"
            )
    if not text or text != text.strip():
        raise InvalidRequest(f"{text!r} cannot be sent to a Dobot controller: it is empty or ends in spaces")
    if len(text.encode()) > _MAX_TEXT_BYTES:
        raise InvalidRequest(f"{text[:20]!r}... is longer than the limit of {_MAX_TEXT_BYTES} bytes")


def _parse_list(tokens: list[str], closer: str | None, depth: int) -> tuple[Value, ...]:
    values: list[Value] = []
    while tokens and tokens[-1] != closer:
        values.append(_parse_value(tokens, depth))
        # The manual says that `{1,2}3` counts as two arguments, so the comma is optional.
        if tokens and tokens[-1] == ",":
            tokens.pop()
    if closer is not None:
        if not tokens:
            raise ProtocolError(f"a list lacks its closing {closer!r}")
        tokens.pop()
    return tuple(values)


def _parse_value(tokens: list[str], depth: int) -> Value:
    if not tokens or depth > _MAX_DEPTH:
        raise ProtocolError("a value is missing or nested too deeply")
    token = tokens.pop()
    if token in _CLOSERS:
        return _parse_list(tokens, _CLOSERS[token], depth + 1)
    if token in ("}", "]", ",", "=", '"'):
        raise ProtocolError(f"found {token!r} where a value belongs")
    if token[0] == '"':
        return Quoted(token[1:-1])
    if tokens and tokens[-1] == "=":
        tokens.pop()
        return Named(token, _parse_value(tokens, depth + 1))
    if _INTEGER.fullmatch(token):
        return int(token)
    # Like `nan` and `inf`, what overflows stays a word, which no reader takes for a number.
    return number if _REAL.fullmatch(token) and math.isfinite(number := float(token)) else token
