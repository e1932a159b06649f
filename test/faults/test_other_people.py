"""Another client on a one-client port, and stops at the cell. support/trials.py holds the assertions."""

import pytest

from support.controllers import ONE_PER_VENDOR
from support.faults import ONE_CLIENT_PORTS
from support.trials import check

one_client = pytest.mark.parametrize(
    "controller", [c for c in ONE_PER_VENDOR if c.vendor in ONE_CLIENT_PORTS], ids=str
)


@one_client
def test_a_second_client_disturbs_no_move(controller):
    assert not check(controller, "second client", "move").reason


@one_client
def test_a_client_that_takes_the_port_shows_and_the_arm_is_stopped_once_it_leaves(controller):
    assert "the arm may still move" in check(controller, "port taken", "move").reason


@pytest.mark.parametrize("fault", ["emergency stop", "protective stop"])
def test_a_stop_in_a_trajectory_shows_and_waits_for_the_operator(controller, fault):
    assert fault in check(controller, fault, "trajectory").reason
