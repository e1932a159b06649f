"""What real systems may do beyond the manual's examples."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot_drivers import Busy, CommandRefused, InvalidRequest, MotionCancelled, OutcomeUnknown, Pose, connect
from robot_drivers.vendors.mech_mind.client import CalibrationPoint, PickData
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, Project, ScenePoint
from support.mech_mind import scripted, wire
from support.waiting import wait_until

JOINTS, FLANGE, SIX = (0.1,) * 6, Pose((0.4, 0.0, 0.2)), (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
WIRES = [("ascii", "none"), ("ascii", "comma"), ("ascii", "cr"), ("hex_big", None), ("hex_little", None)]
every_wire = pytest.mark.parametrize("encoding, ending", WIRES)
every_form = pytest.mark.parametrize(
    "encoding, end",
    [("ascii", b""), ("ascii", b","), ("ascii", b"\r"), ("hex_big", b""), ("hex_little", bytes(48))],
    ids=["no ending", "comma", "cr", "hex", "padded hex"],
)


@every_form
@pytest.mark.parametrize("orientations", [(1,), (1, 0), (0, 1)], ids=str)
def test_pick_data_has_one_orientation_or_two(orientations, encoding, end, host):
    # Sizes and custom data that make one form look like the other.
    sizes = [
        (400.0, 300.0, 200.0),
        (0.0, 0.0, 0.0),
        (400.0, 300.0, 0.0),
        (400.0, 300.0, 1.0),
        (901.0, 1200.0, 2.0),
    ]
    customs = [(), (0.0,), (1.0, 0.0), (1601.0, 5.0), (2.5, 901.0, 1101.0)]
    cases = [(size, custom) for size in sizes for custom in customs]
    if len(end) > 1 and len(orientations) == 1:  # Amid padding, zeros alone cannot show the length.
        cases.remove(((0.0, 0.0, 0.0), ()))
    head = (210, 2100, 1, 1, *SIX, 2, 4, 40, 7, 8, *[0] * 8, 5, 2, 3, 10.0, 20.0, 30.0, *orientations)
    replies = [wire((*head, *size, len(custom), *custom), encoding) + end for size, custom in cases]
    cut = [[reply[:at], 0.005, reply[at:]] for reply in replies for at in (len(reply), -len(end) - 4)]
    with scripted(host, *cut, encoding=encoding, timeout=5.0) as (camera, _):
        for size, custom in (case for case in cases for _ in range(2)):
            (point,) = camera.get_viz_path(detailed=True).points
            assert (point.speed, point.tool_id, point.custom_data) == (0.4, 4, custom)
            assert point.pick_data == PickData(
                (7, 8, *[0] * 8),
                *(5, 2, 3, (0.01, 0.02, 0.03)),
                *(-1, *orientations)[-2:],
                tuple(length / 1000 for length in size),
            )


@every_wire
@pytest.mark.parametrize("pick_values", [20, 21])
def test_a_detailed_path_of_either_length_amid_notices(pick_values, encoding, ending, host):
    customs = [(), (0,), (), (1, 0)]
    with (
        MechMindSimulator(host, encoding=encoding, ending=ending, pick_values=pick_values) as sim,
        connect("mech_mind", host, encoding=encoding, timeout=5.0) as camera,
    ):
        for split, custom in enumerate(customs):
            points = [ScenePoint(joints=JOINTS, label=7, pick=n == 1, custom_data=custom) for n in range(3)]
            sim.scene.viz, sim.faults.split = Project(path=points, notice=601), split
            path = camera.plan_path(detailed=True)
            assert (len(path.points), path.pick, path.points[1].custom_data) == (3, 2, custom)
            assert path.points[1].pick_data.group_orientation == (-1 if pick_values == 20 else 0)


@pytest.mark.parametrize("encoding", ["ascii", "hex_big"])
def test_an_empty_tray_is_no_failure(encoding, host):
    with (
        MechMindSimulator(host, version="2.x", encoding=encoding) as sim,
        connect("mech_mind", host, version="2.x", encoding=encoding) as camera,
    ):
        sim.scene.projects[1].error, sim.scene.viz.error, sim.scene.branches = 1044, 2039, {1: 1}
        for custom_data in (False, True):
            for parts in (
                camera.detect(1, custom_data=custom_data),
                camera.detect_at_once(1, 0, JOINTS, FLANGE, custom_data=custom_data),
            ):
                assert (parts, parts.status_code) == ([], 1044)
        for path, code in (
            (camera.plan_path(1), 1044),
            (camera.plan_path(1, detailed=True), 1044),
            (camera.plan_vision_at_once(1, 0, JOINTS, FLANGE), 1044),
            (camera.plan_path(), 2039),
            (camera.plan_path(detailed=True), 2039),
            (camera.plan_viz_at_once(1, 1, JOINTS, FLANGE), 2039),
        ):
            assert (path.points, path.pick, path.status_code) == ((), 0, code)


def test_the_first_point_waits_for_the_operator_and_later_ones_do_not(host):
    with (
        MechMindSimulator(host, operator_delay=2.0) as sim,
        connect("mech_mind", host, timeout=0.5) as camera,
    ):
        assert camera.calibration_step("start", joints=JOINTS).joints
        sim.faults.delay_next_reply(30.0, "701")
        with pytest.raises(OutcomeUnknown, match=r"0\.5 s"):
            camera.calibration_step("reached", joints=JOINTS)


def test_the_wait_for_the_operator_has_a_limit(host):
    with (
        MechMindSimulator(host, operator_delay=600.0),
        connect("mech_mind", host, timeout=0.3, operator_timeout=0.6) as camera,
        pytest.raises(OutcomeUnknown, match=r"0\.6 s"),
    ):
        camera.calibration_step("start", joints=JOINTS)


@pytest.mark.parametrize("how", ["cancel", "stop", "close"])
def test_the_wait_for_the_operator_can_be_ended(how, host):
    cancelled = threading.Event()
    with (
        ThreadPoolExecutor() as pool,
        MechMindSimulator(host, operator_delay=600.0) as sim,
        connect("mech_mind", host, timeout=1.0) as camera,
    ):
        waiting = pool.submit(camera.calibration_step, "start", joints=JOINTS, cancelled=cancelled)
        wait_until(lambda: sim.journal.names("701"))
        with pytest.raises(Busy, match="operator"):
            camera.detect(1)
        assert not camera.link_problem
        {"cancel": cancelled.set, "stop": camera.stop_viz, "close": camera.close}[how]()
        assert isinstance(waiting.exception(10), MotionCancelled if how == "cancel" else OutcomeUnknown)
        if how == "cancel":
            assert not camera.link_problem and len(camera.detect(1)) == 3
            with pytest.raises(MotionCancelled):
                camera.calibration_step("start", joints=JOINTS, cancelled=cancelled)
            for wrong in ({"cancelled": True}, {"joint": JOINTS}):
                with pytest.raises(InvalidRequest, match=r"Event|it takes"):
                    camera.calibration_step("start", joints=JOINTS, **wrong)
        assert sim.journal.names("701") == ["701"]


def test_a_cancelled_requests_point_is_dropped_also_on_the_next_connection(host):
    late, fresh = (wire((701, 7101, 0, *SIX, *[joint] * 6)) + b"\r" for joint in (10.0, 20.0))
    cancelled = threading.Event()
    script = ([1.0, late], [late, b"101,1102\r"], fresh)
    with scripted(host, *script) as (camera, requests), ThreadPoolExecutor() as pool:
        waiting = pool.submit(camera.calibration_step, "start", joints=JOINTS, cancelled=cancelled)
        wait_until(lambda: requests)
        cancelled.set()
        assert isinstance(waiting.exception(10), MotionCancelled)
        camera.trigger(1)
        assert camera.calibration_step("start", joints=JOINTS).joints == (math.radians(20),) * 6


@every_form
def test_7004_answers_a_missed_point_with_the_next_or_alone(encoding, end, host):
    alone, with_point = (701, 7004), (701, 7004, 0, *[0.0] * 6, *SIX)
    replies = [wire(values, encoding) + end for values in (alone, with_point, with_point, alone)]
    at = 8 + end.startswith(b",")
    replies[2] = [replies[2][:at], 0.05, replies[2][at:]]
    with scripted(host, *replies, encoding=encoding, timeout=5.0) as (camera, _):
        for joints in (None, *[tuple(map(math.radians, SIX))] * 2):
            assert camera.calibration_step("missed", joints=JOINTS) == CalibrationPoint(False, None, joints)
        with pytest.raises(CommandRefused, match="not reached"):
            camera.calibration_step("reached", joints=JOINTS)
