import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot_drivers import connect
from robot_drivers.core.arm.realtime import Priority
from support.arms import long_trajectory
from support.controllers import ONE_PER_VENDOR


def granted():
    Priority(1).apply()
    return os.sched_getparam(0).sched_priority == 1


@pytest.mark.parametrize("controller", ONE_PER_VENDOR, ids=str)
def test_the_threads_that_keep_pace_get_the_priority_and_the_callers_does_not(controller, host):
    with ThreadPoolExecutor(1) as pool:
        if not pool.submit(granted).result():
            pytest.skip("this user may not use real-time priorities")
    with controller.simulator(host) as sim:
        sim.arm.make_ready()
        with connect(controller.vendor, host, realtime_priority=7, **controller.settings) as arm:
            readers = set()
            arm.on_state(lambda _: readers.add(os.sched_getparam(0).sched_priority))
            motion = long_trajectory(arm, sim)
            servo = next(thread for thread in threading.enumerate() if thread.name == motion.kind)
            assert os.sched_getparam(servo.native_id).sched_priority == 7
            assert readers == {7}
            assert os.sched_getparam(0).sched_priority == 0


def test_a_refusal_is_one_warning(monkeypatch, caplog):
    def refuse(*_):
        raise PermissionError("Operation not permitted")

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    priority = Priority(7)
    for _ in range(2):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(priority.apply).result()
    assert ["rtprio" in message for message in caplog.messages] == [True]
