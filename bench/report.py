"""Figures as a Markdown table and as a plot."""

import os
import platform
import re
from collections.abc import Sequence
from pathlib import Path

from bench.figures import Figure


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"
    return f"{cores}, Python {platform.python_version()}, load average {os.getloadavg()[0]:.2f}"


def table(figures: Sequence[Figure]) -> str:
    """A row for each measure and a column for each vendor. Missed targets are bold."""
    vendors = list(dict.fromkeys(figure.vendor for figure in figures))
    lines = [["Measure", "At most", *vendors], ["---"] * (2 + len(vendors))]
    for measure, row in _by_measure(figures).items():
        first = next(iter(row.values()))
        target = "" if first.target is None else f"{first.target:g}{'' if first.floor is None else 'x'}"
        lines.append([measure, target, *(_cell(row[vendor]) if vendor in row else "" for vendor in vendors)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plot(figures: Sequence[Figure], path: Path) -> None:
    """Every ratio that has a target."""
    import matplotlib.figure

    rows = _by_measure([f for f in figures if f.target is not None and f.ratio is not None])
    vendors = list(dict.fromkeys(figure.vendor for figure in figures))
    canvas = matplotlib.figure.Figure((10, 1.3 + 0.42 * len(rows)), layout="constrained")
    axes = canvas.subplots()
    for place, row in enumerate(rows.values()):
        target = next(iter(row.values())).target or 0.0
        axes.barh(place, target, 0.84, color="#dcefd8", label=None if place else "within the target")
    for index, vendor in enumerate(vendors):
        ratios = {place: row[vendor].ratio or 0.0 for place, row in enumerate(rows.values()) if vendor in row}
        places = [place + 0.18 * (index - (len(vendors) - 1) / 2) for place in ratios]
        axes.scatter(list(ratios.values()), places, 30, marker="osD^"[index % 4], label=vendor, zorder=3)
    axes.axvline(1.0, color="grey", linewidth=0.8)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "25" else "")
    axes.set_xlabel("ratio to the floor in the same run; lower is better")
    axes.set_yticks(range(len(rows)), list(rows))
    axes.invert_yaxis()
    canvas.legend(loc="outside upper center", ncols=len(vendors) + 1, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    canvas.savefig(path, dpi=100)


def _by_measure(figures: Sequence[Figure]) -> dict[str, dict[str, Figure]]:
    rows: dict[str, dict[str, Figure]] = {}
    for figure in figures:
        rows.setdefault(figure.measure, {})[figure.vendor] = figure
    return rows


def _cell(figure: Figure) -> str:
    text = f"{_number(figure.value)} {figure.unit}".strip()
    if figure.floor is not None:
        text = f"{figure.ratio:.2f}x ({_number(figure.value)} / {_number(figure.floor)} {figure.unit})"
    return f"**{text}**" if figure.missed else text


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
