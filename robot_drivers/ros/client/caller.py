"""Blocking calls to one of our nodes, for clients that do not want to deal with executors and futures."""

import contextlib
import itertools
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, TimeoutError
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.executors import ExternalShutdownException
from rclpy.signals import SignalHandlerOptions

from robot_drivers.core import errors
from robot_drivers.core.errors import InvalidRequest, LinkError, MotionCancelled, OutcomeUnknown, RobotError
from robot_drivers.core.link import Worker
from robot_drivers.core.link.fork import parent_only
from robot_drivers.core.link.listeners import Listeners
from robot_drivers.ros import qos
from robot_drivers.ros.node.process import make_executor

#: An arm's node publishes its status every second, connected or not.
SILENCE_SECONDS = 5.0
_POLL_SECONDS = 0.02
_CANCEL_SECONDS = 3.0
# Longer than any controller takes to power on.
_REPLY_SECONDS = 180.0
_numbers = itertools.count(1)


def raise_unless_success(response: Any) -> None:
    """Raise the RobotError that a response or result names."""
    if not response.success:
        kind = getattr(errors, getattr(response, "error", ""), None)
        known = isinstance(kind, type) and issubclass(kind, RobotError)
        raise (kind if kind and known else RobotError)(response.message)


class Latest:
    """The newest message of a topic, and when it came."""

    def __init__(self) -> None:
        self.message: Any = None
        self.arrival = -1.0
        self.listeners: Listeners[Any] = Listeners()

    def __call__(self, message: Any) -> None:
        self.message, self.arrival = message, time.monotonic()
        self.listeners.notify(message)


class _FirstAnswerClient(ActionClient):
    """Drops a second server's acceptance. rclpy raises for it, which crashes the events executor."""

    async def execute(self, taken_data: dict[str, Any]) -> None:
        if "goal" in taken_data:
            pending = self._pending_goal_requests.get(taken_data["goal"][0])
            if pending is None or pending.done():
                del taken_data["goal"]
        await super().execute(taken_data)


