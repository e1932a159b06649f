"""Bytes that come in pieces, in lumps, late or wrong. support/trials.py holds the assertions."""

from support.faults import JUMBLED
from support.trials import arm_trial, check


def test_a_move_succeeds_with_its_bytes_split_merged_and_delayed(controller):
    assert not arm_trial(controller, JUMBLED, "move", feedback_timeout=2.0).reason


def test_noise_never_becomes_a_success_and_work_goes_on(controller):
    check(controller, "corrupted", "trajectory")


def test_a_late_reply_answers_no_later_command(controller):
    reason = check(controller, "late reply", "move").reason
    # Elite acknowledges no move.
    assert "outcome unknown" in reason or controller.vendor == "elite"
