import math
from typing import Annotated, Literal

import numpy as np
import pytest
from msgspec import Meta

from robot_drivers import InvalidRequest
from robot_drivers.core.commands import MAX_ARGUMENTS, Effect, call_with_json, command, commands_of
from support.command_reference import command_reference


class Client:
    @command(Effect.WRITE, wire="SetIt")
    def set_it(
        self,
        percent: Annotated[int, Meta(ge=1, le=100)],
        point: tuple[float, float] = (0.0, 0.0),
        unit: Literal["mm", "m"] = "mm",
    ) -> list[float]:
        """Set a | b."""
        return [percent, *point]

    def undeclared(self):
        raise AssertionError


def call(name, arguments):
    return call_with_json(Client(), commands_of(Client), name, arguments)


def test_numpy_values_reach_the_method_as_plain_ones():
    assert Client().set_it(np.int64(5), np.array([1, 2])) == [5, 1.0, 2.0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0,), "percent.*>= 1.*was 0"),
        ((True,), "percent"),
        (("5",), "percent"),
        ((5, (1.0, math.inf)), "point must be finite"),
        ((5, (1.0,)), "point"),
        ((5, (0, 0), "inch"), "unit.*inch"),
        ((), "missing.*it takes percent, point, unit"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InvalidRequest, match=cause):
        Client().set_it(*arguments)


@pytest.mark.parametrize(("name", "arguments"), [("set_it", '{"percent": 7}'), (" setit ", "[7]")])
def test_json_reaches_a_command_by_either_name(name, arguments):
    assert call(name, arguments) == "[7,0.0,0.0]"


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("undeclared", "", "unknown command"),
        ("set_ti", "", "did you mean set_it"),
        ("set_it", "7", "object or array"),
        ("set_it", '{"self": 1}', "it takes"),
        ("set_it", "[" * 100_000, "not JSON"),
        ("set_it", " " * (MAX_ARGUMENTS + 1), "limit"),
    ],
    ids=range(6),
)
def test_bad_json_calls_are_refused(name, arguments, cause):
    with pytest.raises(InvalidRequest, match=cause):
        call(name, arguments)


def test_the_reference_shows_ranges_and_defaults():
    assert command_reference(Client).splitlines()[2] == (
        "| `set_it` | `SetIt` | write | `percent`: int 1 to 100; `point`: 2 x float = [0.0, 0.0]; "
        '`unit`: "m"/"mm" = "mm" | list of float | Set a \\| b. |'
    )
