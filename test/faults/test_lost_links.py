"""Connections that end, or that only seem open. support/trials.py holds the assertions."""

from support.trials import check


def test_a_half_open_controller_ends_the_trajectory(controller):
    assert check(controller, "half-open", "trajectory").reason


def test_half_open_command_ports_are_replaced_before_the_next_goal_needs_them(controller):
    check(controller, "half-open commands", "move")


def test_a_reset_in_a_move_repeats_nothing(controller):
    check(controller, "reset", "move")


def test_a_rebooted_controller_is_found_again_and_left_disabled(controller):
    assert check(controller, "reboot", "trajectory").reason
