"""What users of real Dobot arms have reported about other drivers."""

import contextlib
import itertools
import math

import pytest
from pytest import approx

from robot_drivers import connect
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import (
    CommandRefused,
    NotReady,
    OutcomeUnknown,
    ProtocolError,
    Unsupported,
)
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.simulation import Server
from robot_drivers.vendors.dobot.client import Point
from robot_drivers.vendors.dobot.simulator import DobotSimulator
from support.controllers import PATIENT
from support.dobot import frame, scripted, wire
from support.waiting import wait_until

REPORTED_POSE = (150, -350, 300, 92, 67, 107)


@pytest.mark.parametrize("sim", [{"tcp_mode": False}], indirect=True)
def test_enable_outside_tcp_mode_fails_with_the_remedy(sim, arm):
    assert "not in TCP mode" in arm.status.message
    with pytest.raises(NotReady, match=r"not in TCP mode.*DobotStudio Pro"):
        arm.enable()
    assert not sim.journal.names("EnableRobot")


@pytest.mark.parametrize("sim", [{"tcp_mode": False, "firmware": "4.6"}], indirect=True)
def test_on_4_6_enable_asks_for_tcp_mode_and_connecting_does_not(sim, arm):
    assert not sim.controller.tcp_mode
    arm.enable()
    assert arm.status.ready


def test_feedback_recovers_after_part_of_a_frame_and_a_long_pause(host):
    whole = frame((24, "Q", 5), (432, "6d", (10, 20, 30, 40, 50, 60)))
    connections = []

    def serve(peer):
        connections.append(peer)
        peer.send(whole + whole[:700])
        # The first pause outlasts the driver's patience, and the second does not.
        peer.recv(None if len(connections) == 1 else 0.2)
        peer.send(whole[700:])
        peer.stream(0.008, lambda: whole)

    with Server(host, 30004, serve), connect("dobot", host, feedback_only=True) as arm:
        states = []
        arm.on_state(states.append)
        wait_until(lambda: len(states) > 5)
    assert len(connections) > 1
    assert {tuple(round(math.degrees(q), 6) for q in s.joints) for s in states} == {(10, 20, 30, 40, 50, 60)}


def test_an_occupied_port_is_named_and_no_socket_is_left_open(sim):
    with contextlib.ExitStack() as other:
        other.enter_context(wire(sim.host))("RobotMode()")
        with connect("dobot", sim.host, **PATIENT) as arm:
            assert "another client holds the dashboard port" in arm.status.message
            other.close()
            wait_until(lambda: not arm.status.blocked)
            # The simulator lets a new connection in only once the one before it is closed.
            for _ in range(3):
                sim.servers["dashboard"].faults.corrupt_next()
                wait_until(lambda: arm.ping() or not sim.servers["dashboard"].faults.pending)
            arm.enable()
    wait_until(lambda: not sim.servers["dashboard"].peers)


def test_a_stop_is_sent_again_while_the_port_still_counts_as_occupied(host, client):
    answers = iter([b"Connection refused, IP:Port has been occupied"] * 2 + ["0,{}"])
    with scripted(host, lambda _: next(answers)) as received:
        client.stop()
    assert received == ["Stop()"] * 3


@pytest.mark.parametrize("sim", [{"firmware": "3.5", "model": "nova5"}], indirect=True)
def test_the_move_that_v3_ends_at_x_0_is_never_sent(sim, client):
    sim.arm.make_ready()
    with pytest.raises(Unsupported, match="V3"):
        client.mov_j(Point(pose=REPORTED_POSE))
    assert not sim.journal.names(Effect.MOTION)
    client.close()
    with wire(sim.host) as ask:
        assert ask("MovJ(pose={150,-350,300,92,67,107})").startswith("0,{},")
        assert ask("MovJ(joint={10,20,30,0,0,0},a=20,v=50)").startswith("-30001,")
    assert sim.arm.fk(sim.arm.planned_joints).position == approx((0, -0.35, 0.3), abs=1e-5)


def test_no_move_reaches_a_v3_controller_that_takes_over_the_address(host, client):
    with DobotSimulator(host):
        client.enable_robot()
    with DobotSimulator(host, firmware="3.5") as v3, pytest.raises(Unsupported, match="V3"):
        client.mov_j(Point(pose=REPORTED_POSE))
    assert not v3.journal.names(Effect.MOTION)


def test_no_move_is_sent_while_an_alarm_hides_the_generation(sim, client):
    sim.arm.raise_error(16)
    for _ in range(2):
        with pytest.raises(CommandRefused, match="alarm"):
            client.mov_j(Point(pose=REPORTED_POSE))
    assert not sim.journal.names(Effect.MOTION)


def test_a_move_answered_without_a_queue_id_is_no_success(host, client):
    with scripted(host), pytest.raises(ProtocolError, match="MovJ"):
        client.mov_j(Point(pose=REPORTED_POSE))


def test_a_refused_joint_move_names_the_parameter_and_the_firmware(host, client):
    with scripted(host, lambda _: "-30001,{}"), pytest.raises(CommandRefused) as refusal:
        client.mov_j(Point(joint=(10, 20, 30, 0, 0, 0)), a=20, v=50)
    assert "parameter 1 (joint={10,20,30,0,0,0}) has the wrong type; V3 firmware" in str(refusal.value)


def test_a_move_that_meets_a_reset_is_not_sent_again(host, client):
    moves = []

    def serve(peer):
        while (request := peer.recv()).startswith(b"Get"):
            peer.send(b"0,{1}," + request + b";")
        moves.append(request)

    with Server(host, 29999, serve), pytest.raises(OutcomeUnknown):
        client.mov_j(Point(pose=REPORTED_POSE))
    assert len(moves) == 1


def test_a_slow_first_reply_is_waited_for(sim, client):
    sim.servers["dashboard"].faults.delay_next_reply(3.1)
    client.do_instant(1, True)
    assert sim.servers["dashboard"].accepted == 1


def test_sparse_trajectory_points_are_resampled_every_30_ms(sim, arm):
    arm.enable()
    home = sim.model.home
    points = [(home[0] + 0.05 * step, *home[1:]) for step in range(4)]
    arm.follow_trajectory(Trajectory([0.0, 0.3, 0.6, 0.9], points)).wait()
    commands = [entry.detail for entry in sim.journal.entries("ServoJ")]
    angles = [float(command.removeprefix("ServoJ(").split(",")[0]) for command in commands]
    assert all(command.endswith(",t=0.03,aheadtime=50,gain=500)") for command in commands)
    assert len(angles) >= 30 and angles == sorted(angles)
    assert max(b - a for a, b in itertools.pairwise(angles)) < 0.6
    assert sim.arm.joints == approx(points[-1], abs=1e-4)
