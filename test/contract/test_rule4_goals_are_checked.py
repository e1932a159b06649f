import math

import pytest

from robot_drivers import ConfigError, InvalidRequest, JointWaypoint, LinearWaypoint, Pose, Trajectory
from robot_drivers.core.model import list_models, load_model
from support.arms import SIDE_EFFECTS, pin_name, shifted, turned


def test_a_bad_goal_names_its_cause_and_nothing_is_sent(arm, sim):
    here, tcp = arm.state.joints, arm.state.tcp
    names = list(arm.joint_names)
    cases = {
        "must be 6 numbers, not 5": lambda: arm.move_j(here[:5]),
        "joint2 must be finite": lambda: arm.move_j([0, math.nan, 0, 0, 0, 0]),
        "joint3 is -90 rad, outside its limits.*degrees": lambda: arm.move_j([0, 0, -90, 0, 80, 0]),
        "unknown joints.*elbow": lambda: arm.move_j(here, joint_names=["elbow", *names[1:]]),
        "joint2 is named twice": lambda: arm.move_j(here, joint_names=["joint2", *names[1:]]),
        "velocity_scaling is 50.*not percent": lambda: arm.move_j(here, velocity_scaling=50),
        "acceleration_scaling is -0.1": lambda: arm.move_j(here, acceleration_scaling=-0.1),
        "looks like millimetres": lambda: arm.move_l(Pose((473.0, -141.0, 469.0), tcp.orientation)),
        "unit quaternion": lambda: arm.move_l(Pose(tcp.position, (0.0, 0.0, 0.0, 0.0))),
        "out of reach": lambda: arm.move_l(shifted(tcp, z=3.0)),
        "speed is 100.*millimetres": lambda: arm.move_l(tcp, speed=100),
        "define no arc": lambda: arm.move_c(shifted(tcp, z=0.01), shifted(tcp, z=0.02)),
        "is out of reach": lambda: arm.move_j(shifted(tcp, z=3.0)),
        "too far for a stream": lambda: arm.servo_j(turned(here, 1.0)),
        "velocity limit": lambda: arm.jog([30.0], joint_names=["joint1"]),
        "joint1.*limit": lambda: arm.follow_trajectory(Trajectory([0.0, 0.01], [here, turned(here, 1.0)])),
        "waypoint 1.*millimetres": lambda: arm.move_sequence(
            [JointWaypoint(here), LinearWaypoint(Pose((400.0, 0.0, 0.0)))]
        ),
        "no pin 'DO999'": lambda: arm.set_digital_output("DO999", True),
        "is an input": lambda: arm.set_digital_output(pin_name(arm, output=False), True),
        "true or false": lambda: arm.set_digital_output(pin_name(arm, output=True), "false"),
        "not percent": lambda: arm.set_speed_scaling(50),
        "not grams": lambda: arm.set_payload(500),
        "unknown command": lambda: arm.vendor_command("no_such_command"),
    }
    sim.journal.clear()
    for cause, attempt in cases.items():
        with pytest.raises(InvalidRequest, match=cause):
            attempt()
    assert not sim.journal.names(*SIDE_EFFECTS)
    assert arm.status.ready


def test_configured_limits_replace_the_models(dial, sim):
    sim.arm.make_ready()
    home = sim.arm.joints
    arm = dial(upper_limits=[value + 0.1 for value in home], velocity_limits=[0.2] * 6)
    with pytest.raises(InvalidRequest, match=r"joint1 is .* outside its limits"):
        arm.move_j(turned(home, 0.2))
    arm.move_j(turned(home, -0.15), velocity_scaling=1.0, acceleration_scaling=1.0).wait(20)
    path = sim.arm.history()
    middle = [(time, joints[0]) for time, joints in path if 0.04 < home[0] - joints[0] < 0.11]
    assert (middle[0][1] - middle[-1][1]) / (middle[-1][0] - middle[0][0]) < 0.21


def test_a_wrong_model_is_noticed_and_its_kinematics_move_nothing(dial, sim, controller):
    sim.arm.make_ready()
    others = (load_model(controller.vendor, name) for name in list_models(controller.vendor))
    wrong = max(others, key=lambda model: model.fk(sim.arm.joints).distance_to(sim.arm.tcp))
    arm = dial(model=wrong.name)
    assert "wrong model" in arm.model_mismatch()
    with pytest.raises(ConfigError, match="wrong model"):
        arm.servo_p(arm.state.tcp)
    with pytest.raises(ConfigError, match="wrong model"):
        arm.move_sequence([LinearWaypoint(shifted(arm.state.tcp, z=0.01))])
