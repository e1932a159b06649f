"""Plan around an obstacle with mplib, run the plan through FollowJointTrajectory, and measure the error.

mplib needs numpy 1, so give it an environment of its own:

    python3 -m venv ~/mplib && ~/mplib/bin/pip install mplib
    robot-drivers exec -- python examples/plan_with_mplib.py --planner-python ~/mplib/bin/python

It starts its own simulator and node on loopback, and never talks to a real arm. The exit status is 1 if
the arm ends more than 0.001 rad from the goal, or is ever more than 0.01 rad off the planned path.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np

HOST = "127.0.7.1"
FINAL_LIMIT, PATH_LIMIT = 0.001, 0.01
#: The plan is sampled every 2 ms to measure against. The node gets a point every 0.1 s, as from MoveIt.
SAMPLE, THINNING = 0.002, 50
CLI = [sys.executable, "-m", "robot_drivers.cli"]


def plan(folder: Path) -> None:
    """Runs in mplib's environment: reads robot.urdf, robot.srdf and task.json, and writes plan.json."""
    import mplib
    from mplib.collision_detection import fcl

    task = json.loads((folder / "task.json").read_text())
    start, goal = np.array(task["start"]), np.array(task["goal"])
    mplib.set_global_seed(1)
    planner = mplib.Planner(
        folder / "robot.urdf",
        "tool0",
        srdf=folder / "robot.srdf",
        joint_vel_limits=task["velocity"],
        joint_acc_limits=task["acceleration"],
    )
    for name, size, centre in (
        ("box", task["box_size"], task["box_centre"]),
        ("floor", [4, 4, 0.1], [0, 0, -0.1]),
    ):
        planner.planning_world.add_object(name, fcl.CollisionObject(fcl.Box(size), mplib.Pose(p=centre)))

    def collides(joints: Any) -> bool:
        return bool(planner.check_for_env_collision(joints) or planner.check_for_self_collision(joints))

    if not collides((start + goal) / 2):
        sys.exit("the box is not in the way")
    # mplib smooths its path after checking it, which may cut a corner of the box.
    for _ in range(50):
        result = planner.plan_qpos([goal], start, time_step=SAMPLE, planning_time=5)
        if result["status"] == "Success" and not any(map(collides, result["position"][::5])):
            detour = max(distance_from_path(joints, np.array([start, goal])) for joints in result["position"])
            print(f"mplib's path goes round the box, up to {detour:.2f} rad from the direct one")
            fields = {
                name: result[name].tolist() for name in ("time", "position", "velocity", "acceleration")
            }
            (folder / "plan.json").write_text(json.dumps(fields))
            return
    sys.exit("mplib found no path around the box")


def ask_planner(python: str, vendor: str, model: Any) -> dict[str, Any]:
    """A swing of the base through home, where a box stands, at half the arm's limits."""
    swing = np.array([0.9, 0, 0, 0, 0, 0])
    x, y, z = model.fk(model.home).position
    task = {
        "start": (model.home - swing).tolist(),
        "goal": (model.home + swing).tolist(),
        "velocity": [limit / 2 for limit in model.limits.velocity],
        "acceleration": [limit / 2 for limit in model.limits.acceleration],
        "box_centre": [x, y, z],
        "box_size": [0.15, 0.15, 0.3],
    }
    with tempfile.TemporaryDirectory() as folder:
        describe = [*CLI, "describe", vendor, "--model", model.name, "--moveit", folder]
        # With the model's whole range, mplib would avoid the box by turning the base the other way round.
        lower = np.maximum(model.limits.lower, np.subtract(model.home, 1.5))
        upper = np.minimum(model.limits.upper, np.add(model.home, 1.5))
        for name, limits in (("lower", lower), ("upper", upper)):
            describe.append(f"--{name}-limits={','.join(map(str, limits))}")
        subprocess.run(describe, check=True, stdout=subprocess.DEVNULL)
        Path(folder, "task.json").write_text(json.dumps(task))
        if subprocess.run([python, "-I", __file__, "--plan-in", folder]).returncode:
            sys.exit(f"planning failed; is mplib installed for {python}? See --planner-python")
        planned: dict[str, Any] = json.loads(Path(folder, "plan.json").read_text())
    return planned


