"""What `moveit.launch.py` gives MoveIt. MoveIt is not run: other readers judge the files."""

import math
from xml.etree.ElementTree import fromstring

import pytest
import yaml

from robot_drivers import ConfigError, Pose, connect
from robot_drivers.core.commands import Effect
from robot_drivers.core.model import load_model
from support.controllers import ONE_PER_VENDOR, PATIENT
from support.launching import TWO_ARMS, file_after, parameters, programs, word_after
from support.models import independent_reader
from support.urdf_files import chain, joint, write

CR5 = load_model("dobot", "cr5")
GRIPPER = {"gripper": {"type": "digital", "output": "DO1"}}
LEFT = {"name": "left", "vendor": "dobot", "model": "cr5", "pose": {"xyz": [0, 1, 0]}}
RIGHT = {
    "name": "right",
    "vendor": "jaka",
    "model": "zu7",
    "pose": {"xyz": [2, 0, 0], "rpy_degrees": [0, 0, 90]},
}
TABLE = {"name": "table", "size": [1, 2, 0.1], "pose": {"xyz": [2, 0.5, -0.05]}}


def given(program):
    return yaml.safe_load(file_after("--params-file", program))["/**"]["ros__parameters"]


def place(started, link, frame=None):
    """With every joint at zero."""
    robot = independent_reader(given(started["move_group"])["robot_description"])
    return pytest.approx(list(robot.get_transform(link, frame or robot.base_link)[:3, 3]), abs=1e-4)


def semantics(started):
    return fromstring(given(started["move_group"])["robot_description_semantic"])


def unchecked(started):
    return [{pair.get("link1"), pair.get("link2")} for pair in semantics(started).iter("disable_collisions")]


def actions(started):
    manager = given(started["move_group"])["moveit_simple_controller_manager"]
    names = manager["controller_names"]
    return {f"{name}/{manager[name]['action_ns']}": manager[name]["joints"] for name in names}


def joints(prefix):
    return [f"{prefix}joint{number}" for number in range(1, 7)]


def panel(started):
    return yaml.safe_load(file_after("-d", started["rviz2"]))["Visualization Manager"]["Displays"][-1]


@pytest.fixture
def launch(tmp_path):
    def launch(*arms, boxes=(), **arguments):
        file = tmp_path / "cell.yaml"
        file.write_text(yaml.safe_dump({"version": 1, "arms": list(arms), "boxes": list(boxes)}))
        return programs("moveit", cell=str(file), sim="true", **arguments)

    return launch


def test_a_cell_is_one_description_with_every_arm_tool_gripper_and_box_in_place(launch):
    left = {**LEFT, "parameters": {"tcp_offset": [0, 0, 0.2, 0, 0, 0], **GRIPPER}}
    vise = {"name": "vise", "size": [0.1] * 3, "pose": {"parent": "table", "xyz": [0.3, 0, 0.1]}}
    started = launch(left, RIGHT, boxes=[TABLE, vise])
    assert place(started, "left_base_link", "world") == [0, 1, 0]
    assert place(started, "left_base_link", "right_base_link") == [1, 2, 0]
    assert place(started, "left_tcp", "left_tool0") == [0, 0, 0.2]
    assert place(started, "vise") == [2.3, 0.5, 0.05]
    robot = independent_reader(given(started["move_group"])["robot_description"])
    assert list(robot.link_map["table"].collisions[0].geometry.box.size) == [1, 2, 0.1]
    assert {*robot.actuated_joint_names} == {*joints("left_"), *joints("right_"), "left_gripper_joint"}

    groups = {group.get("name"): group for group in semantics(started).findall("group")}
    assert set(groups) == {"left", "left_gripper", "right", "all_arms"}
    assert [part.get("name") for part in groups["all_arms"]] == ["left", "right"]
    assert [groups[arm][0].get("tip_link") for arm in ("left", "right")] == ["left_tcp", "right_tool0"]
    assert actions(started) == {
        "/left/arm_controller/follow_joint_trajectory": joints("left_"),
        "/left/gripper_controller/gripper_cmd": ["left_gripper_joint"],
        "/right/arm_controller/follow_joint_trajectory": joints("right_"),
        "cell_controller/follow_joint_trajectory": joints("left_") + joints("right_"),
    }
    assert {started[name].namespace for name in ("move_group", "cell_node", "rviz2")} == {""}


