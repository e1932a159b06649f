"""The same faults on the vision system. support/trials.py holds the assertions."""

import pytest

from support.faults import faults_of
from support.trials import camera_trial

FAULTS = faults_of("mech_mind")


@pytest.mark.parametrize("fault", ["split", "delayed"])
def test_every_part_arrives_however_the_bytes_do(fault):
    assert not camera_trial(FAULTS[fault], "detect").reason


@pytest.mark.parametrize("fault", ["corrupted", "half-open", "reset", "reboot"])
def test_a_detection_that_is_cut_off_fails_and_is_not_repeated(fault):
    assert "outcome unknown" in camera_trial(FAULTS[fault], "detect", timeout=2.0).reason


@pytest.mark.parametrize("fault", ["half-open", "frozen controller"])
def test_an_idle_link_finds_that_it_is_dead(fault):
    camera_trial(FAULTS[fault], "idle")
