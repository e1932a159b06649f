import queue
import struct
from types import SimpleNamespace

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.simulation.peer import MAX_BUFFER
from robot_drivers.vendors.elite.arm.states import StateBuilder
from robot_drivers.vendors.elite.client.dashboard import Dashboard
from robot_drivers.vendors.elite.client.rtsi import _REQUIRED, _Samples
from robot_drivers.vendors.elite.protocol import rtsi
from robot_drivers.vendors.elite.protocol.lines import DashboardDecoder, InterpreterDecoder, _Lines
from robot_drivers.vendors.elite.protocol.primary import PrimaryDecoder, State
from robot_drivers.vendors.elite.protocol.script import LONGEST_SCRIPT, script_body
from robot_drivers.vendors.elite.simulator import EliteSimulator, dashboard, primary
from robot_drivers.vendors.elite.simulator.interpreter import parse_statement
from robot_drivers.vendors.elite.simulator.language.statements import Runner
from robot_drivers.vendors.elite.simulator.language.values import Failure, Scope
from robot_drivers.vendors.elite.simulator.rtsi import _Session
from support.fuzz.engine import Parser, declare, finite, publisher

TARGETS = []
SIX = (0.5, -0.25, 1.125, 1.5, 0.375, 2.0)
LARGEST = 1 << 16


def _frame(kind, payload):
    return struct.pack(">Hc", len(payload) + 3, kind) + payload


def _reframe(data):
    return struct.pack(">H", len(data)) + data[2:]


def _package(kind, body):
    return struct.pack(">IB", len(body) + 5, kind) + body


@declare(TARGETS, "elite rtsi data", LARGEST, _Samples, rtsi.FrameDecoder)
def _samples():
    names = (*_REQUIRED, "actual_TCP_force", "actual_joint_torques")
    types = ["VECTOR6D"] * 3 + ["INT32", "INT32", "UINT32", "DOUBLE", "UINT32", "UINT32"] + ["VECTOR6D"] * 2
    recipe, replies = rtsi.Recipe(1, names, types), queue.Queue(1)
    links = SimpleNamespace(
        scripts=SimpleNamespace(task=None), primary=SimpleNamespace(state=None, alarm=None)
    )
    build, publish = StateBuilder(links, False).build, publisher()
    data = _frame(b"U", struct.pack(">B18diiIdII12d", 1, *SIX * 3, 7, 1, 3, 0.5, 5, 3, *SIX * 2))
    return Parser(
        [data] * 7 + [_frame(b"M", b"\2hi\1x\1") + data],
        lambda sample: publish(build(sample, 0.0)),
        lambda: _Samples(SimpleNamespace(decoder=rtsi.FrameDecoder()), recipe, replies),
        ">",
        _reframe,
    )


@declare(TARGETS, "elite rtsi handshake", LARGEST, rtsi.FrameDecoder)
def _handshake():
    def recipe(payload):
        id, types = rtsi.split_recipe_reply(payload, 2)
        return rtsi.Recipe(id, "ab", types)

    readers = {ord("O"): recipe, ord("v"): rtsi.decode_version, ord("M"): rtsi.decode_text}
    seeds = [_frame(b"O", b"\1VECTOR6D,INT32"), _frame(b"v", struct.pack(">4I", 2, 15, 257, 70000))]
    seeds += [_frame(b"M", b"\5hello\4rtsi\2")]
    return Parser(seeds, lambda f: readers.get(f[0], bytes)(f[1]), rtsi.FrameDecoder, ">", _reframe)


@declare(TARGETS, "elite primary", LARGEST, PrimaryDecoder)
def _primary():
    def use(message):
        if not isinstance(message, State):
            return str(message)
        return finite(message.tcp_offset)

    cartesian = _package(4, bytes(48) + struct.pack(">6d", *SIX))
    configuration = _package(6, struct.pack(">12d136x18d", *SIX * 5))
    seeds = [_package(16, _package(8, bytes(5)) + cartesian), _package(16, configuration)]
    seeds += [_package(20, struct.pack(">QBBii", 9, 1, 10, 3, 4) + "[SEC] 错误".encode())]
    seeds += [_package(20, struct.pack(">QBBiiiIf", 9, 1, 6, 207, 1, 2, kind, 1.5)) for kind in (3, 5)]
    return Parser(seeds, use, PrimaryDecoder, ">", lambda data: struct.pack(">I", len(data)) + data[4:])


