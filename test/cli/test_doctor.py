import json
import signal

import pytest

from robot_drivers.core.link.capture import Received, read_capture
from robot_drivers.vendors import VENDORS
from support.arms import SIDE_EFFECTS, apart, turned
from support.captures import check_capture
from support.commands import Running, run
from support.controllers import CONTROLLERS
from support.net import free_host
from support.waiting import wait_until

DOBOT = VENDORS["dobot"].simulator_class()


def doctor(vendor, host, *options):
    result = run("doctor", vendor, "--host", host, "--seconds", "1", "--json", *options)
    findings = [json.loads(line) for line in result.stdout.splitlines()]
    assert all(finding["remedy"] for finding in findings if finding["verdict"] != "ok")
    failed = {finding["subject"]: finding for finding in findings if finding["verdict"] == "failed"}
    assert result.returncode == bool(failed), result.stderr
    return {finding["subject"] for finding in findings}, failed


@pytest.mark.parametrize("controller", CONTROLLERS, ids=str)
def test_a_sound_arm_passes_with_reads_only_and_its_capture_replays(controller, host, tmp_path):
    with controller.simulator(host) as sim:
        sim.arm.place(turned(sim.arm.joints, 0.3))
        subjects, failed = doctor(controller.vendor, host, "--capture", tmp_path / "c.jsonl")
        assert not failed
        assert {"feedback", "mode", "model", "round trip", "firmware"} <= subjects
        assert not sim.journal.names(*SIDE_EFFECTS)
    check_capture(tmp_path / "c.jsonl", host)


@pytest.mark.parametrize("vendor", VENDORS)
def test_a_silent_address_is_one_finding(vendor, host):
    subjects, failed = doctor(vendor, host)
    assert subjects == {"ports"} and "refused" in failed["ports"]["detail"]


def test_the_model_that_fits_is_named(host):
    with DOBOT(host, model="nova5"):
        _, failed = doctor("dobot", host, "--model", "cr5")
    assert "--model nova5" in failed["model"]["remedy"]


def test_a_frozen_feedback_port_fails(host):
    with DOBOT(host) as sim:
        sim.servers["feedback"].faults.frozen = True
        _, failed = doctor("dobot", host)
    assert "no valid frame" in failed["feedback"]["detail"]


def test_the_capture_of_a_killed_node_replays_to_watch(host, tmp_path):
    path = tmp_path / "it's a capture.jsonl"
    with DOBOT(host) as sim, Running("up", "dobot", "--host", host, "--capture", path) as node:
        joints = turned(sim.arm.joints, 0.4)
        sim.arm.place(joints)
        wait_until(lambda: path.exists() and path.stat().st_size > 200_000, 60.0)
        node.end(signal.SIGKILL)
    assert sum(isinstance(event, Received) for event in read_capture(path).events) > 20

    elsewhere = free_host()
    with Running("replay", path, "--host", elsewhere) as replay:
        replay.wait_for("ready")
        line = run("watch", "dobot", "--host", elsewhere, "--json", "--count", "1").stdout
    assert apart(json.loads(line)["joints"], joints) < 1e-6


def test_a_capture_that_decodes_differently_fails_its_check(host, tmp_path):
    path = tmp_path / "c.jsonl"
    with DOBOT(host):
        doctor("dobot", host, "--capture", path)
    with path.open("a") as file:
        shown = {"joints": [1.0] * 6, "position": [0, 0, 0], "orientation": [0, 0, 0, 1]}
        print(json.dumps({"event": "shown", "time": 1.0, **shown}), file=file)
    with pytest.raises(AssertionError, match="no frame decodes to the joints"):
        check_capture(path, host)
