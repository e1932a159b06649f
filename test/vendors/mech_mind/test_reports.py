"""What users of the interface report, and lines logged from real systems."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import CommandRefused, LinkError, NotReady, Pose, connect
from robot_drivers.vendors.mech_mind.protocol.units import pose_from_wire, pose_to_wire
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator
from support.mech_mind import scripted

LOGGED_PATH = b"105,1103,1,1,1,-89.834,-58.0994,239.947,-1.0087,62.3244,112.2825,0,0\r"


def test_a_joint_beyond_180_degrees_is_not_wrapped(host):
    with scripted(host, b"101,1102\r", LOGGED_PATH, version="2.x") as (camera, requests):
        path = camera.plan_path(1)
    assert requests[1] == b"105,1,1\r"
    (waypoint,) = path.waypoints()
    assert path.pick == 1 and waypoint.target[2] == pytest.approx(4.18787, abs=1e-5)


def test_the_count_comes_before_the_pose_type(host):
    flange = Pose.from_rpy(0.450628, 0.720155, 0.140928, *map(math.radians, (-179.762, -0.1271, 24.4219)))
    with scripted(host, b"101,1102\r", version="2.x") as (camera, requests):
        camera.trigger(1, flange=flange)
    assert requests == [b"101,1,0,2,450.628,720.155,140.928,-179.762,-0.1271,24.4219\r"]


@pytest.mark.parametrize(
    "no_path, error",
    [(b"105,1027\r", CommandRefused), (b"105,1103,1,0,0\r", CommandRefused), ([], LinkError)],
)
def test_a_lost_planner_fails_and_offers_no_earlier_path(no_path, error, host):
    script = (
        b"101,1102\r",
        LOGGED_PATH,
        b"101,1102\r",
        no_path,
        b"101,1102\r",
        LOGGED_PATH.replace(b"239.947", b"90"),
    )
    with scripted(host, *script, version="2.x", timeout=1.0) as (camera, _):
        camera.plan_path(1)
        with pytest.raises(error):
            camera.plan_path(1)
        assert camera.plan_path(1).points[0].joints[2] == pytest.approx(math.pi / 2)


def test_a_reply_that_ends_with_a_comma(host):
    with scripted(host, b"101,1001,", b"101,1102,") as (camera, _):
        with pytest.raises(CommandRefused, match="not loaded") as refusal:
            camera.detect(1)
        assert refusal.value.code == 1001
        with pytest.raises(NotReady):
            camera.get_results(1)
        camera.trigger(1)


@pytest.mark.parametrize("euler, axis", [("sxyz", 0), ("rzyx", 2), ("rzyz", 2), ("rxyz", 0)])
def test_the_euler_convention_is_a_setting(euler, axis, host):
    with scripted(host, b"102,1100,1,1,0,0,0,0,90,0,0,0,0\r", euler=euler) as (camera, _):
        (part,) = camera.get_results(1)
    assert part.pose.orientation == pytest.approx([math.sqrt(0.5) * (n in (axis, 3)) for n in range(4)])


def turn(axis, degrees):
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrix, angle = np.eye(3), math.radians(degrees)
    matrix[i, i] = matrix[j, j] = math.cos(angle)
    matrix[j, i], matrix[i, j] = math.sin(angle), -math.sin(angle)
    return matrix


ANGLE = st.one_of(st.sampled_from([0.0, 90.0, -90.0, 180.0, 179.9999999, 90.000001]), st.floats(-360, 360))


@given(ANGLE, ANGLE, ANGLE)
def test_each_convention_both_ways_also_in_gimbal_lock(a, b, c):
    products = {
        "sxyz": turn(2, c) @ turn(1, b) @ turn(0, a),
        "rzyx": turn(2, a) @ turn(1, b) @ turn(0, c),
        "rzyz": turn(2, a) @ turn(1, b) @ turn(2, c),
        "rxyz": turn(0, a) @ turn(1, b) @ turn(2, c),
    }
    for euler, matrix in products.items():
        pose = pose_from_wire((1.0, 2.0, 3.0, a, b, c), euler)
        assert np.allclose(pose.matrix()[:3, :3], matrix, atol=1e-12) and pose.position == (
            0.001,
            0.002,
            0.003,
        )
        assert pose_from_wire(pose_to_wire(pose, euler), euler).angle_to(pose) < 1e-6


def test_the_example_of_command_100(host):
    joints = [math.radians(value) for value in (5.18, 14.52, 4.03, 0.09, 72.44, 5.15)]
    flange = Pose.from_rpy(0.54956, 0.05, 0.64701, math.radians(179), math.radians(-1), math.radians(170))
    reply = b"100,1100,1,1,0,95.7806,644.5677,401.1013,91.1206,-171.1301,180.0,0,0\r"
    with scripted(host, reply, version="2.x") as (camera, requests):
        (part,) = camera.detect_at_once(1, 2, joints, flange)
    assert requests == [b"100,1,2,1,5.18,14.52,4.03,0.09,72.44,5.15,549.56,50.0,647.01,179.0,-1.0,170.0\r"]
    assert part.pose.position == pytest.approx((0.0957806, 0.6445677, 0.4011013)) and part.tool_id == 0


PICK = b"7,8,0,0,0,0,0,0,0,0,5,2,3,10,20,30,1,0,400,300,200"


@pytest.mark.parametrize("speed, share", [(b"", 0.0), (b"40,", 0.4)])
def test_111_with_and_without_a_speed_and_a_short_ordinary_waypoint(speed, share, host):
    replies = (
        b"111,1103,0,0,1,2,3,4,5,6,1,-1," + speed + b"\r",
        b"111,1103,1,1,1,2,3,4,5,6,2,4," + speed + PICK + b"\r",
    )
    with scripted(host, *replies, version="2.x") as (camera, _):
        path = camera.get_vision_path(1, detailed=True)
    assert [(p.linear, p.tool_id, p.speed) for p in path.points] == [(False, -1, share), (True, 4, share)]
    data = path.points[1].pick_data
    assert (path.pick, data.labels[:3], data.picked_total, data.picked_now) == (2, (7, 8, 0), 5, 2)
    assert (data.gripper_corner, data.tcp_offset, data.group_size) == (3, (0.01, 0.02, 0.03), (0.4, 0.3, 0.2))


def test_the_pose_is_not_flipped_again(host):
    with MechMindSimulator(host), connect("mech_mind", host, port=50000) as camera:
        flat = camera.detect(project=1)[0]
    assert flat.pose.rotate((0, 0, 1)) == pytest.approx((0, 0, -1))
    with scripted(host, b"102,1100,1,1,0,0,0,0,180,0,0,0,0\r") as (camera, _):
        assert camera.get_results(1)[0].pose.rotate((0, 0, 1)) == pytest.approx((0, 0, -1))
