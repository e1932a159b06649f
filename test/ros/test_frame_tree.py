import math

import pytest

from robot_drivers import Pose
from robot_drivers.ros.node.frame_tree import FrameTree, UnknownTransform


@pytest.fixture
def tree():
    """At time 101, a belt that has run 1 m along a table's x, which is the world's y."""
    tree = FrameTree(lambda: tree.time)
    tree.time = 101.0
    tree.add("world", "table", Pose.from_rpy(1.0, 0.0, 0.0, 0.0, 0.0, math.pi / 2), None)
    tree.add("table", "belt", Pose(), 100.0)
    tree.add("table", "belt", Pose((1.0, 0.0, 0.0)), 101.0)
    tree.add_own("world", "base", lambda _time: Pose((0.0, 0.0, 0.5)))
    return tree


@pytest.mark.parametrize(("time", "y"), [(0.0, 1.0), (100.25, 0.25), (101.05, 1.0)])
def test_a_frame_is_found_across_branches_at_its_time(tree, time, y):
    assert tree.lookup("base", "belt", time).position == pytest.approx((1.0, y, -0.5))


@pytest.mark.parametrize("time", [99.0, 102.0])
def test_a_time_outside_the_history_is_refused(tree, time):
    with pytest.raises(UnknownTransform, match="not at the stamp"):
        tree.lookup("base", "belt", time)


def test_a_frame_whose_publisher_has_gone_is_refused(tree):
    tree.time = 105.0
    with pytest.raises(UnknownTransform, match=r"4\.0 s old"):
        tree.lookup("base", "belt", 0.0)


def test_a_clock_that_jumps_back_starts_a_new_history(tree):
    tree.time = 5.0
    tree.add("table", "belt", Pose((0.3, 0.0, 0.0)), 5.0)
    assert tree.lookup("table", "belt", 0.0).position == pytest.approx((0.3, 0.0, 0.0))


def test_separate_trees_and_loops_are_named(tree):
    tree.add("moon", "rover", Pose(), None)
    with pytest.raises(UnknownTransform, match="'rover' is not connected to base"):
        tree.lookup("base", "rover", 0.0)
    tree.add("rover", "moon", Pose(), None)
    with pytest.raises(UnknownTransform, match="its own ancestor"):
        tree.lookup("base", "rover", 0.0)
