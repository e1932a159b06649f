"""A system that is not of the version in the settings. The eighth value is 1.7's speed and 2.x's tool id."""

import pytest

from robot_drivers import InvalidRequest, LinkError, Pose, Unsupported, connect
from robot_drivers.vendors.mech_mind.simulator import MechMindSimulator, Project, ScenePart, ScenePoint
from support.mech_mind import HANG_UP, scripted
from support.waiting import wait_until

PLACE = Pose((0.4, 0.0, 0.2))
PATH = b"205,2100,1,1,1,1,2,3,4,5,6,0,1\r"
every_wire = pytest.mark.parametrize(
    "encoding, ending", [("ascii", "none"), ("ascii", "comma"), ("ascii", "cr"), ("hex_big", None)]
)


def simulator(host, version, **options):
    sim = MechMindSimulator(host, version=version, **options)
    path = [ScenePoint(PLACE, (0.1,) * 6, tool_id=1, speed_percent=90, pick=True)]
    sim.scene.viz = sim.scene.projects[1] = Project([ScenePart(PLACE, tool_id=1)], path, [5])
    return sim


def eighth(path):
    (point,) = path.points
    return point.speed, point.tool_id


@every_wire
@pytest.mark.parametrize("first", ["Mech-Viz", "project", "parts", "one request"])
def test_2x_under_the_default_is_read_as_2x_from_the_first_request(first, encoding, ending, host):
    with (
        simulator(host, "2.x", encoding=encoding, ending=ending),
        connect("mech_mind", host, encoding=encoding) as camera,
    ):
        if first == "parts":
            assert camera.detect(1)[0].tool_id == 1
        elif first == "one request":
            assert eighth(camera.plan_vision_at_once(1, 0, (0.1,) * 6, PLACE)) == (0.0, 1)
        else:
            assert eighth(camera.plan_path(int(first == "project"))) == (0.0, 1)
        assert (camera.options.version, camera.software_version()) == ("1.7", "2.x")


@every_wire
@pytest.mark.parametrize("real, setting", [("2.x", "1.7"), ("1.7", "2.x")])
def test_requests_notices_and_doctor_follow_the_system(real, setting, encoding, ending, host):
    heard = []
    with (
        simulator(host, real, encoding=encoding, ending=ending) as sim,
        connect("mech_mind", host, encoding=encoding, version=setting) as camera,
    ):
        camera.on_notice(heard.append)
        # Under 2.x a program has never had the planned speeds, so it must not get faster.
        assert eighth(camera.plan_path()) == (0.0, 1 if real == "2.x" else -1)
        assert camera.get_viz_outputs(2) == [5]
        assert sim.journal.entries("206")[0].detail == [2] * (real == "2.x")
        if real == "2.x":
            assert camera.plan_path(1, detailed=True).pick == 1
            with pytest.raises(InvalidRequest, match="sections"):
                camera.get_viz_outputs()
        else:
            assert camera.detect(1)[0].tool_id == -1
            for call in (camera.get_notice, lambda: camera.plan_path(1, detailed=True)):
                with pytest.raises(Unsupported, match=r"1\.7"):
                    call()
        sim.notify(77)
        assert wait_until(lambda: heard) == [77]
        (finding,) = (finding for finding in camera.inspect() if finding.subject == "version")
        assert finding.remedy == f"Set the version to {real}."


def test_a_replaced_system_is_asked_again(host):
    readings = {"1.7": (0.9, -1), "2.x": (0.0, 1)}
    with simulator(host, "1.7"):
        camera = connect("mech_mind", host)
    with camera:
        for version in ("1.7", "2.x", "1.7", "2.x"):
            with simulator(host, version):
                assert eighth(camera.plan_path()) == readings[version]


def test_a_page_from_a_connection_that_was_not_asked_is_refused(host):
    with scripted(host, [b"201,2103\r", 0.1, HANG_UP], PATH) as (camera, _), camera.exclusive():
        camera.software_version()

        def fetch():
            camera.start_viz()
            wait_until(lambda: not camera._link._conversation.is_in_sync())
            return camera._page(205, 1)()

        with pytest.raises(LinkError, match="trigger again"):
            camera._collect(0, fetch, None)


@pytest.mark.parametrize("status", [1001, 3005, 9999])
@pytest.mark.parametrize("notice, reading", [(b"601,0\r", (0.0, 1)), (b"601,3001\r", (0.01, -1))])
def test_when_901_fails_a_poll_for_a_notice_tells(status, notice, reading, host):
    with scripted(host, notice, PATH, status=b"901,%d\r" % status) as (camera, requests):
        assert eighth(camera.get_viz_path()) == reading
    assert requests == [b"601\r", b"205,1\r"]


def test_a_guess_is_not_kept(host):
    script = (b"901,1001\r", b"601,0\r", b"901,1001\r", PATH, PATH)
    with scripted(host, *script, status=b"901,1101\r") as (camera, _), camera.exclusive():
        assert eighth(camera.get_viz_path()) == (0.0, 1)
        assert eighth(camera.get_viz_path()) == (0.01, -1)


def test_a_later_system_that_answers_1101_keeps_the_setting_2x(host):
    with scripted(host, b"601,0\r", PATH, PATH, status=b"901,1101\r", version="2.x") as (camera, _):
        assert eighth(camera.get_viz_path()) == eighth(camera.get_viz_path()) == (0.0, 1)


def test_a_system_that_ignores_the_poll_is_1_7(host):
    with scripted(host, [], [], PATH, PATH, status=b"901,1101", version="2.x", timeout=0.5) as (camera, _):
        assert eighth(camera.get_viz_path()) == eighth(camera.get_viz_path()) == (0.0, -1)
