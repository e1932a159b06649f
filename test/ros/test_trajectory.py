"""FollowJointTrajectory and move_sequence, through real rclpy, against the simulated arm."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointComponentTolerance, JointTolerance
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from robot_drivers import Pose, Trajectory
from robot_drivers.action import MoveSequence
from robot_drivers.core.model import load_model
from robot_drivers.msg import Waypoint
from robot_drivers.srv import SetSpeedScaling
from support.arms import apart, ramp, shifted, turned
from support.paths import NAMES, ZERO, curve, off_curve, off_segment
from support.ros import ABORTED, CANCELED, PATIENCE, isolate
from support.ros_arm import stamped
from support.ros_trajectory import (
    duration,
    message,
    run_planned_path,
    send,
    succeeds,
    track,
    wait_for_travel,
)
from support.waiting import wait_until

Result = FollowJointTrajectory.Result
HOME = load_model("dobot", "cr5").home


def aborts(goal, code, *texts):
    goal.wait()
    assert (goal.status, goal.result.error_code) == (ABORTED, code), goal.result
    for text in texts:
        assert text in goal.result.error_string


def let_frames_pass(rig, count=40):
    frames = rig.client.listen(JointState, "joint_states")
    wait_until(lambda: len(frames.messages) >= count, PATIENCE, "frames")


def test_joints_may_come_in_any_order_and_feedback_is_in_the_arms(rig):
    end = np.add(HOME, np.arange(1, 7) / 30)
    goal = send(rig, message(Trajectory([0, 0.8], [HOME, end], [ZERO] * 2), order=[2, 0, 5, 4, 1, 3]))
    succeeds(goal)
    assert apart(rig.arm.joints, end) < 0.001
    moving = [item for item in goal.feedback if item.desired.velocities[5] > 0.05]
    assert moving
    for item in moving:
        assert tuple(item.joint_names) == NAMES
        assert off_segment([item.desired.positions, item.actual.positions], HOME, end).max() < 1e-3
        assert item.error.positions == pytest.approx(
            np.subtract(item.desired.positions, item.actual.positions)
        )
        assert item.error.positions[5] >= 0


def test_an_arm_that_is_at_the_target_succeeds(rig):
    succeeds(send(rig, Trajectory([0.0], [HOME])))
    assert apart(rig.arm.joints, HOME) < 1e-5


def test_moves_back_to_back_pass_the_start_check_and_end_at_rest(rig):
    for step in range(3):
        start = turned(HOME, 0.05 * step)
        succeeds(send(rig, ramp(start, 0.05, 0.25)))
        snapshot = rig.arm.snapshot()
        assert apart(snapshot.joints, turned(start, 0.05)) < 0.001
        assert max(map(abs, snapshot.velocities)) < 0.01


def test_a_future_stamp_delays_the_start(rig):
    began, stamp = time.monotonic(), rig.client.now() + 1.0
    succeeds(send(rig, message(ramp(HOME, 0.05, 0.25), stamp=stamp)))
    assert min(when for when, joints in rig.arm.history(began) if apart(joints, HOME) > 1e-3) > began + 1.0


def edited(change):
    trajectory = message(ramp(HOME, 0.1, 1.0))
    change(trajectory)
    return {"trajectory": trajectory}


def with_ramp(**fields):
    return {"trajectory": ramp(HOME, 0.1, 1.0), **fields}


BAD, JOINTS = Result.INVALID_GOAL, Result.INVALID_JOINTS
REFUSED = {
    "empty": ({"trajectory": JointTrajectory(joint_names=NAMES)}, BAD, "no points"),
    "no names": (edited(lambda t: setattr(t, "joint_names", [])), JOINTS, "no joint_names"),
    "unknown joint": (edited(lambda t: setattr(t, "joint_names", [*NAMES[:5], "tail"])), JOINTS, "tail"),
    "short point": (edited(lambda t: t.points[1].positions.pop()), BAD, "point 1: positions must be 6"),
    "nan": ({"trajectory": ramp(HOME, math.nan, 1.0)}, BAD, "point 1: positions: joint1 must be finite"),
    "times": ({"trajectory": ramp(HOME, 0.1, 0.0)}, BAD, "times must rise"),
    "distant": ({"trajectory": ramp(turned(HOME, 0.3), 0.1, 1.0)}, BAD, "joint1 starts 0.3 rad from the arm"),
    "fast": ({"trajectory": ramp(HOME, 1.0, 0.1)}, BAD, "10 rad/s, above its velocity limit of 3.14"),
    "degrees": ({"trajectory": Trajectory([60], [np.degrees(HOME)])}, BAD, "looks like degrees"),
    "effort": (edited(lambda t: t.points[1].effort.extend([1.0] * 6)), BAD, "point 1 has efforts"),
    "old": (edited(lambda t: setattr(t.header.stamp, "sec", 5)), Result.OLD_HEADER_TIMESTAMP, "ago"),
    "multi-DOF": (
        with_ramp(multi_dof_trajectory=MultiDOFJointTrajectory(joint_names=["a"])),
        BAD,
        "multi-DOF",
    ),
    "component": (with_ramp(component_goal_tolerance=[JointComponentTolerance()]), BAD, "multi-DOF"),
    "tolerance name": (with_ramp(goal_tolerance=[JointTolerance(name="tail")]), JOINTS, "tail"),
    "tolerance": (
        with_ramp(path_tolerance=[JointTolerance(name="joint2", position=-2.0)]),
        BAD,
        "joint2 is -2",
    ),
}


@pytest.mark.parametrize(("fields", "code", "reason"), REFUSED.values(), ids=REFUSED)
def test_a_bad_goal_is_aborted_with_the_reason_and_nothing_is_sent(rig, fields, code, reason):
    aborts(send(rig, **fields), code, reason)
    assert rig.side_effects() == []
    assert list(rig.arm.joints) == rig.home


def test_a_bad_goal_does_not_disturb_a_running_one(rig):
    goal = send(rig, ramp(HOME, 0.3, 1.5))
    wait_for_travel(rig, goal, 0.005)
    aborts(send(rig, ramp(HOME, math.nan, 1.0)), BAD)
    succeeds(goal)


def test_100000_points_run(rig):
    trajectory = message(curve(HOME, duration=1.0, count=100_000, size=0.1))
    for _ in range(3):
        rig.reset()
        goal = send(rig, trajectory).wait()
        # Packing it holds up the simulator in this process, and unpacking it the node. On a loaded
        # machine either may last so long that the driver rightly stops.
        if not any(cause in goal.result.error_string for cause in ("no feedback", "held up", "not answer")):
            break
    succeeds(goal)
    assert apart(rig.arm.joints, turned(HOME, 0.2)) < 0.001


def test_a_new_goal_preempts_the_running_one(rig):
    first = send(rig, ramp(HOME, 1.5, 10.0))
    wait_for_travel(rig, first, 0.02)
    second = send(rig, Trajectory([1.0], [turned(HOME, 0.1, joint=1)], [ZERO]))
    aborts(first, BAD, "pre-empted")
    succeeds(second)
    assert apart(rig.arm.joints, turned(HOME, 0.1, joint=1)) < 0.001


def test_cancel_brakes_on_the_path_and_answers_at_standstill(rig):
    began = time.monotonic()
    goal = send(rig, curve(HOME, duration=6.0))
    wait_for_travel(rig, goal, 0.02)
    goal.cancel()
    cancelled_at = rig.arm.joints
    goal.wait()
    assert (goal.status, goal.result.error_code) == (CANCELED, 0)
    stood = rig.arm.joints
    let_frames_pass(rig)
    assert apart(rig.arm.joints, stood) < 1e-4
    assert apart(stood, cancelled_at) < 0.15
    assert off_curve(track(rig, began), HOME) < 0.01


def test_stop_aborts_with_a_code_that_is_not_success(rig):
    goal = send(rig, ramp(HOME, 1.5, 10.0))
    wait_for_travel(rig, goal, 0.005)
    assert rig.trigger("stop").success
    aborts(goal, BAD, "stop")


def test_after_an_emergency_stop_the_rest_is_not_driven(rig):
    goal = send(rig, ramp(HOME, 1.5, 10.0))
    wait_for_travel(rig, goal, 0.005)
    rig.arm.press_emergency_stop()
    aborts(goal, BAD)
    rig.status.until(lambda status: status.emergency_stop)
    stood = rig.arm.joints
    rig.arm.release_emergency_stop()
    rig.arm.make_ready()
    rig.status.until(lambda status: status.ready)
    let_frames_pass(rig)
    assert apart(rig.arm.joints, stood) < 1e-4


def test_after_a_collision_that_is_cleared_on_the_pendant_the_next_goal_works(rig):
    goal = send(rig, ramp(HOME, 1.5, 10.0))
    wait_for_travel(rig, goal, 0.005)
    rig.arm.collide()
    aborts(goal, BAD)
    rig.status.until(lambda status: status.protective_stop or status.in_error)
    rig.arm.make_ready()
    rig.status.until(lambda status: status.ready)
    succeeds(send(rig, Trajectory([0.5], [HOME], [ZERO])))
    assert apart(rig.arm.joints, HOME) < 0.001


def test_tolerances_match_by_name_and_unset_ones_take_the_default(rig):
    rig.arm.stall()
    tolerances = [JointTolerance(name="joint2"), JointTolerance(name="joint1", position=0.03)]
    goal = send(rig, ramp(HOME, 0.5, 2.0), path_tolerance=tolerances)
    aborts(goal, Result.PATH_TOLERANCE_VIOLATED, "joint1 is 0.0", "path tolerance 0.03")
    rig.reset()
    succeeds(send(rig, ramp(HOME, 0.05, 0.3), goal_tolerance=[JointTolerance(name=name) for name in NAMES]))


@pytest.mark.parametrize("tolerance", [0.0, -1.0])
def test_an_arm_that_stays_behind_is_no_success(rig, tolerance):
    rig.arm.stall()
    goal = send(
        rig,
        ramp(HOME, 0.005, 0.1),
        goal_tolerance=[JointTolerance(name="joint1", position=tolerance)],
        goal_time_tolerance=duration(0.2),
    )
    aborts(
        goal, Result.GOAL_TOLERANCE_VIOLATED, "0.2 s", "joint1 is 0.005 rad from its goal", "tolerance 0.001"
    )


def test_the_path_is_kept_when_the_speed_drops_to_30_percent(rig):
    slowed = []

    def slow_down():
        rig.expect(SetSpeedScaling, "set_speed_scaling", scaling=0.3)
        slowed.append(rig.arm.joints[0] - HOME[0])

    took = run_planned_path(rig, slow_down)
    assert rig.status.messages[-1].speed_scaling == pytest.approx(0.3)
    assert took > 3.0 or slowed[0] > 0.2


def test_the_path_is_kept_through_a_pause(rig):
    def pause():
        assert rig.trigger("pause").success
        let_frames_pass(rig)
        stood = rig.arm.joints
        let_frames_pass(rig)
        assert apart(rig.arm.joints, stood) < 1e-4
        assert rig.trigger("resume").success

    run_planned_path(rig, pause)


def test_the_mplib_example_keeps_to_a_stored_plan_with_a_lag_of_150_ms(tmp_path, host):
    isolate()
    path = curve(HOME, duration=1.5, count=751, size=0.15)
    tables = (path.times, path.positions, path.velocities, path.accelerations)
    plan = dict(
        zip(("time", "position", "velocity", "acceleration"), map(np.ndarray.tolist, tables), strict=True)
    )
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    example = Path(__file__).parents[2] / "examples" / "plan_with_mplib.py"
    command = [sys.executable, example, "--plan", tmp_path / "plan.json", "--host", host, "--lag", "0.15"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "17 points, planned for 1.50 s" in done.stdout


def line_to(pose, frame="", **fields):
    return Waypoint(motion=Waypoint.LINEAR, pose=stamped(pose, frame), speed=0.2, acceleration=1.0, **fields)


def test_a_sequence_blends_and_stops_with_goals_in_any_frame(rig):
    table = TransformStamped(child_frame_id="table")
    table.header.frame_id, table.transform.translation.y = "base", 0.5
    table.transform.rotation.z, table.transform.rotation.w = 1.0, 0.0
    rig.client.publisher(TFMessage, "/tf_static", latched=True, heard=False).publish(
        TFMessage(transforms=[table])
    )
    began, start = time.monotonic(), rig.arm.tcp
    corner, stop = shifted(start, y=0.08), shifted(start, y=0.08, z=0.08)
    on_table = Pose((0.0, 0.5, 0.0), (0.0, 0.0, 1.0, 0.0)).inverse() @ stop
    waypoints = [
        line_to(corner, blend_radius=0.02),
        line_to(on_table, "table"),
        Waypoint(positions=HOME[::-1], joint_names=NAMES[::-1], velocity_scaling=0.3),
    ]
    goal = rig.client.run(MoveSequence, "move_sequence", waypoints=waypoints)
    assert goal.result.success, goal.result.message
    assert apart(rig.arm.joints, HOME) < 0.001
    assert [item.progress for item in goal.feedback] == sorted(item.progress for item in goal.feedback) != []

    path = np.array([rig.arm.fk(joints).position for joints in track(rig, began)])
    from_corner, from_stop = (np.linalg.norm(path - pose.position, axis=1) for pose in (corner, stop))
    assert 0.002 < from_corner.min() < 0.02
    assert from_stop.min() < 1e-4
    lines = path[: from_stop.argmin()][from_corner[: from_stop.argmin()] > 0.025]
    first, second = (off_segment(lines, corner.position, end.position) for end in (start, stop))
    assert np.minimum(first, second).max() < 5e-4


SEQUENCES = {
    "none": ([], "1 to 10000 waypoints"),
    "no target": ([Waypoint(positions=HOME), Waypoint()], "waypoint 1: there is no target"),
    "kind": ([Waypoint(motion=7, positions=HOME)], "motion is 7"),
    "speed of a joint move": ([Waypoint(positions=HOME, speed=0.01)], "takes scalings"),
    "scaling of a line": ([Waypoint(motion=1, positions=HOME, velocity_scaling=0.1)], "takes speed"),
    "frame": ([line_to(Pose((0.4, 0.0, 0.3)), "nowhere")], "nowhere"),
    "late fault": ([Waypoint(positions=turned(HOME, 0.1)), line_to(Pose((3.0, 0.0, 0.0)))], "waypoint 1"),
}


@pytest.mark.parametrize(("waypoints", "reason"), SEQUENCES.values(), ids=SEQUENCES)
def test_a_bad_sequence_is_refused_before_anything_moves(rig, waypoints, reason):
    goal = rig.client.run(MoveSequence, "move_sequence", waypoints=waypoints)
    assert (goal.status, goal.result.success) == (ABORTED, False)
    assert reason in goal.result.message
    assert rig.side_effects() == []
