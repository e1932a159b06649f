"""What every node is built from: parameters, and servers whose handlers may wait for a device."""

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType

from robot_drivers.core.errors import MotionCancelled, NotReady
from robot_drivers.ros.node import outcome
from robot_drivers.ros.node.action_server import ActionHandler, GoalQueue, WorkerAction
from robot_drivers.ros.node.clock import Clock
from robot_drivers.ros.node.declaration import declare
from robot_drivers.ros.node.frames import Frames
from robot_drivers.ros.node.parameters import Parameter
from robot_drivers.ros.node.service_server import ServiceHandler, UrgentService, WorkerService
from robot_drivers.ros.node.workers import StopTracker, WorkerPool

# `ros2 launch` waits 5 s for a node before it escalates.
_DRAIN_SECONDS = 2.0
_CATCH_UP_SECONDS = 20.0
# An executor passes a goal through its queue more than once before the goal is accepted.
_CATCH_UP_ROUNDS = 3


class NodeContext:
    """A node's shared parts. Handlers report failure by raising a RobotError."""

    def __init__(self, node: Any, table: Sequence[Parameter]) -> None:
        self.node = node
        self.logger = node.get_logger()
        self.parameters = declare(node, table)
        self.clock = Clock(node)
        self.frames = Frames(node)
        self._pools: dict[str, WorkerPool] = {}
        self._actions: list[WorkerAction] = []
        self._goal_queues: dict[str, GoalQueue] = {}
        self._urgent: list[UrgentService] = []
        self._stops = StopTracker()
        self.closing = False
        self._on_close = contextlib.ExitStack()

    def service(
        self, service_type: Any, name: str, handler: ServiceHandler, *, queue: str = "", moves: bool = False
    ) -> None:
        """Offer `handler(request, response)`, which may block.

        Requests to the services of one `queue` run one at a time, in order of arrival. Without a queue a
        request waits for no other. One that `moves` is dropped if a stop overtakes it.
        """

        def handle(overtaken: Callable[[], bool], request: Any, response: Any) -> None:
            if self.closing:
                raise NotReady("the node is shutting down")
            if moves and overtaken():
                raise MotionCancelled(f"{name} was not sent, because a stop came")
            handler(request, response)

        worker = self._pool(queue or name, serial=bool(queue))
        WorkerService(
            self.node, service_type, name, lambda: functools.partial(handle, self._stops.ticket()), worker
        )

    def stop_service(self, service_type: Any, name: str, handler: ServiceHandler) -> None:
        """Offer a stop service, with its own thread. It cancels every motion requested before its reply."""

        def handle(request: Any, response: Any) -> None:
            with self._stops.during_stop():
                for queue in self._goal_queues.values():
                    queue.cancel_for_stop()
                try:
                    handler(request, response)
                finally:
                    self._catch_up()

        self._urgent.append(
            UrgentService(self.node, service_type, name, lambda: handle, self._pool(name, serial=False))
        )

    def quick_service(self, service_type: Any, name: str, handler: ServiceHandler) -> None:
        """Offer a handler that never waits. It runs on the executor."""
        WorkerService(self.node, service_type, name, lambda: handler, None)

    def action(
        self,
        action_type: Any,
        name: str,
        handler: ActionHandler,
        report: outcome.Report = outcome.report,
        *,
        queue: str = "",
    ) -> None:
        """Offer `handler(goal)`, which may block. `report(result, error)` fills in how it ended.

        The goals of one `queue` start one at a time, in order of arrival: the next handler runs once this one
        has called `goal.leave_queue()`. A stop cancels the goals that are still in a queue.
        """
        goals = self._goal_queues.setdefault(queue, GoalQueue(self._stops)) if queue else None
        pool = self._pool(name, serial=False)
        self._actions.append(WorkerAction(self.node, action_type, name, handler, report, pool, goals))

    def subscription(self, message_type: Any, name: str, callback: Callable[[Any], object], qos: Any) -> None:
        """Subscribe with a callback that never waits. What it raises is logged, at most once a second."""

        def receive(message: Any) -> None:
            error = outcome.attempt(lambda: callback(message), self.logger)
            if error is not None:
                self.logger.warning(f"{name}: {outcome.describe(error)}", throttle_duration_sec=1.0)

        self.node.create_subscription(
            message_type, name, receive, qos, callback_group=ReentrantCallbackGroup()
        )

    def every_second(self, callback: Callable[[], object]) -> None:
        """Run a callback on the executor, where it must not block. The timer ignores simulated time."""
        self.node.create_timer(
            1.0,
            lambda: outcome.attempt(callback, self.logger),
            clock=RosClock(clock_type=ClockType.STEADY_TIME),
        )

    @property
    def idle(self) -> bool:
        """No goal is open."""
        return all(action.wait_idle(0.0) for action in self._actions)

    def on_close(self, callback: Callable[[], object]) -> None:
        """Call `callback` at shutdown, while ROS still works. The last one added is the first called."""
        self._on_close.callback(callback)

    def close(self) -> None:
        """Refuse new requests, release the device and let every open request get its answer."""
        self.closing = True
        for pool in self._pools.values():
            pool.close()
        for action in self._actions:
            action.cancel_all("the node is shutting down")
        self._on_close.close()
        deadline = time.monotonic() + _DRAIN_SECONDS
        busy: list[WorkerPool | WorkerAction] = [*self._pools.values(), *self._actions]
        for server in busy:
            server.wait_idle(max(0.0, deadline - time.monotonic()))
        for service in self._urgent:
            service.close()

    def _catch_up(self) -> None:
        """Return once the executor has dealt with the requests that it holds now."""
        for _ in range(_CATCH_UP_ROUNDS):
            reached = threading.Event()
            if executor := self.node.executor:
                executor.create_task(reached.set)
                reached.wait(_CATCH_UP_SECONDS)

    def _pool(self, name: str, *, serial: bool) -> WorkerPool:
        if name not in self._pools:
            self._pools[name] = WorkerPool(name, serial=serial)
        return self._pools[name]
