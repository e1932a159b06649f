"""Port 7003. The literal bytes were made with the vendor's generated stubs."""

import contextlib
import math
import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import CommandRefused, InvalidRequest, Pose, ProtocolError, RobotError, Unsupported
from robot_drivers.core.adapter.units import xyz_rpy
from robot_drivers.core.commands import Effect, commands_of
from robot_drivers.core.link import Network, WireEvent
from robot_drivers.vendors.duco.client import DucoClient, TaskState, Trigger, Triggers
from robot_drivers.vendors.duco.client.io import io_status
from robot_drivers.vendors.duco.protocol.rpc import MessageDecoder, encode_call, read_result
from robot_drivers.vendors.duco.simulator.methods import METHODS
from support.arms import apart, shifted, turned
from support.waiting import wait_until


def message(kind, name, body):
    return bytes.fromhex(f"8001 00 {kind:02x} {len(name):08x} {name.encode().hex()} 00000000 {body}")


def double(value):
    return struct.pack(">d", value).hex()


def result(data):
    (reply,) = MessageDecoder().feed(data)
    return read_result(reply)


STATE = message(2, "get_robot_state", "0f 0000 03 00000004 06 00 05 01 00")
ENABLED = message(2, "enable", "08 0000 00000004 00")


@pytest.fixture
def sent():
    return []


@pytest.fixture
def client(sim, sent):
    def tap(_, event, data):
        if event is WireEvent.SENT:
            sent.append(data)

    sim.arm.make_ready()
    with contextlib.closing(DucoClient(Network(sim.host, tap=tap))) as client:
        yield client


def test_calls_and_replies_are_the_vendors_bytes():
    assert encode_call("enable", [True]) == message(1, "enable", "02 0001 01 00")
    assert encode_call("get_robot_state") == message(1, "get_robot_state", "00")
    assert encode_call("rpc_heartbeat", [1000]) == message(1, "rpc_heartbeat", "08 0001 000003e8 00")
    assert (result(ENABLED), result(STATE)) == (4, [6, 0, 5, 1])


def test_a_move_carries_every_field_with_its_id_and_a_channel_is_16_bits(client, sent):
    client.movej2([0.5] * 6, 1.0, 2.0)
    op = "".join(
        f"03 {n:04x} 00  03 {n + 1:04x} 01  02 {n + 2:04x} 00  04 {n + 3:04x} {double(0)}"
        f"04 {n + 4:04x} {double(0)}  0b {n + 5:04x} 00000000"
        for n in (1, 7, 13)
    )
    rates = f"04 0002 {double(1)} 04 0003 {double(2)} 04 0004 {double(0)}"
    body = f"0f 0001 04 00000006 {double(0.5) * 6} {rates} 02 0005 00 0c 0006 {op} 00 02 0007 00 00"
    assert sent[-1] == message(1, "movej2", body)
    client.set_standard_digital_out(16, True)
    assert sent[-1] == message(1, "set_standard_digital_out", "06 0001 0010 02 0002 01 02 0003 00 00")


def test_messages_are_cut_out_of_any_pieces():
    data = STATE + ENABLED + STATE
    for piece in (1, 5, len(data)):
        decoder = MessageDecoder()
        found = [m for at in range(0, len(data), piece) for m in decoder.feed(data[at : at + piece])]
        assert list(map(read_result, found)) == [[6, 0, 5, 1], 4, [6, 0, 5, 1]]


@pytest.mark.parametrize(
    "data",
    [
        b"HTTP/1.1 400",
        bytes.fromhex("80010002 7fffffff"),
        message(2, "get_tcp_pose", "0f 0000 04 7fffffff"),
        message(2, "get_tcp_pose", "0f 0000 04 000fffff"),
        message(2, "get_tcp_pose", "0f 0000 63 00010000"),
        message(2, "enable", "0c 0000" * 20),
        message(2, "enable", "02 0000 01 00"),
        message(2, "enable", "00"),
        message(1, "enable", "00"),
    ],
)
def test_bad_bytes_are_a_protocol_error_at_once(data):
    with pytest.raises(ProtocolError):
        result(data)


@given(st.integers(0, len(STATE) - 1), st.binary(max_size=12))
def test_damage_raises_only_the_projects_errors(at, noise):
    with contextlib.suppress(RobotError):
        for reply in MessageDecoder().feed(STATE[:at] + noise + STATE[at + len(noise) :]):
            assert isinstance(read_result(reply), list)


def test_the_older_io_status_is_refused_and_not_misread():
    older = f"0f 0001 04 00000001 {double(4)} " + "".join(f"0f 000{n} 02 00000001 01" for n in (3, 4, 5))
    with pytest.raises(Unsupported, match="older layout"):
        io_status(result(message(2, "getRobotIOStatus", f"0c 0000 {older} 00 00")))


