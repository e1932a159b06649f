import math

import numpy as np
import pytest

from robot_drivers import ConfigError, InvalidRequest, LinkError, connect
from robot_drivers.vendors import make_arm


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"readonly": True}, "did you mean read_only"),
        ({"read_only": "no"}, "read_only"),
        ({"max_speed": 500.0}, "max_speed.*<= 5"),
        ({"max_speed": 0.05}, "default_speed.*above max_speed"),
        ({"joint_tolerance": math.nan}, "joint_tolerance"),
        ({"velocity_limits": [1.0] * 5}, "velocity_limits must be 6 numbers"),
        ({"velocity_limits": [180.0] * 6}, "looks like degrees"),
        ({"lower_limits": [1.0] * 6, "upper_limits": [0.5] * 6}, "joint1's lower limit"),
        ({"joint_names": ["a"] * 6}, "6 different names"),
        ({"ports": {"dash": 1}}, "no port 'dash'"),
        ({"ports": {"dashboard": 70000}}, "outside 1 to 65535"),
    ],
)
def test_a_bad_setting_is_named(host, settings, cause):
    with pytest.raises(ConfigError, match=cause):
        make_arm("dobot", host, **settings)


def test_unknown_vendors_and_models_list_the_known_ones(host):
    with pytest.raises(ConfigError, match="unknown vendor 'kuka'; known: dobot"):
        connect("kuka", host)
    with pytest.raises(InvalidRequest, match=r"unknown dobot model 'cr4'; known:.*cr5"):
        connect("Dobot", host, model="cr4")


def test_no_default_address_stands_in_for_a_missing_one():
    with pytest.raises(ConfigError, match="no host"):
        connect("dobot", " ")


def test_a_refused_port_is_named_with_its_remedy(host):
    with pytest.raises(LinkError, match=f"{host}:30004.*refused.*check the address"):
        connect("dobot", host)


@pytest.mark.parametrize("vendor", ["dobot", "mech_mind"])
@pytest.mark.parametrize(
    ("host", "cause"), [("127.0.0.010", "leading zeros"), ("127.0.0.1:30004", "without a port")]
)
def test_an_address_that_could_reach_the_wrong_machine_is_refused(vendor, host, cause):
    with pytest.raises(ConfigError, match=cause):
        connect(vendor, host)


class Text(str):
    pass


def test_numpy_values_and_subclasses_become_plain_ones(host):
    settings = make_arm(
        "dobot",
        host,
        velocity_limits=np.ones(6),
        max_speed=np.float32(0.5),
        joint_names=list(map(Text, "abcdef")),
    ).settings
    values = (settings.velocity_limits[0], settings.max_speed, settings.joint_names[0])
    assert [(type(value), value) for value in values] == [(float, 1.0), (float, 0.5), (str, "a")]
