"""The services of planned paths and Mech-Viz. A path comes as the waypoints of a move_sequence."""

from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Vector3
from std_srvs.srv import Trigger

from robot_drivers.core.errors import InvalidRequest, Unsupported
from robot_drivers.core.pose import Pose
from robot_drivers.core.trajectory.waypoints import JointWaypoint, LinearWaypoint
from robot_drivers.msg import PathPoint as PathPointMessage
from robot_drivers.msg import Waypoint
from robot_drivers.ros.convert import pose_stamped
from robot_drivers.ros.vision.context import Vision
from robot_drivers.srv import (
    GetGripperOutputs,
    PlanPath,
    SetBranch,
    SetExternalPose,
    SetIndex,
    StartViz,
    StepParameter,
)
from robot_drivers.vendors.mech_mind.client import PathPoint, PlannedPath
from robot_drivers.vendors.mech_mind.client.statuses import describe_status, success_status

_TF_SECONDS = 1.0


def offer(vision: Vision) -> None:
    _offer_paths(vision)
    _offer_steps(vision)


def _offer_paths(vision: Vision) -> None:
    camera, arm, parameters = vision.camera, vision.arm, vision.context.parameters

    def outputs(request: Any) -> list[int]:
        if request.project:
            return camera.get_vision_outputs(request.project, request.sections)
        return camera.get_viz_outputs(request.sections)

    def answer(path: PlannedPath, request: Any, response: Any) -> None:
        frame = arm.frame()
        # First, since a failure must come with no waypoints.
        response.outputs = outputs(request) if request.outputs and path.points else []
        settings = {
            name: parameters[name] for name in ("full_speed", "full_velocity_scaling", "blend_radius")
        }
        waypoints = path.waypoints(linear=request.linear, **settings)
        response.waypoints = [_waypoint(waypoint, frame, parameters["joint_names"]) for waypoint in waypoints]
        response.points = list(map(_point, path.points))
        response.pick, response.status_code = path.pick, path.status_code
        if not path.points:
            response.message = describe_status(path.status_code)
        vision.topics.path(path, frame)

    def check(request: Any) -> None:
        if request.outputs and request.project and camera.software_version() == "1.7":
            raise Unsupported("in version 1.7 only Mech-Viz gives the gripper's outputs")
        if request.outputs and not 0 < request.sections <= 64 and camera.software_version() != "1.7":
            raise InvalidRequest("for outputs, version 2.x needs the gripper's sections, 1 to 64")
        arm.frame()

    def plan_path(request: Any, response: Any) -> None:
        check(request)
        vision.topics.clear(arm.frame())
        view = arm.for_trigger(request.start_joints)
        path = camera.plan_path(
            request.project,
            joints=view.joints,
            flange=view.flange,
            poses=request.poses,
            detailed=request.detailed,
        )
        answer(path, request, response)

    def get_path(request: Any, response: Any) -> None:
        if len(request.start_joints):
            raise InvalidRequest("get_path starts nothing; give start_joints to the trigger")
        check(request)
        form = {"poses": request.poses, "detailed": request.detailed}
        path = (
            camera.get_vision_path(request.project, **form)
            if request.project
            else camera.get_viz_path(**form)
        )
        answer(path, request, response)

    def get_outputs(request: Any, response: Any) -> None:
        response.outputs = outputs(request)
        response.status_code = success_status(
            camera.get_vision_outputs if request.project else camera.get_viz_outputs
        )

    def start_viz(request: Any, _response: Any) -> None:
        vision.topics.clear(arm.frame())
        view = arm.for_trigger(request.start_joints)
        camera.start_viz(joints=view.joints, flange=view.flange)

    vision.service(PlanPath, "plan_path", plan_path)
    vision.service(PlanPath, "get_path", get_path)
    vision.service(GetGripperOutputs, "get_gripper_outputs", get_outputs)
    vision.service(StartViz, "start_viz", start_viz, camera.start_viz)
    # No queue: it must reach a project that another request is waiting for.
    vision.context.service(Trigger, "vision/stop_viz", lambda _request, _response: camera.stop_viz())


def _offer_steps(vision: Vision) -> None:
    camera = vision.camera

    def read_parameter(request: Any, response: Any) -> None:
        response.value = camera.read_step_parameter(request.config_id, request.kind.strip().lower())

    def set_pose(request: Any, _response: Any) -> None:
        camera.set_external_pose(vision.context.frames.resolve(request.pose, vision.arm.frame(), _TF_SECONDS))

    vision.service(
        SetBranch, "set_branch", lambda ask, _: camera.set_branch(ask.step, ask.exit_port), camera.set_branch
    )
    vision.service(
        SetIndex, "set_index", lambda ask, _: camera.set_index(ask.step, ask.index), camera.set_index
    )
    vision.service(StepParameter, "read_step_parameter", read_parameter, camera.read_step_parameter)
    vision.service(
        StepParameter,
        "write_step_parameter",
        lambda ask, _: camera.write_step_parameter(ask.config_id),
        camera.write_step_parameter,
    )
    vision.service(SetExternalPose, "set_external_pose", set_pose, camera.set_external_pose)


def _waypoint(waypoint: JointWaypoint | LinearWaypoint, frame: str, names: tuple[str, ...]) -> Any:
    if isinstance(waypoint, LinearWaypoint):
        message = Waypoint(motion=Waypoint.LINEAR, speed=waypoint.speed)
    else:
        message = Waypoint(motion=Waypoint.JOINT, velocity_scaling=waypoint.velocity_scaling)
    message.blend_radius = waypoint.blend_radius
    if isinstance(waypoint.target, Pose):
        message.pose = pose_stamped(waypoint.target, frame, Time())
    else:
        message.positions, message.joint_names = list(waypoint.target), list(names)
    return message


def _point(point: PathPoint) -> Any:
    message = PathPointMessage(
        label=point.label, tool_id=point.tool_id, speed=point.speed, custom_data=point.custom_data
    )
    if data := point.pick_data:
        message.picked_labels = list(data.labels)
        for name in ("picked_total", "picked_now", "gripper_corner", "group_orientation", "part_orientation"):
            setattr(message, name, getattr(data, name))
        message.tcp_offset, message.group_size = (
            Vector3(x=x, y=y, z=z) for x, y, z in (data.tcp_offset, data.group_size)
        )
    return message
