"""Keeps the benchmark working. Nothing here judges speed."""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest

from bench.figures import Figure
from bench.report import table
from bench.wire import WIRES
from robot_drivers import Pose
from robot_drivers.vendors import ARM_VENDORS, get_vendor, make_arm
from support.ros import isolate
from support.waiting import wait_until


@pytest.mark.slow
def test_a_quick_run_reports_every_row_and_draws_the_plot(tmp_path):
    isolate()
    command = [sys.executable, "-m", "bench", "--quick", "--plot", tmp_path / "plot.png"]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for measure in (
        "Frame to",
        "Frames lost",
        "CPU",
        "Servo",
        "Tracking",
        "Live input",
        "Twist",
        "Stop",
        "200 points",
        "Dense path",
        "Planning",
        "Cell",
        "Two arms",
        "Highest",
    ):
        assert f"| {measure}" in run.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("vendor", ARM_VENDORS)
def test_the_floor_reads_and_steers_each_arm_at_the_drivers_periods(vendor, host):
    wire, arm = WIRES[vendor], make_arm(vendor, host)
    assert wire.servo_period == arm.servo_period
    with get_vendor(vendor).simulator_class()(host) as sim:
        sim.arm.make_ready()
        joints, pose = wire.decode(next(wire.frames(host, wire.frame_period)))
        assert joints == pytest.approx(sim.arm.joints, abs=1e-6)
        tcp = Pose.from_rpy(*pose)
        assert tcp.distance_to(sim.arm.tcp) + tcp.angle_to(sim.arm.tcp) < 1e-5

        connection, encode = wire.servo(host)
        with contextlib.closing(connection):
            target = [joint + 0.001 for joint in joints]
            data = encode(1, target)
            assert wire.set_points(connection.getpeername()[1], data) == 1

            def follows():
                connection.sendall(data)
                if not wire.answers_set_points:  # Elite's arm follows only while a script runs.
                    return sim.journal.entries("data")
                return connection.recv(4096) and sim.arm.joints == pytest.approx(target, abs=1e-5)

            wait_until(follows)
        assert not sim.errors


def test_a_missed_target_is_marked():
    figures = [
        Figure("Delay", "dobot", 130.0, "µs", floor=100.0, target=1.25),
        Figure("Delay", "jaka", 125.0, "µs", floor=100.0, target=1.25),
        Figure("Lost", "dobot", 0, "", target=0),
        Figure("Lost", "jaka", 1, "", target=0),
    ]
    assert table(figures).splitlines()[2:] == [
        "| Delay | 1.25x | **1.30x (130 / 100 µs)** | 1.25x (125 / 100 µs) |",
        "| Lost | 0 | 0 | **1** |",
    ]
