"""What Elite's SDK shows of real controllers."""

import dataclasses
import math

import pytest

from robot_drivers import InvalidRequest, JointWaypoint, NotConfirmed, load_model
from robot_drivers.vendors.elite.arm.states import reported_limits
from robot_drivers.vendors.elite.client import control
from robot_drivers.vendors.elite.protocol.primary import State
from robot_drivers.vendors.elite.simulator import EliteSimulator
from support.arms import apart, ramp, turned
from support.waiting import wait_until


@pytest.fixture
def sim(request, host):
    with EliteSimulator(host, **request.param) as simulator:
        yield simulator
    assert not simulator.errors


def habit(**keywords):
    return pytest.mark.parametrize("sim", [keywords], indirect=True, ids=[",".join(keywords)])


@pytest.mark.parametrize("old", ["old.task", "old/new.task"])
@habit(load_time=0.3)
def test_a_task_is_played_only_once_it_shows_as_loaded(sim, arm, old):
    sim.stored.tasks.update(
        {
            old: "set_standard_digital_out(0, True)\nsleep(5)",
            "new.task": "set_standard_digital_out(1, True)\nsleep(5)",
        }
    )
    arm.client.load_task(old)
    arm.run_program("new.task")
    wait_until(lambda: sim.arm.get_io("DO0") or sim.arm.get_io("DO1"))
    assert not sim.arm.get_io("DO0")


@habit(load_time=600.0)
def test_a_task_that_never_shows_is_not_played(sim, arm, monkeypatch):
    monkeypatch.setattr(control, "_LOAD_TIME", 0.3)
    with pytest.raises(NotConfirmed, match="loaded task is still"):
        arm.run_program("demo.task")
    assert not sim.journal.entries("play")


_CS66 = load_model("elite", "cs66")
_TIGHT = dataclasses.replace(_CS66.limits, upper=(0.5, *_CS66.limits.upper[1:]), velocity=(0.4,) * 6)


@habit(model=dataclasses.replace(_CS66, limits=_TIGHT))
def test_the_limits_that_the_controller_reports_bind(sim, arm):
    start = sim.arm.joints
    assert arm.limits == _TIGHT
    with pytest.raises(InvalidRequest, match=r"joint1.*0\.5"):
        arm.move_j(turned(start, 1.0))
    with pytest.raises(InvalidRequest, match=r"0\.4"):
        arm.follow_trajectory(ramp(start, 0.3, 0.5))
    arm.move_sequence([JointWaypoint(turned(start, 0.2), velocity_scaling=1.0)]).wait(
        20
    )  # The referee judges it.
    assert [finding.verdict.value for finding in arm.inspect() if finding.subject == "joint limits"] == [
        "warning"
    ]


def test_reported_limits_that_make_no_sense_are_left_out():
    state = State(
        (), (0.0, math.nan, -1.0), (0.0, 1.0, 1.0), (), (), (), (0.0, math.nan, 2.0), (-1.0, 0.0, 3.0)
    )
    limits, no = reported_limits(state), math.inf
    assert (limits.lower, limits.upper) == ((-no, -no, -1.0), (no, no, 1.0))
    assert (limits.velocity, limits.acceleration) == ((no, no, 2.0), (no, no, 3.0))


@pytest.mark.parametrize(
    ("sim", "period"), [({"firmware": "2.14.4"}, 0.012), ({"firmware": "2.14.5"}, 0.004)], indirect=["sim"]
)
def test_the_servo_period_goes_by_the_version(sim, arm, period):
    start = sim.arm.joints
    arm.follow_trajectory(ramp(start, 0.05, 0.5)).wait(20)
    assert arm.servo_period == pytest.approx(period) and apart(sim.arm.joints, turned(start, 0.05)) < 1e-3
