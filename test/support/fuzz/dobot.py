from types import SimpleNamespace

from robot_drivers.core.commands import commands_of
from robot_drivers.core.model import load_model
from robot_drivers.core.state import IOState
from robot_drivers.vendors.dobot.arm.monitor import Health
from robot_drivers.vendors.dobot.arm.options import DobotOptions
from robot_drivers.vendors.dobot.arm.pins import Pins
from robot_drivers.vendors.dobot.arm.states import StateBuilder
from robot_drivers.vendors.dobot.client import DobotClient
from robot_drivers.vendors.dobot.protocol.codes import describe_error
from robot_drivers.vendors.dobot.protocol.dashboard import (
    MAX_MESSAGE_BYTES,
    Notice,
    ReplyDecoder,
    RequestDecoder,
)
from robot_drivers.vendors.dobot.protocol.feedback import FRAME_SIZE, FeedbackDecoder
from robot_drivers.vendors.dobot.protocol.syntax import parse_values
from robot_drivers.vendors.dobot.simulator.dialects import COMMANDS
from robot_drivers.vendors.dobot.simulator.signature import Refusal
from support.dobot import frame
from support.fuzz.engine import Parser, declare, finite, publisher

TARGETS = []
SIX = b"10.5,-20.25,30.0,1.5,0.5,90.0"
#: A reply, and the method and arguments that read it.
REPLIES = [
    (b"0,{5},RobotMode();", "robot_mode", ()),
    (b"0,{%s},GetAngle();" % SIX, "get_angle", ()),
    (b"0,{[[117],[8752],[]]},GetErrorID();", "get_error_id", ()),
    (b"0,{0,%s},GetTrayPoint(t,1);" % SIX, "get_tray_point", ("t", 1)),
    (b"0,{1,{%s}},GetStartPose(a.csv);" % SIX, "get_start_pose", ("a.csv",)),
    (b"0,{3.5},AI(1);", "ai", (1,)),
    (b"0,{1,0},DIGroup(1,2);", "di_group", ((1, 2),)),
    (b"0,{1.5,2.5},GetHoldRegs(0,1,2,F32);", "get_hold_regs", (0, 1, 2, "F32")),
    (b"Control Mode Is Not Tcp\t0,{12},DO(1,1);", "do", (1, True)),
]


@declare(TARGETS, "dobot replies", MAX_MESSAGE_BYTES, ReplyDecoder)
def _replies():
    commands, dashboard = commands_of(DobotClient), SimpleNamespace(before_queued=bool)
    client = DobotClient("127.0.0.1", dashboard)
    readers = {commands[name].wire: (commands[name].function, given) for _, name, given in REPLIES}

    def use(reply):
        if isinstance(reply, Notice):
            return True
        if reply.code or reply.name not in readers:
            return bool(describe_error(reply.code, ["joint={1}"], ["v=1", "a=2"]))
        dashboard.call = lambda *_: reply.values
        read, arguments = readers[reply.name]
        result = read(client, *arguments)
        if reply.name == "GetErrorID":
            assert all(-(2**31) <= alarm.id < 2**31 for alarm in result), "a code that ROS cannot carry"
        return finite(result)

    return Parser(
        [reply for reply, *_ in REPLIES], use, ReplyDecoder, extremes=[b"0,{%sx},AI(1);" % (b"1" * 16_000)]
    )


@declare(TARGETS, "dobot frames", FRAME_SIZE, FeedbackDecoder)
def _frames():
    monitor = SimpleNamespace(health=Health(), io=IOState(), await_first_check=bool, alarm_changed=bool)
    build, publish = (
        StateBuilder(monitor, Pins(None, DobotOptions(), load_model("dobot", "cr5"))).build,
        publisher(),
    )
    six = (10.5, -20.25, 30.0, 1.5, 0.5, 90.0)
    usual = [(8, "Q", 5), (16, "Q", 3), (24, "Q", 7), (64, "d", 50.0), (1026, "B", 1), (1420, "B", 0xFF)]
    usual += [(offset, "6d", six) for offset in (432, 480, 624, 1120)]
    rare = [(1029, "B", 1), (1037, "2B", (1, 1)), *((offset, "6d", six) for offset in (576, 1200, 1248))]
    seeds = [frame(*usual)] * 5 + [frame(*usual, *rare)]
    return Parser(seeds, lambda message: publish(build(message, 0.0)), FeedbackDecoder, "<")


@declare(TARGETS, "dobot simulator", MAX_MESSAGE_BYTES, RequestDecoder)
def _requests():
    handlers = COMMANDS["4.6"]

    def use(request):
        values, handler = parse_values(request.arguments), handlers.get(request.name.lower())
        try:
            return bool(handler and handler.signature.bind(values))
        except Refusal:
            return False

    seeds = [b"MovJ(joint={%s},v=50)" % SIX, b"ServoJ(%s,t=0.1)" % SIX, b"DO(1,1,500)", b"DOGroup(4,1,6,0)"]
    seeds += [b"EnableRobot(1.5,0.0,0.0,30.5)", b'SetHoldRegs(0,3095,2,{6000,300},U16)RunScript("demo")']
    seeds += [b"SetPayload(1.5)", b"AO(1,2.5)", b"GetInputInt(3)"]
    return Parser(seeds, use, RequestDecoder)
