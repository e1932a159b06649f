import contextlib
import os
import random
import socket
import struct
import threading
import tty

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import InvalidRequest, LinkError, ProtocolError, ReplyTimeout
from robot_drivers.vendors.duco.recipes import CanRecipe, Layout, Recipe, RecipeDecoder, RecipeLink
from support.waiting import wait_until

THREE = Layout({"a": "byte", "b": "byte", "c": "byte"})
INPUTS = Recipe(Layout.system_inputs("DigitalOutputCommand[1]", "WordInputReg[1..2]"))
OUTPUTS = Recipe(Layout.system_outputs("WordOutputReg[1..3]", "RobotState[1..6]", "DigitalSignalStatus[4]"))
SIX = Recipe(Layout(dict.fromkeys("abcdef", "byte")))
TRICKY = st.lists(st.lists(st.sampled_from([0xFF, 0xEE, 0]), min_size=6, max_size=6), min_size=1, max_size=12)


def fed(decoder, data, piece):
    records = [r for at in range(0, len(data), piece) for r in decoder.feed(data[at : at + piece])]
    return [list(record.values()) for record in records]


def stream(payloads):
    return b"".join(b"\xff\xff" + bytes(payload) + b"\xee\xee" for payload in payloads)


def test_the_manuals_frames():
    assert fed(RecipeDecoder(Recipe(THREE, 255, 238)), bytes.fromhex("FF FF 01 02 03 EE EE"), 1) == [
        [1, 2, 3]
    ]
    assert Recipe(THREE, 255, 254).encode(dict.fromkeys("abc", 125)) == bytes.fromhex("FF FF 7D 7D 7D FE FE")
    do1 = Recipe(Layout.system_inputs("DigitalOutputCommand[1]"))
    assert do1.encode({"DigitalOutputCommand[1]": 1}) == bytes.fromhex("FF FF 01 EE EE")


def test_the_manuals_can_frames():
    can = CanRecipe({1: THREE, 2: THREE, 3: Layout.system_outputs("RobotState[1..2]")})
    assert can.decode(1, bytes.fromhex("01 02 03")) == {"a": 1, "b": 2, "c": 3}
    assert can.encode(2, dict.fromkeys("abc", 125)) == bytes.fromhex("7d 7d 7d")
    # Captured from a controller. In the other byte order the first angle would be -6.6e28.
    joints = can.decode(3, bytes.fromhex("ef 54 ef 3e a7 e7 d1 3e"))
    assert list(joints.values()) == pytest.approx([0.46744, 0.40997], abs=1e-5)
    assert can.decode(9, b"") is None
    with pytest.raises(ProtocolError, match="3 bytes"):
        can.decode(1, b"\x01")
    with pytest.raises(InvalidRequest, match="12 bytes"):
        CanRecipe({1: Layout.system_outputs("RobotState[1..3]")})


def test_every_type_has_the_manuals_width_and_sign():
    values = {"byte": 255, "char": -2, "word": 0xFFFE, "short": -3, "dword": 0xFFFFFFFC, "int": -5}
    values |= {"float": 1.0, "double": -2.0}
    layout = Layout({kind: kind for kind in values})
    data = bytes.fromhex("ff fe feff fdff fcffffff fbffffff 0000803f 00000000000000c0")
    assert layout.pack(values) == data and layout.unpack(data) == values


def test_the_system_variables_are_the_manuals():
    inputs = {"DigitalOutputCommand": 3, "BitInputReg": 10, "WordInputReg": 64, "FloatInputReg": 128}
    inputs |= {"ForceEnd": 24, "ForceBase": 24}
    outputs = {"DigitalSignalStatus": 8, "RobotState": 128, "BitOutputReg": 10}
    outputs |= {"WordOutputReg": 64, "FloatOutputReg": 128}
    assert {name: Layout.system_inputs(name).size for name in inputs} == inputs
    assert {name: Layout.system_outputs(name).size for name in outputs} == outputs
    assert Layout.system_outputs(" robot-state[ 8..9 ]").fields == {
        "RobotState[8]": "float",
        "RobotState[9]": "float",
    }