def test_the_simulator_answers_the_vendors_bytes_and_names_an_unknown_method(sim):
    sim.arm.power_on()
    with socket.create_connection((sim.host, 7003), 10) as port:
        port.sendall(message(1, "enable", "02 0001 01 00"))
        assert port.recv(100) == ENABLED
        port.sendall(message(1, "get_robot_state", "00"))
        assert port.recv(100) == STATE
        port.sendall(message(1, "fly", "00"))
        with pytest.raises(Unsupported, match="no fly"):
            result(port.recv(100))
        # An older client's blocking move has no Op and no def_acc, and returns on arrival.
        target = turned(sim.arm.joints, 0.05)
        rates = f"04 0002 {double(2)} 04 0003 {double(8)} 04 0004 {double(0)}"
        port.sendall(
            message(1, "movej2", f"0f 0001 04 00000006 {''.join(map(double, target))} {rates} 02 0005 01 00")
        )
        assert result(port.recv(100)) == 4
        assert apart(sim.arm.joints, target) < 1e-9


def test_client_and_simulator_agree_on_every_method_and_its_effect():
    declared = {c.wire: c.effect for c in commands_of(DucoClient).values() if c.wire.isidentifier()}
    assert declared == {name: m.effect for name, m in METHODS.items()} | {"rpc_heartbeat": Effect.WRITE}


def test_every_query_answers_with_the_simulators_values(client, sim):
    client.set_tool_data("pen", (0, 0, 0.1, 0, 0, 0), (1.5, 0, 0, 0.05))
    client.set_load_data((0.5, 0, 0, 0.05))
    answers = {
        name: getattr(client, name)()
        for name, c in commands_of(DucoClient).items()
        if c.effect is Effect.READ and not c.signature.parameters and name != "get_feedback"
    }
    now = sim.arm.snapshot()
    assert answers["get_actual_joints_position"] == answers["get_target_joints_position"] == now.joints
    assert answers["get_tcp_pose"][:3] == pytest.approx(now.tcp.position)
    assert answers["get_flange_pose"][:3] == pytest.approx(now.flange.position)
    assert answers["get_tool_load"] == (1.5, 0, 0, 0.05)
    assert (now.payload, *now.payload_center) == pytest.approx((2.0, 0, 0, 0.075))


def test_pins_and_registers_count_from_one(client, sim):
    for name, value in {
        "DI16": 1,
        "tool.DI2": 1,
        "FDI1": 1,
        "AI_V4": 2.5,
        "AI_C1": 0.012,
        "tool.AI1": 3,
    }.items():
        sim.arm.set_io(name, value)
    assert client.get_standard_digital_in(16) and not client.get_standard_digital_in(1)
    assert client.get_tool_digital_in(2) and client.get_function_digital_in(1)
    assert (client.get_standard_analog_voltage_in(4), client.get_standard_analog_current_in(1)) == (2.5, 12)
    assert client.get_tool_analog_voltage_in(1) == 3
    client.write_word_reg(32, 65535)
    assert client.get_io_status()["word_reg_out"][31] == 65535
    client.write_modbus("word_reg_in[2]", 40000)
    assert client.read_word_reg(2) == 40000
    with pytest.raises(InvalidRequest, match="number"):
        client.get_standard_digital_in(0)


def test_every_move_reaches_its_target(client, sim):
    def ends(task, state=TaskState.FINISHED):
        assert client.wait_for_task(task, 20) is state
        return sim.arm.snapshot()

    home, start = sim.arm.joints, sim.arm.tcp
    near, pose = turned(home, 0.02), xyz_rpy(shifted(start, z=0.01))
    assert apart(ends(client.movej(near, 100, 100, r=1), TaskState.INTERRUPT).joints, near) < 1e-6
    assert ends(client.movej_pose(pose, 100, 100)).tcp.position == pytest.approx(pose[:3], abs=1e-5)
    assert apart(ends(client.movej_pose2(xyz_rpy(start), 3, 30)).joints, home) < 1e-5
    down = start @ Pose((0, 0, 0.01))
    assert ends(client.tcp_move((0, 0, 0.01, 0, 0, 0), 1, 5)).tcp.distance_to(down) < 1e-5
    assert ends(client.servo_tcp((0, 0, -0.01, 0, 0, 0), 1, 5)).tcp.distance_to(start) < 1e-5
    assert ends(client.servoj_pose(pose, 1, 5)).tcp.position == pytest.approx(pose[:3], abs=1e-5)
    client.track_enqueue([near, home])
    assert client.get_queue_size() == 2
    assert apart(ends(client.track_joint_motion(3, 30)).joints, home) < 1e-6
    client.wait_for_task(client.speedl((0, 0, -0.1, 0, 0, 0), 2, 100), 20)  # The tool points down.
    assert sim.arm.tcp.position[2] > start.position[2] + 0.003
    ends(client.movej2(home, 1, 2), TaskState.ILLEGAL)
    ends(client.speed_stop())
    ends(client.movel((3, 0, 0, 0, 0, 0), 1, 1), TaskState.ERROR)
    ends(client.movel(pose, 1, 1, tool="missing"), TaskState.PARAMETER_MISMATCH)
    with pytest.raises(CommandRefused, match="does not model"):
        client.movej2(home, 1, 2, op=Triggers(start=Trigger("time")))
    with pytest.raises(InvalidRequest, match="v: "):
        client.movej2(home, 1.26 * math.pi, 2)


def test_restart_closes_the_ports_and_comes_back_without_power(client, sim):
    client.power_off()
    before = sim.controller
    client.restart()
    wait_until(lambda: sim.controller is not before)

    def answers():
        with contextlib.suppress(RobotError):
            return client.get_robot_state()

    assert wait_until(answers).robot == 4
