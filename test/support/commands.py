"""`robot-drivers` as a user runs it: in a process of its own."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.waiting import wait_until

PATIENCE = 60.0
COMMAND = (sys.executable, "-m", "robot_drivers.cli")
#: The same, where rclpy cannot be found.
WITHOUT_ROS = (
    sys.executable,
    "-c",
    "import sys; sys.modules['rclpy'] = None; from robot_drivers.cli import main; main()",
)


def run(*arguments, command=COMMAND, timeout=PATIENCE):
    result = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True, timeout=timeout)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def alive(pid):
    try:
        return bool(Path("/proc", str(pid), "cmdline").read_bytes())
    except OSError:
        return False


class Running:
    """A command in a process group of its own, as a shell would start it."""

    def __init__(self, *arguments, command=COMMAND):
        self._file = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command, *map(str, arguments)], stdout=self._file, stderr=self._file, start_new_session=True
        )

    @property
    def output(self):
        return os.pread(self._file.fileno(), 1 << 20, 0).decode(errors="replace")

    def wait_for(self, text):
        wait_until(lambda: text in self.output or self.process.poll() is not None, PATIENCE, text)
        assert text in self.output, self.output

    def children(self):
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rpartition(")")[2].split()[1]) == self.process.pid:
                    found.append(int(stat.parent.name))
        return found

    def end(self, number):
        """Signal the whole group, as a terminal does. Returns the exit status."""
        os.killpg(self.process.pid, number)
        return self.process.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            print(output := self.output)
            self._file.close()
        assert "Traceback" not in output
