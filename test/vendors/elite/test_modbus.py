"""Modbus through the simulated controller, to real pymodbus devices."""

import pytest

from robot_drivers import CommandRefused, LinkError
from support.arms import long_move
from support.modbus import ModbusDevice
from support.waiting import wait_until


def test_tcp_reads_every_table_and_writes_once_during_a_move(arm, sim, host):
    with ModbusDevice.tcp(host) as device:
        device.set("input_registers", 10, list(range(1000, 1040)))
        device.set("discrete_inputs", 3, [1, 0, 1])
        motion = long_move(arm, sim)
        handle = arm.modbus.open_tcp(device.host, device.port)
        assert arm.modbus.read(handle, "input_registers", 10, 40) == list(range(1000, 1040))
        assert arm.modbus.read(handle, "discrete_inputs", 3, 3) == [1, 0, 1]
        arm.modbus.write(handle, "holding_registers", 5, [1.5], "f32")
        arm.modbus.write(handle, "coils", 2, [1, 0, 0, 0, 0, 0, 0, 0, 1, 1])
        assert device.get("holding_registers", 5, 2) == [0x3FC0, 0]
        assert device.get("coils", 2, 10) == [1, 0, 0, 0, 0, 0, 0, 0, 1, 1]
        assert arm.modbus.read(handle, "coils", 2) == [1]
        assert [request[:2] for request in device.requests if request[0] > 4] == [(16, 5), (15, 2)]
        assert not sim.controller.signals and not motion.done
        wait_until(lambda: device.connections == 0)


def test_a_devices_refusal_and_its_absence_are_errors(arm, sim, host):
    with ModbusDevice.tcp(host, size=16) as device:
        handle = arm.modbus.open_tcp(device.host, device.port)
        with pytest.raises(CommandRefused, match="exception 2") as raised:
            arm.modbus.write(handle, "holding_registers", 100, [1])
        assert raised.value.code == 2
    with pytest.raises(LinkError, match="cannot reach the Modbus device"):
        arm.modbus.read(handle, "coils", 0)
    with pytest.raises(LinkError, match="cannot reach the Modbus device"):
        arm.modbus.open_tcp(device.host, device.port)
    assert not sim.controller.signals


def test_a_signal_of_the_users_keeps_writing(arm, host):
    with ModbusDevice.tcp(host) as device:
        arm.client.modbus_add_signal(device.host, 1, 7, 3, "output1", port=device.port)
        arm.client.modbus_set_signal_update_frequency("output1", 100)
        arm.client.modbus_set_output_register("output1", 300)
        wait_until(lambda: [request[0] for request in device.requests].count(6) > 1)
        assert device.get("holding_registers", 7) == [300] == arm.client.modbus_get_signal_status("output1")


@pytest.mark.parametrize("tool", [False, True], ids=["cabinet", "tool"])
def test_rtu(arm, sim, tool):
    with ModbusDevice.rtu() as device:
        sim.serial_device = device.serial_device
        device.set("input_registers", 0, list(range(20)))
        handle = arm.modbus.open_rtu(tool=tool)
        assert arm.modbus.read(handle, "input_registers", 0, 20) == list(range(20))
        arm.modbus.write(handle, "holding_registers", 3, [-2], "i16")
        arm.modbus.write(handle, "coils", 1, [1, 1])
        assert (device.get("holding_registers", 3), device.get("coils", 0, 3)) == ([65534], [0, 1, 1])
        with pytest.raises(CommandRefused, match="exception 2"):
            arm.modbus.read(handle, "holding_registers", 60000)
