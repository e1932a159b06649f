"""Modbus through the simulated controller to real pymodbus servers."""

import contextlib

import pytest
from pymodbus.client import ModbusTcpClient

from robot_drivers.core.errors import Busy, CommandRefused, OutcomeUnknown, Unsupported
from support.modbus import ModbusDevice
from support.waiting import wait_until

# A value of each type, and its registers by IEEE 754 with the high word first.
VALUES = [
    ("u16", 65535, [0xFFFF]),
    ("u32", 0x12345678, [0x1234, 0x5678]),
    ("f32", -2.5, [0xC020, 0x0000]),
    ("f64", 0.1, [0x3FB9, 0x9999, 0x9999, 0x999A]),
]


@pytest.fixture
def device(host):
    with ModbusDevice.tcp(host) as device:
        yield device


@pytest.fixture
def handle(arm, device):
    return arm.modbus.open_tcp(device.host, device.port)


def test_an_independent_client_sees_the_same_values(arm, device, handle):
    with contextlib.closing(ModbusTcpClient(device.host, port=device.port)) as other:
        for kind, value, words in VALUES:
            arm.modbus.write(handle, "holding_registers", 10, [value] * 3, kind)
            assert other.read_holding_registers(10, count=3 * len(words)).registers == words * 3
            device.set("input_registers", 40, words * 3)
            assert arm.modbus.read(handle, "input_registers", 40, 3, kind) == [value] * 3
        bits = [index % 3 == 0 for index in range(40)]
        arm.modbus.write(handle, "coils", 5, bits)
        assert other.read_coils(5, count=40).bits == bits
    device.set("discrete_inputs", 7, bits)
    assert (
        arm.modbus.read(handle, "discrete_inputs", 7, 40) == arm.modbus.read(handle, "coils", 5, 40) == bits
    )


def test_requests_are_split_at_the_controllers_limits(arm, device, handle):
    arm.modbus.read(handle, "holding_registers", 100, 9)
    arm.modbus.read(handle, "coils", 0, 17)
    assert device.requests == [(3, 100, 4), (3, 104, 4), (3, 108, 1), (1, 0, 16), (1, 16, 1)]


def test_the_controllers_own_data_types(sim, client, device):
    master = client.modbus_create(device.host, device.port, 1)
    for kind, value, words in VALUES:
        client.set_hold_regs(master, 0, [value], kind.upper())
        assert device.get("holding_registers", 0, len(words)) == words
        assert client.get_hold_regs(master, 0, 1, kind.upper()) == [value]


@pytest.mark.parametrize(
    ("tool", "commands"),
    [
        (False, ['ModbusRTUCreate(9,9600,"N",8,1)']),
        (True, ["SetToolMode(1,0)", 'SetTool485(9600,"N",1)', 'ModbusCreate("127.0.0.1",60000,9,1)']),
    ],
)
def test_rtu_on_the_cabinet_and_on_the_tool(sim, arm, tool, commands):
    with ModbusDevice.rtu(unit=9) as device:
        sim.serial_device = device.serial_device
        handle = arm.modbus.open_rtu(unit=9, baud=9600, tool=tool)
        arm.modbus.write(handle, "holding_registers", 1000, [256, 7])
        assert device.get("holding_registers", 1000, 2) == [256, 7]
        arm.modbus.close(handle)
    names = ("ModbusRTUCreate", "ModbusCreate", "SetToolMode", "SetTool485")
    assert [entry.detail for entry in sim.journal.entries(*names)] == commands
    with pytest.raises(Unsupported, match="8 data bits"):
        arm.modbus.open_rtu(data_bits=7)


def test_five_masters_at_most_and_none_leaks_over_reconnects(sim, arm, device):
    handles = [arm.modbus.open_tcp(device.host, device.port) for _ in range(5)]
    with pytest.raises(Busy, match="at most 5"):
        arm.modbus.open_tcp(device.host, device.port)
    device.set("holding_registers", 0, [42])
    for interrupt in (sim.servers["dashboard"].faults.reset_connections, sim.reboot):
        interrupt()
        assert [arm.modbus.read(handle, "holding_registers", 0) for handle in handles] == [[42]] * 5
        assert len(sim.controller.masters) == 5
    sim.servers["dashboard"].faults.reset_connections()
    arm.close()
    assert not sim.controller.masters
    wait_until(lambda: device.connections == 0)


def test_a_master_whose_index_was_lost_is_freed(sim, arm, device, handle):
    def lose_the_index(reply):
        if b"ModbusCreate" in reply:
            return b"?"
        faults.corrupt_next(how=lose_the_index)
        return reply

    faults = sim.servers["dashboard"].faults
    faults.corrupt_next(how=lose_the_index)
    with pytest.raises(OutcomeUnknown):
        arm.modbus.open_tcp(device.host, device.port)
    assert arm.modbus.read(handle, "coils", 0) == [0]
    assert len(sim.controller.masters) == 1


def test_a_device_that_refuses_or_is_absent_is_named(sim, arm, device, handle):
    with pytest.raises(CommandRefused, match="could not read holding_registers at 60000"):
        arm.modbus.read(handle, "holding_registers", 60000)
    assert arm.modbus.read(handle, "holding_registers", 0) == [0]
    device.close()
    with pytest.raises(CommandRefused, match=f"could not open {device.host}:{device.port}"):
        arm.modbus.open_tcp(device.host, device.port)
    assert len(sim.controller.masters) == 1
