import pytest
from typer.testing import CliRunner

from robot_drivers.cli.app import app
from support.commands import WITHOUT_ROS, run


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sim kuka", "unknown vendor 'kuka'; known: dobot"),
        ("sim dobot --model cr55", "unknown dobot model 'cr55'; known: cr3, cr3a, cr5"),
        ("sim dobot --lag 35", "lag is in seconds"),
        ("sim dobot --lag nan", "lag is in seconds"),
        ("sim dobot --colour red", "no option colour; it has: lag"),
        ("sim dobot cr5", "unexpected argument 'cr5'"),
        ("up dobot", "give --host ADDRESS for a real controller or --sim"),
        ("up dobot --sim --host 127.0.0.1", "not both"),
        ("up dobot --sim --model cr55", "unknown dobot model"),
        ("up dobot --sim --namespace left-arm", "cannot be a ROS namespace"),
        ("up dobot --host 127.0.0.1:29999", "without a port"),
        ("up dobot --host 127.0.0.010", "without leading zeros"),
        ("up dobot --sim --ros-args -p host:=127.0.0.9", "host is already set"),
        ("up dobot --sim --read-only --ros-args -p dobot_node:read_only:=false", "read_only is already set"),
        ("up missing.yaml --sim", "cannot read missing.yaml"),
        ("up cell.yaml --sim --prefix a_", "--prefix does not go with a cell"),
        ("watch mech_mind --host 127.0.0.1", "mech_mind is no arm"),
        ("demo --vendor mech_mind", "mech_mind is no arm"),
    ],
)
def test_bad_usage_gives_one_line_and_status_2(arguments, message):
    result = CliRunner().invoke(app, arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr and result.stderr.count("\n") == 1 and not result.stdout


@pytest.mark.parametrize("arguments", ["up dobot --sim", "demo", "exec -- true"])
def test_without_ros_it_says_how_to_get_it(arguments):
    result = run(*arguments.split(), command=WITHOUT_ROS)
    assert result.returncode == 1
    assert "pip install '.[ros]'" in result.stderr and result.stderr.count("\n") == 1
