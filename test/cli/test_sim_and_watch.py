import gzip
import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from robot_drivers import connect
from robot_drivers.bringup.simulators import make_simulator
from robot_drivers.cli.app import app
from robot_drivers.core.commands import Effect
from robot_drivers.vendors import get_vendor
from support.commands import COMMAND, PATIENCE, WITHOUT_ROS, Running, run
from support.controllers import ONE_PER_VENDOR


@pytest.fixture
def dobot(host):
    with make_simulator(get_vendor("dobot"), host, "cr5", {}) as simulator:
        yield simulator


def test_sim_serves_without_ros_until_ctrl_c(host):
    with Running("sim", "dobot", "--model", "CR10", "--host", host, command=WITHOUT_ROS) as sim:
        sim.wait_for(f"cr10 simulator ready on {host}")
        with connect("dobot", host, model="cr10", connect_timeout=PATIENCE, feedback_timeout=2.0) as arm:
            assert arm.state.tcp.distance_to(arm.model.fk(arm.state.joints)) < 1e-4
        second = run("sim", "dobot", "--host", host)
        assert second.returncode == 1 and "in use" in second.stderr and "ready" not in second.stdout
        assert sim.end(signal.SIGINT) == 0


#: As the kernel may, this hands Ctrl-C to another thread than the main one.
SIGNALLED_ELSEWHERE = """
import signal, threading
def interrupt():
    signal.sigwait([signal.SIGUSR1])
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
threading.Thread(target=interrupt, daemon=True).start()
from robot_drivers.cli import main
main()
"""


@pytest.mark.parametrize("command", ["sim", "replay"])
def test_ctrl_c_ends_a_server_whichever_thread_takes_it(host, command, tmp_path):
    stored, capture = Path(__file__).parents[1] / "captures" / "simulated-jaka.jsonl.gz", tmp_path / "c.jsonl"
    capture.write_bytes(gzip.decompress(stored.read_bytes()))
    arguments = (command, "jaka" if command == "sim" else capture)
    with Running(*arguments, "--host", host, command=(sys.executable, "-c", SIGNALLED_ELSEWHERE)) as server:
        server.wait_for("ready")
        assert server.end(signal.SIGUSR1) == 0


def test_lag_reaches_the_simulated_arm(host):
    assert make_simulator(get_vendor("dobot"), host, "", {"lag": "0.15"}).arm.servo_lag == 0.15


@pytest.mark.parametrize("controller", ONE_PER_VENDOR, ids=str)
def test_watch_prints_si_units_without_ros_and_sends_nothing(controller, host):
    with controller.simulator(host) as simulator:
        simulator.arm.set_io("DI2", 1)
        arguments = ("--host", host, "--json", "--count", 20, "--timeout", 30)
        result = run("watch", controller.vendor, *arguments, command=WITHOUT_ROS)
        frames = [json.loads(line) for line in result.stdout.splitlines()]
        assert result.returncode == 0 and len(frames) == 20
        frame, tcp = frames[-1], simulator.arm.tcp
        assert frame["joints"] == pytest.approx(simulator.arm.joints, abs=1e-4)
        assert frame["position"] == pytest.approx(tcp.position, abs=1e-4)
        assert abs(sum(map(math.prod, zip(frame["orientation"], tcp.orientation, strict=True)))) > 0.99999
        assert frame["digital"]["DI2"] is True and frame["digital"]["DI1"] is False
        assert not simulator.journal.names(Effect.WRITE, Effect.SETUP, Effect.MOTION)


def test_watch_shows_text_until_sigterm(dobot):
    dobot.arm.place([0.0, 0.0, -math.pi / 2, 0.0, math.pi / 2, 0.0])
    with Running("watch", "dobot", "--host", dobot.host, "--timeout", 30) as watch:
        watch.wait_for("call enable")
        assert "joints (deg) 0.00 0.00 -90.00 0.00 90.00 0.00" in " ".join(watch.output.split())
        assert watch.end(signal.SIGTERM) == 0


def test_watch_fails_with_the_cause_when_nothing_answers(host):
    result = run("watch", "dobot", "--host", host, "--timeout", 1)
    assert result.returncode == 1 and not result.stdout
    assert f"{host}:30004" in result.stderr and "refused" in result.stderr and result.stderr.count("\n") == 1


def test_watch_ends_quietly_when_its_reader_does(dobot):
    command = [*COMMAND, "watch", "dobot", "--host", dobot.host, "--json", "--timeout", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:
        assert b"joints" in watch.stdout.readline()
        watch.stdout.close()
        assert (watch.wait(PATIENCE), watch.stderr.read()) == (0, b"")


def test_a_vendors_own_options_are_listed_checked_and_used(host):
    assert "--firmware" in CliRunner().invoke(app, ["sim", "dobot", "--help"]).stdout
    refused = CliRunner().invoke(app, ["sim", "dobot", "--host", host, "--force-sensor=maybe"])
    assert refused.exit_code == 2 and "force_sensor takes true|false, not 'maybe'" in refused.stderr
    with Running("sim", "dobot", "--force-sensor", "--host", host, "--firmware", "4.6") as sim:
        sim.wait_for("ready")
        with connect("dobot", host, connect_timeout=PATIENCE, feedback_timeout=2.0) as arm:
            assert arm.state.wrench is not None
