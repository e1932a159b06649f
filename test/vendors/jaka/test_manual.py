"""The examples of JAKA's TCP manual 2.0.4. Where it shows letters for values, numbers are filled in."""

import json
import re

import pytest

from robot_drivers import CommandRefused
from robot_drivers.core.commands import commands_of, to_plain
from robot_drivers.vendors.jaka.client import JakaClient
from robot_drivers.vendors.jaka.simulator.simulator import COMMANDS
from support.jaka import ask, raw_connection, scripted
from support.shared import shared_file

SIX, OTHER, TENS, ZERO = [1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12], [10] * 6, [0.0] * 6
TOOLS = [ZERO, ZERO, [0.0, 0.0, 10.0, 0.0, 0.0, 0.0], *[ZERO] * 8]
USERS = [ZERO, [-439.0, -112.0, 303.0] * 2, [9.0] * 6, *[ZERO] * 8]
MODULE = (
    "(1, [{'setup': (1, 'modbusIoName', ('192.168.2.47', 8888), {'ai': (0, 0), 'do': (0, 0), 'ao': (0, 0), "
    "'di': (0, 8)}), 'pinmap': {'ai': 0, 'do': 0, 'ao': 0, 'di': 0}}], "
    "{'state': 0, 'di': (0, 0, 0, 0, 0, 0, 0, 0, 0)})"
)
NO_MODULES = {"modules": [], "running": False, "di": [], "do": [], "ai": [], "ao": []}
REGISTERS = {"ai": [0, 0], "do": [0, 0], "ao": [0, 0], "di": [0, 8]}
ONE_MODULE = {"name": "modbusIoName", "tcp": True, "link": ["192.168.2.47", 8888], "registers": REGISTERS}
TURN = 0.20000000298023224
ADMITTANCE = [*[[0, 5.0, 0.0, 0.0, 0]] * 2, [1, 25.0, 0.0, 5.0, 0], *[[0, TURN, 0.0, 0.0, 0]] * 3]
FILTER, ARC = "set_servo_move_filter", {"nlf_max_vr": 2, "nlf_max_ar": 2, "nlf_max_jr": 4}


def axis(on, damping, constant):
    return {"on": on, "damping": damping, "rebound": 0, "constant": constant, "normal_track": False}


def same(members):
    return members, members