def test_bad_layouts_and_values_name_the_cause():
    cases = {
        "no system input": lambda: Layout.system_inputs("RobotState[1]"),
        r"outside RobotState\[1..32": lambda: Layout.system_outputs("RobotState[0..5]"),
        "named twice": lambda: Layout.system_outputs("RobotState[1..3]", "RobotState[3]"),
        "types are": lambda: Layout({"a": "long"}),
        "c has no value": lambda: THREE.pack({"a": 1, "b": 2}),
        "has no 'd'": lambda: THREE.pack(dict.fromkeys("abcd", 1)),
        "cannot hold 256": lambda: THREE.pack(dict.fromkeys("abc", 256)),
        "cannot hold 1.5": lambda: THREE.pack(dict.fromkeys("abc", 1.5)),
        "cannot hold nan": lambda: Layout({"x": "float"}).pack({"x": float("nan")}),
        "one byte": lambda: Recipe(THREE, 0xFFFF),
    }
    for cause, attempt in cases.items():
        with pytest.raises(InvalidRequest, match=cause):
            attempt()


@given(TRICKY, st.integers(1, 25))
def test_data_made_of_headers_and_trailers_survives_any_split(payloads, piece):
    assert fed(RecipeDecoder(SIX), stream(payloads), piece) == payloads


@given(TRICKY, st.integers(1, 9), st.integers(1, 25))
def test_joining_mid_frame_gives_only_true_records(payloads, lost, piece):
    payloads = [*payloads, [1] * 6, [2] * 6, [3] * 6]
    records = fed(RecipeDecoder(SIX, aligned=False), stream(payloads)[lost:], piece)
    assert len(records) >= 2 and records == payloads[-len(records) :]


def test_a_stream_with_two_readings_gives_none_until_the_line_pauses():
    payload = [1, 0xEE, 0xEE, 0xFF, 0xFF, 2]
    decoder = RecipeDecoder(SIX, aligned=False)
    assert decoder.feed(stream([payload] * 5)[3:]) == []
    assert [list(record.values()) for record in decoder.pause()] == [payload]
    assert fed(decoder, stream([payload]), 1) == [payload]


def test_noise_is_skipped_and_counted():
    decoder = RecipeDecoder(SIX)
    data = stream([[1] * 6]) + b"\xff\xff\x00" + stream([[2] * 6, [3] * 6])
    assert fed(decoder, data, 4) == [[1] * 6, [2] * 6, [3] * 6]
    assert decoder.skipped == 3


def test_the_simulator_fills_every_system_variable_where_the_manual_says(sim):
    outputs = Recipe(
        Layout.system_outputs("DigitalSignalStatus", "RobotState", "BitOutputReg", "FloatOutputReg[32]")
    )
    inputs = Recipe(Layout.system_inputs("DigitalOutputCommand", "BitInputReg", "FloatInputReg[32]"))
    sim.serve_recipe_udp(inputs, outputs)
    for pin in ("DI9", "tool.DI2", "FDI3", "FDO4"):
        sim.arm.set_io(pin, True)
    sim.arm.set_wrench((1, 2, 3), (4, 5, 6))
    registers = sim.controller.registers
    registers["fun_reg_out"][8], registers["bool_reg_out"][63], registers["float_reg_out"][31] = 1, 1, 2.5
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        port.bind((sim.host, 0))
        port.settimeout(10)
        port.sendto(bytes.fromhex("ffff 01 80 02  0100 00000000000000 80  0000c03f eeee"), (sim.host, 2011))
        frame = port.recv(1000)
    assert frame[:10] == bytes.fromhex("ffff 00 01 02 01 80 02 04 08")
    state = struct.unpack_from("<32f", frame, 10)
    assert state[:6] + state[7:10] == pytest.approx(sim.arm.joints + sim.arm.tcp.position)
    assert state[13:19] == pytest.approx((1, 2, 3, 4, 5, 6))
    assert frame[138:] == bytes.fromhex("0001 00000000000000 80 00002040 eeee")
    assert (registers["fun_reg_in"][0], registers["bool_reg_in"][63], registers["float_reg_in"][31]) == (
        1,
        1,
        1.5,
    )


