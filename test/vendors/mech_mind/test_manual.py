"""The manual's examples: what the client sends, what it makes of the replies, and the simulator's answers."""

import math
import re
import socket

import numpy as np
import pytest

from robot_drivers import CommandRefused, OutcomeUnknown, Pose, ProtocolError
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, Project
from support.mech_mind import scripted
from support.shared import shared_file
from support.waiting import wait_until


def radians(*degrees):
    return tuple(map(math.radians, degrees))


def pose(x, y, z, *degrees):
    return Pose.from_rpy(x / 1000, y / 1000, z / 1000, *radians(*degrees))


def same(one, other):
    return one.distance_to(other) < 1e-9 and one.angle_to(other) < 1e-9


def numbers(text):
    return [float(field) for field in text.split(",")]


JOINTS, FLANGE = radians(5.18, 14.52, 4.03, 0.09, 72.44, 5.15), pose(549.56, 50.0, 647.01, 180.0, -1.0, 180.0)
J, F = "5.18, 14.52, 4.03, 0.09, 72.44, 5.15", "549.56, 50.0, 647.01, 180.0, -1.0, 180.0"
PART = "95.7806085592122, 644.5677779910724, 401.1013614123109, 91.12068316085427, -171.13014981284968, 180.0"
FAR, NEAR = "1030.0,0,1260.0,0.0,90.0,-0.0,0,7", "1149.114,-298.9656,274.9219,-0.0977,-1.3863,-175.9702,0,7"
PATH = f"105,1103,1,5,3,{FAR},{NEAR},1149.8416,-296.8585,245.0048,-0.0977,-1.3863,-175.9702,2,7,{NEAR},{FAR}"
# The manual prints this one with two stray spaces and a lost comma.
MISPRINTED = (
    "205, 2100, 1, 2, 2, 8.307755332057372, 15.163476541700463, -142.1778810972881, -2.7756047848536745, "
    "-31.44046012182799, -96.94907235126934, 0, 64, 8.2 42574265592342, 12.130080796661591, "
    "-141.75872288706663-2.513533225987894, -34.8905853 039525, -97.19108378871277, 0, 32"
)
VIZ_PATH = MISPRINTED.replace("8.2 4", "8.24").replace("63-2", "63, -2").replace("53 03", "5303")
HOME = "1371.62147, 25.6, 1334.3529, 148.58471, -179.24347, 88.75702"
HOME += ", 88.86102, -7.11107, -28.82309, -0.44014, -67.6509, 31.4764"
FIRST = "1271.6969, -74.3374, 1334.34094, -3128.422, 179.2412, -91.11236"
FIRST += ", 93.28109, -12.0273, -32.8811, -0.37183, -68.41364, 27.02411"
AT_FIRST = FIRST.replace("-3128.422, 179.2412", "-3128422, 1792412")
SECOND = "1471.62226, -74.40452, 1334.34235, 148.56924, -179.24432, 88.74148"
SECOND += ", 92.8367, -2.14999, -24.25433, -0.39222, -67.23261, 27.485225"
LAST = "1371.60876, 25.53615, 1384.45532, -20.82704, 179.22026, -72.77879"
LAST += ", 88.88467, -7.42242, -26.68142, -0.2991, -69.95593, 39.26262"


def is_the_part(parts):
    return len(parts) == 1 and same(parts[0].pose, pose(*numbers(PART))) and parts[0].label == 0


def is_the_path(path):
    places = [(1.03, 0.0, 1.26), (1.149114, -0.2989656, 0.2749219), (1.1498416, -0.2968585, 0.2450048)]
    assert np.allclose([point.pose.position for point in path.points], [*places, *places[1::-1]], atol=1e-12)
    assert path.points[0].pose.rotate((0, 0, 1)) == pytest.approx((1, 0, 0))
    assert [(point.label, point.speed) for point in path.points] == [(n, 0.07) for n in (0, 0, 2, 0, 0)]
    return path.pick == 3


def is_the_viz_path(path):
    assert path.points[1].joints == pytest.approx(
        (0.143860, 0.211710, -2.474156, -0.043869, -0.608956, -1.696304), abs=1e-6
    )
    return path.pick == 2 and [waypoint.velocity_scaling for waypoint in path.waypoints()] == [0.64, 0.32]


def calibrate(state, values):
    values = numbers(values)
    return lambda c: c.calibration_step(state, flange=pose(*values[:6]), joints=radians(*values[6:]))


def is_point(finished, values):
    values = numbers(values)
    return lambda point: (
        same(point.flange, pose(*values[:6]))
        and (point.finished, point.joints) == (finished, radians(*values[6:]))
    )


def is_status(ready, code):
    return lambda status: (status.ready, status.status_code) == (ready, code)