# Section, method, arguments, command, the request's members, the reply's members, the result.
# fmt: off
EXAMPLES = [
    (1, "power_on", [], "power_on", {}, {"power status": "True"}, None),
    (2, "power_off", [], "power_off", {}, {}, None),
    (3, "enable_robot", [], "enable_robot", {}, {"enabled status": "True"}, None),
    (4, "disable_robot", [], "disable_robot", {}, {}, None),
    (5, "shutdown", [], "shutdown", {}, {}, None),
    (6, "jog_stop", ["joint", 1], "jog", {"jog_mode": 0, "coord_map": 1, "jnum": 1}, {}, None),
    (6, "jog", ["joint", 1, 30], "jog", {"jog_mode": 1, "coord_map": 1, "jnum": 1, "jogvel": 30}, {}, None),
    (6, "jog_by", ["joint", 3, 30, 20], "jog",
     {"jog_mode": 2, "coord_map": 1, "jnum": 3, "jogvel": 30, "poscmd": 20}, {}, None),
    (6, "jog_to", ["joint", 3, 30, 20], "jog",
     {"jog_mode": 3, "coord_map": 1, "jnum": 3, "jogvel": 30, "poscmd": 20}, {}, None),
    (7, "joint_move", [[0, 90.5, 90.5, 0, 90.5, 0], 20.5, 20.5], "joint_move",
     {"relFlag": 0, "jointPosition": [0, 90.5, 90.5, 0, 90.5, 0], "speed": 20.5, "accel": 20.5}, {}, None),
    (8, "end_move", [[100, 200.1, 200.5, 0, 0, 0], 21.5, 31.5], "end_move",
     {"endPosition": [100, 200.1, 200.5, 0, 0, 0], "speed": 21.5, "accel": 31.5}, {}, None),
    (9, "move_l", [[0, 0, 50, 0, 0, 0], 20, 50, True, 0.5], "moveL",
     {"relFlag": 1, "cartPosition": [0, 0, 50, 0, 0, 0], "speed": 20, "accel": 50, "tol": 0.5}, {}, None),
    (10, "move_c", [SIX, OTHER, 20, 50], "movc",
     {"relFlag": 0, "pos_mid": SIX, "pos_end": OTHER, "speed": 20, "accel": 50, "tol": 0}, {}, None),
    (11, "quit", [], "quit", {}, {}, None),
    (12, "get_robot_state", [], "get_robot_state", {}, {"enable": "robot_disabled", "power": "powered_off"},
     {"powered": False, "enabled": False, "event": None, "message": ""}),
    (13, "is_in_servo_move", [], "is_in_servomove", {}, {"in_servomove": True}, True),
    (14, "servo_move", [False], "servo_move", {"relFlag": 0}, {}, None),
    (15, "servo_j", [[0.1, 0, 0, 0, 0, 0], True], "servo_j",
     {"relFlag": 1, "jointPosition": [0.1, 0, 0, 0, 0, 0], "stepNum": 1}, {}, None),
    (16, "servo_p", [SIX], "servo_p", {"catPosition": SIX, "relFlag": 0, "stepNum": 1}, {}, None),
    (17, "set_rapid_rate", [0.2], "rapid_rate", {"rate_value": 0.2}, {}, None),
    (18, "load_program", ["track/test.jks"], "load_program", {"programName": "track/test.jks"}, {}, None),
    (19, "get_loaded_program", [], "get_loaded_program", {}, {"programName": "test.jks"}, "test.jks"),
    (20, "play_program", [], "play_program", {}, {}, None),
    # Our copy of the manual lacks 4.21 to 4.26: these are as JAKA's SDK sends and reads them.
    (21, "pause_program", [], "pause_program", {}, {}, None),
    (22, "resume_program", [], "resume_program", {}, {}, None),
    (23, "stop_program", [], "stop_program", {}, {}, None),
    (24, "get_program_state", [], "get_program_state", {}, {"programState": "paused"}, "paused"),
    (25, "set_digital_output", ["tool", 2, True], "set_digital_output",
     {"type": 1, "index": 2, "value": 1}, {}, None),
    (26, "get_digital_input_status", [], "get_digital_input_status", {}, {"din_status": [0, 1]},
     [False, True]),
    (27, "set_analog_output", ["extension", 7, 4.32], "set_analog_output",
     {"type": 2, "index": 7, "value": 4.32}, {}, None),
    (28, "set_tool_offsets", [2, TENS, "tcp_new"], "set_tool_offsets",
     {"tooloffset": TENS, "id": 2, "name": "tcp_new"}, {}, None),
    (29, "set_tool_id", [2], "set_tool_id", {"tool_id": 2}, {}, None),
    (30, "get_tool_offsets", [], "get_tool_offsets", {}, {"tool_offsets": TOOLS}, TOOLS),
    (31, "set_user_offsets", [2, TENS, "user_new"], "set_user_offsets",
     {"userffset": TENS, "id": 2, "name": "user_new"}, {}, None),
    (32, "set_user_id", [2], "set_user_id", {"user_frame_id": 2}, {}, None),
    (33, "get_user_offsets", [], "get_user_offsets", {}, {"user_offsets": USERS}, USERS),
    (34, "get_extension_io", [], "get_extio_status", {}, {"extio_status": "(0, [], {'state': 0})"},
     NO_MODULES),
    (34, "get_extension_io", [], "get_extio_status", {}, {"extio_status": MODULE},
     {**NO_MODULES, "modules": [ONE_MODULE], "di": [0] * 9}),
    # The manual's text calls this example the ninth function, but its list has the pin in the tenth place.
    (35, "get_function_inputs", [], "get_funcdi_status", {},
     {"funcdi_status": [*[[-1, -1]] * 9, [0, 2], *[[-1, -1]] * 3]},
     [{"function": "protective_stop", "kind": "cabinet", "index": 2}]),
    (36, "set_drag_mode", [False], "torque_control_enable", {"enable_flag": 0}, {}, None),
    (37, "drag_status", [], "drag_status", {}, {"drag_status": "False"}, False),
    (38, "get_variables", [], "query_user_defined_variable", {},
     {"var_list": [{"alias": "test", "id": 5500, "value": 1.0}]},
     [{"alias": "test", "id": 5500, "value": 1.0}]),
    (39, "set_variable", [5500, "s_new", 14], "modify_user_defined_variable",
     {"id_new": 5500, "alias_new": "s_new", "value_new": 14}, {}, None),
    (40, "protective_stop_status", [], "protective_stop_status", {}, {"protective_stop": "0"}, False),
    (41, "wait_complete", [], "wait_complete", {}, {"cmdName": " wait_complete"}, None),
    (42, "set_payload", [1, [10, 10, 10]], "set_payload", {"mass": 1, "centroid": [10, 10, 10]},
     {"cmdName": " set_payload "}, None),
    (43, "get_payload", [], "get_payload", {}, *same({"centroid": [0.0, 0.0, 1.0], "mass": 1.0})),
    (44, "set_collision_level", [2], "set_clsn_sensitivity", {"sensitivityVal": 2}, {}, None),
    (45, "get_collision_level", [], "get_clsn_sensitivity", {}, {"sensitivityLevel": 4}, 4),
    (46, "kine_forward", [SIX], "kine_forward", {"jointPosition": SIX}, {"cartPosition": OTHER}, OTHER),
    (47, "kine_inverse", [OTHER, SIX], "kine_inverse", {"jointPosition": SIX, "cartPosition": OTHER},
     {"jointPosition": TENS}, TENS),
    (48, "clear_error", [], "clear_error", {}, {}, None),
    (49, "get_joint_pos", [], "get_joint_pos", {}, {"joint_pos": SIX}, SIX),
    (50, "get_tcp_pos", [], "get_tcp_pos", {}, {"tcp_pos": SIX}, SIX),
    (51, "get_version", [], "get_version", {}, {"version": "1.6.5_01_X86"}, "1.6.5_01_X86"),
    (52, "set_recording_config", [100, 20, 0.1, 0.1], "set_traj_config",
     {"acc": 100, "vel": 20, "xyz_interval": 0.1, "rpy_interval": 0.1}, {}, None),
    (53, "get_recording_config", [], "get_traj_config", {},
     {"acc": 100.0, "xyz_interval": 0.1, "rpy_interval": 0.1, "vel": 20.0},
     {"acceleration": 100, "speed": 20, "xyz_interval": 0.1, "rpy_interval": 0.1}),
    (54, "set_recording", [True, "test"], "set_traj_sample_mode", {"mode": 1, "filename": "test"}, {}, None),
    (55, "is_recording", [], "get_traj_sample_status", {}, {"sampleStatus": 1}, True),
    (56, "get_recordings", [], "get_exist_traj_file_name", {},
     {"trajTrackFileName": ["pythonTrack1", "test"]}, ["pythonTrack1", "test"]),
    (57, "rename_recording", ["test", "test_rename"], "rename_traj_file_name",
     {"src": "test", "dest": "test_rename"}, {}, None),
    (58, "remove_recording", ["test"], "remove_traj_file", {"fileName": "test"}, {}, None),
    (59, "generate_recording_program", ["test_rename"], "generate_traj_exe_file",
     {"fileName": "test_rename"}, {}, None),
    (60, "servo_filter_none", [], FILTER, {"filter_type": 0}, {}, None),
    (60, "servo_filter_low_pass", [0.5], FILTER, {"filter_type": 1, "lpf_cf": 0.5}, {}, None),
    (60, "servo_filter_joint_limits", [2, 2, 4], FILTER, {"filter_type": 2, **ARC}, {}, None),
    (60, "servo_filter_mean", [20, 0.1, 0.2, 0.6], FILTER,
     {"filter_type": 3, "mmf_max_buf": 20, "mmf_kp": 0.1, "mmf_kv": 0.2, "mmf_ka": 0.6}, {}, None),
    (60, "servo_filter_cartesian_limits", [2, 2, 4, 10, 100, 200], FILTER,
     {"filter_type": 4, **ARC, "nlf_max_vp": 10, "nlf_max_ap": 100, "nlf_max_jp": 200}, {}, None),
    (60, "servo_filter_look_ahead", [15, 0.03], FILTER,
     {"filter_type": 5, "mmf_max_buf": 15, "mmf_kp": 0.03}, {}, None),
    (61, "set_sensor_brand", [2], "set_torsenosr_brand", {"sensor_brand": 2}, {}, None),
    (62, "get_sensor_brand", [], "get_torsenosr_brand", {}, {"sensor_brand": 1}, 1),
    (63, "set_admittance", [2, True, 25, 5], "set_admit_ctrl_config",
     {"axis": 2, "opt": 1, "ftUser": 25, "ftConstant": 5, "ftNnormalTrack": 0, "ftReboundFK": 0}, {}, None),
    (64, "get_admittance", [], "get_admit_ctrl_config", {}, {"admitConfig": [ADMITTANCE]},
     [*[axis(False, 5, 0)] * 2, axis(True, 25, 5), *[axis(False, TURN, 0)] * 3]),
    (65, "set_sensor_mode", [True, "manual"], "set_torque_sensor_mode", {"sensor_mode": 0}, {}, None),
    (66, "start_payload_identification", [SIX], "start_torq_sensor_payload_identify",
     {"jointPosition": SIX}, {}, None),
    (67, "get_payload_identification_status", [], "get_torq_sensor_identify_staus", {},
     {"identify_status": 1}, "running"),
    (68, "get_identified_payload", [], "get_torq_sensor_payload_identify_result", {},
     *same({"centroid": [0, 0, 0], "mass": 0})),
    (69, "set_sensor_payload", [1, [1, 2, 3]], "set_tool_payload", {"mass": 1, "centroid": [1, 2, 3]},
     {}, None),
    (70, "get_sensor_payload", [], "get_tool_payload", {}, *same({"centroid": [0, 0, 0], "mass": 1.0})),
    (71, "set_compliance_condition", [ZERO], "set_compliance_condition", {"compliant_condition": ZERO},
     {}, None),
    (72, "start_admittance", [], "enable_admittance_ctrl", {"enable_flag": 1}, {}, None),
    (72, "stop_admittance", [], "enable_admittance_ctrl", {"enable_flag": 0}, {}, None),
    (73, "get_compliance", [], "get_compliant_type", {}, {"compliance_type": 0, "sensor_compensation": 1},
     {"kind": "none", "sensor_compensation": True}),
    (74, "set_compliance", ["force", True], "set_compliant_type",
     {"sensor_compensation": 1, "compliance_type": 1}, {}, None),
    (75, "set_network_exception_handle", [100, "keep"], "set_network_exception_handle",
     {"timeLimit": 100, "motType": 0}, {}, None),
    (76, "set_sensor_link", ["tcp", "172.30.1.110", 55555], "set_torque_sensor_comm",
     {"type": 0, "ip_addr": "172.30.1.110", "port": 55555}, {}, None),
    (77, "get_sensor_link", [], "get_torque_sensor_comm", {},
     {"ip_addr": "192.168.2.228", "type": 0, "port": 49152},
     {"kind": "tcp", "address": "192.168.2.228", "port": 49152}),
    (78, "disable_force_control", [], "disable_force_control", {}, {}, None),
    (79, "set_velocity_compliance", [1, [0.5, 0.25, 0, 0]], "set_vel_compliant_ctrl",
     {"compliant_ctrl": [1, 0.5, 0.25, 0, 0]}, {}, None),
    (80, "set_tool_voltage", [True, 12, "manual"], "set_tio_vout_param",
     {"tio_vout_ena": 0, "tio_vout_vol": 0}, {}, None),
    (81, "get_tool_voltage", ["manual"], "get_tio_vout_param", {}, {"tio_vout_ena": 0, "tio_vout_vol": 0},
     {"on": True, "volts": 12}),
    (82, "get_dh_parameters", [], "get_dh_param", {},
     {"alpha": ZERO, "a": ZERO, "d": ZERO, "joint_homeoff": ZERO},
     {"alpha": ZERO, "a": ZERO, "d": ZERO, "joint_home_offset": ZERO}),
]
# fmt: on
NO_SOLUTION = {"errorCode": "2", "errorMsg": "call kine_inverse failed", "cmdName": "kine_inverse"}


