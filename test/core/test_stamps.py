"""The controller's clock on ours. Frame n is read at n * 8 ms, and arrives 1 ms later at best."""

import math

import numpy as np
import pytest

from robot_drivers.core.adapter.stamps import Stamper

READ = np.arange(2500) * 0.008
PROMPT = READ + 0.001
#: After the first frame, eight at a time.
BUNCHED = np.ceil(np.arange(2500) / 8) * 0.064 + 0.001 + np.arange(-1, 2499) % 8 * 1e-6
LATER = READ >= 4.0


def stamps(clocks, arrivals):
    stamp = Stamper().stamp
    result = np.array([stamp(*pair) for pair in zip(clocks.tolist(), arrivals.tolist(), strict=True)])
    assert all(result <= arrivals) and all(result > arrivals - 1.0) and all(np.diff(result) > 0.0)
    return result


@pytest.mark.parametrize("rate", [1.0, 0.9995, 1.0005])
@pytest.mark.parametrize("origin", [0.0, 1.8e9])
def test_bunched_frames_keep_their_spacing_though_the_clocks_drift(origin, rate):
    assert stamps(origin + READ * rate, BUNCHED) == pytest.approx(PROMPT, abs=2e-4)


@pytest.mark.parametrize("clock", [0.0, 1.8e9, math.nan, math.inf])
def test_without_a_running_clock_the_stamp_is_the_arrival(clock):
    assert all(stamps(np.full_like(READ, clock), BUNCHED) == BUNCHED)


@pytest.mark.parametrize("step", [-3600.0, -0.5, 0.5, 3600.0])
@pytest.mark.parametrize("outage", [0.0, 30.0])
def test_a_clock_that_is_set_or_restarts_is_followed(step, outage):
    arrivals = PROMPT + outage * LATER
    error = arrivals - stamps(READ + (outage + step) * LATER, arrivals)
    settled = 4.0 + (0.52 if outage and step == -0.5 else 0.0)  # That one looks like a delay at first.
    assert error[~LATER | (settled <= READ)].max() < 1e-6


def test_a_delay_that_stays_becomes_the_new_normal():
    arrivals = PROMPT + 0.2 * LATER
    error = arrivals - stamps(READ, arrivals)
    assert error[LATER][:50].min() > 0.19 and error[READ > 4.6].max() < 1e-6


@pytest.mark.parametrize(("rate", "most"), [(0.9, 0.11), (0.5, 0.52), (1e-3, 1.0), (2.0, 1e-6), (1e3, 1e-6)])
def test_a_clock_at_the_wrong_rate_leaves_stamps_near_arrival(rate, most):
    assert (PROMPT - stamps(READ * rate, PROMPT)).max() < most


def test_a_damaged_time_does_not_shift_the_stamps_after_it():
    random = np.random.default_rng(1)
    clocks = READ.copy()
    clocks[100::100] = random.choice([math.nan, math.inf, -math.inf, 1e300, -5.0, 0.0], 24)
    assert stamps(clocks, PROMPT) == pytest.approx(PROMPT, abs=1e-6)
