"""What only a DUCO needs shown through its ROS node."""

import json

import pytest

from robot_drivers.action import MoveJ
from robot_drivers.srv import ModbusOpen, ModbusRead, ModbusWrite, RunProgram, VendorCommand
from support.arms import under_way
from support.controllers import Controller
from support.ros_arm import Rig


def test_without_the_rpc_the_node_monitors_runs_programs_serves_modbus_and_says_why_it_cannot_move():
    with Rig(Controller("duco", dialect={"rpc": False}, settings={"power_settle_time": 0.0})) as rig:
        rig.status.until(lambda status: status.connected and "7003" in status.message)
        assert rig.trigger("enable").success
        start = rig.arm.joints
        outcome = rig.client.run(MoveJ, "move_j", positions=list(start))
        assert not outcome.result.success and "RPC port" in outcome.result.message

        handle = rig.expect(ModbusOpen, "modbus/open", host=rig.host).handle
        read = rig.expect(ModbusRead, "modbus/read", handle=handle, address=92, count=6, data_type="i16")
        assert [count / 1000 for count in read.values] == pytest.approx(start, abs=6e-4)
        rig.expect(ModbusWrite, "modbus/write", handle=handle, table="coils", address=194, values=[1.0])
        rig.sees("DO3", 1.0)
        named = rig.expect(VendorCommand, "vendor_command", name="read_modbus", arguments='["robot_state"]')
        assert json.loads(named.result) == [6]

        rig.expect(RunProgram, "run_program", name="demo")
        under_way(rig.simulator, start)
