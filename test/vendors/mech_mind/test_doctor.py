import json

import pytest

from robot_drivers import connect
from robot_drivers.core.commands import Effect
from robot_drivers.core.link.capture import read_capture
from robot_drivers.core.link.recorder import Recorder
from robot_drivers.simulation.replay import Replay
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator
from support.captures import check_capture
from support.commands import run


def test_doctor_passes_with_reads_only_and_its_capture_replays(host, tmp_path):
    with MechMindSimulator(host) as sim:
        result = run(
            "doctor",
            "mech_mind",
            "--host",
            host,
            "--json",
            "--set",
            "version=1.7",
            "--capture",
            tmp_path / "c",
        )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Mech-Vision" in {json.loads(line)["subject"] for line in result.stdout.splitlines()}
    assert {entry.effect for entry in sim.journal} == {Effect.READ}
    check_capture(tmp_path / "c", host)


@pytest.mark.parametrize("ours, theirs", [("ascii", "hex_big"), ("hex_little", "ascii")])
def test_a_wrong_encoding_is_a_finding(ours, theirs, host):
    with (
        MechMindSimulator(host, encoding=theirs),
        connect("mech_mind", host, encoding=ours, timeout=0.3) as camera,
    ):
        (finding,) = camera.inspect()
    assert finding.verdict.value == "failed" and "encoding" in finding.remedy


def test_a_recorded_detection_replays_to_the_same_parts(host, tmp_path):
    recorder = Recorder(str(tmp_path / "c"))
    recorder.start("mech_mind")
    with MechMindSimulator(host), connect("mech_mind", host, tap=recorder.tap) as camera:
        parts = camera.detect(1)
    recorder.close()
    check_capture(tmp_path / "c", host)
    with Replay(read_capture(tmp_path / "c"), host), connect("mech_mind", host) as camera:
        assert camera.detect(1) == parts and len(parts) == 3