#: The request, the reply, the call, and its result, a check of it, or the words of its refusal.
EXAMPLES = [
    ("901", "901, 1101", lambda c: c.get_status(), is_status(True, 1101)),
    ("901", "901, 1001", lambda c: c.get_status(), is_status(False, 1001)),
    (f"101, 1, 0, 1, {J}, {F}", "101, 1102", lambda c: c.trigger(1, joints=JOINTS, flange=FLANGE), None),
    (f"101, 1, 0, 3, {J}", "101, 1102", lambda c: c.trigger(1, joints=JOINTS), None),
    ("101, 2, 10, 0", "101, 1011", lambda c: c.trigger(2, 10), "no such project"),
    ("102, 1", f"102, 1100, 1, 1, 0, {PART}, 0, 0", lambda c: c.get_results(1), is_the_part),
    ("102, 1", "102, 1002", lambda c: c.get_results(1), []),
    ("103, 1, 2", "103, 1107", lambda c: c.switch_recipe(1, 2), None),
    ("103, 1, 2", "103, 1102", lambda c: c.switch_recipe(1, 2), "cannot switch the recipe"),
    ("105, 1, 2", PATH, lambda c: c.get_vision_path(1, poses=True), is_the_path),
    ("105, 1,2", "105, 1020", lambda c: c.get_vision_path(1, poses=True), "not triggered"),
    (f"201, 1, {J}, {F}", "201, 2103", lambda c: c.start_viz(joints=JOINTS, flange=FLANGE), None),
    (f"201, 2, {J}", "201, 2103", lambda c: c.start_viz(joints=JOINTS), None),
    (f"201, 2, {J}", "201, 2013", lambda c: c.start_viz(joints=JOINTS), "pose values"),
    ("202", "202, 2104", lambda c: c.stop_viz(), None),
    ("203, 1, 1", "203, 2105", lambda c: c.set_branch(1, 1), None),
    ("203, 1, 3", "203, 2018", lambda c: c.set_branch(1, 3), "no such exit"),
    ("204, 2, 6", "204, 2106", lambda c: c.set_index(2, 6), None),
    ("204, 3, 6", "204, 2028", lambda c: c.set_index(3, 6), "index could not be set"),
    ("205, 1", VIZ_PATH, lambda c: c.get_viz_path(), is_the_viz_path),
    ("205, 1", "205, 2008", lambda c: c.get_viz_path(), "project failed"),
    ("206", "206, 2102, 11, 12" + ", -1" * 62, lambda c: c.get_viz_outputs(), [11, 12]),
    ("206", "206, 2011" + ", -1" * 64, lambda c: c.get_viz_outputs(), "no list of outputs"),
    ("207, 1", "207, 2109, 10", lambda c: c.read_step_parameter(1), lambda value: value == "10"),
    ("207, 1", "207, 2041", lambda c: c.read_step_parameter(1), "could not be read"),
    ("208, 1", "208, 2108", lambda c: c.write_step_parameter(1), None),
    ("208, 10", "208, 3008", lambda c: c.write_step_parameter(10), "no such config id"),
    ("501, 1, 100, 200, 300", "501, 1108", lambda c: c.set_object_size(1, 0.1, 0.2, 0.3), None),
    ("501, 1, 100, 200, 300", "501, 3002", lambda c: c.set_object_size(1, 0.1, 0.2, 0.3), "wrong length"),
    ("502, 0, 10, 10, 20, 0, 0", "502, 2107", lambda c: c.set_external_pose(pose(0, 10, 10, 20, 0, 0)), None),
    (f"701, 0, {HOME}", f"701, 7101, 0, {FIRST}", calibrate("start", HOME), is_point(False, FIRST)),
    (
        f"701, 1, {AT_FIRST}",
        f"701, 7101, 0, {SECOND}",
        calibrate("reached", AT_FIRST),
        is_point(False, SECOND),
    ),
    (f"701, 1, {LAST}", f"701, 7101, 1, {HOME}", calibrate("reached", LAST), is_point(True, HOME)),
]
#: In order, to one simulator. The client cannot send the malformed ones.
SIMULATED = [
    ("105, 1,2", "105,1020"),
    ("101, 2, 10, 0", "101,1011"),
    (f"101, 1, 0, 1, {J}, {F}", "101,1102"),
    (f"101, 1, 0, 3, {J}", "101,1102"),
    ("101, 1, 0, 1, -0, -20.63239, -107.81205, -0, -92.81818, 0.0016", "101,1102"),
    ("102, 1", "102,1002"),
    ("103, 1, 2", "103,1107"),
    ("201, 1", "201,2013"),
    ("206", "206,2011" + ",-1" * 64),
    (f"201, 1, {J}, {F}", "201,2103"),
    (f"201, 2, {J}", "201,2103"),
    ("203, 1, 1", "203,2105"),
    ("203, 1, 3", "203,2018"),
    ("204, 2, 6", "204,2106"),
    ("204, 3, 6", "204,2028"),
    ("205, 1", "205,2008"),
    ("202", "202,2104"),
    ("207, 1", "207,2109,10"),
    ("208, 1", "208,2108"),
    ("208, 10", "208,3008"),
    ("501, 1, 100, 200, 300", "501,1108"),
    ("501, 1, 100, 200", "501,3002"),
    ("502, 0, 10, 10, 20, 0, 0", "502,2107"),
    ("901", "901,1101"),
]


