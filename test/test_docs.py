"""The manual's links lead somewhere, and its first Python examples run as printed."""

import re
from pathlib import Path

import pytest

from robot_drivers.vendors.dobot.simulator import DobotSimulator

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert not broken


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_example_runs(page, host):
    example = re.search(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]
    with DobotSimulator(host) as sim:
        exec(example.replace("127.0.0.1", host), {})
        assert sim.arm.get_io("DO1")
        assert sim.arm.joints[2] == pytest.approx(-1.2, abs=0.002)


def test_the_example_of_a_path_runs(host):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/paths.md").read_text(), re.DOTALL)[1]
    with DobotSimulator(host) as sim:
        exec(example.replace("127.0.0.1", host), {})
        assert [entry[1:3] for entry in sim.arm.switches()] == [("DO1", True), ("DO1", False), ("DO2", True)]


def test_the_architecture_page_lists_every_named_thread():
    paths = [
        path
        for path in (ROOT / "robot_drivers").rglob("*.py")
        if "simulat" not in str(path.relative_to(ROOT))
    ]
    pattern = r'(?:Worker\(|Thread\(.*name=)"([^"]+)"'
    names = {name for path in paths for name in re.findall(pattern, path.read_text())}
    page = (ROOT / "docs/architecture.md").read_text()
    assert "feedback watchdog" in names and not [name for name in names if f"`{name}`" not in page]
