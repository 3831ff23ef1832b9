"""What every experiment shares: measured figures against their targets, plots, and the corpus."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from pathlib import Path

import numpy as np

from osimbridge.tools.arrays import Array
from osimbridge.tools.files import write_text

OUTPUT = Path("build", "evidence")


@dataclass(frozen=True)
class Figure:
    """A measured number. One without limits is only reported."""

    name: str
    value: float
    at_least: float = -inf
    at_most: float = inf

    @property
    def met(self) -> bool:
        return bool(self.at_least <= self.value <= self.at_most)

    def __str__(self) -> str:
        limits = [f"{sign} {x:g}" for sign, x in ((">=", self.at_least), ("<=", self.at_most)) if abs(x) < inf]
        target = f"  {'met' if self.met else 'MISSED'} ({', '.join(limits)})" if limits or not self.met else ""
        return f"{self.name:84} {self.value:10.4g}{target}"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    x: Array
    series: Mapping[str, Array]
    log: bool = False


@dataclass
class Evidence:
    figures: list[Figure] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)

    @property
    def missed(self) -> list[str]:
        return [str(figure) for figure in self.figures if not figure.met]

    def conclude(self, name: str) -> None:
        """Print the figures, write the plots, and exit with status 1 if a target is missed."""
        print("\n".join(map(str, self.figures)))
        if self.plots:
            write_text(OUTPUT / f"{name}.html", _page(self.plots))
            print(f"Plots: {OUTPUT / name}.html")
        sys.exit(bool(self.missed))


def _page(plots: Sequence[Plot]) -> str:
    import plotly.graph_objects as go

    parts = ['<!DOCTYPE html><meta charset="utf-8">']
    for number, plot in enumerate(plots):
        figure = go.Figure([go.Scatter(x=plot.x, y=y, name=name) for name, y in plot.series.items()])
        figure.update_layout(title=plot.title, xaxis_title=plot.x_label, template="plotly_white", height=380)
        figure.update_yaxes(type="log" if plot.log else "linear", exponentformat="e")
        parts.append(figure.to_html(full_html=False, include_plotlyjs=number == 0))
    return "\n".join(parts)


def significant_figures(error: Array, reference: Array) -> float:
    """The decimal digits by which the largest error is under the largest value."""
    return float(np.log10(np.abs(reference).max() / np.maximum(np.abs(error).max(), 1e-17 * np.abs(reference).max())))


def best_seconds(*runs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least time of each, after a warm-up. They take turns, so that a busy moment of the machine hits all."""
    seconds = np.zeros((repeats + 1, len(runs)))
    for row in seconds:
        for i, run in enumerate(runs):
            started = time.perf_counter()
            run()
            row[i] = time.perf_counter() - started
    return list(seconds[1:].min(axis=0))


def corpus_file(name: str) -> Path:
    if not os.environ.get("OSIMBRIDGE_CORPUS"):
        sys.exit(f"this needs {name}: set OSIMBRIDGE_CORPUS to the folder that holds it")
    return Path(os.environ["OSIMBRIDGE_CORPUS"], name)
