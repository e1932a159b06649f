"""Runs simulators and nodes as child processes, and ends them in the right order."""

from __future__ import annotations

import contextlib
import os
import select
import signal
import subprocess
import time
from collections.abc import Sequence

from robot_drivers.bringup.programs import Program
from robot_drivers.bringup.signals import child_environment, ignore_interrupts
from robot_drivers.core.errors import RobotError

_START_SECONDS = 60.0
_STOP_SECONDS = 10.0


class ChildEnded(RobotError):
    """A child ended unasked. With a positive `status` it has already printed why."""

    def __init__(self, name: str, status: int) -> None:
        how = f"by signal {signal.Signals(-status).name}" if status < 0 else f"with status {status}"
        super().__init__(f"{name} ended {how}")
        self.status = status


class Supervisor:
    """A context manager for the main thread: the kernel ends the children when the starting thread ends.

    Each child has a session of its own, so Ctrl-C reaches this process alone, and a node stops its arm
    while the simulator still answers.
    """

    def __init__(self, programs: Sequence[Program]) -> None:
        self._simulators = [program for program in programs if program.is_simulator]
        self._nodes = [program for program in programs if not program.is_simulator]
        self._children: list[tuple[Program, subprocess.Popen[bytes]]] = []

    def __enter__(self) -> Supervisor:
        """Returns once the simulators listen and the nodes have been started."""
        try:
            for program, child in [(program, self._start(program)) for program in self._simulators]:
                self._await_ready(program, child)
            for program in self._nodes:
                self._start(program)
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def check(self) -> None:
        """Raise ChildEnded if a child has."""
        for program, child in self._children:
            if child.poll() is not None:
                raise ChildEnded(program.name, child.returncode)

    def wait(self) -> None:
        """Until a signal interrupts, or a child ends."""
        while True:
            self.check()
            time.sleep(0.1)

    def close(self) -> None:
        ignore_interrupts()
        for group in (self._nodes, self._simulators):
            children = [child for program, child in self._children if program in group]
            for child in children:
                child.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            for child in children:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(max(0.0, deadline - time.monotonic()))
                child.kill()
                child.communicate()
        self._children.clear()

    def _start(self, program: Program) -> subprocess.Popen[bytes]:
        namespace = (
            ["--ros-args", "-r", f"__ns:=/{program.namespace.strip('/')}"] if program.namespace else []
        )
        child = subprocess.Popen(
            [*program.command, *namespace],
            env={**os.environ, **child_environment()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if program.is_simulator else None,
            start_new_session=True,
        )
        self._children.append((program, child))
        return child

    def _await_ready(self, program: Program, child: subprocess.Popen[bytes]) -> None:
        assert child.stdout is not None
        if not select.select([child.stdout], [], [], _START_SECONDS)[0]:
            raise RobotError(f"{program.name} did not start within {_START_SECONDS:g} s")
        line = child.stdout.readline()
        if not line:
            raise ChildEnded(program.name, child.wait())
        print(line.decode(errors="replace"), end="", flush=True)
