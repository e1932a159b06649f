"""Inputs and outputs: the IO services and wait_for_input."""

import threading
import time
from typing import Any

from robot_drivers.action import WaitForInput
from robot_drivers.core.arm import Arm
from robot_drivers.ros.node.action_server import Goal
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.srv import GetIO, SetAnalogOutput, SetDigitalOutput

_FEEDBACK_SECONDS = 0.2


def offer(context: NodeContext, arm: Arm[Any]) -> None:
    def set_digital_output(request: Any, _response: Any) -> None:
        arm.set_digital_output(request.name, request.value)

    def set_analog_output(request: Any, _response: Any) -> None:
        arm.set_analog_output(request.name, request.value)

    def get_io(request: Any, response: Any) -> None:
        response.value = float(arm.get_io(request.name))

    def wait_for_input(goal: Goal) -> None:
        request, over = goal.request, threading.Event()
        # The wait is not cut into slices for the feedback's sake, as a short pulse could fall between two.
        threading.Thread(
            target=_report_elapsed, args=(goal, over), name="input feedback", daemon=True
        ).start()
        try:
            arm.wait_for_input(request.name, request.value, request.timeout, cancelled=goal.cancelled)
        finally:
            over.set()

    context.service(SetDigitalOutput, "set_digital_output", set_digital_output, queue="io")
    context.service(SetAnalogOutput, "set_analog_output", set_analog_output, queue="io")
    context.service(GetIO, "get_io", get_io, queue="io")
    context.action(WaitForInput, "wait_for_input", wait_for_input)


def _report_elapsed(goal: Goal, over: threading.Event) -> None:
    start = time.monotonic()
    while not over.wait(_FEEDBACK_SECONDS):
        goal.publish_feedback(WaitForInput.Feedback(elapsed=time.monotonic() - start))
