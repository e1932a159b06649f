"""The table of functions, and the checks that they make of their arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from robot_drivers.core.adapter.units import xyz_rpy
from robot_drivers.core.commands import Effect
from robot_drivers.core.pose import Pose

if TYPE_CHECKING:
    from robot_drivers.vendors.elite.simulator.task import Thread


_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry:
    effect: Effect
    #: Takes the script's thread, then the script's arguments.
    run: Callable[..., Any]


LIBRARY: dict[str, Entry] = {}


def offer(name: str, run: Callable[..., Any], effect: Effect = Effect.READ) -> None:
    LIBRARY[name] = Entry(effect, run)


def offers(effect: Effect = Effect.READ) -> Callable[[_Function], _Function]:
    """Offer a function under its own name."""

    def register(run: _Function) -> _Function:
        offer(run.__name__, run, effect)
        return run

    return register


def remembered(name: str, effect: Effect, fewest: int, most: int = 0) -> None:
    """Offer a function whose effect is not modelled. Its arguments are kept in ``controller.settings``."""

    def run(thread: Thread, /, *values: Any, **named: Any) -> None:
        if not fewest <= len(values) + len(named) <= max(most, fewest):
            raise TypeError(f"{name} was given {len(values) + len(named)} arguments")
        if effect is Effect.MOTION:
            thread.own_task()
        thread.controller.settings[name] = [*values, *named.values()]

    offer(name, run, effect)


def number(value: Any, lower: float = -math.inf, upper: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError(f"{value!r:.40} is not a finite number")
    if not lower <= value <= upper:
        raise ValueError(f"{value} is outside {lower} to {upper}")
    return float(value)


def whole(value: Any, lower: int, upper: int) -> int:
    if not isinstance(value, int):
        raise TypeError(f"{value!r:.40} is not an integer")
    return int(number(value, lower, upper))


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{value!r:.40} is not True or False")
    return value


def numbers(values: Any, count: int = 6) -> list[float]:
    if not isinstance(values, list) or len(values) != count:
        raise TypeError(f"{values!r:.80} is not a list of {count} numbers")
    return [number(value) for value in values]


def pose(values: Any) -> Pose:
    return Pose.from_rpy(*numbers(values))


def as_list(place: Pose) -> list[float]:
    return list(xyz_rpy(place))
