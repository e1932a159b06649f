"""The simulator's ports, spoken to in literal bytes."""

import struct

import pytest

from support.waiting import wait_until


def exactly(port, count):
    data = b""
    while len(data) < count:
        data += (part := port.read(count - len(data)))
        assert part
    return data


def rtsi(port, kind=b"", payload=b""):
    """Send a frame, if one is given, and return the next one's payload."""
    if kind:
        port.write(struct.pack(">H", len(payload) + 3) + kind + payload)
    size, _ = struct.unpack(">HB", exactly(port, 3))
    return exactly(port, size - 3)


def primary(port):
    size, kind = struct.unpack(">IB", exactly(port, 5))
    return kind, exactly(port, size - 5)


def test_rtsi_handshake_recipes_and_ownership(sim, wire):
    port, other = wire(30004), wire(30004)
    assert (rtsi(port, b"V", b"\0\2"), rtsi(port, b"V", b"\0\1")) == (b"\0", b"\1")
    assert rtsi(port, b"v").hex(" ", 4) == "00000002 0000000f 00000000 00000000"
    rate = struct.pack(">d", 250)
    assert rtsi(port, b"O", rate + b"robot_mode,output_bit_register_64") == b"\0INT32,NOT_FOUND"
    assert rtsi(port, b"O", rate + b"robot_mode,runtime_state") == b"\1INT32,UINT32"
    names = b"standard_digital_output_mask,standard_digital_output"
    assert rtsi(port, b"I", names) == b"\2UINT16,UINT16"
    assert rtsi(other, b"I", names) == b"\0IN_USE,IN_USE"
    assert rtsi(port, b"S") == b"\1"
    assert rtsi(port).hex() == "010000000300000003"
    port.write(bytes.fromhex("0008 55 02 0200 ffff"))
    wait_until(lambda: sim.arm.get_io("DO9"))
    assert sum(sim.arm.snapshot().io.digital.values()) == 1


def test_the_dashboard_greets_answers_and_refuses_in_the_controllers_words(sim, wire):
    port = wire(29999)
    greeting = [port.readline() for _ in range(4)]
    assert greeting[0] == b"EliRobot dashboard shell, version 2.15.0.0.\r\n"

    def ask(line):
        port.write(line.encode() + b"\n")
        return port.readline().decode().removesuffix("\r\n")

    assert ask("play") == "Failed to execute: play"
    assert [ask(line) for line in ("robotControl -on", "robotMode")] == ["Powering on", "robotMode: IDLE"]
    assert [ask(line) for line in ("brakeRelease", "robotMode")] == ["Brake Releasing", "robotMode: RUNNING"]
    assert ask("popup -shi") == "Showing popup with text:hi"
    sim.stored.control = "local"
    assert ask("stop") == (
        "Command [stop] is not supported in local control mode. Please close local control mode first."
    )


def test_the_primary_state_has_the_published_sizes_and_dh_parameters(wire):
    port = wire(30001)
    assert primary(port) == (200, bytes(6))
    kind, body = primary(port)
    assert (kind, len(body) + 5) == (16, 1157)
    parts = {}
    while body:
        size, kind = struct.unpack_from(">IB", body)
        parts[kind], body = body[:size], body[size:]
    assert [len(part) for part in parts.values()] == [53, 347, 101, 445, 88, 10, 37, 43, 28]
    a, d = [0, 0, -0.427, -0.3905, 0, 0], [0.1625, 0, 0, 0.1475, 0.0965, 0.092]
    alpha = [0, 1.570796, 0, 0, 1.570796, -1.570796]
    assert struct.unpack_from(">18d", parts[6], 237) == pytest.approx(a + d + alpha, abs=1e-6)


def test_scripts_are_run_by_meaning_and_errors_are_reported(sim, wire):
    port = wire(30001)
    port.write(b"def x():\n\tfor n in range(2, 9, 3):\n\t\tset_standard_digital_out(b = n > 2, n = n)\n")
    port.write(b"end\npower on\nset speed 0.50\n")
    wait_until(lambda: sim.arm.get_io("DO8") and sim.arm.status.speed_scaling == 0.5)
    assert (sim.arm.get_io("DO2"), sim.arm.get_io("DO5"), sim.arm.status.powered) == (False, True, True)
    port.write(b"def exFunc():\n\t1abcd\nend\n")
    body = wait_until(lambda: (frame := primary(port))[0] == 20 and frame[1])
    assert body[9] == 10 and struct.unpack_from(">i", body, 10) == (2,) and b"SyntaxError" in body
