import subprocess
import sys
from xml.etree.ElementTree import fromstring

import yaml

from support.launching import TWO_ARMS


def run(*arguments):
    command = [sys.executable, "-c", "from robot_drivers.cli import main; main()", "describe", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_prints_only_the_urdf_and_warns_of_a_suspect_model():
    result = run(
        "jaka", "--model", "A20", "--prefix", "r_", "--velocity-limits", "1,1,1,1,1,0.5", "--tcp", "none"
    )
    robot = fromstring(result.stdout)
    assert robot.find("joint[@name='r_joint6']/limit").get("velocity") == "0.5"
    assert robot.find("link[@name='r_tcp']") is None
    assert result.returncode == 0 and "geometry is suspect" in result.stderr


def test_writes_moveit_files_for_a_users_urdf(tmp_path):
    urdf, folder = tmp_path / "mine.urdf", tmp_path / "new" / "config"
    urdf.write_text(run("dobot", "--model", "cr5", "--joint-names", "a, b, c, d, e, f").stdout)
    result = run("dobot", "--model", "cr7", "--urdf", urdf, "--gripper", "--moveit", folder)
    assert sorted(result.stdout.splitlines()) == sorted(map(str, folder.iterdir()))
    assert "from where the cr7 has it" in result.stderr
    manager = yaml.safe_load((folder / "moveit_controllers.yaml").read_text())[
        "moveit_simple_controller_manager"
    ]
    assert manager["arm_controller"]["joints"] == list("abcdef")
    assert manager["gripper_controller"]["type"] == "GripperCommand"


def test_rvizs_panel_is_told_the_namespace_and_the_limits_take_the_speed_share(tmp_path):
    run("dobot", "--model", "cr5", "--namespace", "/line/a", "--speed-share", "0.5", "--moveit", tmp_path)
    panel = yaml.safe_load((tmp_path / "moveit.rviz").read_text())["Visualization Manager"]["Displays"][-1]
    assert panel["Move Group Namespace"] == "/line/a"
    limits = yaml.safe_load((tmp_path / "joint_limits.yaml").read_text())["joint_limits"]
    assert limits["joint3"]["max_velocity"] == 1.57


def test_a_speed_share_is_not_ignored():
    assert "give --moveit" in run("dobot", "--speed-share", "0.5").stderr


def test_a_cell_file_gives_all_its_arms_or_one_and_takes_no_setting_beside_it():
    for arguments, arms in (((), {"left", "right"}), (("--arm", "Right"), {"right"})):
        links = {link.get("name") for link in fromstring(run(TWO_ARMS, *arguments).stdout).iter("link")}
        assert {link.removesuffix("_tcp") for link in links if link.endswith("_tcp")} == arms
    refused = run(TWO_ARMS, "--model", "cr5")
    assert (refused.returncode, refused.stdout) == (2, "") and "--model does not go" in refused.stderr


def test_bad_usage_gets_a_message_and_no_urdf():
    result = run("dobot", "--model", "cr5", "--tcp", "0,0,0.1")
    assert (result.returncode, result.stdout) == (2, "")
    assert "six" in result.stderr and "Traceback" not in result.stderr
