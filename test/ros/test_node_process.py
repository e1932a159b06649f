"""The arm node's process: how it starts, waits, is configured and ends."""

import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from robot_drivers.action import MoveJ, MoveL
from robot_drivers.core.commands import Effect
from robot_drivers.core.description import describe
from robot_drivers.core.model import load_model
from robot_drivers.srv import SetDigitalOutput
from support.arms import FAST
from support.controllers import Controller
from support.ros import ABORTED, SUCCEEDED, NodeProcess
from support.ros_arm import Rig, stamped

DOBOT = Controller("dobot")


def item(message, rig, task):
    name = f"{rig.node.namespace[1:]}/dobot_node: {task}"
    return next((item for item in message.status if item.name == name), None)


def test_started_before_its_robot_it_says_why_once_waits_and_connects():
    with Rig(DOBOT, {"tf_timeout": 0.1}, simulate=False) as rig:
        waiting = rig.status.until(lambda status: "refused" in status.message)
        assert not waiting.connected and rig.host in waiting.message
        assert not rig.status.next().connected
        diagnostics = rig.client.listen(DiagnosticArray, "/diagnostics")
        link = item(diagnostics.next(lambda message: item(message, rig, "link")), rig, "link")
        assert (link.level, link.message) == (DiagnosticStatus.ERROR, waiting.message)
        assert "refused" in rig.trigger("enable").message
        assert rig.client.run(MoveJ, "move_j", positions=rig.home).result.error == "LinkError"
        assert rig.node.output.count("trying again") == 1

        rig.simulator.start()
        rig.status.until(lambda status: "call enable" in status.message)
        assert not rig.side_effects()
        rig.expect(Trigger, "enable")
        assert rig.client.run(MoveJ, "move_j", positions=rig.near_home(0.05), **FAST).status == SUCCEEDED
        unknown = rig.client.run(MoveL, "move_l", pose=stamped(rig.arm.tcp, "tabel")).result
        assert "'tabel' is unknown" in unknown.message and "tool0" in unknown.message


@pytest.mark.parametrize(
    ("number", "executor"),
    [(signal.SIGINT, "events"), (signal.SIGTERM, "single_threaded"), (signal.SIGHUP, "events")],
    ids=["SIGINT", "SIGTERM", "SIGHUP"],
)
def test_a_signal_stops_the_arm_answers_the_goal_and_exits_cleanly(number, executor, monkeypatch):
    if signal.getsignal(number) == signal.SIG_IGN and number == signal.SIGHUP:
        pytest.skip("under nohup the node rightly ignores SIGHUP")
    monkeypatch.setenv("ROBOT_DRIVERS_EXECUTOR", executor)
    with Rig(DOBOT) as rig:
        rig.reset()
        goal = rig.start_long_move()
        since = time.monotonic()
        rig.node.process.send_signal(number)
        assert rig.node.interrupt(number) == 0
        assert rig.at_rest() and rig.journal.entries(Effect.STOP, since=since)
        assert goal.wait().status == ABORTED and not goal.result.success


def test_read_only_with_the_wrong_model_publishes_warns_and_sends_nothing():
    with Rig(DOBOT, {"read_only": True, "model": "CR10"}, model="cr5") as rig:
        rig.arm.make_ready()
        rig.client.listen(JointState, "joint_states").next()
        rig.node.wait_for_output("wrong model")
        diagnostics = rig.client.listen(DiagnosticArray, "/diagnostics")
        model = item(diagnostics.next(lambda message: item(message, rig, "model")), rig, "model")
        assert model.level == DiagnosticStatus.WARN and "cr10" in model.message
        for answer in (
            rig.trigger("disable"),
            rig.client.call(SetDigitalOutput, "set_digital_output", name="DO1", value=True),
            rig.client.run(MoveJ, "move_j", positions=rig.near_home(0.1)).result,
        ):
            assert not answer.success and "read-only" in answer.message
    assert not rig.side_effects() and not rig.journal.names(Effect.STOP)
    assert rig.node.output.count("wrong model") == 1


def test_a_users_urdf_names_the_joints_and_link_transforms_can_be_left_out(tmp_path):
    names = [f"axis_{letter}" for letter in "abcdef"]
    file = tmp_path / "mine.urdf"
    file.write_text(describe(load_model("dobot", "cr5"), joint_names=names, tcp=None).urdf)
    with Rig(DOBOT, {"urdf": str(file), "publish_link_tf": False}) as rig:
        assert rig.client.listen(JointState, "joint_states").next().name == names
        assert "axis_f" in rig.client.listen(String, "robot_description", latched=True).first().data
        moving = rig.client.listen(TFMessage, "/tf").next().transforms
        assert [(each.header.frame_id, each.child_frame_id) for each in moving] == [("base", "tcp")]
        topics = dict(rig.client.node.get_publisher_names_and_types_by_node("dobot_node", rig.node.namespace))
        assert "/tf" in topics and "/tf_static" not in topics


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"host": ""}, "no host"),
        ({"model": "cr55"}, "unknown dobot model 'cr55'"),
        ({"readonly": True}, "did you mean read_only"),
        ({"parent_frame": "world", "origin": [0, 0, 0, 0, 0, 90]}, "degrees"),
    ],
)
def test_a_bad_parameter_ends_the_start_with_one_line(parameters, reason, host):
    with NodeProcess.arm("dobot", {"host": host, **parameters}) as node:
        assert node.wait() == 2
        assert reason in node.output and len(node.output.splitlines()) == 1
