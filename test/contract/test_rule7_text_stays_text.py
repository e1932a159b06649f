import contextlib

import pytest

from robot_drivers import InvalidRequest, RobotError
from robot_drivers.core.commands import Effect, commands_of
from robot_drivers.vendors import get_vendor
from support.arms import pin_name
from support.waiting import wait_until

# Each would switch the arm off, in one vendor's syntax, if it got out of its argument.
BREAKOUTS = [
    "a);DisableRobot(",
    'a");DisableRobot();RunScript("a',
    'a"}{"cmdName":"disable_robot"}{"a":"',
    "a\nrobotControl -off",
    'a")\npowerdown()\ntextmsg("',
    "a)\npoweroff\nrun(a",
    "a,b;c'd\\",
]


def test_a_program_name_never_becomes_a_second_command(arm, sim):
    def attempt(name):
        wait_until(lambda: arm.status.ready)
        sim.journal.clear()
        with contextlib.suppress(RobotError):
            arm.run_program(name)
        arm.ping()
        return set(sim.journal.names(Effect.MOTION, Effect.SETUP, Effect.WRITE))

    ordinary = attempt("no_such_program")
    for name in BREAKOUTS:
        assert attempt(name) <= ordinary, name
    assert sim.arm.status.enabled


def test_pin_and_command_names_are_looked_up_and_never_sent(arm, sim):
    sim.journal.clear()
    for text in BREAKOUTS:
        with pytest.raises(InvalidRequest, match="no pin"):
            arm.set_digital_output(pin_name(arm, output=True) + text, True)
        with pytest.raises(InvalidRequest, match="unknown command"):
            arm.vendor_command(text)
    assert not sim.journal.names(Effect.MOTION, Effect.SETUP, Effect.WRITE)


def test_the_client_offers_its_declared_commands_and_nothing_else(arm, controller):
    assert set(dir(arm.client)) == set(commands_of(get_vendor(controller.vendor).client_class()))
    with pytest.raises(InvalidRequest, match="unknown command"):
        arm.vendor_command("__class__")
    with pytest.raises(InvalidRequest, match="not JSON"):
        arm.vendor_command(dir(arm.client)[0], "{speed: 1}")
