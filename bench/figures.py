"""What a measurement is given, and what it reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Plan:
    """How much to measure. Times are seconds."""

    #: The floor and the node take turns, `rounds` times, for `turn` each, after `settle` to warm up.
    rounds: int = 2
    turn: float = 8.0
    settle: float = 1.0
    loss: float = 60.0
    commands: int = 25
    points: tuple[int, ...] = (1_000, 10_000, 100_000)
    arms: int = 8
    cell: float = 30.0
    rates: tuple[int, ...] = (500, 1000, 2000, 3000, 4000, 6000, 8000, 12000, 16000, 24000, 32000)
    flood: float = 1.0
    #: The node's `realtime_priority`.
    priority: int = 0
    #: Trajectories for each pair of arms.
    trials: int = 5


FULL = Plan()
QUICK = Plan(1, 0.3, 0.1, 0.3, 1, (100, 200), 2, 0.2, (100,), 0.1, trials=1)


@dataclass(frozen=True)
class Figure:
    """`target` bounds the ratio to `floor` if there is one, and otherwise the value."""

    measure: str
    vendor: str
    value: float
    unit: str
    floor: float | None = None
    target: float | None = None

    @property
    def ratio(self) -> float | None:
        return None if self.floor is None else self.value / self.floor if self.floor else math.inf

    @property
    def missed(self) -> bool:
        return (
            self.target is not None and not (self.value if self.ratio is None else self.ratio) <= self.target
        )


def percentile(values: Sequence[float], percent: float) -> float:
    if not len(values):
        raise RuntimeError("nothing was measured")
    return float(np.percentile(values, percent))