def to_message(planned: dict[str, Any], joint_names: tuple[str, ...]) -> Any:
    from rclpy.duration import Duration
    from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

    count = len(planned["time"])
    points = [
        JointTrajectoryPoint(
            positions=planned["position"][index],
            velocities=planned["velocity"][index],
            accelerations=planned["acceleration"][index],
            time_from_start=Duration(seconds=planned["time"][index]).to_msg(),
        )
        for index in np.linspace(0, count - 1, count // THINNING + 2).round().astype(int)
    ]
    return JointTrajectory(joint_names=joint_names, points=points)


def distance_from_path(joints: Any, path: Any) -> float:
    """In joint space, from the polyline through the planner's own samples."""
    ways, relative = np.diff(path, axis=0), joints - path[:-1]
    shares = np.clip((relative * ways).sum(axis=1) / ((ways**2).sum(axis=1) + 1e-30), 0.0, 1.0)
    return float(np.linalg.norm(relative - shares[:, None] * ways, axis=1).min())


def execute(planned: dict[str, Any], simulator: Any, namespace: str, midway: str) -> bool:
    from robot_drivers.ros.client import ArmClient

    truth, path = simulator.arm, np.array(planned["position"])

    def disturb() -> None:
        while np.linalg.norm(path - truth.joints, axis=1).argmin() < len(path) / 2:
            time.sleep(0.005)
        if midway == "slow":
            truth.set_speed_scaling(0.3)  # as the slider on the pendant does
        elif midway == "pause":
            arm.pause()
            time.sleep(1.0)
            arm.resume()

    with ArmClient(namespace) as arm:
        arm.enable()
        arm.move_j(path[0].tolist(), velocity_scaling=0.5, acceleration_scaling=0.5)
        message = to_message(planned, arm.joint_names)
        disturber = threading.Thread(target=disturb, daemon=True)
        disturber.start()
        began = time.monotonic()
        arm.follow_trajectory(message)
        final, took = float(np.linalg.norm(truth.joints - path[-1])), time.monotonic() - began
        disturber.join()
    off = max(distance_from_path(np.array(joints), path) for _, joints in truth.history(began))
    print(f"{len(message.points)} points, planned for {planned['time'][-1]:.2f} s, done in {took:.2f} s")
    print(
        f"final error {final:.1e} rad (limit {FINAL_LIMIT}), off the path {off:.1e} rad (limit {PATH_LIMIT})"
    )
    return final < FINAL_LIMIT and off < PATH_LIMIT


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--planner-python", default=sys.executable, help="the Python that has mplib")
    parser.add_argument("--vendor", default="dobot", choices=("dobot", "jaka", "elite", "duco"))
    parser.add_argument("--lag", type=float, default=0.035, help="the controller's lag in seconds")
    parser.add_argument("--midway", default="nothing", choices=("nothing", "slow", "pause"))
    parser.add_argument("--plan", type=Path, help="a JSON file: run the plan in it, or save the plan there")
    parser.add_argument("--host", default=HOST, help="the loopback address for the simulator")
    parser.add_argument("--plan-in", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.plan_in:
        plan(options.plan_in)
        return 0

    from robot_drivers.vendors import get_vendor

    with get_vendor(options.vendor).simulator_class()(options.host) as simulator:
        simulator.arm.servo_lag = options.lag
        if options.plan and options.plan.exists():
            planned = json.loads(options.plan.read_text())
        else:
            planned = ask_planner(options.planner_python, options.vendor, simulator.model)
            if options.plan:
                options.plan.write_text(json.dumps(planned))
        namespace = f"/mplib_{os.getpid()}"
        up = ["up", options.vendor, "--host", options.host, "--namespace", namespace]
        # On a busy machine, a simulator that is kept waiting must not look like a pulled cable.
        parameters = ["--ros-args", "-p", f"servo_lag:={options.lag}", "-p", "feedback_timeout:=1.5"]
        with subprocess.Popen([*CLI, *up, *parameters]) as node:
            try:
                return 0 if execute(planned, simulator, namespace, options.midway) else 1
            finally:
                node.terminate()


if __name__ == "__main__":
    sys.exit(main())
