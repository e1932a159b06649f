"""A cell in two network namespaces, joined by a veth pair. Run it inside a new one, with `unshare -rn`.

Here are the arm's simulator and node. The far side has the camera's, and the program that drives both.
"""

import math
import os
import select
import subprocess
import sys
import time

from support.arms import apart, stands, turned
from support.controllers import Controller
from support.ros import PATIENCE, Client, NodeProcess, isolate
from support.waiting import wait_until

JOG_SPEED = 0.05


def ip(*commands):
    for command in commands:
        subprocess.run(["ip", *command.split()], check=True)


def await_carrier(name):
    """Fast DDS uses only the interfaces that are running when it starts."""
    wait_until(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", name]), PATIENCE, name)


def join_domain():
    """Both sides see only the veth pair. Shared memory would carry messages past it."""
    isolate()
    os.environ.pop("ROS_LOCALHOST_ONLY", None)
    os.environ.update(
        ROS_DOMAIN_ID="1", ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
    )


def near_side():
    join_domain()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["unshare", "-n", sys.executable, "-m", __spec__.name, "far"], **pipes) as far:

        def hear(words):
            assert (line := far.stdout.readline().strip()) == words, line

        def answer():
            print(file=far.stdin, flush=True)

        hear("started")
        ip("link set lo up", f"link add near type veth peer name far netns {far.pid}")
        ip("address add 10.77.0.1/24 dev near", "link set near up")
        answer()
        await_carrier("near")
        with (
            Controller("dobot").simulator("127.0.0.1") as sim,
            NodeProcess.arm("dobot", {"host": sim.host, "feedback_timeout": 2.0}, namespace="/arm"),
        ):
            goal = turned(sim.model.home, -0.1)
            hear("moved and detected")
            assert apart(sim.arm.joints, goal) < 0.0021
            answer()
            wait_until(lambda: sim.arm.snapshot().velocities[0] > 0.9 * JOG_SPEED, PATIENCE, "the jog")
            ip("link set near down")
            cut_at = sim.arm.joints
            wait_until(lambda: stands(sim) and not sim.arm.snapshot().activity, PATIENCE, "the arm at rest")
            rest = sim.arm.joints
            time.sleep(0.5)
            assert apart(sim.arm.joints, rest) < 1e-4 and apart(rest, cut_at) < 2.0 * JOG_SPEED
            assert far.poll() is None, "the client should still be sending"
            print(f"the arm stopped {apart(rest, cut_at):.4f} rad after the cut")
    assert far.returncode == 0


def far_side():
    print("started", flush=True)
    input()
    ip("link set lo up", "address add 10.77.0.2/24 dev far", "link set far up")
    await_carrier("far")
    join_domain()
    from control_msgs.msg import JointJog

    from robot_drivers.ros.client import ArmClient, VisionClient
    from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator

    told, sys.stdout = sys.stdout, sys.stderr
    parameters = {"host": "127.0.0.1", "arm": "/arm", "max_state_age": 2.0}
    with (
        MechMindSimulator() as camera,
        NodeProcess.vision(parameters, namespace="/camera"),
        ArmClient("/arm", timeout=PATIENCE) as arm,
        VisionClient("/camera", timeout=PATIENCE) as vision,
        Client("/arm") as client,
    ):
        arm.enable()
        arm.wait_ready()
        arm.move_j(turned(arm.joints, -0.1), velocity_scaling=0.5)
        assert [part.label for part in vision.detect()] == [1, 2, 3]
        # The trigger carried the joints that the camera's node heard from the other side.
        assert abs(camera.journal.entries("101")[-1].detail[3] - math.degrees(arm.joints[0])) < 0.1
        jog = client.publisher(JointJog, "jog")
        print("moved and detected", file=told, flush=True)
        input()
        while not select.select([sys.stdin], [], [], 0.02)[0]:
            jog.publish(JointJog(joint_names=["joint1"], velocities=[JOG_SPEED]))


if __name__ == "__main__":
    far_side() if sys.argv[1:] else near_side()
