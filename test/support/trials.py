"""One fault against one goal on the Python API, judged by the simulator's truth and journal.

A trial asserts what must hold however slow the machine is, and returns the times for bench/faults.py.
"""

import collections
import concurrent.futures
import itertools
import re
import time
from dataclasses import dataclass

from robot_drivers import Pose, RobotError, connect
from robot_drivers.core.commands import Effect
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, Project, ScenePart
from support.arms import FAST, apart, pin_name, ramp, stands, stays_put, turned
from support.faults import faults_of, link_down
from support.net import free_host
from support.waiting import wait_until

PATIENCE = 20.0
GOALS = ("move", "trajectory")


@dataclass
class Times:
    #: s from the fault to the first status that shows it. None if none did.
    shown: float | None = None
    #: s from the controller's return until the driver is ready, plus the next goal's time to move the arm.
    back: float | None = None
    #: Why the goal failed. Empty if it succeeded.
    reason: str = ""


def repeated_moves(sim):
    return [name for name, n in collections.Counter(sim.journal.names(Effect.MOTION)).items() if n > 1]


def show_parts(sim, first_label, count, delay):
    """Put parts before the camera whose labels tell them from any other trigger's. Returns the labels."""
    labels = list(range(first_label, first_label + count))
    sim.scene.projects[1] = Project([ScenePart(Pose((0.4, 0.0, 0.2)), n) for n in labels], delay=delay)
    return labels


def arm_trial(controller, fault, goal, **settings):
    with controller.simulator(free_host()) as sim:
        sim.arm.make_ready()
        settings = {"ports": controller.ports(sim), **controller.settings, **settings}
        with connect(controller.vendor, sim.host, connect_timeout=PATIENCE, **settings) as arm:
            times = _ArmTrial(arm, sim, fault, goal).run()
    assert not sim.errors
    return times


def camera_trial(fault, goal, **settings):
    """`goal` is "detect", which the fault strikes while the project runs, or "idle"."""
    times = Times()
    with (
        MechMindSimulator(free_host()) as sim,
        connect("mech_mind", sim.host, connect_timeout=PATIENCE, **settings) as camera,
        concurrent.futures.ThreadPoolExecutor(1) as pool,
    ):
        labels, result = show_parts(sim, 100, 45, 0.6), None
        if goal == "detect":
            result = pool.submit(camera.detect)
            wait_until(lambda: sim.journal.names("102"), PATIENCE, "the request for the result")
        began, connections = time.monotonic(), sim.servers["interface"].accepted
        with fault.inject(sim):
            if fault.shows and fault.lasts:
                wait_until(lambda: camera.link_problem, 2 * PATIENCE, "the fault shows")
                times.shown = time.monotonic() - began
            if result and (error := result.exception(PATIENCE)):
                times.reason = str(error)
                assert fault.reason and re.search(fault.reason, times.reason), f"untrue reason: {error!r}"
            elif result:
                assert [part.label for part in result.result()] == labels, "false success"
        returned = time.monotonic() if fault.lasts else began
        if not fault.lasts:
            wait_until(lambda: sim.servers["interface"].accepted > connections, PATIENCE, "a new connection")
        camera.wait_connected(PATIENCE)
        assert sim.journal.names("101") == ["101"] * (goal == "detect"), "a trigger was repeated"
        labels = show_parts(sim, 500, 3, 0.0)
        wait_until(lambda: time.monotonic() > began + 0.7 or not times.reason)  # The project has ended.
        assert [part.label for part in camera.detect()] == labels, "not this trigger's parts"
        times.back = time.monotonic() - returned
    assert not sim.errors
    return times


