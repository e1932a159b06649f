import socket
import sys

import pytest

from robot_drivers.ros.view.server import serve
from support.commands import run
from support.ros import isolate

WITHOUT_VISER = (
    sys.executable,
    "-c",
    "import sys; sys.modules['viser'] = None; from robot_drivers.cli import main; main()",
)


@pytest.fixture(autouse=True)
def _own_domain():
    isolate()


@pytest.mark.parametrize("arguments", [["view"], ["demo", "--view"]], ids=" ".join)
def test_without_viser_it_says_what_to_install_and_starts_nothing(arguments):
    result = run(*arguments, command=WITHOUT_VISER)
    assert (result.returncode, result.stdout) == (1, "")
    assert "pip install '.[view]'" in result.stderr


def test_a_named_port_that_is_taken_is_an_error(host):
    with socket.create_server((host, 0)) as taken:
        port = taken.getsockname()[1]
        result = run("view", "--host", host, "--port", port)
    assert result.returncode == 1
    assert f"cannot listen on {host}, port {port}: Address already in use" in result.stderr


def test_an_empty_host_is_refused_and_not_taken_for_every_address():
    assert run("view", "--host", "").returncode == 2


def test_the_server_passes_a_taken_default_port_and_opens_no_public_tunnel(host, monkeypatch):
    monkeypatch.setattr("viser._viser.ViserTunnel", lambda *_: pytest.fail("a tunnel was opened"))
    with socket.create_server((host, 8080)), serve(host, None) as server:
        assert (server.get_host(), server.get_port()) == (host, 8081)
        assert server.request_share_url() is None
