"""Bytes that come in pieces, in lumps, late or wrong. support/trials.py holds the assertions."""

import pytest

from support.trials import check


@pytest.mark.parametrize("fault", ["split", "merged", "delayed"])
def test_a_move_succeeds_however_the_bytes_arrive(controller, fault):
    assert not check(controller, fault, "move").reason


def test_noise_never_becomes_a_success_and_work_goes_on(controller):
    check(controller, "corrupted", "trajectory")


def test_a_late_reply_answers_no_later_command(controller):
    reason = check(controller, "late reply", "move").reason
    # Elite acknowledges no move.
    assert "outcome unknown" in reason or controller.vendor == "elite"
