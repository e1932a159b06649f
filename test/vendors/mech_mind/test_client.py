import contextlib
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot_drivers import (
    CommandRefused,
    ConfigError,
    InvalidRequest,
    JointWaypoint,
    LinearWaypoint,
    LinkError,
    NotReady,
    OutcomeUnknown,
    Pose,
    ProtocolError,
    Unsupported,
    connect,
)
from robot_drivers.core.commands import Effect
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, Project, ScenePart, ScenePoint
from support.mech_mind import HANG_UP, scripted
from support.waiting import wait_until

DIALECTS = [
    {"version": "1.7"},
    {"version": "1.7", "ending": "comma", "euler": "rzyx"},
    {"version": "2.x", "euler": "rzyz"},
    {"version": "1.7", "encoding": "hex_big", "euler": "rxyz"},
    {"version": "2.x", "encoding": "hex_little"},
]
every_dialect = pytest.mark.parametrize("dialect", DIALECTS, ids=lambda dialect: "-".join(dialect.values()))
JOINTS, FLANGE = (0.1, 0.2, 4.0, 0.0, 0.5, -0.6), Pose.from_rpy(0.4, 0.1, 0.5, 3.0, 0.1, 0.2)


@contextlib.contextmanager
def system(host, dialect=None, *, wait=10.0, **options):
    dialect = dialect or {}
    shared = {name: value for name, value in dialect.items() if name != "ending"}
    with (
        MechMindSimulator(host, timeout=wait, **dialect) as sim,
        connect("mech_mind", host, **shared, **options) as camera,
    ):
        yield sim, camera
    assert not sim.errors


def parts(count, first=0):
    return [
        ScenePart(Pose.from_rpy(n / 1000, 0.2, 0.3, 0.3, -0.2, n / 100), n, 12, (n, 0.25))
        for n in range(first, first + count)
    ]


def labels(found):
    return [part.label for part in found]


def page(done, *numbers):
    return (
        f"102,1100,{done},{len(numbers)},0" + "".join(f",1,2,3,4,5,6,{n},0" for n in numbers) + "\r"
    ).encode()


@every_dialect
def test_any_number_of_parts_comes_back_whole_and_in_order(dialect, host):
    with system(host, dialect) as (sim, camera):
        sim.scene.projects[1].notice = 1000
        for count, split in ((0, 0), (1, 1), (20, 7), (21, 0), (200, 100)):
            sim.scene.projects[1].parts, sim.faults.split = parts(count), split
            found = camera.detect(project=1)
            assert labels(found) == list(range(count)) and found.status_code == (1100 if count else 1002)
            for part, true in zip(found, parts(count), strict=True):
                assert part.pose.distance_to(true.pose) < 1e-6 and part.pose.angle_to(true.tool_pose) < 1e-5
                assert part.tool_id == (12 if dialect["version"] == "2.x" else -1)
        assert labels(camera.detect(1, 23)) == list(range(23))
        assert [part.custom_data for part in camera.detect(1, 2, custom_data=True)] == [(0, 0.25), (1, 0.25)]


@every_dialect
def test_paths(dialect, host):
    old = dialect["version"] == "1.7"
    points = [
        ScenePoint(FLANGE, (n / 10, *JOINTS[1:]), n, 3, 32, linear=n == 24, pick=n == 24, custom_data=(n,))
        for n in range(45)
    ]
    with system(host, dialect) as (sim, camera):
        sim.scene.viz = sim.scene.projects[1] = Project(path=points, outputs=[0, 12])
        for project in (0, 1):
            path = camera.plan_path(project, joints=JOINTS, flange=FLANGE)
            assert path.pick == 25 and labels(path.points) == list(range(45))
            assert path.points[44].joints == pytest.approx((4.4, *JOINTS[1:]), abs=1e-5)
            assert (path.points[0].speed, path.points[0].tool_id) == ((0.32, -1) if old else (0.0, 3))
        assert camera.get_viz_outputs(2) == [0, 12]
        path = camera.plan_path(poses=True, detailed=True)
        assert path.pick == 25 and path.points[24].pose.angle_to(FLANGE) < 1e-5
        assert (path.points[24].pick_data.labels[0], path.points[24].custom_data) == (24, (24,))
        before, pick = path.waypoints(full_speed=0.25)[23:25]
        assert (type(before), before.velocity_scaling) == (JointWaypoint, 0.32)
        assert (type(pick), pick.speed) == (LinearWaypoint, 0.08)
        stops = [n for n, point in enumerate(path.waypoints(blend_radius=0.01)) if point.blend_radius != 0.01]
        assert stops == [24, 44] and not before.blend_radius
        camera.start_viz()
        assert camera.get_viz_path(detailed=True, pick_data=False).points[44].custom_data == (44,)
        sim.scene.viz = Project()
        assert camera.plan_path().points == ()