@contextlib.contextmanager
def over_tcp(sim):
    def dial():
        with contextlib.suppress(LinkError):
            sim.dial_recipe_tcp(INPUTS, OUTPUTS, sim.host, 12011)
            return True

    sim.servers["feedback"].faults.split = 3
    dialler = threading.Thread(target=wait_until, args=(dial,))
    dialler.start()
    with RecipeLink.accept_tcp(sim.host, 12011, inputs=INPUTS, outputs=OUTPUTS, local_host=sim.host) as link:
        yield link
    dialler.join()


def over_udp(sim):
    sim.serve_recipe_udp(INPUTS, OUTPUTS)
    return RecipeLink.udp(sim.host, inputs=INPUTS, outputs=OUTPUTS)


def from_a_udp_client(sim):
    link = RecipeLink.listen_udp(sim.host, 12011, inputs=INPUTS, outputs=OUTPUTS, local_host=sim.host)
    sim.dial_recipe_udp(INPUTS, OUTPUTS, sim.host, 12011)
    return link


@contextlib.contextmanager
def over_serial(sim):
    """Two pseudo-terminals, joined by a cable that passes a few bytes at a time."""
    (ours, our_end), (theirs, their_end) = os.openpty(), os.openpty()

    def cable(source, sink):
        sizes = random.Random(1)
        with contextlib.suppress(OSError):
            while True:
                os.write(sink, os.read(source, sizes.randint(1, 20)))

    tty.setraw(our_end), tty.setraw(their_end)
    wires = [
        threading.Thread(target=cable, args=ends, daemon=True) for ends in ((ours, theirs), (theirs, ours))
    ]
    for wire in wires:
        wire.start()
    sim.serial_device = os.ttyname(their_end)
    sim.serve_recipe_serial(INPUTS, OUTPUTS)
    with RecipeLink.serial(os.ttyname(our_end), inputs=INPUTS, outputs=OUTPUTS) as link:
        link.receive(10)
        yield link
        sim.down()
    os.close(our_end), os.close(their_end)
    for wire in wires:
        wire.join(5)
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize("over", [over_tcp, over_udp, from_a_udp_client, over_serial])
def test_a_4_ms_stream_carries_headers_and_trailers_both_ways(sim, over):
    with over(sim) as link:
        link.latest(10)
        skipped = link.skipped
        # On the wire these words are the end of one frame and the start of the next.
        sim.controller.registers["word_reg_out"][:3] = [0xEEEE, 0xFFFF, 0xEEEE]
        link.send({"DigitalOutputCommand[1]": 0xEE, "WordInputReg[1]": 0xEEEE, "WordInputReg[2]": 0xFFFF})
        wait_until(lambda: link.latest(10)["DigitalSignalStatus[4]"] == 0xEE)
        expected = pytest.approx([0xEEEE, 0xFFFF, 0xEEEE, *sim.arm.joints, 0xEE])
        for _ in range(100):
            assert list(link.receive(10).values()) == expected
        assert link.skipped == skipped
        assert sim.controller.registers["word_reg_in"][:2] == [0xEEEE, 0xFFFF]
        assert sim.arm.get_io("DO2") and not sim.arm.get_io("DO1")


@pytest.mark.parametrize("dialect", [{"recipe_outputs": "RobotState[1..6], BitOutputReg[1]"}])
def test_a_layout_that_does_not_match_is_reported(sim):
    with RecipeLink.udp(sim.host, outputs=OUTPUTS) as link:

        def complaint():
            with pytest.raises(ReplyTimeout) as caught:
                link.receive(0.1)
            return "did not fit" in str(caught.value)

        wait_until(complaint)