def accepted(name, members):
    return {"errorCode": "0", "errorMsg": "", "cmdName": name, **members}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: f"4.{example[0]}-{example[1]}")
def test_the_request_is_the_manuals_and_its_reply_is_read(host, example):
    _, method, arguments, name, request, reply, result = example

    def answer(asked):
        return accepted(name, reply) if asked["cmdName"] == name else accepted("get_data", {"inpos": True})

    with scripted(host, answer) as (client, requests):
        returned = getattr(client, method)(*arguments)
    assert requests[-1] == {"cmdName": name, **request}
    assert not any(isinstance(value, bool) for value in requests[-1].values())
    assert json.loads(json.dumps(to_plain(returned))) == result


def test_a_failed_solution_is_a_refusal(host):
    with scripted(host, lambda _: NO_SOLUTION) as (client, _), pytest.raises(CommandRefused) as refusal:
        client.kine_inverse(SIX, SIX)
    assert refusal.value.code == 2 and "call kine_inverse failed" in str(refusal.value)


def test_the_table_holds_every_example_of_the_manual():
    text = shared_file("manuals/jaka-tcp-2.0.4.txt").read_text()
    examples = re.findall(r'\{.*"cmdName".*\}', text[text.rindex("4.1 打开电源") :])
    ours = [NO_SOLUTION]
    for _, _, _, name, request, reply, _ in EXAMPLES:
        ours += [{"cmdName": name, **request}, accepted(name, reply)]
    assert len(examples) > 160
    for example in examples:
        try:
            assert json.loads(example) in ours
        except ValueError:  # Letters stand for the values, so only the command and the keys can agree.
            name, keys = re.search(r'"cmdName": ?"(\w+)"', example)[1], set(re.findall(r'"(\w+)":', example))
            assert any(entry["cmdName"] == name and set(entry) == keys for entry in ours), example


def test_each_of_the_82_commands_has_a_method_and_a_handler_that_agree_on_its_effect():
    assert {example[0] for example in EXAMPLES} == set(range(1, 83))
    assert len({example[3] for example in EXAMPLES}) == 82
    declared = commands_of(JakaClient)
    for _, method, _, name, request, _, _ in EXAMPLES:
        assert declared[method].wire == name
        assert COMMANDS[name].effect_of(request) is declared[method].effect, name
    assert {command.wire for command in declared.values()} <= {*COMMANDS, "any"}


@pytest.mark.parametrize("firmware", ["1.5"])
def test_the_simulator_understands_every_request_and_answers_with_the_manuals_members(sim):
    with raw_connection(sim.host) as connection:
        for _, _, _, name, request, members, _ in EXAMPLES:
            if name in ("shutdown", "quit"):
                continue
            sim.arm.place(sim.model.home)
            sim.arm.make_ready()
            reply = json.loads(ask(connection, {"cmdName": name, **request}))
            assert reply["errorCode"] != "1", name
            if reply["errorCode"] == "0":
                assert set(reply) == set(accepted(name, members)), name
                assert reply["cmdName"] == accepted(name, members)["cmdName"]
