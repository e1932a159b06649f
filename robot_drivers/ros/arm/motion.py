"""move_j, move_l and move_c, and how any action follows a motion of the arm."""

import functools
from collections.abc import Callable
from typing import Any

from robot_drivers.action import MoveC, MoveJ, MoveL
from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.motion.handle import Motion
from robot_drivers.core.errors import InvalidRequest, LinkError
from robot_drivers.core.pose import Pose
from robot_drivers.ros.convert import pose_stamped
from robot_drivers.ros.node import outcome
from robot_drivers.ros.node.action_server import Goal
from robot_drivers.ros.node.context import NodeContext


def base_frame(context: NodeContext) -> str:
    return f"{context.parameters['prefix']}base"


def pose_in_base(context: NodeContext, message: Any, what: str = "pose") -> Pose:
    """A PoseStamped in `base`. It may wait for TF, so it is not for the executor."""
    return context.frames.resolve(message, base_frame(context), context.parameters["tf_timeout"], what)


def joints_or_pose(context: NodeContext, request: Any) -> list[float] | Pose:
    """The target of a message that has `positions`, `joint_names` and `pose`."""
    if len(request.positions):
        return list(request.positions)
    if request.joint_names:
        raise InvalidRequest(f"joint_names has {len(request.joint_names)} names, but positions is empty")
    if request.pose == type(request.pose)():
        raise InvalidRequest("there is no target: give positions or a pose")
    return pose_in_base(context, request.pose)


def motion_action(
    context: NodeContext,
    action_type: Any,
    name: str,
    prepare: Callable[[Any], Callable[[], Motion]],
    feedback: Callable[[Motion], Any],
    report: outcome.Report = outcome.report,
) -> None:
    """Offer an action that moves the arm.

    `prepare(request)` converts the goal, which may take time, and returns the call that starts the
    motion. That call is left out if a cancel or a stop came meanwhile. `feedback(motion)` gives a
    feedback message, or None to skip one.
    """

    def start(goal: Goal) -> Callable[[], None]:
        begin = prepare(goal.request)
        goal.raise_if_cancelled()
        return functools.partial(_follow, goal, begin(), feedback)

    context.queued_action(action_type, name, start, report, queue="motion")


def _follow(goal: Goal, motion: Motion, feedback: Callable[[Motion], Any]) -> None:
    motion.add_done_callback(lambda _motion: goal.wake())
    try:
        while not motion.done:
            if goal.cancelled.is_set():
                motion.cancel()
            if not goal.sleep() and (message := feedback(motion)) is not None:
                goal.publish_feedback(message)
    finally:
        # A goal that ends on an error of ours must not leave the arm moving.
        if not motion.done:
            motion.cancel()
    motion.wait()


def move_feedback(context: NodeContext, arm: Arm[Any], action_type: Any) -> Callable[[Motion], Any]:
    """The feedback of the project's own motion actions."""

    def feedback(motion: Motion) -> Any:
        try:
            state = arm.state
        except LinkError:
            return None
        return action_type.Feedback(
            progress=float(motion.progress),
            positions=state.joints,
            tcp_pose=pose_stamped(state.tcp, base_frame(context), context.clock.message(state.stamp)),
        )

    return feedback


def offer(context: NodeContext, arm: Arm[Any]) -> None:
    def move_j(request: Any) -> Callable[[], Motion]:
        return functools.partial(
            arm.move_j,
            joints_or_pose(context, request),
            joint_names=request.joint_names,
            velocity_scaling=request.velocity_scaling,
            acceleration_scaling=request.acceleration_scaling,
        )

    def move_l(request: Any) -> Callable[[], Motion]:
        pose = pose_in_base(context, request.pose)
        return functools.partial(arm.move_l, pose, speed=request.speed, acceleration=request.acceleration)

    def move_c(request: Any) -> Callable[[], Motion]:
        via, pose = pose_in_base(context, request.via, "via"), pose_in_base(context, request.pose)
        return functools.partial(
            arm.move_c, via, pose, speed=request.speed, acceleration=request.acceleration
        )

    for action_type, prepare in ((MoveJ, move_j), (MoveL, move_l), (MoveC, move_c)):
        feedback = move_feedback(context, arm, action_type)
        motion_action(context, action_type, prepare.__name__, prepare, feedback)
