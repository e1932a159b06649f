"""A service whose handler may block."""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile

from robot_drivers.core.errors import RobotError
from robot_drivers.ros.outcome import attempt, describe, report
from robot_drivers.ros.workers import MAX_OPEN, Lane

__all__ = ["ServiceHandler", "WorkerService"]

ServiceHandler = Callable[[Any, Any], object]


class WorkerService:
    """Runs `handler(request, response)` in a lane, or on the executor when there is none.

    `accept()` is called on the executor as each request arrives, and returns that request's handler.

    rclpy has no deferred responses, and executors differ in whether and when they resume a coroutine.
    All of them pass the callback's value to the service's `send_response`, so the callback passes the
    request on, and the worker sends the real response when it has one.
    """

    def __init__(
        self, node: Any, service_type: Any, name: str, accept: Callable[[], ServiceHandler], lane: Lane | None
    ) -> None:
        self._logger = node.get_logger()
        self._type = service_type
        self._name = name
        self._accept = accept
        self._lane = lane
        service = node.create_service(
            service_type,
            name,
            lambda request, _response: request,
            # The default depth of 10 would drop part of a burst of requests without a word.
            qos_profile=QoSProfile(depth=MAX_OPEN),
            callback_group=ReentrantCallbackGroup(),
        )
        self._send = service.send_response
        service.send_response = self._dispatch

    def _dispatch(self, request: Any, header: Any) -> None:
        handler = self._accept()
        if self._lane is None:
            self._answer(handler, request, header)
            return
        try:
            self._lane.submit(lambda: self._answer(handler, request, header))
        except RobotError as error:
            self._respond(self._type.Response(), error, header)

    def _answer(self, handler: ServiceHandler, request: Any, header: Any) -> None:
        response = self._type.Response()
        self._respond(response, attempt(lambda: handler(request, response), self._logger), header)

    def _respond(self, response: Any, error: Exception | None, header: Any) -> None:
        report(response, error)
        try:
            self._send(response, header)
        except RuntimeError:
            self._logger.warning(f"{self._name}: the caller left before its answer")
        if error is not None:
            self._logger.warning(f"{self._name}: {describe(error)}", throttle_duration_sec=1.0)