@pytest.mark.parametrize("encoding", ["ascii", "hex_big"])
def test_the_commands_of_version_2(encoding, host):
    with system(host, {"version": "2.x", "encoding": encoding}) as (sim, camera):
        path = [ScenePoint(FLANGE, JOINTS, n, pick=n == 1) for n in range(22)]
        sim.scene.viz = sim.scene.projects[1] = Project(parts(1), path, [5], recipes={2: parts(25, 50)})
        sim.scene.branches, sim.scene.step_parameters = {4: 2}, {1: "7", 2: "0.1"}
        assert labels(camera.detect_at_once(1, 2, JOINTS, FLANGE)) == list(range(50, 75))
        assert camera.detect_at_once(1, 0, JOINTS, FLANGE, custom_data=True)[24].custom_data == (74, 0.25)
        for planned in (
            camera.plan_vision_at_once(1, 0, JOINTS, FLANGE, poses=True),
            camera.plan_viz_at_once(4, 2, JOINTS, FLANGE),
            camera.plan_path(1, detailed=True),
        ):
            assert (len(planned.points), planned.pick) == (22, 2)
        assert camera.get_vision_outputs(1, 4) == [5]
        camera.switch_solution(1)
        camera.set_number(3, 2.5)
        assert camera.get_number(3) == 2.5
        assert (camera.read_step_parameter(1, "int"), camera.read_step_parameter(2, "float")) == ("7", "0.1")
        if encoding == "ascii":
            camera.set_text(3, "纸箱 A")
            assert camera.get_text(3) == "纸箱 A"
            camera.set_step_pose(1, "Step 1", Pose((0.1, 0.0, 0.0)))
            assert sim.journal.entries("503")[0].detail == [1, "Step 1", 100, 0, 0, 0, 0, 0]
        else:
            with pytest.raises(Unsupported):
                camera.get_text(3)
            with pytest.raises(InvalidRequest):
                camera.read_step_parameter(1)


@pytest.mark.parametrize(
    "second",
    [
        [],
        [HANG_UP],
        [page(1, 3, 4)[:-9], HANG_UP],
        [page(1, 3)[:-2] + b"1", HANG_UP],
        b"102,1002\r",
        b"102,1019\r",
        page(0),
    ],
    ids=["silence", "hang-up", "cut", "cut in the last number", "nothing found", "timed out", "endless"],
)
def test_a_lost_page_is_an_error_and_the_next_trigger_starts_afresh(second, host):
    script = (b"101,1102\r", page(0, 1, 2), second, b"101,1102\r", page(1, 9))
    with scripted(host, *script, timeout=1.0) as (camera, requests):
        with pytest.raises((LinkError, CommandRefused, ProtocolError)):
            camera.detect(1)
        with pytest.raises(NotReady, match="trigger it again"):
            camera.get_results(1)
        assert labels(camera.detect(1)) == [9]
    assert len(requests) == 5


def test_a_connection_that_drops_between_two_whole_pages_is_an_error(host):
    with scripted(host, [page(0, 1), HANG_UP], page(1, 2)) as (camera, _):
        read = camera._dialect.parts

        def after_the_drop(reply):
            wait_until(lambda: not camera._link._conversation.is_in_sync())
            return read(reply)

        with pytest.raises(LinkError, match="lost after 1 points"):
            camera._collect(
                1, camera._page(102, 1), lambda r: after_the_drop(r) if not r.values[0] else read(r)
            )


@every_dialect
def test_a_late_page_is_never_taken_for_the_next_triggers(dialect, host):
    with system(host, dialect, timeout=1.0) as (sim, camera):
        sim.scene.projects[1].parts = parts(30)
        sim.faults.delay_next_reply(1.1, "102")
        with pytest.raises(OutcomeUnknown):
            camera.detect(1)
        sim.scene.projects[1].parts = parts(2, 100)
        assert labels(camera.detect(1)) == [100, 101]
        assert sim.journal.names("101", "102") == ["101", "102"] * 2


def test_a_long_pause_inside_the_last_number_does_not_cut_it(host):
    reply = [b"701,7101,0,1,2,3,4,5,6,1,2,3,4,5,1", 0.7, b"70.5"]
    with scripted(host, reply) as (camera, _):
        assert camera.calibration_step("start", joints=JOINTS).joints[5] == math.radians(170.5)


