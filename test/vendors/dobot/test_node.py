"""What only a Dobot needs shown through its ROS node."""

import contextlib

import pytest
from geometry_msgs.msg import PoseStamped
from pymodbus.client import ModbusTcpClient
from pytest import approx

from robot_drivers.action import MoveL
from robot_drivers.core.pose import Pose
from robot_drivers.srv import ModbusClose, ModbusOpen, ModbusRead, ModbusWrite, RunProgram, VendorCommand
from support.controllers import Controller
from support.modbus import ModbusDevice
from support.ros_arm import Rig, pose_of, stamped


@pytest.fixture(scope="module")
def shared():
    with Rig(Controller("dobot")) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    with shared.fresh():
        yield shared


def test_modbus_services_agree_with_an_independent_client(rig):
    with (
        ModbusDevice.tcp(rig.host) as device,
        contextlib.closing(ModbusTcpClient(device.host, port=device.port)) as other,
    ):
        handle = rig.expect(ModbusOpen, "modbus/open", host=device.host, port=device.port).handle

        def write(values, **fields):
            rig.expect(ModbusWrite, "modbus/write", handle=handle, values=[*map(float, values)], **fields)

        def read(**fields):
            return list(rig.expect(ModbusRead, "modbus/read", handle=handle, **fields).values)

        for kind, data_type, values in [
            ("u16", other.DATATYPE.UINT16, [0, 1, 65535, 6000, 300]),
            ("u32", other.DATATYPE.UINT32, [1, 2**32 - 1, 0x12345678]),
            ("f32", other.DATATYPE.FLOAT32, [-2.5, 2.0**-30, 1024.125]),
            ("f64", other.DATATYPE.FLOAT64, [0.1, -1e300, 1 / 3]),
        ]:
            registers = other.convert_to_registers(values, data_type)
            write(values, address=100, data_type=kind)
            assert other.read_holding_registers(100, count=len(registers)).registers == registers
            other.write_registers(200, registers)
            assert read(address=200, count=len(values), data_type=kind) == values
        bits = [index % 3 == 0 for index in range(24)]
        write(bits, table="coils", address=3)
        assert other.read_coils(3, count=24).bits == bits
        other.write_coils(50, bits[::-1])
        assert read(table="coils", address=50, count=24) == bits[::-1]
        rig.expect(ModbusClose, "modbus/close", handle=handle)
        assert not rig.simulator.controller.masters


def test_a_name_with_syntax_in_it_is_refused(rig):
    for name in ("a,b", "a)Stop(", 'a"b', "a;b", "a\nb", "a[0]"):
        response = rig.client.call(RunProgram, "run_program", name=name)
        assert (response.success, response.error) == (False, "InvalidRequest")
    assert not rig.side_effects()


def test_tcp_pose_and_move_l_with_a_user_frame_and_a_tool(rig):
    for name, arguments in [
        ("SetUser", "[1, [100, -50, 30, 10, 20, 30]]"),
        ("SetTool", "[1, [20, 0, 100, 0, 0, 45]]"),
        ("User", "[1]"),
        ("Tool", "[1]"),
    ]:
        rig.expect(VendorCommand, "vendor_command", name=name, arguments=arguments)
    poses = rig.client.listen(PoseStamped, "tcp_pose")
    expected = approx((0.473, -0.161, 0.369), abs=1e-5)
    start = pose_of(poses.next(lambda message: pose_of(message.pose).position == expected).pose)
    result = rig.client.run(MoveL, "move_l", pose=stamped(Pose((0.02, 0.0, 0.0)) @ start)).result
    assert result.success, result.message
    assert rig.arm.snapshot().flange.position == approx((0.493, -0.141, 0.469), abs=1e-5)
