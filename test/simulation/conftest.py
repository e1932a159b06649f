import pytest

from robot_drivers.core.model import load_model
from robot_drivers.core.state import Pin
from robot_drivers.simulation import SimulatedArm


class SteppedArm(SimulatedArm):
    """A CR5 on a clock that the test turns."""

    def __init__(self):
        self.now = 0.0
        pins = [Pin("DI1", output=False), Pin("DO1", output=True), Pin("AO1", output=True, analog=True)]
        super().__init__(load_model("dobot", "cr5"), pins, clock=lambda: self.now)

    def after(self, seconds):
        self.now += seconds
        return self.snapshot()

    def to_rest(self, step=0.01):
        """The snapshots from now until it stands still."""
        snapshots = [self.snapshot()]
        while snapshots[-1].status.moving:
            assert len(snapshots) < 5000, "the arm never came to rest"
            snapshots.append(self.after(step))
        return snapshots

    def turned(self, angle, joint=0):
        """Home, with one joint turned further."""
        return tuple(value + angle * (index == joint) for index, value in enumerate(self.model.home))


@pytest.fixture(scope="session")
def new_arm():
    def make(ready=True):
        arm = SteppedArm()
        if ready:
            arm.make_ready()
        return arm

    return make


@pytest.fixture
def arm(new_arm):
    arm = new_arm()
    yield arm
    assert not arm.errors
