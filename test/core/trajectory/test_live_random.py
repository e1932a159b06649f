"""Seeded random input of every kind, rate and roughness, judged by differences of the set-points."""

import contextlib

import numpy as np
import pytest

from robot_drivers.core.errors import InvalidRequest
from support.live import KINDS, MODELS, ArmLoop, RandomSource, feed


def give(loop, method, arguments, keywords, now):
    stream = loop.source
    if method == "servo_j":
        stream.set_target(*arguments, now, keywords["velocities"])
    elif method == "servo_p":
        stream.set_pose(*arguments, loop.tool, now)
    elif method == "servo_twist":
        stream.set_twist(*arguments[:2], arguments[2] == "tcp", loop.tool, now)
    elif method == "jog":
        stream.set_velocities(*arguments, now)
    else:
        stream.set_trajectory(*arguments, now, loop.frame(now))


def run(seed):
    """Three sources in turn, with gaps, near narrow limits or a singularity, at changing speeds."""
    random = np.random.default_rng(seed)
    vendor = random.choice(list(MODELS))
    start, room = np.array(ArmLoop(vendor).sent[0]), random.choice([0.15, 1.5])
    start[4] *= random.choice([1, 1, 0.03])
    limits = {"lower": tuple((start - room).tolist()), "upper": tuple((start + room).tolist())}
    loop = ArmLoop(vendor, start.tolist(), direct=seed % 2, limit=random.choice([0, 0, 0, 0.2]), **limits)
    for kind in (KINDS[seed // 2 % len(KINDS)], *random.choice(KINDS, 2)):
        source = RandomSource(random, kind, loop.model, loop.sent[-1])
        loop.speed = random.choice([1.0, 1.0, 0.3])

        def send(t, now, source=source):
            with contextlib.suppress(InvalidRequest):
                give(loop, *source.at(t, now, loop.frame(now).joints), now)
            return True

        try:
            feed(loop, source.rate, 0.2 if source.rate > 250 else 0.6, send, random.choice([0.0, 0.03]))
            loop.run(random.choice([0.0, 0.1, 0.3]))
        except AssertionError:  # All was refused for so long that the stream has ended.
            break
    return loop.finish(2.0)


@pytest.mark.parametrize("seed", [*range(2 * len(KINDS)), 211, 230, 329, 512, 1373, 1556])
def test_no_input_breaks_a_limit(seed):
    loop = run(seed)
    loop.assert_within_limits(jerk=not loop.limit)
    assert not loop.limit or loop.speeds().max() < 1.04 * loop.limit
    assert np.ptp(loop.sent, axis=0).max() > 1e-3
