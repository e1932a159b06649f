"""Every vendor's client, made from a host alone."""

import math
import threading

import pytest

from robot_drivers import ConfigError, Effect, LinkError
from robot_drivers.core.link import Network
from robot_drivers.vendors import VENDORS
from support.arms import SIDE_EFFECTS
from support.waiting import wait_until

JOINTS = (0.3, -0.2, -1.1, 0.1, 1.2, 0.4)
DEGREES = tuple(map(math.degrees, JOINTS))
#: A question for each of a controller's links, and its answer once the arm stands at JOINTS.
READS = [
    ("dobot", lambda client: client.get_angle(), DEGREES),
    ("dobot", lambda client: client.get_feedback()["q_actual"], DEGREES),
    ("jaka", lambda client: client.get_joint_pos(), DEGREES),
    ("duco", lambda client: client.get_actual_joints_position(), JOINTS),
    ("duco", lambda client: client.frame.joint_positions, JOINTS),
    ("elite", lambda client: client.rtsi_read(["actual_joint_positions"])["actual_joint_positions"], JOINTS),
    ("elite", lambda client: client.get_actual_joint_positions(), JOINTS),
    ("elite", lambda client: client.robot_mode(), "RUNNING"),
    ("mech_mind", lambda client: client.get_status().ready, True),
]


def client_threads():
    return [
        t.name for t in threading.enumerate() if t.name.endswith(("reader", "watcher", "heartbeat", "link"))
    ]


@pytest.mark.parametrize(("vendor", "read", "answer"), READS)
def test_a_client_connects_on_first_use_changes_nothing_and_leaves_nothing(vendor, read, answer, host):
    brand, before = VENDORS[vendor], client_threads()
    with brand.simulator_class()(host) as sim:
        if brand.is_arm:
            sim.arm.make_ready()
            sim.arm.place(JOINTS)
        with brand.client_class()(host=host) as client:
            assert read(client) == pytest.approx(answer, abs=1e-3)
        assert not sim.journal.names(Effect.MOTION, Effect.SETUP)
        wait_until(lambda: not any(server.peers for server in sim.servers.values()))
    assert client_threads() == before


@pytest.mark.parametrize(("vendor", "read", "answer"), READS)
def test_a_missing_controller_is_named_and_a_closed_client_stays_closed(vendor, read, answer, host):
    brand = VENDORS[vendor]
    with brand.client_class()(host) as client, pytest.raises(LinkError, match=f"{host}.*refused"):
        read(client)
    with brand.simulator_class()(host) as sim:
        with pytest.raises(LinkError, match="closed"):
            read(client)
        assert not sim.journal.names(*SIDE_EFFECTS)


@pytest.mark.parametrize(("vendor", "read", "answer"), READS)
def test_a_client_works_as_soon_as_a_late_controller_is_up(vendor, read, answer, host):
    brand = VENDORS[vendor]
    with brand.client_class()(host) as client:
        with pytest.raises(LinkError):
            read(client)
        simulator = brand.simulator_class()(host)
        if brand.is_arm:
            simulator.arm.make_ready()
            simulator.arm.place(JOINTS)
        with simulator:
            assert read(client) == pytest.approx(answer, abs=1e-3)


def test_an_elite_client_with_registers_of_its_own_leaves_an_arms_alone(host):
    with (
        VENDORS["elite"].simulator_class()(host),
        VENDORS["elite"].client_class()(host, register_base=0) as client,
    ):
        names = [f"output_double_register{number}" for number in range(48)]
        client.get_actual_joint_positions()
        used = [number for number, value in enumerate(client.rtsi_read(names).values()) if value]
        assert used and max(used) < 32


@pytest.mark.parametrize("base", [-1, 33, 1.0, True, "0", None])
def test_an_elite_client_refuses_a_bad_register_base(host, base):
    with pytest.raises(ConfigError, match="register_base"):
        VENDORS["elite"].client_class()(host, register_base=base)


def test_an_elite_client_runs_a_script_and_writes_a_register(host):
    with VENDORS["elite"].simulator_class()(host) as sim, VENDORS["elite"].client_class()(host) as client:
        sim.arm.make_ready()
        target = [sim.arm.joints[0] + 0.05, *sim.arm.joints[1:]]
        client.run_script(f"movej({target}, a=2.0, v=1.0)")
        client.wait_for_script()
        client.set_input_int_register(3, 42)
        assert sim.arm.joints == pytest.approx(target, abs=1e-4)
        assert client.rtsi_read(["input_int_register3"]) == {"input_int_register3": 42}


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize(("host", "cause"), [(" ", "no host"), (None, "as text"), ("127.0.0.1:80", "a port")])
def test_a_bad_host_is_refused(vendor, host, cause):
    with pytest.raises(ConfigError, match=cause):
        VENDORS[vendor].client_class()(host)


@pytest.mark.parametrize("vendor", ["dobot", "duco"])
def test_the_released_keyword_still_names_the_controller(vendor, host):
    brand = VENDORS[vendor]
    with brand.simulator_class()(host), brand.client_class()(network=Network(host)) as client:
        assert client.get_feedback()