class Caller:
    """A node in `namespace` with a ROS context and a thread of its own.

    Declare the topics, services and actions, then `start`. From then on any thread may call. `check` is
    polled during every wait for an answer, and raises to give up.
    """

    def __init__(self, namespace: str, timeout: float, check: Callable[[], None] = lambda: None) -> None:
        self.namespace = f"/{namespace.strip('/')}"
        self.timeout = timeout
        self._check = check
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        try:
            self._node = rclpy.create_node(
                f"client_{os.getpid()}_{next(_numbers)}",
                context=self._context,
                namespace=self.namespace,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except (ValueError, rclpy.exceptions.NameValidationException):
            self._context.try_shutdown()
            raise InvalidRequest(f"{namespace!r} is not a ROS namespace") from None
        self._services: dict[str, Any] = {}
        self._actions: dict[str, Any] = {}
        self._executor = make_executor(self._context)
        self._thread = Worker("ros client", self._spin)

    def topic(self, kind: Any, name: str, qos: Any, *, raw: bool = False) -> Latest:
        latest = Latest()
        self._node.create_subscription(kind, name, latest.__call__, qos, raw=raw)
        return latest

    def service(self, kind: Any, name: str) -> None:
        self._services[name] = self._node.create_client(kind, name, qos_profile=qos.REPLIES)

    def action(self, kind: Any, name: str) -> None:
        self._actions[name] = _FirstAnswerClient(
            self._node,
            kind,
            name,
            goal_service_qos_profile=qos.REPLIES,
            result_service_qos_profile=qos.REPLIES,
            cancel_service_qos_profile=qos.REPLIES,
        )

    def start(self) -> None:
        self._executor.add_node(self._node)
        parent_only(self)
        self._thread.start()

    def close(self) -> None:
        if self._thread.closing.is_set():
            return
        self._thread.close(lambda: self._executor.shutdown(_CANCEL_SECONDS), timeout=_CANCEL_SECONDS)
        for action in self._actions.values():
            action.destroy()
        self._node.destroy_node()
        self._context.try_shutdown()

    def wait_for(self, condition: Callable[[], object], what: str, timeout: float | None = None) -> None:
        seconds = self.timeout if timeout is None else timeout
        deadline = time.monotonic() + seconds
        self._require_open()
        while not condition():
            if time.monotonic() > deadline:
                raise LinkError(f"no {what} in the namespace {self.namespace} within {seconds:g} s")
            time.sleep(0.002)
            self._require_open()

    def call(self, name: str, /, **fields: Any) -> Any:
        """The response of a service, whatever it says."""
        client = self._services[name]
        request = client.srv_type.Request(**fields)
        self.wait_for(client.service_is_ready, f"service {name}")
        return self._answer(self._send(lambda: client.call_async(request)), name, _REPLY_SECONDS)

    def run(
        self,
        name: str,
        goal: Any,
        feedback: Callable[[Any], object] | None = None,
        cancelled: threading.Event | None = None,
    ) -> tuple[bool, Any]:
        """Whether the goal succeeded, and its result. Ctrl-C and every other exception cancel the goal."""
        client = self._actions[name]
        self.wait_for(client.server_is_ready, f"action {name}")
        if cancelled is not None and cancelled.is_set():
            raise MotionCancelled(f"{name} was cancelled before it was sent")
        news = Latest()
        accepted = self._send(lambda: client.send_goal_async(goal, lambda message: news(message.feedback)))
        asked, shown = False, None

        def poll() -> None:
            nonlocal asked, shown
            if cancelled is not None and cancelled.is_set() and not asked:
                asked = True
                self._send(handle.cancel_goal_async)
            if feedback is not None and news.message is not shown:
                feedback(shown := news.message)

        try:
            handle = self._answer(accepted, name, self.timeout)
            if not handle.accepted:
                raise RobotError(f"the node rejected the goal of {name}")
            outcome = self._answer(self._send(handle.get_result_async), name, float("inf"), poll)
        except BaseException:
            with contextlib.suppress(TimeoutError, RobotError):
                self._cancel_once_accepted(accepted).result(_CANCEL_SECONDS)
            raise
        if outcome.status == GoalStatus.STATUS_CANCELED:
            raise MotionCancelled(f"{name} was cancelled")
        return outcome.status == GoalStatus.STATUS_SUCCEEDED, outcome.result

    def _cancel_once_accepted(self, accepted: Future[Any]) -> Future[Any]:
        """However late: a node that was held up may yet accept a goal that the caller has given up."""
        cancelled: Future[Any] = Future()

        def cancel(_: object) -> None:
            try:
                self._send(accepted.result().cancel_goal_async).add_done_callback(cancelled.set_result)
            except Exception as error:
                cancelled.set_result(error)

        accepted.add_done_callback(cancel)
        return cancelled

    def _send(self, send: Callable[[], Any]) -> Future[Any]:
        """Send from the executor's thread: rclpy drops an answer that overtakes the sender's bookkeeping."""
        self._require_open()
        answer: Future[Any] = Future()

        def task() -> None:
            try:
                send().add_done_callback(lambda done: answer.set_result(done.result()))
            except Exception as error:
                answer.set_exception(error)

        self._executor.create_task(task)
        return answer

    def _answer(
        self, answer: Future[Any], name: str, timeout: float, poll: Callable[[], None] = lambda: None
    ) -> Any:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            with contextlib.suppress(TimeoutError):
                return answer.result(_POLL_SECONDS)
            self._require_open()
            self._check()
            poll()
        raise OutcomeUnknown(f"{name} was sent, but no answer came within {timeout:g} s")

    def _require_open(self) -> None:
        if self._thread.closing.is_set():
            raise LinkError("the client is closed")

    def _spin(self) -> None:
        with contextlib.suppress(ExternalShutdownException):
            self._executor.spin()
