"""Mixed arms side by side. Each is compared with the same arm alone."""

import itertools
import statistics
from collections.abc import Iterator, Sequence

from bench.figures import Figure, Plan
from bench.frames import watch
from bench.rig import stations
from bench.rows.state import alone

#: What counts as "as for one".
_SAME = 1.1
_MEGABYTES = 100.0


def measure(vendors: Sequence[str], plan: Plan) -> Iterator[Figure]:
    mixed = list(itertools.islice(itertools.cycle(vendors), plan.arms))
    with stations(mixed, realtime_priority=plan.priority) as running:
        usages = watch(running, 3 * plan.settle, plan.cell)
    name = f"Cell of {plan.arms}"
    for vendor in dict.fromkeys(mixed):
        ours = [usage for usage, kind in zip(usages, mixed, strict=True) if kind == vendor]
        single = alone(vendor, plan)[0]
        lost, written = sum(u.delivery.lost for u in ours), sum(u.delivery.written for u in ours)
        yield Figure(f"{name}: frames lost", vendor, lost, f"of {written}", target=0)
        cpu, one = (statistics.mean(usage.cpu for usage in side) for side in (ours, single))
        yield Figure(f"{name}: CPU, to one arm alone", vendor, cpu, "%", one, _SAME)
        memory, one = (max(usage.megabytes for usage in side) for side in (ours, single))
        yield Figure(f"{name}: memory, to one arm alone", vendor, memory, "MB", one, _SAME)
        yield Figure(f"{name}: memory of a node", vendor, memory, "MB", target=_MEGABYTES)
