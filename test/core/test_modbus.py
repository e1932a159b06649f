"""Word order, splitting and handles. Each vendor's tests cover the wire to a real Modbus server."""

import collections

import pytest

from robot_drivers import Busy, CommandRefused, DataType, InvalidRequest, Table
from robot_drivers.core.adapter.modbus import Modbus, ModbusBackend

HOLDING = Table.HOLDING_REGISTERS


class Memory(ModbusBackend):
    max_connections, max_bits, max_registers = 2, 16, 5

    def __init__(self):
        self.cells, self.calls = collections.defaultdict(int), []

    def open(self, key, target):
        pass

    def close(self, key):
        pass

    def read(self, key, table, address, count):
        return [self.cells[address + offset] for offset in range(count)]

    def write(self, key, table, address, values):
        if address >= 1000:
            raise CommandRefused("illegal address", 2)
        self.calls.append((address, len(values)))
        self.cells.update(enumerate(values, address))


@pytest.fixture
def memory():
    return Memory()


@pytest.fixture
def modbus(memory):
    modbus = Modbus(memory, lambda what: None)
    assert modbus.open_rtu() == 1
    return modbus


@pytest.mark.parametrize(
    ("data_type", "value", "words"),
    [
        (DataType.I16, -2, [0xFFFE]),
        (DataType.U32, 0x12345678, [0x1234, 0x5678]),
        (DataType.I32, -2, [0xFFFF, 0xFFFE]),
        (DataType.F32, -2.5, [0xC020, 0x0000]),
        (DataType.F64, 0.1, [0x3FB9, 0x9999, 0x9999, 0x999A]),
    ],
)
@pytest.mark.parametrize("swap", [False, True])
def test_the_high_word_is_first_unless_swapped(modbus, memory, data_type, value, words, swap):
    modbus.write(1, HOLDING, 0, [value], data_type, swap)
    assert list(memory.cells.values()) == (words[::-1] if swap else words)
    assert modbus.read(1, HOLDING, 0, 1, data_type, swap) == [value]


def test_long_requests_are_split_between_values(modbus, memory):
    modbus.write(1, HOLDING, 10, [1, 2, 3, 4, 5], DataType.U32)
    assert memory.calls == [(10, 4), (14, 4), (18, 2)]
    assert modbus.read(1, HOLDING, 10, 5, DataType.U32) == [1, 2, 3, 4, 5]


def test_a_write_that_fails_midway_says_how_far_it_got(modbus):
    with pytest.raises(CommandRefused, match="addresses 995 to 999 were written"):
        modbus.write(1, HOLDING, 995, [0] * 10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, HOLDING, 0, [1, 65536]), "65536 does not fit u16"),
        ((1, HOLDING, 0, [1.5]), "whole number"),
        ((1, HOLDING, 0, [1e39], DataType.F32), "does not fit f32"),
        ((1, HOLDING, 65535, [1], DataType.U32), "past the last address"),
        ((1, Table.COILS, 0, [2]), "0 or 1"),
        ((1, Table.INPUT_REGISTERS, 0, [1]), "read-only"),
        ((7, HOLDING, 0, [1]), "handle 7 is not open"),
    ],
)
def test_a_bad_write_sends_nothing(modbus, memory, arguments, cause):
    with pytest.raises(InvalidRequest, match=cause):
        modbus.write(*arguments)
    assert not memory.calls


def test_the_limit_on_connections_holds_and_a_closed_handle_is_not_reused(modbus):
    second = modbus.open_rtu()
    with pytest.raises(Busy, match="at most 2"):
        modbus.open_rtu()
    modbus.close(second)
    assert modbus.open_rtu() != second
