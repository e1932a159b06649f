import json
from types import SimpleNamespace

from robot_drivers.core.adapter import AdapterContext
from robot_drivers.core.adapter.feedback import Feedback
from robot_drivers.core.commands import commands_of
from robot_drivers.core.link import Network
from robot_drivers.core.model import load_model
from robot_drivers.core.pose import Pose
from robot_drivers.vendors.jaka.arm.frames import Frames
from robot_drivers.vendors.jaka.arm.monitor import FORCE_POINT, MOUNTING
from robot_drivers.vendors.jaka.arm.options import JakaOptions
from robot_drivers.vendors.jaka.arm.pins import Pins
from robot_drivers.vendors.jaka.arm.states import NEEDED_KEYS, StateBuilder, missing
from robot_drivers.vendors.jaka.client import ExtensionIO, JakaClient
from robot_drivers.vendors.jaka.protocol.framing import MAX_MESSAGE, ObjectSplitter
from robot_drivers.vendors.jaka.protocol.messages import ReplyDecoder, parse_object
from robot_drivers.vendors.jaka.protocol.status import StatusDecoder
from robot_drivers.vendors.jaka.simulator.handlers import Refusal
from robot_drivers.vendors.jaka.simulator.simulator import COMMANDS
from support.fuzz.engine import Parser, declare, finite, publisher

TARGETS = []
SIX = [10.5, -20.25, 30.0, 1.5, 0.5, 90.0]
STATUS = {
    **dict.fromkeys(NEEDED_KEYS, 0),
    "joint_actual_position": SIX,
    "actual_position": SIX,
    "rapidrate": 0.5,
    "errcode": "0x0",
    "din": [1],
}
EXTENSION = "(1,[{'setup':(1,'m',('h',502),{'di':(0,1)})}],{'state':1,'di':(1,),'ai':(2.5,)})"
#: By the method that reads them.
REPLIES = {
    "get_joint_pos": {"joint_pos": SIX},
    "get_tool_offsets": {"tool_offsets": [SIX]},
    "get_payload": {"mass": 1.5, "centroid": SIX[:3]},
    "get_robot_state": {"power": 1, "enable": "robot_enabled", "errcode": "0x0", "msg": "急停"},
    "get_motion_state": {"inpos": True, "queue": 0, "active_queue": 1},
    "get_data": {"joint_actual_position": SIX, "rapidrate": 0.5, "errcode": 0},
    "get_variables": {"var_list": [{"id": 5500, "alias": "a", "value": 1.5}]},
    "get_function_inputs": {"funcdi_status": [[0, 1], [-1, -1]]},
    "get_compliance": {"compliance_type": 1, "sensor_compensation": 0},
    "get_admittance": {"admitConfig": [[[1, 25.0, 0.0, 5.0, 0]]]},
    "get_extension_io": {"extio_status": EXTENSION},
}


def text(members):
    return json.dumps(members, separators=(",", ":"), ensure_ascii=False).encode()


@declare(TARGETS, "jaka replies", MAX_MESSAGE, ReplyDecoder, ObjectSplitter)
def _replies():
    commands, client = commands_of(JakaClient), JakaClient("127.0.0.1")
    readers = {commands[name].wire: commands[name].function for name in REPLIES}
    port = client._port = SimpleNamespace()

    def use(reply):
        if reply.code or reply.name not in readers:
            return bool(reply.refusal(reply.name))
        port.call = lambda name, effect, members, read: read(reply)
        return finite(readers[reply.name](client))

    seeds = [text({"errorCode": "0", "cmdName": commands[name].wire, **m}) for name, m in REPLIES.items()]
    return Parser(seeds, use, ReplyDecoder)


@declare(TARGETS, "jaka status", MAX_MESSAGE, StatusDecoder)
def _status():
    offset = Pose((0.0, 0.0, 0.1))
    # The last user frames stay unknown, so that the pose also comes from the model.
    frames = Frames({0: Pose.IDENTITY, 7: offset}, dict.fromkeys(range(99_999), Pose.IDENTITY) | {7: offset})
    monitor = SimpleNamespace(frames=frames, problem="", extension=ExtensionIO(), robot_state=None)
    monitor.setting = {MOUNTING: (180.0, 0.0, 0.0), FORCE_POINT: "sensor"}.get
    context = AdapterContext(Network("127.0.0.1"), load_model("jaka", "zu7"), Feedback(), JakaOptions())
    build, publish = StateBuilder(context, monitor, Pins(context.options, context.model)).build, publisher()
    rare = {"len": 1, "errmsg": "碰撞", "ain": [1.5], "tio_ain": [9.0], "torqsensor": [[], [1, 0, SIX]]}
    seeds = [text(STATUS)] * 3 + [text(STATUS | rare)]
    return Parser(seeds, lambda s: not missing(s, NEEDED_KEYS) and publish(build(s, 0.0)), StatusDecoder)


@declare(TARGETS, "jaka simulator", MAX_MESSAGE, ObjectSplitter)
def _requests():
    def use(message):
        request = parse_object(message)
        handler = COMMANDS.get(str(request.get("cmdName")))
        try:
            return bool(handler and handler.effect_of(request) and handler.bind(request))
        except Refusal:
            return False

    requests = {
        "joint_move": {"relFlag": 0, "jointPosition": SIX, "speed": 20.5, "accel": 20.5},
        "set_digital_output": {"type": 0, "index": 1, "value": 1},
        "set_payload": {"mass": 1.5, "centroid": SIX[:3]},
        "set_tool_offsets": {"tooloffset": SIX, "id": 1, "name": 'a "}'},
    }
    return Parser([text({"cmdName": name, **m}) for name, m in requests.items()], use, ObjectSplitter)
