"""Failures that users have reported with other JAKA drivers."""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import pytest

import robot_drivers
from robot_drivers import CommandRefused, OutcomeUnknown
from robot_drivers.vendors import make_arm
from robot_drivers.vendors.jaka.simulator import JakaSimulator
from support.arms import apart, long_trajectory, ramp, stands, turned
from support.jaka import scripted
from support.net import free_host
from support.waiting import wait_until


def test_no_connection_is_named_publishes_nothing_and_is_retried(host):
    """JakaCobot/jaka_ros2#2: the driver announced that it had started, with no connection."""
    states = []
    with make_arm("jaka", host) as arm:
        arm.on_state(states.append)
        wait_until(lambda: f"{host}:10000 (feedback) refused" in arm.status.message)
        assert f"{host}:10001 (command) refused" in arm.status.message
        assert not states and not arm.status.connected
        with JakaSimulator(host):
            wait_until(lambda: states)


@pytest.mark.parametrize("number", [b"NaN", b"1e999"])
def test_the_given_address_is_used_and_no_joint_is_ever_non_finite(dial, sim, number):
    """JAKARobotics/jaka_ros2#7: it dialled another address, and TF filled with NaN."""
    states, faults = [], sim.servers["feedback"].faults
    with JakaSimulator(free_host()) as other:
        arm = dial()
        arm.on_state(states.append)
        faults.corrupt_next(3, lambda m: re.sub(rb'(joint_actual_position": \[)[^,]*', rb"\g<1>" + number, m))
        wait_until(lambda: not faults.pending)
        count = len(states)
        wait_until(lambda: len(states) > count + 3)
        assert not any(server.accepted for server in other.servers.values())
    assert all(apart(state.joints, sim.arm.joints) < 1e-6 for state in states)


@pytest.mark.parametrize("equipment", [{"model": "zu18"}])
def test_the_model_stands_like_the_controller_or_says_so(dial, sim):
    """JakaCobot/jaka_robot#1: a Zu 18 stood differently in RViz than in the vendor's app."""
    sim.arm.place([0.3, 1.1, -0.8, 0.5, 1.2, -0.4])
    with dial(model="zu18") as arm:
        assert arm.model.fk(arm.state.joints).distance_to(arm.state.tcp) < 1e-5 and not arm.model_mismatch()
    assert "wrong model" in dial(model="zu12").model_mismatch()


def test_the_driver_needs_no_vendor_library_and_the_demo_no_system_file(host):
    """JAKARobotics/jaka_ros2#4, #16 and #10: a closed binary for one platform; a patched MoveIt."""
    package = Path(robot_drivers.__file__).parent / "vendors" / "jaka"
    assert {path.suffix for path in package.rglob("*.*")} <= {".py", ".pyc"}
    program = (
        "import sys; before = set(sys.modules)\n"
        "from robot_drivers import connect\n"
        "from robot_drivers.vendors.jaka.simulator import JakaSimulator\n"
        "with JakaSimulator(sys.argv[1]), connect('jaka', sys.argv[1], connect_timeout=30) as arm:\n"
        "    arm.enable()\n"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    run = subprocess.run([sys.executable, "-c", program, host], capture_output=True, text=True, check=True)
    owners = importlib.metadata.packages_distributions()
    used = {owner.lower() for name in run.stdout.split() for owner in owners.get(name, ())}
    # The generated interfaces come with metadata of the same name, which lists nothing.
    required = [
        line
        for ours in importlib.metadata.distributions(name="robot_drivers")
        for line in ours.requires or ()
    ]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in required}
    assert "msgspec" in used and used - {"robot_drivers", "robot-drivers", "typing_extensions"} <= declared


def test_set_points_wait_for_servo_mode_and_a_refused_one_aborts(arm, sim):
    """nkawa/JAKA_Zu5s_MQTT_Control: servo_move was accepted, and the next servo_j refused."""
    sim.controller.servo_switch_time = 0.3
    target = turned(sim.arm.joints, 0.05)
    arm.follow_trajectory(ramp(sim.arm.joints, 0.05, 0.3)).wait(20)
    assert apart(sim.arm.joints, target) < 0.002

    sim.controller.servo_switch_time = 0.0
    motion = long_trajectory(arm, sim)
    sim.controller.switch_servo_mode(False)
    with pytest.raises(CommandRefused, match="servo mode") as refusal:
        motion.wait(20)
    assert refusal.value.code == -1 and stands(sim)


@pytest.mark.parametrize(
    "mishap",
    [{"errorCode": "0", "cmdName": "get_tcp_pos", "joint_pos": [9] * 6}, {"errorCode": "0"}, None],
    ids=["another reply", "no data", "hang-up"],
)
def test_reads_and_stops_are_repeated_and_a_relative_move_never(host, mishap):
    """Jeymsbond97/Jaka-Lumi: other commands' replies, and connections closed without one."""
    seen = set()

    def answer(request):
        name = request["cmdName"]
        if name in seen:
            return {"errorCode": "0", "cmdName": name, "joint_pos": [1, 2, 3, 4, 5, 6]}
        seen.add(name)
        return {"cmdName": name, **mishap} if mishap and name == "get_joint_pos" else mishap

    with scripted(host, answer) as (client, requests):
        assert client.get_joint_pos() == (1, 2, 3, 4, 5, 6)
        client.stop_program()
        with pytest.raises(OutcomeUnknown):
            client.joint_move([1, 0, 0, 0, 0, 0], 10, 10, relative=True)
    assert [r["cmdName"] for r in requests] == ["get_joint_pos"] * 2 + ["stop_program"] * 2 + ["joint_move"]