def test_a_slow_project_times_out_and_its_result_can_still_be_had(host):
    with system(host, wait=0.05) as (sim, camera):
        sim.scene.projects[1].delay = 1.5
        with pytest.raises(CommandRefused, match="no result in time"):
            camera.detect(1)

        def result():
            with contextlib.suppress(CommandRefused):
                return camera.get_results(1)

        assert labels(wait_until(result)) == [1, 2, 3]
        sim.scene.projects[1].delay = 60
        camera.trigger(1)
        with pytest.raises(CommandRefused, match="still running"):
            camera.detect(1)
        with pytest.raises(NotReady):
            camera.get_results(1)


@pytest.mark.parametrize(
    "code, words", [(1023, "camera is not connected"), (1099, "unknown"), (6101, "project defines")]
)
def test_a_failure_is_no_empty_result(code, words, host):
    with system(host) as (sim, camera):
        sim.scene.projects[1].error = code
        with pytest.raises(CommandRefused, match=words) as refusal:
            camera.detect(1)
        assert refusal.value.code == code


@every_dialect
def test_notices_reach_a_listener_once(dialect, host):
    heard = []
    with system(host, dialect) as (sim, camera):
        camera.on_notice(heard.append)
        camera.ping()
        sim.notify(1601)
        wait_until(lambda: heard)
        sim.scene.projects[1].notice = 77
        assert len(camera.detect(1)) == 3
        assert wait_until(lambda: heard[1:]) and heard == [1601, 77]


def test_a_stop_ends_the_wait_for_a_path(host):
    with system(host) as (sim, camera), ThreadPoolExecutor() as pool:
        sim.scene.viz.delay = 60
        waiting = pool.submit(camera.plan_path, poses=True)
        wait_until(lambda: sim.journal.names("205"))
        camera.stop_viz()
        assert isinstance(waiting.exception(10), OutcomeUnknown)
        sim.scene.viz.delay = 0
        assert camera.plan_path(poses=True).pick == 2


def test_threads_do_not_share_pages(host):
    with system(host) as (sim, camera), ThreadPoolExecutor(4) as pool:
        sim.scene.projects[1].parts = parts(45)
        assert list(pool.map(lambda _: labels(camera.detect(1)), range(8))) == [list(range(45))] * 8


def test_it_works_again_after_a_restart(host):
    with system(host) as (sim, camera):
        camera.trigger(1)
        sim.down()
        assert wait_until(lambda: "refused" in camera.link_problem)
        with pytest.raises(LinkError):
            camera.ping()
        sim.up()
        camera.wait_connected(10)
        with pytest.raises(CommandRefused):
            camera.get_results(1)
        assert len(camera.detect(1)) == 3


def test_bad_input_sends_nothing(host):
    with system(host) as (sim, camera):
        for words, call in {
            "project": lambda: camera.detect(0),
            "max_count": lambda: camera.detect(1, -1),
            "recipe": lambda: camera.switch_recipe(1, 100),
            "degrees": lambda: camera.detect(1, joints=[0, 0, 90, 0, 0, 0]),
            "length 6": lambda: camera.detect(1, joints=[0, 0]),
            "finite": lambda: camera.detect(1, joints=[math.nan] * 6),
            "millimetres": lambda: camera.detect(1, flange=Pose((400.0, 0.0, 0.0))),
            "unit quaternion": lambda: camera.set_external_pose(Pose(orientation=(0.0, 0.0, 0.0, 0.0))),
            "sizes are metres": lambda: camera.set_object_size(1, 100, 200, 300),
            "together with joints": lambda: camera.start_viz(flange=FLANGE),
        }.items():
            with pytest.raises(InvalidRequest, match=words):
                call()
        with pytest.raises(Unsupported, match=r"2\.x"):
            camera.switch_solution(1)
        assert set(sim.journal.names()) <= {"901"}


def test_read_only_and_inspect_send_reads_alone(host):
    with MechMindSimulator(host, version="2.x") as sim, connect("mech_mind", host, read_only=True) as camera:
        with pytest.raises(Unsupported):
            camera.detect(1)
        sim.scene.projects[1].error = 1023
        findings = {finding.subject: finding for finding in camera.inspect()}
        assert "camera is not connected" in findings["Mech-Vision"].detail
        assert "2.x" in findings["version"].remedy
        assert {entry.effect for entry in sim.journal} == {Effect.READ}


@pytest.mark.parametrize(
    "options, words", [({"euler": "zyx"}, "rzyx"), ({"prot": 1}, "port"), ({"port": 0}, "port")]
)
def test_a_bad_option_is_named(options, words, host):
    with pytest.raises(ConfigError, match=words):
        connect("mech_mind", host, **options)
