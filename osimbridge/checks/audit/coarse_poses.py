"""Poses spread over a muscle's lines, for faults that are smooth and so need no bisection."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osimbridge.checks.audit.lines import FRAMES_A_LINE, THE_MOTION, curve_along, is_motion, own_pose, place
from osimbridge.studies.faults import Polyline
from osimbridge.studies.faults.events import runs
from osimbridge.studies.findings import Finding, Occurrence, Region
from osimbridge.studies.path_source import PathSource, within_reach
from osimbridge.studies.shown_poses import display_scale
from osimbridge.tools.arrays import Array

POSES_A_LINE = 13
"""On a sweep beside the base pose. Motions and sweeps through it keep all theirs."""


def _thinned(line: Polyline) -> Polyline:
    if line.through_base or line.swept < 0 or len(line.q) <= POSES_A_LINE:
        return line
    q = np.linspace(line.q[0], line.q[-1], POSES_A_LINE)
    return replace(line, q=q, x=q[:, line.swept])


class CoarsePoses:
    """A *row* is one of its poses `q`."""

    def __init__(self, model: PathSource, lines: Sequence[Polyline], base: Array, own: Sequence[int]) -> None:
        self._model, self._lines, self._base, self._own = model, lines, base, own
        thinned = [_thinned(line) for line in lines]
        q = np.concatenate([line.q for line in thinned])
        reached = within_reach(model, q)
        self.q = q[reached]
        self._x = np.concatenate([line.x for line in thinned])[reached]
        self._line = np.repeat(np.arange(len(lines)), [len(line.q) for line in thinned])[reached]
        self.swept = np.array([line.swept for line in lines])[self._line]
        self.through_base = np.array([line.through_base for line in lines])[self._line]
        self.in_motion = np.array([is_motion(line) for line in lines])[self._line]
        self.plain = self.through_base | self.in_motion
        """The rows that are on a motion or on a sweep through the base pose."""
        self._joined = np.diff(self._line) == 0

    def place(self, row: int) -> str:
        return place(self._model, self._lines[self._line[row]], self._x[row])

    def coordinate(self, row: int) -> str:
        """As a finding names its line: "motion", the coordinate of a sweep through the base pose, or ""."""
        if self.through_base[row] and self.swept[row] >= 0:
            return self._model.coordinates[self.swept[row]]
        return "motion" if self.in_motion[row] else ""

    def base_sweeps(self) -> list[Array]:
        """The rows of each."""
        numbers = np.unique(self._line[self.through_base & (self.swept >= 0)])
        return [np.flatnonzero(self._line == number) for number in numbers]

    def largest_of_each_line(self, sizes: Array, least: float) -> list[int]:
        """The rows, largest first, for the lines on which `sizes` reaches `least`."""
        order = np.argsort(-sizes, kind="stable")
        order = order[sizes[order] >= least]
        _, firsts = np.unique(self._line[order], return_index=True)
        return [int(row) for row in order[np.sort(firsts)]]

    def _region(self, sizes: Array, affected: Array) -> Region | None:
        model, on_sweeps = self._model, self.swept >= 0
        rows = affected & on_sweeps
        if not rows.any():
            return None
        borders = self.swept[1:][self._joined & on_sweeps[1:] & (affected[1:] != affected[:-1])]
        counts = np.bincount(borders, minlength=len(model.coordinates))
        shown = self.q[rows] * display_scale(model)
        matter = [i for i in np.argsort(-counts, kind="stable") if counts[i]]
        extent = {model.coordinates[i]: (float(shown[:, i].min()), float(shown[:, i].max())) for i in matter}
        shares = [affected[self._line == number].mean() for number in np.unique(self._line[on_sweeps])]
        return Region(extent, float(np.mean(shares)), "poses", self.q[rows], 1000 * sizes[rows])

    def _times(self, sizes: Array, affected: Array) -> tuple[Occurrence, ...]:
        return tuple(
            Occurrence(
                self._lines[self._line[first]].name or THE_MOTION,
                float(self._x[first]),
                float(self._x[last]),
                1000 * float(sizes[first : last + 1].max()),
            )
            for first, last in runs(affected & self.in_motion, self._joined)
        )

    def placed(
        self, finding: Finding, row: int, sizes: Array, least: float, y_label: str, series: dict[str, Array]
    ) -> Finding:
        """The finding with its pose, curve, region and times. `sizes` and `series` are in metres, for every row."""
        model, line = self._model, self._lines[self._line[row]]
        rows = np.flatnonzero(self._line == self._line[row])
        rows = rows[np.abs(rows - row) <= FRAMES_A_LINE]
        shown = {name: 1000 * y[rows] for name, y in series.items()}
        curve = curve_along(model, line, self._x[rows], self.q[rows], self._x[row], y_label, shown)
        pose, q = own_pose(model, self.q[row], self._base, self._own)
        affected = sizes >= least
        base_size = min(1000 * float(sizes[self.plain].max(initial=0.0)), finding.size)
        region, times = self._region(sizes, affected), self._times(sizes, affected)
        return replace(finding, pose=pose, q=q, curve=curve, region=region, times=times, base_size=base_size)
