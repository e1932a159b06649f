"""An arm's node on a simulator, with a client: what the node tests share.

@pytest.fixture(scope="module")
def shared():
    with Rig(Controller("dobot")) as rig:
        yield rig

@pytest.fixture
def rig(shared):
    with shared.fresh():       # enabled, at home, no faults, an empty journal
        yield shared
"""

import contextlib

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from robot_drivers.action import MoveJ
from robot_drivers.core.commands import Effect
from robot_drivers.core.pose import Pose
from robot_drivers.msg import RobotStatus
from robot_drivers.srv import GetIO, SetSpeedScaling, SetTCP
from robot_drivers.vendors import make_arm
from support.net import free_host
from support.ros import PATIENCE, Client, NodeProcess
from support.waiting import wait_until

SIDE_EFFECTS = (Effect.WRITE, Effect.SETUP, Effect.MOTION)


class Rig:
    """`simulator`, its `arm` (the ground truth), the `node` process, a `client`, and the `status` topic."""

    def __init__(self, controller, parameters=None, *, simulate=True, **simulator_options):
        self.controller, self.host = controller, free_host()
        self.simulator = controller.simulator(self.host, **simulator_options)
        self.arm, self.journal = self.simulator.arm, self.simulator.journal
        self.home = list(self.simulator.model.home)
        # A starved test machine must not look like a pulled cable.
        self.parameters = {
            "host": self.host,
            "feedback_timeout": 1.5,
            **controller.settings,
            **(parameters or {}),
        }
        self._simulate = simulate

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            stack.callback(self.simulator.close)
            if self._simulate:
                self.simulator.start()
            self.node = stack.enter_context(NodeProcess.arm(self.controller.vendor, self.parameters))
            self.client = stack.enter_context(Client(self.node.namespace))
            self.status = self.client.listen(RobotStatus, "status", latched=True, keep=True)
            wait_until(lambda: self.status.messages or self.node.process.poll(), PATIENCE, "a status")
            assert self.status.messages, self.node.output
            if self._simulate:
                self.status.until(lambda status: status.connected)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure):
        self._stack.__exit__(*failure)
        assert failure[0] or not self.simulator.errors

    @contextlib.contextmanager
    def fresh(self):
        """For one test of many on the same rig."""
        self.reset()
        try:
            yield self
        finally:
            self.client.forget()
            for server in self.simulator.servers.values():
                server.faults.clear()
        assert self.node.process.poll() is None and "Traceback" not in self.node.output, self.node.output

    def reset(self):
        """Enabled, at home and at full speed, with no tool and an empty journal."""
        self.arm.stall(False)
        self.status.until(lambda status: status.connected)
        if self.status.messages[-1].owner or self.status.messages[-1].paused or self.arm.status.moving:
            self.trigger("stop")
        self.arm.make_ready()
        self.arm.place(self.home)
        joints = self.client.listen(JointState, "joint_states")
        joints.next(lambda message: list(message.position[:6]) == pytest.approx(self.home, abs=1e-4))
        self.client.forget()
        self.status.until(lambda status: status.ready)
        if self.arm.status.speed_scaling != 1.0:
            self.expect(SetSpeedScaling, "set_speed_scaling", scaling=1.0)
        if self.arm.snapshot().tool != Pose.IDENTITY:
            self.expect(SetTCP, "set_tcp")
        self.journal.clear()

    def trigger(self, name):
        return self.client.call(Trigger, name)

    def expect(self, service_type, name, /, **fields):
        """Call a service that must succeed."""
        response = self.client.call(service_type, name, **fields)
        assert response.success, f"{name}: {response.message}"
        return response

    def sees(self, pin, value):
        """Wait until the node knows of a pin's value."""
        wait_until(lambda: self.expect(GetIO, "get_io", name=pin).value == value, PATIENCE, pin)

    def near_home(self, first_joint):
        return [self.home[0] + first_joint, *self.home[1:]]

    def start_long_move(self):
        """A move_j of many seconds, once the arm is under way."""
        start = self.arm.joints[0]
        goal = self.client.send(MoveJ, "move_j", positions=self.near_home(2.0), velocity_scaling=0.03)
        wait_until(lambda: abs(self.arm.joints[0] - start) > 0.005 or goal.done, PATIENCE, "the arm to move")
        assert not goal.done, goal.wait().result.message
        return goal

    def at_rest(self):
        snapshot = self.arm.snapshot()
        return not any(snapshot.velocities) and not snapshot.queued

    def side_effects(self):
        return self.journal.names(*SIDE_EFFECTS)

    def pin(self, *, output, analog=False, skip=0):
        """The name of such a pin, or None."""
        pins = make_arm(self.controller.vendor, self.host, **self.controller.settings).pins
        names = [pin.name for pin in pins if (pin.output, pin.analog) == (output, analog)]
        return names[skip] if len(names) > skip else None


def stamped(pose, frame=""):
    message = PoseStamped()
    message.header.frame_id = frame
    position, orientation = message.pose.position, message.pose.orientation
    position.x, position.y, position.z = map(float, pose.position)
    orientation.x, orientation.y, orientation.z, orientation.w = map(float, pose.orientation)
    return message


def pose_of(message):
    """Of a Pose or a Transform message."""
    p, q = (
        (message.position, message.orientation)
        if hasattr(message, "position")
        else (message.translation, message.rotation)
    )
    return Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def assert_same_pose(one, other, distance=1e-3, angle=5e-3):
    assert one.distance_to(other) < distance and one.angle_to(other) < angle, f"{one} is not {other}"


def nanoseconds(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
