"""The process images, from the manual's slots and byte numbers."""

import dataclasses
import re
import struct
from pathlib import Path

import pytest

from robot_drivers import InvalidRequest, ProtocolError
from robot_drivers.vendors.duco.protocol.fieldbus import (
    ETHERNET_IP_FROM_PLC,
    ETHERNET_IP_TO_PLC,
    PROFINET_FROM_PLC,
    PROFINET_TO_PLC,
    FromPlc,
    SafetyInputs,
    SafetyOutputs,
    ToPlc,
)

SLOTS = {ToPlc: {1: 10, 2: 116, 3: 10, 4: 64, 5: 128, 10: 64}, FromPlc: {6: 3, 7: 10, 8: 64, 9: 128, 11: 64}}
IMAGES = {
    ToPlc: (PROFINET_TO_PLC, ETHERNET_IP_TO_PLC, 412),
    FromPlc: (PROFINET_FROM_PLC, ETHERNET_IP_FROM_PLC, 276),
}
# The field, its type and count, its Profinet slot and offset there, and its EtherNet/IP byte.
TABLE = [
    (ToPlc, "digital_inputs", "bit", 16, 1, 0, 0),
    (ToPlc, "tool_inputs", "bit", 8, 1, 2, 2),
    (ToPlc, "digital_outputs", "bit", 16, 1, 3, 3),
    (ToPlc, "tool_outputs", "bit", 8, 1, 5, 5),
    (ToPlc, "function_inputs", "bit", 8, 1, 6, 6),
    (ToPlc, "function_outputs", "bit", 8, 1, 7, 7),
    (ToPlc, "safety_inputs", "B", 1, 1, 8, 8),
    (ToPlc, "safety_outputs", "B", 1, 1, 9, 9),
    (ToPlc, "joint_positions", "f", 7, 2, 0, 16),
    (ToPlc, "tcp_pose", "f", 6, 2, 28, 44),
    (ToPlc, "tcp_force", "f", 6, 2, 52, 68),
    (ToPlc, "tcp_offset", "f", 6, 2, 76, 92),
    (ToPlc, "tcp_load", "f", 4, 2, 100, 116),
    (ToPlc, "fun_reg_out", "bit", 16, 3, 0, 144),
    (ToPlc, "bool_reg_out", "bit", 64, 3, 2, 146),
    (ToPlc, "word_reg_out", "H", 32, 4, 0, 154),
    (ToPlc, "float_reg_out", "f", 32, 5, 0, 220),
    (ToPlc, "global_speed", "f", 1, 10, 0, 348),
    (ToPlc, "jog_speed", "f", 1, 10, 4, 352),
    (ToPlc, "tcp_speed", "f", 1, 10, 8, 356),
    (ToPlc, "simulation", "f", 1, 10, 12, 360),
    (ToPlc, "error_code", "f", 1, 10, 16, 364),
    (FromPlc, "digital_outputs", "bit", 16, 6, 0, 0),
    (FromPlc, "tool_outputs", "bit", 8, 6, 2, 2),
    (FromPlc, "fun_reg_in", "bit", 16, 7, 0, 10),
    (FromPlc, "bool_reg_in", "bit", 64, 7, 2, 12),
    (FromPlc, "word_reg_in", "H", 32, 8, 0, 20),
    (FromPlc, "float_reg_in", "f", 32, 9, 0, 84),
    (FromPlc, "global_speed", "f", 1, 11, 0, 212),
]


@pytest.mark.parametrize("row", TABLE, ids=lambda row: f"{row[0].__name__}.{row[1]}")
def test_each_field_lies_where_the_manual_says_on_both_buses(row):
    kind, name, code, count, slot, within, byte = row
    profinet, ethernet_ip, size = IMAGES[kind]
    slot_start = sum(length for number, length in SLOTS[kind].items() if number < slot)
    buses = [(profinet, ">", sum(SLOTS[kind].values()), slot_start + within), (ethernet_ip, "<", size, byte)]
    for image, order, length, offset in buses:
        data = bytearray(length)
        if code == "bit":
            values = tuple(index in (1, count - 1) for index in range(count))
            data[offset] |= 0x02
            data[offset + count // 8 - 1] |= 0x80
        else:
            values = tuple({"f": -1.5, "H": 0x8001, "B": 3}[code] + index for index in range(count))
            struct.pack_into(f"{order}{count}{code}", data, offset, *values)
        expected = kind(**{name: values if count > 1 else values[0]})
        assert image.decode(bytes(data)) == expected
        assert image.encode(expected) == data


def test_the_table_covers_every_field_and_slot():
    for kind, slots in SLOTS.items():
        assert [row[1] for row in TABLE if row[0] is kind] == [f.name for f in dataclasses.fields(kind)]
        assert IMAGES[kind][0].slot_sizes == slots


def test_the_safety_bits():
    names = ["SYSTEM_EMERGENCY_STOP", "EXTERNAL_EMERGENCY_STOP", "PROTECTIVE_STOP", "OPERATION_MODE"]
    names += ["THREE_POSITION_ENABLE", "CONFIGURABLE_0", "CONFIGURABLE_1"]
    for bit, name in enumerate(names):
        image = ETHERNET_IP_TO_PLC.decode(bytes(8) + bytes([1 << bit, 2]) + bytes(402))
        assert image.safety_inputs is SafetyInputs[name]
        assert image.safety_outputs is SafetyOutputs.CONFIGURABLE_1


def test_wrong_sizes_and_values_are_refused():
    with pytest.raises(ProtocolError, match="412 bytes, not 344"):
        ETHERNET_IP_TO_PLC.decode(bytes(344))
    for name, value in {
        "digital_outputs": (True,),
        "word_reg_in": (65536,) * 32,
        "global_speed": "50",
    }.items():
        with pytest.raises(InvalidRequest, match=name):
            PROFINET_FROM_PLC.encode(FromPlc(**{name: value}))


def test_the_page_for_plc_programmers_has_these_offsets():
    page = (Path(__file__).parents[3] / "docs/vendors/duco-plc.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (\d+) x \w+ \| (\d+) \| (\d+) \| (\d+) \|", page, re.MULTILINE)
    assert rows == [(name, *map(str, numbers)) for _, name, _, *numbers in TABLE]
