"""Moment arms that are not -dL/dq, that belong to a joint that the muscle does not cross, or that change sign."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from osimbridge.checks.audit.coarse_poses import CoarsePoses
from osimbridge.checks.audit.findings import UNTOLD
from osimbridge.checks.audit.groups import millimetres
from osimbridge.checks.audit.lines import GatheringSearch
from osimbridge.checks.conventions import APPROXIMATE_WRAP, cause_of_departure
from osimbridge.model import Model
from osimbridge.studies.faults import Polyline, Thresholds, muscle_size
from osimbridge.studies.findings import Finding, Severity
from osimbridge.studies.path_source import PathSource, paths_of, within_reach
from osimbridge.studies.sampling import own_coordinates
from osimbridge.tools.arrays import Array

STRAY_ARM, LARGE_STRAY_ARM = 0.002, 1.0
"""As shares of the threshold `arm`: from where a moment arm about an uncrossed joint is reported, and is a warning.

A false torque does the same harm about any joint, so it fails from the size at which it would about a crossed one.
"""
STEP = 1e-6
"""Of the differences by which wrapped lengths are differentiated. They are a check here, and never a result."""
OTHER_STEP = 1e-3
"""The same for a source that is no `Model`, whose lengths may have single precision."""
MOST_CAUSES_ASKED = 12
"""The cause of a departure is looked for on so many lines, beside the motions and the sweeps through the base pose."""


class Derivatives:
    """One muscle's moment arms in both conventions. One about a translation counts times the muscle's size."""

    def __init__(
        self,
        model: PathSource,
        twin: PathSource,
        muscle: int,
        lines: Sequence[Polyline],
        base: Array,
        thresholds: Thresholds,
    ) -> None:
        """`twin` is the model in the convention of virtual work. A source that has no conventions is its own."""
        self._model, self._twin, self._muscle = model, twin, muscle
        self._size = muscle_size(model, muscle)
        self._least = thresholds.arm * self._size
        self.poses = CoarsePoses(model, lines, base, own_coordinates(model, muscle))
        self._levers = np.where(model.angles, 1.0, self._size)
        self._arms = paths_of(model).measure_one(self.poses.q, muscle)[1] * self._levers
        self._lengths, virtual = paths_of(twin).measure_one(self.poses.q, muscle)
        self._virtual = virtual * self._levers

    def _finding(
        self, kind: str, severity: Severity, message: str, cause: str, sizes: Array, row: int, i: int, **series: Array
    ) -> Finding:
        """`sizes` and each of `series` have a value for every pose."""
        model, muscle = self._model, self._model.muscles[self._muscle]
        finding = Finding(kind, severity, f"{muscle}: {message}", cause, 1000 * float(sizes[row]), muscle=muscle)
        y_label = f"moment arm about {model.coordinates[i]} (mm)"
        return self.poses.placed(finding, row, sizes, min(self._least, sizes[row]), y_label, series)

    def _gap(self, sizes: Array, row: int, i: int, cause: str, expected: Array) -> Finding:
        name, place = self._model.coordinates[i], self.poses.place(row)
        message = f"the moment arm about {name} is {millimetres(sizes[row])} mm from -dL/dq {place}"
        series = {"OpenSim's convention": self._arms[:, i], "by virtual work": expected}
        finding = self._finding("not-derivative", "warning", message, cause, sizes, row, i, **series)
        return replace(finding, subject=cause.partition(":")[0])

    def _quirks(self, model: Model) -> Iterator[Finding]:
        gaps = np.nan_to_num(np.abs(self._arms - self._virtual))
        sizes = gaps.max(axis=1)
        rows, by_cause = self.poses.largest_of_each_line(sizes, self._least), defaultdict(list)
        for number, row in enumerate(rows):
            if number < MOST_CAUSES_ASKED or self.poses.plain[row]:
                cause = cause_of_departure(model, self.poses.q[row], int(gaps[row].argmax()), self._muscle)
                by_cause[cause.partition(":")[0]].append((row, cause))
        for met in by_cause.values():
            row, cause = met[0]
            i = int(gaps[row].argmax())
            base_size = max((1000 * float(sizes[b]) for b, _ in met if self.poses.plain[b]), default=0.0)
            yield replace(self._gap(sizes, row, i, cause, self._virtual[:, i]), base_size=base_size)

    def _against_differences(self) -> Iterator[Finding]:
        """Along the sweeps, and only where the slopes on both sides agree, so that a jump is not taken for this."""
        model, q, swept = self._model, self.poses.q, self.poses.swept
        step, bend = (STEP, 0.01) if isinstance(model, Model) else (OTHER_STEP, 1.0)
        shift = np.eye(q.shape[1])[swept] * (step * self._levers)
        rows = np.flatnonzero((swept >= 0) & within_reach(model, q - shift) & within_reach(model, q + shift))
        below, above = (paths_of(self._twin).measure_one((q + s * shift)[rows], self._muscle)[0] for s in (-1, 1))
        smooth = np.abs(below + above - 2 * self._lengths[rows]) < bend * self._least * step
        expected = np.full(len(q), np.nan)
        expected[rows[smooth]] = (below - above)[smooth] / (2 * step)
        sizes = np.nan_to_num(np.abs(self._virtual[np.arange(len(q)), swept] - expected))
        for row in self.poses.largest_of_each_line(sizes, self._least)[:1]:
            cause = UNTOLD
            if isinstance(model, Model):
                objects = model.path(q[row], model.muscles[self._muscle]).wrap_objects
                touched = ", ".join(dict.fromkeys(filter(None, objects)))
                cause = f"{APPROXIMATE_WRAP}: the path over {touched} is no geodesic"
            yield self._gap(sizes, row, swept[row], cause, expected)

    def _stray_arms(self) -> Iterator[Finding]:
        model, k = self._model, self._muscle
        stray = np.nan_to_num(np.abs(self._arms)) * ~paths_of(model).spans[:, k]
        sizes = stray.max(axis=1)
        for row in self.poses.largest_of_each_line(sizes, STRAY_ARM * self._least)[:1]:
            i = int(stray[row].argmax())
            cause = (
                "a via point or wrap object is on a body beyond that joint, or a moving point follows its coordinate"
            )
            if not isinstance(model, Model):
                cause = UNTOLD
            elif abs(self._virtual[row, i]) <= sizes[row] / 2:
                cause = cause_of_departure(model, self.poses.q[row], i, k)
            message = (
                f"a moment arm of {millimetres(sizes[row])} mm about {model.coordinates[i]}, "
                "which does not lie between its ends"
            )
            severity: Severity = "warning" if sizes[row] >= LARGE_STRAY_ARM * self._least else "information"
            series = {model.muscles[k]: self._arms[:, i]}
            yield self._finding("uncrossed-joint", severity, message, cause, sizes, row, i, **series)

    def _reversals(self) -> Iterator[Finding]:
        poses = self.poses
        for rows in poses.base_sweeps():
            i = int(poses.swept[rows[0]])
            arms = np.nan_to_num(self._arms[rows, i])
            if (size := min(arms.max(), -arms.min())) >= self._least:
                row = int(rows[np.flatnonzero(np.diff(arms > 0))[0]])
                message = f"the moment arm changes sign {poses.place(row)}"
                cause = "the line of action crosses the joint's axis"
                sizes, series = size * (np.arange(len(poses.q)) == row), {"moment arm": self._arms[:, i]}
                finding = self._finding("sign-change", "information", message, cause, sizes, row, i, **series)
                yield replace(finding, coordinate=self._model.coordinates[i], region=None)

    def findings(self) -> list[Finding]:
        if not self._arms.size:
            return []
        model = self._model
        departures = list(self._quirks(model)) if isinstance(model, Model) else []
        if not isinstance(model, Model) or model.path_view.has_wraps[self._muscle]:
            departures += self._against_differences()
        by_cause = {finding.subject: finding for finding in sorted(departures, key=lambda finding: finding.size)}
        return [*by_cause.values(), *self._stray_arms(), *self._reversals()]


class DerivativeSearch(GatheringSearch):
    def findings(self) -> list[Finding]:
        model, twin = self._model, self._model.in_convention("virtual-work")
        each = (Derivatives(model, twin, k, self._lines, model.default_pose, Thresholds()) for k in self._muscles())
        return [finding for one in each for finding in one.findings()]
