import pytest

from support.controllers import Controller


@pytest.fixture(scope="module")
def shared():
    """A module's node and simulator. Most modules define their own."""
    from support.ros_arm import Rig  # Here, so that tests which need no ROS do not load it.
    from support.ros_trajectory import LOOSE

    with Rig(Controller("dobot"), LOOSE) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    with shared.fresh():
        yield shared
