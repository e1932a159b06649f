import pytest

from robot_drivers.core.adapter.modbus import Table
from robot_drivers.core.errors import CommandRefused, InvalidRequest, LinkError
from robot_drivers.simulation import Simulator
from robot_drivers.simulation.addresses import allowed_target
from support.modbus import ModbusDevice
from support.waiting import wait_until


@pytest.fixture(params=["tcp", "rtu"])
def wired(request, host):
    with Simulator(host) as simulator:
        if request.param == "tcp":
            with ModbusDevice.tcp(host, unit=7, size=64) as device:
                yield simulator.modbus_tcp(host, device.port, 7), device
        else:
            with ModbusDevice.rtu(unit=7, size=64) as device:
                simulator.serial_device = device.serial_device
                yield simulator.modbus_rtu(7, parity="E"), device


def test_each_table_is_read_and_written_at_its_own_addresses(wired):
    master, device = wired
    device.set("discrete_inputs", 14, [1, 0, 1, 1])
    device.set("input_registers", 3, [0xBEEF, 2])
    master.write(Table.COILS, 15, [1, 1, 0])
    master.write(Table.HOLDING_REGISTERS, 3, [65535, 10])
    master.write(Table.HOLDING_REGISTERS, 5, [13], single=True)

    assert device.get("coils", 14, 4) == master.read(Table.COILS, 14, 4) == [0, 1, 1, 0]
    assert device.get("holding_registers", 2, 4) == [0, 65535, 10, 13]
    assert master.read(Table.HOLDING_REGISTERS, 4, 2) == [10, 13]
    assert master.read(Table.DISCRETE_INPUTS, 14, 5) == [1, 0, 1, 1, 0]
    assert master.read(Table.INPUT_REGISTERS, 3, 2) == [0xBEEF, 2]
    assert [request[0] for request in device.requests] == [15, 16, 6, 1, 3, 2, 4]


def test_refusals_name_their_cause_and_leave_the_master_usable(wired):
    master, device = wired
    with pytest.raises(InvalidRequest, match="read-only"):
        master.write(Table.INPUT_REGISTERS, 0, [1])
    with pytest.raises(InvalidRequest, match="cannot hold"):
        master.write(Table.HOLDING_REGISTERS, 0, [65536])
    with pytest.raises(InvalidRequest):
        master.read(Table.HOLDING_REGISTERS, 0, 126)
    assert device.requests == []
    with pytest.raises(CommandRefused) as refusal:
        master.read(Table.HOLDING_REGISTERS, 1000, 1)
    assert refusal.value.code == 2
    assert master.read(Table.HOLDING_REGISTERS, 0, 1) == [0]


def test_a_reboot_closes_the_masters(host):
    with Simulator(host) as simulator, ModbusDevice.tcp(host, size=16) as device:
        master = simulator.modbus_tcp(host, device.port)
        wait_until(lambda: device.connections == 1)
        simulator.reboot()
        wait_until(lambda: device.connections == 0)
        with pytest.raises(LinkError, match="closed"):
            master.read(Table.COILS, 0, 1)


def test_an_absent_device_is_a_link_error(host):
    with Simulator(host) as simulator:
        with ModbusDevice.tcp(host, size=16) as device:
            master = simulator.modbus_tcp(host, device.port)
        with pytest.raises(LinkError, match="no answer"):
            master.read(Table.COILS, 0, 1)
        with pytest.raises(LinkError, match="cannot open"):
            simulator.modbus_tcp(host, device.port)
        with pytest.raises(LinkError, match="serial_device"):
            simulator.modbus_rtu()


@pytest.mark.parametrize("target", ["192.0.2.1", "plc.invalid", "127.0.0.1.invalid", ""])
def test_only_a_simulator_that_listens_elsewhere_may_leave_loopback(target):
    # The rule alone, which opens no socket.
    with pytest.raises(InvalidRequest, match="only to loopback"):
        allowed_target("127.0.0.1", target)
    assert allowed_target("0.0.0.0", target) == target
    assert allowed_target("localhost", "LocalHost") == "127.0.0.1"