class _ArmTrial:
    def __init__(self, arm, sim, fault, goal):
        self.arm, self.sim, self.fault, self.goal = arm, sim, fault, goal
        self.start = sim.arm.joints
        # A goal that the fault must end is long, so that it cannot arrive first.
        self.by, self.seconds = (-1.5, 12.0) if fault.shows else (-0.12, 0.7)
        self.statuses, self.times = [], Times()
        self.motion = self.error = self.at_end = None
        arm.on_status(lambda status: self.statuses.append((time.monotonic(), status)))

    def run(self):
        arm, sim, fault = self.arm, self.sim, self.fault
        wait_until(lambda: arm.status.ready, PATIENCE, "the arm is ready")
        sim.journal.clear()
        if not fault.early:
            self.send()
            wait_until(lambda: self.at_end or apart(sim.arm.joints, self.start) > 0.004, PATIENCE, "movement")
            assert not self.at_end, f"the goal ended before the fault: {self.motion.error}"
        began = time.monotonic()
        with fault.inject(sim):
            if fault.early:
                self.send()
            wait_until(lambda: self.at_end, PATIENCE, "the goal ends")
            if fault.shows:
                wait_until(lambda: self.shown(began), PATIENCE, "a status shows the fault")
        returned = time.monotonic() if fault.lasts else began
        self.judge_goal()
        self.recover(returned)
        self.times.shown = self.shown(began)
        return self.times

    def send(self):
        def note_end(motion):
            self.error, self.at_end = motion.error, self.sim.arm.snapshot()

        arm, target = self.arm, turned(self.start, self.by)
        try:
            if self.goal == "move":
                scaling = abs(self.by) / self.seconds / arm.limits.velocity[0]
                self.motion = arm.move_j(target, velocity_scaling=scaling)
            else:
                self.motion = arm.follow_trajectory(ramp(self.start, self.by, self.seconds))
        except RobotError as refusal:
            self.error, self.at_end = refusal, self.sim.arm.snapshot()
        else:
            self.motion.add_done_callback(note_end)

    def shown(self, began):
        shows = self.fault.shows or link_down
        return next((at - began for at, status in self.statuses if at > began and shows(status)), None)

    def recovered_at(self):
        """When the last status that told of trouble gave way."""
        must_be_ready = self.error and not self.fault.needs_operator
        pairs = itertools.pairwise([*self.statuses, (time.monotonic(), None)])
        ends = [at for (_, was), (at, _) in pairs if link_down(was) or (must_be_ready and not was.ready)]
        return max(ends, default=0.0)

    def judge_goal(self):
        if self.error is None:
            assert not self.fault.shows, "the goal succeeded through a fault that must end it"
            assert apart(self.at_end.joints, turned(self.start, self.by)) < 0.0021, "false success"
            assert max(map(abs, self.at_end.velocities)) < 0.02, "success while the arm moves"
        else:
            self.times.reason = reason = str(self.error)
            assert self.fault.reason and re.search(self.fault.reason, reason), f"untrue reason: {reason}"

    def recover(self, returned):
        arm, sim = self.arm, self.sim
        if self.fault.needs_operator:
            wait_until(lambda: arm.status.connected and not arm.status.blocked, PATIENCE, "the link is back")
        else:
            wait_until(lambda: arm.status.ready, PATIENCE, "the arm is ready again")
        waited = max(self.recovered_at() - returned, 0.0)
        if self.fault.needs_operator:
            assert stays_put(arm, sim, 0.1) and not arm.status.ready, "it recovered without the operator"
            arm.clear_error()
            arm.enable()
            wait_until(lambda: arm.status.ready, PATIENCE, "the arm is ready again")
        assert stays_put(arm, sim, 0.2) and stands(sim), "the arm moves by itself"
        if self.fault.shows:
            assert apart(sim.arm.joints, turned(self.start, self.by)) > 0.1, "the arm ran on to its target"
        self.check_sent_once()

        # The very first commands must work: a dead connection may not be left for the user to find.
        here, asked = sim.arm.joints, time.monotonic()
        motion = arm.move_j(turned(here, 0.02), **FAST)
        wait_until(lambda: motion.done or apart(sim.arm.joints, here) > 1e-4, PATIENCE, "the next goal moves")
        self.times.back = waited + time.monotonic() - asked
        motion.wait(PATIENCE)
        assert apart(sim.arm.joints, turned(here, 0.02)) < 0.0021
        arm.set_digital_output(pin := pin_name(arm, output=True), True)
        assert sim.arm.get_io(pin)

    def check_sent_once(self):
        assert self.goal != "move" or not repeated_moves(self.sim)
        path = [joints[0] for _, joints in self.sim.arm.history()]
        assert max((b - min(path[: i + 1]) for i, b in enumerate(path)), default=0) < 0.002, "it went back"


def check(controller, name, goal):
    """A trial for a test. A starved machine must not look like a pulled cable."""
    fault = faults_of(controller.vendor)[name]
    return arm_trial(controller, fault, goal, feedback_timeout=0.9 if fault.reason else 2.0)