def test_what_can_meet_is_checked_and_what_always_touches_is_not(launch):
    tool = {"name": "torch", "size": [0.05] * 3, "pose": {"parent": "left_tool0"}}
    skipped = unchecked(launch(LEFT, RIGHT, boxes=[TABLE, tool]))
    assert {"table", "right_base_link"} in skipped and {"torch", "left_link6"} in skipped
    moving = [f"{arm}_link{number}" for arm in ("left", "right") for number in range(1, 7)]
    for pair in skipped:
        assert not pair & {*moving} or "table" not in pair
        assert not pair & {*moving[6:]} or all(link.startswith("right_") for link in pair)
    assert {"torch", "left_link2"} not in skipped


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_each_arms_servo_hears_every_arm_directly_and_streams_to_its_own(launch, monkeypatch, distro):
    monkeypatch.setenv("ROS_DISTRO", distro)
    started = launch(LEFT, RIGHT, servo="true")
    for arm in ("left_node", "right_node"):
        assert "servo_joint_states:=/servo_joint_states" in started[arm].command
    servo = started["right_servo_node"]
    settings = given(servo)["moveit_servo"]
    assert (servo.namespace, settings["move_group_name"]) == ("right", "right")
    assert settings["command_out_topic"] == "arm_controller/joint_trajectory"
    assert settings["joint_topic"] == "/servo_joint_states"
    assert settings["monitored_planning_scene_topic"] == "/monitored_planning_scene"
    assert word_after("-r", servo) == "get_planning_scene:=/get_planning_scene"


def test_moveit_makes_way_for_an_arm_in_the_root_namespace(launch):
    started = launch({**LEFT, "namespace": "/"}, RIGHT)
    assert {started[name].namespace for name in ("move_group", "cell_node", "rviz2")} == {"cell"}
    assert "/arm_controller/follow_joint_trajectory" in actions(started)
    assert panel(started)["Move Group Namespace"] == "/cell"


def test_two_arms_from_one_users_urdf_keep_their_places(launch, tmp_path):
    write(tmp_path / "arm.urdf", chain(CR5))
    own = {"vendor": "dobot", "model": "cr5", "parameters": {"urdf": "arm.urdf"}}
    started = launch({**LEFT, **own}, {**RIGHT, **own})
    assert (place(started, "left_L0"), place(started, "right_L0")) == ([0, 1, 0], [2, 0, 0])


def test_one_arm_of_a_cell_keeps_its_namespace_and_group_and_gains_the_boxes(launch):
    others = {"name": "torch", "size": [0.05] * 3, "pose": {"parent": "left_tool0"}}
    started = launch(LEFT, RIGHT, boxes=[TABLE, others], arm="right", servo="true")
    assert {started[name].namespace for name in ("move_group", "servo_node", "rviz2")} == {"right"}
    assert actions(started) == {"arm_controller/follow_joint_trajectory": joints("right_")}
    assert [group.get("name") for group in semantics(started).findall("group")] == ["arm"]
    assert place(started, "table", "right_base_link") == [0.5, 0, -0.05]
    assert "torch" not in given(started["move_group"])["robot_description"]
    assert "left_node" in started and "cell_node" not in started


def test_rviz_finds_move_group_and_does_not_publish_over_its_scene():
    started = programs("moveit", cell=TWO_ARMS, arm="right", sim="true")
    assert panel(started)["Move Group Namespace"] == "/right"
    assert started["rviz2"].command[-2:] == ("-p", "publish_planning_scene:=false")
    assert given(started["move_group"])["publish_planning_scene"] is True