@declare(TARGETS, "elite dashboard", 2 * LARGEST, DashboardDecoder, _Lines)
def _dashboard():
    judge = Dashboard(None)._check_reply
    replies = [b"robotMode: RUNNING", b"Speed: 50\r\nrobotMode: 7", b"robotMode: 2.15\r\n\r\nBuild: 12"]
    return Parser(
        [reply + b"\r\nHello ELITE ROBOTS.\r\n" for reply in replies],
        lambda reply: reply.complete and judge("robotMode", reply.text, "robotMode:(.*)"),
        DashboardDecoder,
    )


@declare(TARGETS, "elite interpreter", LARGEST, InterpreterDecoder)
def _interpreter():
    seeds = [
        b"ack: 12: movej([0.5])\n",
        b"state: 3: stateunexecuted\r\n",
        b"discard: Compile error: x = 1.5\n",
    ]
    return Parser(seeds, lambda reply: bool(reply.kind), InterpreterDecoder)


@declare(TARGETS, "elite simulator rtsi", LARGEST, rtsi.FrameDecoder)
def _rtsi_requests():
    controller = EliteSimulator().controller
    controller.simulator.record = lambda *_: None
    peer = SimpleNamespace(reply=bool, start_stream=lambda *_: bool, closed=True)
    sessions = []

    def connect():
        sessions[:] = [_Session(controller, peer)]
        return rtsi.FrameDecoder()

    seeds = [_frame(b"O", struct.pack(">d", 125.0) + b"robot_mode")] * 3
    for names, data in (
        (b"speed_slider_mask,speed_slider_fraction", struct.pack(">BId", 1, 1, 0.5)),
        (b"input_double_register_0", struct.pack(">Bd", 1, 0.5)),
    ):
        seeds.append(_frame(b"I", names) + _frame(b"S", b"") + _frame(b"U", data))
    return Parser(seeds, lambda frame: sessions[0].handle(rtsi.Kind(frame[0]), frame[1]), connect, ">")


@declare(TARGETS, "elite simulator dashboard", MAX_BUFFER)
def _dashboard_requests():
    controller = EliteSimulator().controller
    controller.simulator.record = lambda *_: None
    controller.task = SimpleNamespace(scope=Scope(names={"x": 1}), paused=False)

    def use(line):
        reply = dashboard._answer(controller, line.decode(errors="replace").strip())
        return dashboard._lines(reply) and not reply.startswith(("Unknown", "Failed"))

    seeds = [b"speed -v 50", b"popup -s part 12 {}", b"variable -set x 1.5", b"log -a 2.5 parts", b"usage 1"]
    return Parser(seeds, use)


@declare(TARGETS, "elite scripts", LONGEST_SCRIPT, cost=3)
def _scripts():
    def use(data):
        text = data.decode(errors="replace")
        primary._request_length(data)
        try:
            if text.startswith(("def ", "sec ")):
                return script_body(text, text[:3])
            # With no library, a script can reach nothing outside itself.
            return Runner({}).run(parse_statement(text).body, Scope())
        except (SyntaxError, Failure) as error:  # The simulator sends these to its client.
            raise InvalidRequest(str(error)) from None

    seeds = [b"def a():\n f(1.5)\nend\n", b"sec a():\n x='2'\nend\n", b"x=[1.5,2]*2", b"x=2**3%5"]
    seeds += [b"if 1<2.5:; x=3;end", b"x='%d'%12", b"x=f'{1.5:4}'[1:3]", b"x={1:2.5}[1]", b"round(2.5,1)"]
    return Parser(seeds, use)
