"""The script manual's functions as typed methods. Those that return nothing are "actions"."""

from robot_drivers.vendors.elite.client.functions.arm import ArmActions, ArmQueries
from robot_drivers.vendors.elite.client.functions.io import IoActions, IoQueries
from robot_drivers.vendors.elite.client.functions.modbus import ModbusActions, ModbusQueries
from robot_drivers.vendors.elite.client.functions.motion import MotionActions
from robot_drivers.vendors.elite.client.functions.serial import SerialActions, SerialQueries


class Actions(MotionActions, ArmActions, IoActions, ModbusActions, SerialActions):
    pass


class Queries(ArmQueries, IoQueries, ModbusQueries, SerialQueries):
    pass