def assert_same_request(sent, printed):
    assert sent.endswith(b"\r") and b" " not in sent
    sent, printed = numbers(sent.decode()), numbers(printed)
    if printed == [101, 2, 10, 0]:  # The manual's table asks for the six zeros that this example leaves out.
        printed += [0] * 6
    # Two sets of angles name one orientation.
    at = {701: 2, 101: 10, 201: 8}.get(printed[0], 0) if len(printed) >= 14 else 0
    if at:
        assert pose(*sent[at : at + 6]).angle_to(pose(*printed[at : at + 6])) < 1e-7
        sent[at + 3 : at + 6] = printed[at + 3 : at + 6]
    assert sent == pytest.approx(printed, abs=1e-6)


@pytest.mark.parametrize("ending", ["", ",", "\r", "\r\n"], ids=repr)
def test_the_client_sends_and_reads_each_example(ending, host):
    with scripted(host, *((reply + ending).encode() for _, reply, _, _ in EXAMPLES)) as (camera, requests):
        for request, reply, call, expected in EXAMPLES:
            if isinstance(expected, str):
                with pytest.raises(CommandRefused, match=expected) as refusal:
                    call(camera)
                assert refusal.value.code == numbers(reply)[1]
                camera._stale_sources.clear()  # The examples stand each by itself.
            else:
                result = call(camera)
                assert expected(result) if callable(expected) else result == expected, reply
            assert_same_request(requests[-1], request)


def test_the_misprinted_path_is_refused(host):
    with (
        scripted(host, MISPRINTED.encode()) as (camera, _),
        pytest.raises(OutcomeUnknown, match="where a number"),
    ):
        camera.get_viz_path()
    with scripted(host, f"102,1100,1,2,0,{PART},0,0\r".encode()) as (camera, _), pytest.raises(ProtocolError):
        camera.get_results(1)


def test_22_points_come_in_two_pages_of_many_pieces(host):
    """The manual prints only fragments of this exchange: the rest is filled in."""
    rows = [f"{PART}, {label}, 0" for label in range(20)]
    first = f"102, 1100, 0, 20, 0, {', '.join(rows)}".encode()
    second = [
        f"102, 1100, 1, 2, 0, {PART}, 20, 0, ".encode(),
        b"315.2017788478321, 592.1261793743445, 399.60526335590957, 126.",
        0.02,
        b"686127, -171.44430002882129, -1.3381805753922965e-15, 0, 0",
    ]
    pieces = [piece for at in range(0, len(first), 211) for piece in (first[at : at + 211], 0.002)]
    with scripted(host, b"101, 1102", pieces, second) as (camera, requests):
        parts = camera.detect(1)
    assert requests[1:] == [b"102,1\r"] * 2
    assert [part.label for part in parts] == [*range(21), 0]
    last = pose(315.2017788478321, 592.1261793743445, 399.60526335590957, 126.686127, -171.44430002882129, 0)
    assert same(parts[-1].pose, last)


def test_the_notice(host):
    heard = []
    with scripted(host, [b"101, 1102", 0.02, b"601, 1000"]) as (camera, _):
        camera.on_notice(heard.append)
        camera.trigger(1)
        assert wait_until(lambda: heard) == [1000]


def test_the_simulator_answers_as_the_manual_does(host):
    with MechMindSimulator(host, ending="cr") as sim, socket.create_connection((host, 50000), 10) as wire:
        scene = sim.scene
        scene.projects, scene.viz = {1: Project(recipes={2: []})}, Project(error=2008)
        scene.branches, scene.indexes, scene.step_parameters = {1: 2}, {2: 6}, {1: "10"}
        replies = wire.makefile(newline="\r")
        for request, reply in SIMULATED:
            wire.sendall(request.encode())
            assert replies.readline() == reply + "\r", request


def test_no_example_of_the_manual_is_left_out():
    text = shared_file("manuals/mech-mind-standard-interface.txt").read_text().replace(" ", "")
    printed = set(re.findall(r"^T[CO]P(?:send|received?)string[=:](\d{3}(?:,.*)?)$", text, re.MULTILINE))
    known = {line.replace(" ", "") for row in (*EXAMPLES, *SIMULATED) for line in row[:2]}
    known |= {MISPRINTED.replace(" ", ""), "601,1000"}
    assert len(printed) > 50
    assert {line for line in printed - known if not line.endswith("...")} == set()
