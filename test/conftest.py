import gc
import weakref

import pytest
from hypothesis import HealthCheck, settings

from robot_drivers.simulation import Referee
from support.net import free_host

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def host():
    """A loopback address of this test's own."""
    return free_host()


KINDS = {"position", "speed", "acceleration", "dry", "restart"}
#: Every referee in this process. The list keeps a new one until its test has been judged.
_referees, _new_referees = weakref.WeakSet(), []


def _enrol(self, *arguments, init=Referee.__init__):
    init(self, *arguments)
    _new_referees.append(self)


Referee.__init__ = _enrol


@pytest.fixture(autouse=True)
def _referees_are_content(request):
    """Fails the test on a finding that no `referee` marker expects, by any simulator in this process."""
    markers = list(request.node.iter_markers("referee"))
    expected = {kind for marker in markers for kind in marker.args}
    assert expected <= KINDS, f"the referee knows only {sorted(KINDS)}"
    timing = any(marker.kwargs.get("timing") for marker in markers)
    yield
    judged = [*_referees, *_new_referees]
    _new_referees.clear()
    _referees.update(judged)
    findings = []
    for referee in judged:
        findings += referee.findings
        referee.clear()
    lines = [f"{f.kind}: {f.text}" for f in findings if f.kind not in expected and (timing or not f.timing)]
    if lines:
        pytest.fail("\n".join(["the referee found:", *lines]), pytrace=False)


@pytest.fixture(autouse=True, scope="module")
def _short_collections():
    """A full collection that walks all that earlier modules left would hold up this process's simulators."""
    gc.collect()
    gc.freeze()
