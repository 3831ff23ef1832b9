"""How two sides are timed: in alternating turns of CPU time, as the median with the lowest and the highest."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from osimbridge.tools.arrays import Array
from validation.evidence import Figure


@dataclass(frozen=True)
class Spread(Figure):
    """A median, which is what the limits judge."""

    lowest: float = np.nan
    highest: float = np.nan

    def __str__(self) -> str:
        return f"{super().__str__()}  [{self.lowest:.4g} to {self.highest:.4g}]"


def spread(name: str, turns: Array, at_least: float = -inf, at_most: float = inf) -> Figure:
    """`turns` has a value a turn. A ratio is taken within each turn, where both sides met the same machine."""
    return Spread(name, float(np.median(turns)), at_least, at_most, turns.min(), turns.max())


def cpu_seconds() -> float:
    """Of this process and, except on Windows, of the children that it has waited for."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def in_turns(*runs: Callable[[], object], turns: int) -> Array:
    """(runs, turns): the seconds of each run in each turn, after one turn to warm up."""
    seconds = np.zeros((len(runs), turns + 1))
    for turn in range(turns + 1):
        for i, run in enumerate(runs):
            started = cpu_seconds()
            run()
            seconds[i, turn] = cpu_seconds() - started
    return seconds[:, 1:]
