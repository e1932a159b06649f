"""modbus/open, close, read and write, through the controller's Modbus master."""

from collections.abc import Iterable
from typing import Any

from robot_drivers.core.adapter.modbus import DataType, Table
from robot_drivers.core.arm import Arm
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.srv import ModbusClose, ModbusOpen, ModbusRead, ModbusWrite


def offer(context: NodeContext, arm: Arm[Any]) -> None:
    def open_(request: Any, response: Any) -> None:
        if _choice(request, "transport", ("tcp", "rtu")) == "tcp":
            if not request.host.strip():
                raise InvalidRequest("Modbus TCP needs the device's host; for RS-485, set transport to rtu")
            response.handle = arm.modbus.open_tcp(request.host.strip(), request.port, request.unit_id)
        else:
            parity: Any = _choice(request, "parity", "NEO")
            response.handle = arm.modbus.open_rtu(
                request.unit_id, request.baud_rate, parity, request.data_bits, request.stop_bits, request.tool
            )

    def read(request: Any, response: Any) -> None:
        values = arm.modbus.read(
            request.handle, address=request.address, count=request.count, **_form(request)
        )
        response.values = list(map(float, values))

    def write(request: Any, _response: Any) -> None:
        arm.modbus.write(request.handle, address=request.address, values=request.values, **_form(request))

    context.service(ModbusOpen, "modbus/open", open_, queue="modbus")
    context.service(
        ModbusClose, "modbus/close", lambda request, _: arm.modbus.close(request.handle), queue="modbus"
    )
    context.service(ModbusRead, "modbus/read", read, queue="modbus")
    context.service(ModbusWrite, "modbus/write", write, queue="modbus")


def _form(request: Any) -> dict[str, Any]:
    return {
        "table": Table(_choice(request, "table", (table.value for table in Table))),
        "data_type": DataType(_choice(request, "data_type", (kind.value for kind in DataType))),
        "swap_words": _choice(request, "word_order", ("big", "little")) == "little",
    }


def _choice(request: Any, field: str, choices: Iterable[str]) -> str:
    """The choice that a field names, in any letter case."""
    given, known = getattr(request, field), {choice.lower(): choice for choice in choices}
    if (choice := known.get(given.strip().lower())) is None:
        raise InvalidRequest(f"{field} is {given!r}; choose from {', '.join(known.values())}")
    return choice
