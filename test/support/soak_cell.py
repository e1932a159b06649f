"""The devices of bench/soak.py: a simulator, its node and a client, taken through goal after fault."""

import collections
import concurrent.futures
import contextlib
import math
import random
import sys
import time

from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_drivers import RobotError
from robot_drivers.core.commands import Effect
from robot_drivers.ros.client import ArmClient, VisionClient
from robot_drivers.vendors import make_arm
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator
from support.arms import apart, pin_name, shifted, turned
from support.controllers import ONE_PER_VENDOR
from support.faults import faults_of
from support.net import free_host
from support.ros import NodeProcess
from support.trials import repeated_moves, show_parts
from support.waiting import wait_until

#: Seconds after which a goal or a recovery counts as hung.
HANG = 60.0


def open_cell(stack, seed):
    devices = [*(ArmDevice(controller) for controller in ONE_PER_VENDOR), CameraDevice()]
    for device in devices:
        device.random = random.Random(f"{seed} {device.name}")
        stack.enter_context(device.sim)
        device.node = device.start_node()
        stack.callback(device.close)
    for device in devices:
        device.client = device.client_class(device.node.namespace, timeout=HANG)
        stack.callback(device.client.close)
    for device in devices:
        device.recover()
    return devices


class Device:
    def __init__(self, name, sim):
        self.name, self.sim = name, sim
        self.faults, self.problems = collections.Counter(), []
        self.succeeded = self.failed = 0
        self._goals = concurrent.futures.ThreadPoolExecutor(1)

    def run(self, until):
        faults = list(faults_of(self.name).values())
        while not self.faults or time.monotonic() < until:
            fault = self.random.choice(faults)
            self.faults[fault.name] += 1
            try:
                self.cycle(fault, self.random.uniform(0.0, 0.6), self.random.uniform(0.05, 1.2))
            except Exception as error:
                self.problems.append(f"fault {self.faults.total()} ({fault}): {error!r}")
                print(self.name, self.problems[-1], file=sys.stderr, flush=True)
                if self.node.process.poll() is not None:
                    return

    def cycle(self, fault, delay, length):
        """The fault strikes at any moment of a goal: while it is sent, runs or ends."""
        self.sim.journal.clear()
        goal = self._goals.submit(self.choose_goal(fault))
        time.sleep(0.0 if fault.early else delay)
        with fault.inject(self.sim):
            time.sleep(length)
        concurrent.futures.wait([goal], HANG)
        assert goal.done(), "the goal hangs"
        self.recover()
        try:
            goal.result()
            self.succeeded += 1
        except RobotError:
            self.failed += 1
        self.check()

    def recover(self):
        wait_until(self.try_to_recover, HANG, "the node works again")

    def close(self):
        self.node.close()
        if self.node.process.returncode or "Traceback" in self.node.output:
            self.problems.append(f"exit status {self.node.process.returncode}: {self.node.output[-1500:]}")
        self.problems += [f"the simulator failed: {error!r}" for error in self.sim.errors]


class ArmDevice(Device):
    client_class = ArmClient

    def __init__(self, controller):
        super().__init__(controller.vendor, controller.simulator(free_host()))
        self.settings = controller.settings
        self.pin = pin_name(make_arm(self.name, self.sim.host), output=True)
        self.streamed = False

    def start_node(self):
        return NodeProcess.arm(self.name, {"host": self.sim.host, **self.settings})

    def choose_goal(self, fault):
        client, truth, home = self.client, self.sim.arm, self.sim.model.home
        kind = self.random.choice(["move_j", "move_j", "move_l", "trajectory", "trajectory", "output"])
        side = -math.copysign(self.random.uniform(0.03, 0.12), truth.joints[0] - home[0])
        target = turned(home, side)
        self.streamed = kind == "trajectory"

        def move():
            if kind == "move_l":
                pose = shifted(truth.fk(home), y=side / 2.0)
                client.move_l(pose, speed=0.15)
                assert truth.tcp.distance_to(pose) < 0.0011, "false success of move_l"
                return
            if kind == "move_j":
                client.move_j(target, velocity_scaling=0.08)
            else:
                client.follow_trajectory(line(client.joint_names, truth.joints, target, 1.0))
            assert apart(truth.joints, target) < 0.0021, f"false success of {kind}"

        def toggle():
            client.set_digital_output(self.pin, value := not truth.get_io(self.pin))
            assert truth.get_io(self.pin) == value or fault.name == "reboot", "false success of an output"

        return toggle if kind == "output" else move

    def try_to_recover(self):
        """Do what an operator would, and only what the simulator's truth calls for."""
        truth = self.sim.arm.status
        with contextlib.suppress(RobotError):
            if truth.in_error or truth.protective_stop or truth.emergency_stop:
                self.client.clear_error()
            elif not truth.enabled:
                self.client.enable()
            elif self.client.status.ready:
                return bool(self.client.joints) and self.client.status.ready
        time.sleep(0.05)
        return False

    def check(self):
        time.sleep(0.1)
        here = self.sim.arm.joints
        time.sleep(0.2)
        assert apart(self.sim.arm.joints, here) < 1e-3, "the arm moves by itself"
        assert self.streamed or not repeated_moves(self.sim), f"sent twice: {repeated_moves(self.sim)}"


class CameraDevice(Device):
    client_class = VisionClient

    def __init__(self):
        super().__init__("mech_mind", MechMindSimulator(free_host()))

    def start_node(self):
        return NodeProcess.vision({"host": self.sim.host, "timeout": 3.0})

    def choose_goal(self, _fault):
        labels = show_parts(self.sim, self.random.randrange(1, 9000), self.random.randrange(1, 50), 0.4)

        def detect():
            assert [part.label for part in self.client.detect()] == labels, "not this trigger's parts"

        return detect

    def try_to_recover(self):
        with contextlib.suppress(RobotError):
            self.client.check_ready()
            return True
        return False

    def check(self):
        assert self.sim.journal.names(Effect.WRITE).count("101") <= 1, "triggered twice"


def line(names, start, end, seconds):
    """A trajectory message from rest to rest."""
    rest, length = [0.0] * len(start), Duration(sec=int(seconds), nanosec=int(seconds % 1 * 1e9))
    points = [
        JointTrajectoryPoint(positions=list(start), velocities=rest),
        JointTrajectoryPoint(positions=list(end), velocities=rest, time_from_start=length),
    ]
    return JointTrajectory(joint_names=list(names), points=points)
