"""Pick every part that the camera finds, and set the parts down in a row. Works with any arm.

    robot-drivers up config/cells/picking.yaml --sim
    robot-drivers exec -- python examples/pick_and_place.py

Before a real arm runs it, set ROW to a free place: nothing here checks for collisions.
"""

import argparse
import math

from robot_drivers import Pose, RobotError
from robot_drivers.ros.client import ArmClient, VisionClient

OPEN, CLOSED = 0.08, 0.0  # m between the fingers
APPROACH = Pose((0.0, 0.0, -0.08))  # back along the tool's own axis, so that tilted parts work too
ROW = Pose.from_rpy(0.40, -0.20, 0.20, math.pi, 0.0, -math.pi / 2)  # in the arm's base, tool down
PITCH = 0.06  # m from one place in the row to the next


def visit(arm: ArmClient, pose: Pose, frame: str, gap: float, pace: float) -> None:
    """Go above the pose, go down to it, move the fingers, and back away."""
    above = pose @ APPROACH
    arm.move_j(above, frame=frame, velocity_scaling=pace, acceleration_scaling=pace)
    arm.move_l(pose, frame=frame, speed=0.5 * pace, acceleration=3.0 * pace)
    arm.move_gripper(gap)
    arm.move_l(above, frame=frame, speed=0.5 * pace, acceleration=3.0 * pace)


def pick_all(arm: ArmClient, camera: VisionClient, pace: float) -> int:
    """Returns how many parts were moved. `pace` is a share of full speed."""
    arm.move_gripper(OPEN)
    parts = camera.detect(project=1)
    for number, part in enumerate(parts):
        visit(arm, part.pose, parts.frame, CLOSED, pace)
        visit(arm, Pose((number * PITCH, 0.0, 0.0)) @ ROW, "", OPEN, pace)
    return len(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description="Pick every part that the camera finds.")
    parser.add_argument("--arm", default="arm", help="the namespace of the arm's node")
    parser.add_argument("--camera", default="camera", help="the namespace of the vision node")
    parser.add_argument("--pace", type=float, default=0.2, help="a share of full speed, up to 1")
    options = parser.parse_args()
    try:
        with ArmClient(options.arm) as arm, VisionClient(options.camera) as camera:
            arm.enable()
            print(f"Moved {pick_all(arm, camera, options.pace)} parts.")
    except RobotError as error:
        raise SystemExit(f"Stopped: {error}") from None


if __name__ == "__main__":
    main()