@pytest.mark.parametrize(
    ("arms", "boxes", "message"),
    [
        ([LEFT, {**RIGHT, "name": "all_arms"}], [], "two groups named all_arms"),
        ([LEFT, {**RIGHT, "pose": {"parent": "floor"}}], [], "nothing in the cell says where floor is"),
        ([LEFT, {**RIGHT, "pose": {"xyz": [0, 1, 0]}}], [], "left and right stand in the same place"),
        (
            [{**LEFT, "pose": {"parent": "right_base"}}, {**RIGHT, "pose": {"parent": "left_base"}}],
            [],
            "name each other as parent",
        ),
        ([{**LEFT, "pose": {"parent": "table"}}], [TABLE], "No device can have a box as parent"),
        ([LEFT], [{"name": "table"}], "has no size"),
        ([LEFT], [{**TABLE, "size": [80, 60, 50]}], "metres, not millimetres"),
        ([LEFT], [{**TABLE, "size": [1, 1, 0]}], "each side must be"),
        ([LEFT], [{**TABLE, "size": [1, 1, math.nan]}], "size"),
        ([LEFT], [TABLE, dict(TABLE)], "table is already"),
        ([LEFT], [{**TABLE, "name": "left_tcp"}], "left_tcp is already"),
        ([LEFT], [{**TABLE, "pose": {"parent": "left_tool"}}], "no frame 'left_tool'.*left_tool0"),
        ([LEFT], [{"name": f"b{number}", "size": [1, 1, 1]} for number in range(101)], "100 boxes, not 101"),
    ],
)
def test_a_cell_that_moveit_would_get_wrong_starts_nothing(launch, arms, boxes, message):
    with pytest.raises(ConfigError, match=message):
        launch(*arms, boxes=boxes)


def test_the_speed_share_scales_every_limit_that_a_request_without_scaling_runs_at():
    full, quarter = (
        given(programs("moveit", vendor="dobot", model="cr5", sim="true", **share)["move_group"])[
            "robot_description_planning"
        ]
        for share in ({}, {"speed_share": "0.25"})
    )
    assert full["joint_limits"]["joint3"]["max_velocity"] == 3.14
    for name, limits in full["joint_limits"].items():
        scaled = {f"max_{kind}": limits[f"max_{kind}"] / 4 for kind in ("velocity", "acceleration", "jerk")}
        assert quarter["joint_limits"][name] == {**limits, **scaled}
    assert quarter["cartesian_limits"] == {name: v / 4 for name, v in full["cartesian_limits"].items()}


def test_moveit_plans_no_faster_than_jaka_takes_set_points():
    assert max(load_model("jaka", "zu30").limits.velocity) > math.pi
    started = programs("moveit", vendor="jaka", model="zu30", sim="true")
    limits = given(started["move_group"])["robot_description_planning"]["joint_limits"]
    assert max(joint["max_velocity"] for joint in limits.values()) == pytest.approx(math.pi, abs=0.01)


@pytest.mark.parametrize("controller", ONE_PER_VENDOR, ids=str)
def test_the_link_tcp_is_the_controllers_tool_and_asking_changes_nothing(controller, host):
    with controller.simulator(host) as simulator:
        with connect(controller.vendor, host, **PATIENT, **controller.settings) as arm:
            arm.enable()
            arm.set_tcp(Pose((0.0, 0.03, 0.15)))
        simulator.journal.clear()
        started = programs("moveit", vendor=controller.vendor, host=host)
        assert not simulator.journal.names(Effect.WRITE, Effect.SETUP, Effect.MOTION)
    assert place(started, "tcp", "tool0") == [0, 0.03, 0.15]
    assert semantics(started).find("group/chain").get("tip_link") == "tool0"
    told = parameters(started[f"{controller.vendor}_node"])["planned_tcp"]
    assert told == pytest.approx([0, 0.03, 0.15, 0, 0, 0], abs=1e-4)


def test_without_an_answer_the_link_tcp_is_at_tool0_with_a_warning(host, capsys):
    assert place(programs("moveit", vendor="dobot", sim="true"), "tcp", "tool0") == [0, 0, 0]
    assert "unknown" not in capsys.readouterr().err
    assert place(programs("moveit", vendor="dobot", host=host), "tcp", "tool0") == [0, 0, 0]
    assert "the controller's tool is unknown" in capsys.readouterr().err


def test_the_link_tcp_of_a_users_urdf_stays(launch, tmp_path):
    write(tmp_path / "arm.urdf", chain(CR5), joint("tool", "L6", "tcp", Pose((0.0, 0.0, 0.1))))
    started = launch({**LEFT, "prefix": "", "parameters": {"urdf": "arm.urdf"}})
    assert place(started, "tcp", "tool0") == [0, 0, 0.1]
    assert semantics(started).find("group/chain").get("tip_link") == "tcp"
    assert parameters(started["left_node"])["planned_tcp"] == pytest.approx([0, 0, 0.1, 0, 0, 0], abs=1e-5)
