"""Starts and ends what a measurement needs: simulators, nodes, floors, and this process's side of ROS."""

import contextlib
import itertools
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rclpy
from rclpy.action import ActionClient

from bench.controller import Controller
from bench.topics import Heard, Topics
from bench.wire import WIRES

#: Seconds after which something that should happen at once counts as broken.
PATIENCE = 60.0
#: Seconds for a server to find a new client. Until then DDS drops its replies, and nothing shows when.
_MATCHING = 0.3
_numbers = itertools.count(1)


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError(f"waited {PATIENCE:g} s for {what}")
        time.sleep(0.02)


class Process:
    """`python -m` with these arguments. Its output is shown only if the measurement fails."""

    def __init__(self, *arguments: object) -> None:
        self._output = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=Path(__file__).parents[1],
            stdout=self._output,
            stderr=self._output,
        )
        self.pid = self._process.pid

    def cpu(self) -> float:
        """Seconds, of all its threads."""
        return time.clock_gettime(~self.pid << 3 | 2)  # What clock_getcpuclockid gives on Linux.

    def megabytes(self, field: str = "VmRSS") -> float:
        """Resident now, or with VmHWM at most so far. Shared libraries count in full."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024 / 1e6

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        early = self._process.poll() is not None
        self._process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5.0)
        self._process.kill()
        self._process.wait()
        with self._output as output:
            if failure or early:
                output.seek(0)
                print(output.read(), file=sys.stderr)
        if early and not failure:
            raise RuntimeError(f"{self._process.args!r} ended by itself")


def floor(job: str, *arguments: object) -> Process:
    return Process("bench.floor", job, *arguments)


class Client:
    """Calls one namespace, and spins only while it waits."""

    def __init__(self, namespace: str) -> None:
        self._node = rclpy.create_node("client", namespace=namespace, start_parameter_services=False)
        self._executor = getattr(_experimental(), "EventsExecutor", rclpy.executors.SingleThreadedExecutor)()
        self._executor.add_node(self._node)
        self._actions: list[Any] = []

    def service(self, kind: Any, name: str) -> Any:
        client = self._node.create_client(kind, name)
        wait_for(client.service_is_ready, name)
        return client

    def action(self, kind: Any, name: str) -> Any:
        client = ActionClient(self._node, kind, name)
        self._actions.append(client)
        self._executor.wake()
        wait_for(client.server_is_ready, name)
        time.sleep(_MATCHING)
        return client

    def publisher(self, kind: Any, name: str) -> Any:
        publisher = self._node.create_publisher(kind, name, 10)
        wait_for(publisher.get_subscription_count, name)
        return publisher

    def hear(self, kind: Any, name: str) -> None:
        """Wait for a message."""
        first = rclpy.task.Future()
        subscription = self._node.create_subscription(kind, name, lambda _: first.set_result(None), 1)
        self.answer(first)
        self._node.destroy_subscription(subscription)

    def answer(self, future: Any) -> Any:
        deadline = time.monotonic() + PATIENCE
        while not future.done():
            if time.monotonic() > deadline:
                raise RuntimeError(f"no answer in {PATIENCE:g} s")
            self._executor.spin_once(0.5)
        return future.result()

    def close(self) -> None:
        self._executor.shutdown()
        for action in self._actions:
            action.destroy()
        self._node.destroy_node()


def _experimental() -> Any:
    with contextlib.suppress(ImportError):
        from rclpy import experimental

        return experimental


@dataclass(frozen=True)
class Station:
    """A simulated arm, and the node or the floor that publishes it."""

    vendor: str
    host: str
    namespace: str
    controller: Controller
    process: Process
    topics: Topics

    @property
    def joint_names(self) -> list[str]:
        return [f"{self.namespace[1:]}_joint{number}" for number in range(1, 7)]

    def heard(self, since: float) -> list[Heard]:
        return self.topics.joint_states(self.namespace, since)

    def client(self) -> contextlib.closing[Client]:
        return contextlib.closing(Client(self.namespace))


@contextlib.contextmanager
def stations(
    vendors: Sequence[str], *, driver: bool = True, **parameters: object
) -> Iterator[Sequence[Station]]:
    """All running, with subscribers on every default topic. Without `driver`, the floor publishes."""
    with contextlib.ExitStack() as stack:
        parts = []
        for vendor in vendors:
            wire, host, namespace = WIRES[vendor], free_host(), _namespace()
            controller = stack.enter_context(contextlib.closing(Controller(vendor, host)))
            if driver:
                values = {"host": host, "prefix": f"{namespace[1:]}_", **parameters}
                words = [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]
                process = Process(
                    "robot_drivers.bringup.nodes", vendor, "--ros-args", "-r", f"__ns:={namespace}", *words
                )
            else:
                period = parameters.get(wire.poll_parameter, wire.frame_period)
                process = floor("publish", vendor, host, namespace, period)
            parts.append((vendor, host, namespace, controller, stack.enter_context(process)))
        node = rclpy.create_node("listener", start_parameter_services=False)
        stack.callback(node.destroy_node)
        topics = stack.enter_context(contextlib.closing(Topics(node, [part[2] for part in parts])))
        wait_for(topics.flowing, "joint_states")
        if driver:
            wait_for(topics.ready, "a ready status")
        yield [Station(*part, topics) for part in parts]


@contextlib.contextmanager
def empty_servers() -> Iterator[tuple[Process, Client]]:
    namespace = _namespace()
    with floor("serve", namespace) as process, contextlib.closing(Client(namespace)) as client:
        yield process, client


def free_host() -> str:
    number, pid = next(_numbers), os.getpid()
    return f"127.{251 + pid // 250 % 4}.{1 + pid % 250}.{1 + number % 250}"


def _namespace() -> str:
    return f"/bench{os.getpid()}_{next(_numbers)}"
