"""Rewrites the parameter tables in docs/: `python -m support.ros_parameters`, from test/."""

import json
from pathlib import Path

from robot_drivers.ros.arm import parameters
from robot_drivers.ros.cell.parameters import CELL
from robot_drivers.vendors import get_vendor
from support.controllers import ONE_PER_VENDOR

PAGE = Path(__file__).resolve().parents[2] / "docs" / "ros-interface.md"
CELL_PAGE = PAGE.with_name("cell-node.md")
_START = "<!-- The rest is generated: `python -m support.ros_parameters`, from test/. -->\n"


def table(rows):
    """Markdown for Parameters."""
    lines = ["| Name | Default | Range | Meaning |", "|---|---|---|---|"]
    lines += [f"| `{p.name}` | `{json.dumps(p.default)}` | {_range(p)} | {p.description} |" for p in rows]
    return "\n".join(lines)


def _range(parameter):
    if parameter.choices:
        return ", ".join(parameter.choices)
    bounds = {"from": parameter.minimum, "above": parameter.above, "to": parameter.maximum}
    return " ".join(f"{word} {value:.10g}" for word, value in bounds.items() if value is not None)


def current_page():
    sections = {
        "Node": parameters.NODE,
        "Arm": parameters.SETTINGS,
        "Trajectories": parameters.TRAJECTORIES,
        "Gripper parameters": parameters.GRIPPER,
    }
    for vendor in (controller.vendor for controller in ONE_PER_VENDOR):
        sections[f"{get_vendor(vendor).title} only"] = parameters.vendor_parameters(vendor)
    written = PAGE.read_text().split(_START)[0]
    return written + _START + "".join(f"\n### {title}\n{table(rows)}\n" for title, rows in sections.items())


def current_cell_page():
    return f"{CELL_PAGE.read_text().split(_START)[0]}{_START}\n{table(CELL)}\n"


if __name__ == "__main__":
    PAGE.write_text(current_page())
    CELL_PAGE.write_text(current_cell_page())
