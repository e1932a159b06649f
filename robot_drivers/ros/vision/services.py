"""The services of Mech-Vision's parts and settings, and of the system as a whole."""

from typing import Any

from std_srvs.srv import Trigger

from robot_drivers.core.commands import call_with_json, commands_of
from robot_drivers.core.errors import NotReady
from robot_drivers.msg import CustomData
from robot_drivers.ros.vision.context import Vision
from robot_drivers.srv import (
    Detect,
    GetVisionResults,
    SetObjectSize,
    SwitchRecipe,
    TriggerVision,
    VendorCommand,
)
from robot_drivers.vendors.mech_mind.client.statuses import describe_status


def offer(vision: Vision) -> None:
    camera, arm, topics = vision.camera, vision.arm, vision.topics

    def trigger(request: Any, _response: Any) -> None:
        topics.clear(arm.frame())
        view = arm.for_trigger(getattr(request, "start_joints", ()))
        camera.trigger(request.project, request.max_count, joints=view.joints, flange=view.flange)

    def get_results(request: Any, response: Any) -> None:
        frame = arm.frame()
        parts = camera.get_results(request.project, custom_data=request.custom_data)
        response.poses, response.status_code = topics.parts(parts, frame), parts.status_code
        response.labels = [part.label for part in parts]
        response.tool_ids = [part.tool_id for part in parts]
        if request.custom_data:
            response.custom_data = [CustomData(values=part.custom_data) for part in parts]
        if not parts:
            response.message = describe_status(parts.status_code)

    def detect(request: Any, response: Any) -> None:
        trigger(request, response)
        get_results(request, response)

    def switch_recipe(request: Any, _response: Any) -> None:
        camera.switch_recipe(request.project, request.recipe)

    def set_object_size(request: Any, _response: Any) -> None:
        camera.set_object_size(request.project, request.length, request.width, request.height)

    def get_status(_request: Any, response: Any) -> None:
        status = camera.get_status()
        if not status.ready:
            raise NotReady(status.message)
        response.message = status.message

    def vendor_command(request: Any, response: Any) -> None:
        response.result = call_with_json(camera, commands_of(type(camera)), request.name, request.arguments)

    vision.service(Detect, "detect", detect)
    vision.service(TriggerVision, "trigger", trigger, camera.trigger)
    vision.service(GetVisionResults, "get_results", get_results)
    vision.service(SwitchRecipe, "switch_recipe", switch_recipe, camera.switch_recipe)
    vision.service(SetObjectSize, "set_object_size", set_object_size, camera.set_object_size)
    vision.context.service(Trigger, "vision/get_status", get_status, queue="vision")
    vision.context.service(VendorCommand, "vision/vendor_command", vendor_command, queue="vision")
