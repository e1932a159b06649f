import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot_drivers import RobotError
from robot_drivers.bringup import interfaces
from robot_drivers.core.resources import share_path


@pytest.fixture
def share(tmp_path, monkeypatch):
    """A copy of the sources, and an empty cache."""
    for folder in ("cmake", "compat"):
        shutil.copytree(share_path(folder), tmp_path / folder)
    monkeypatch.setattr(interfaces, "share_path", tmp_path.joinpath)
    monkeypatch.setenv("ROBOT_DRIVERS_CACHE", str(tmp_path / "cache"))
    return tmp_path


def test_many_users_share_one_build_until_a_source_changes(share, monkeypatch):
    builds = []

    def build(_package, source, _build, prefix):
        builds.append((source / "msg" / "TFMessage.msg").read_text())
        prefix.mkdir()

    monkeypatch.setattr(interfaces, "_build", build)  # every ROS test relies on the real one
    with ThreadPoolExecutor(8) as pool:
        (first,) = set(pool.map(lambda _: interfaces._built("tf2_msgs", "compat/tf2_msgs"), range(8)))
    (share / "compat/tf2_msgs/msg/TFMessage.msg").write_text("bool changed\n")
    assert interfaces._built("tf2_msgs", "compat/tf2_msgs") != first
    assert len(builds) == 2 and builds[1] == "bool changed\n"


def test_a_failed_build_names_its_log_and_is_not_kept(share):
    (share / "compat/tf2_msgs/CMakeLists.txt").write_text('message(FATAL_ERROR "the cause")\n')
    for _ in range(2):
        with pytest.raises(RobotError, match=r"the cause is in .*tf2_msgs\.log"):
            interfaces._built("tf2_msgs", "compat/tf2_msgs")
    assert "the cause" in (share / "cache" / "tf2_msgs.log").read_text()


def test_a_missing_compiler_is_named(share, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(RobotError, match=r"apt install g\+\+"):
        interfaces._built("tf2_msgs", "compat/tf2_msgs")
