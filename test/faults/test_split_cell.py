"""DDS between two network namespaces that the test makes itself. support/split_cell.py holds the steps."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
#: In a PID namespace too, so that nothing outlives the test.
UNSHARE = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child"]


def test_a_split_cell_works_and_the_arm_stops_when_its_streaming_client_is_cut_off():
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    if not (shutil.which("unshare", path=path) and shutil.which("ip", path=path)):
        pytest.skip("it needs unshare and ip")
    folders = os.pathsep.join(filter(None, [str(TESTS), str(TESTS.parent), os.environ.get("PYTHONPATH")]))

    def run(*command):
        environment = {**os.environ, "PATH": path, "PYTHONPATH": folders}
        return subprocess.run(
            [*UNSHARE, *command], env=environment, capture_output=True, text=True, timeout=170, check=False
        )

    if (probe := run("ip", "link", "add", "type", "veth")).returncode:
        pytest.skip(f"it needs the privilege to make network namespaces: {probe.stderr.strip()}")
    result = run(sys.executable, "-m", "support.split_cell")
    assert result.returncode == 0 and "the arm stopped" in result.stdout, result.stdout + result.stderr
