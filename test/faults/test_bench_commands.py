"""The commands behind docs/contributing/reliability.md keep working."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
BENCH = Path(__file__).parents[2] / "bench"


def run(script, *arguments):
    command = [sys.executable, BENCH / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=170, check=False)


def test_a_short_soak_strikes_every_node_and_finds_no_problem():
    result = run("soak.py", "--minutes", "0.05")
    assert result.returncode == 0, result.stdout + result.stderr
    faults = dict(re.findall(r"^\| (\w+) \| ([1-9]\d*) \|", result.stdout, re.MULTILINE))
    assert set(faults) == {"dobot", "jaka", "elite", "duco", "mech_mind"}


def test_the_bounds_are_measured():
    result = run("faults.py", "--vendor", "mech_mind", "--fault", "reboot")
    assert re.search(r"\| reboot \| \**\d+\.\d\d / \d+\.\d\d", result.stdout), result.stdout + result.stderr
