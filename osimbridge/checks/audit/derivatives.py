"""Moment arms that are not -dL/dq, that belong to a joint that the muscle does not cross, or that change sign."""

import numpy as np

from osimbridge.checks.audit.findings import Finding, Severity
from osimbridge.checks.audit.lines import Largest, Line
from osimbridge.checks.conventions import APPROXIMATE_WRAP, cause_of_departure
from osimbridge.checks.poses import shown_pose, within_reach
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

SMALLEST_GAP = 1e-3
STRAY_ARM, LARGE_STRAY_ARM = 1e-6, 1e-4
SMALLEST_REVERSAL = 1e-3
STEP = 1e-6
"""Of the differences by which wrapped lengths are differentiated. They are a probe here, and never a result."""


class DerivativeSearch:
    def __init__(self, model: Model) -> None:
        self._model, self._twin = model, model.in_convention("virtual-work")
        self._spans = model.path_view.spans
        self._wrapped = model.path_view.has_wraps
        self._best = Largest()

    def _report(
        self,
        line: Line,
        where: tuple[int, int, int],
        kind: str,
        severity: Severity,
        message: str,
        cause: str,
        size: float,
        series: dict[str, Array],
        subject: str = "",
        coordinate: str = "",
    ) -> Finding:
        model, (b, i, k) = self._model, where
        curve = line.curve(
            f"moment arm about {model.coordinates[i]} (mm)", {name: 1000 * y for name, y in series.items()}, line.x[b]
        )
        q, muscle = line.q[b].copy(), model.muscles[k]
        return Finding(
            kind,
            severity,
            f"{muscle}: {message}",
            cause,
            1000 * size,
            "mm",
            muscle,
            subject,
            coordinate,
            shown_pose(model, q),
            q,
            curve,
        )

    def _gap(self, line: Line, where: tuple[int, int, int], size: float, cause: str, expected: Array) -> Finding:
        b, i, k = where
        message = (
            f"the moment arm about {self._model.coordinates[i]} is {1000 * size:.3g} "
            f"mm from -dL/dq {line.place(self._model, line.x[b])}"
        )
        series = {"OpenSim's convention": line.arms[:, i, k], "by virtual work": expected}
        return self._report(
            line, where, "not-derivative", "warning", message, cause, size, series, cause.partition(":")[0]
        )

    def _habits(self, line: Line, virtual: Array) -> None:
        gaps = np.nan_to_num(np.abs(line.arms - virtual))
        for k in np.flatnonzero(gaps.max(axis=(0, 1)) >= SMALLEST_GAP).tolist():
            b, i = map(int, np.unravel_index(gaps[..., k].argmax(), gaps.shape[:2]))
            cause = cause_of_departure(self._model, line.q[b], i, k)
            if self._best.beats(key := (k, cause.partition(":")[0]), gaps[b, i, k]):
                self._best.put(key, gaps[b, i, k], self._gap(line, (b, i, k), gaps[b, i, k], cause, virtual[:, i, k]))

    def _approximate_wraps(self, line: Line, lengths: Array, virtual: Array) -> None:
        """Only where the slopes on both sides agree, so that a jump is not taken for this."""
        i = line.swept
        around = [line.q + step * np.eye(line.q.shape[1])[i] for step in (-STEP, STEP)]
        if not all(within_reach(self._model, q).all() for q in around):
            return
        below, above = (self._twin.path_view.lengths(q) for q in around)
        expected = (below - above) / (2 * STEP)
        smooth = self._wrapped & (np.abs(below + above - 2 * lengths) < 0.01 * SMALLEST_GAP * STEP)
        gaps = np.nan_to_num(np.abs(virtual[:, i] - expected)) * smooth
        for k in np.flatnonzero(gaps.max(axis=0) >= SMALLEST_GAP).tolist():
            b = int(gaps[:, k].argmax())
            if self._best.beats((k, APPROXIMATE_WRAP), gaps[b, k]):
                touched = ", ".join(
                    dict.fromkeys(filter(None, self._model.path(line.q[b], self._model.muscles[k]).wrap_objects))
                )
                cause = f"{APPROXIMATE_WRAP}: the path over {touched} is no geodesic"
                series = np.where(smooth[:, k], expected[:, k], np.nan)
                self._best.put((k, APPROXIMATE_WRAP), gaps[b, k], self._gap(line, (b, i, k), gaps[b, k], cause, series))

    def _stray_arms(self, line: Line, virtual: Array) -> None:
        model, stray = self._model, np.nan_to_num(np.abs(line.arms)) * ~self._spans
        for k in np.flatnonzero(stray.max(axis=(0, 1)) >= STRAY_ARM).tolist():
            b, i = map(int, np.unravel_index(stray[..., k].argmax(), stray.shape[:2]))
            if self._best.beats(("stray", k), size := stray[b, i, k]):
                real = abs(virtual[b, i, k]) > size / 2
                cause = (
                    "a via point or wrap object is on a body beyond that joint, "
                    "or a moving point follows its coordinate"
                )
                message = (
                    f"a moment arm of {1000 * size:.3g} mm about {model.coordinates[i]}, "
                    "which does not lie between its ends"
                )
                severity: Severity = "warning" if size >= LARGE_STRAY_ARM else "information"
                cause = cause if real else cause_of_departure(model, line.q[b], i, k)
                series = {model.muscles[k]: line.arms[:, i, k]}
                self._best.put(
                    ("stray", k),
                    size,
                    self._report(line, (b, i, k), "uncrossed-joint", severity, message, cause, size, series),
                )

    def _reversals(self, line: Line) -> None:
        model, i, arms = self._model, line.swept, np.nan_to_num(line.arms[:, line.swept])
        sizes = np.minimum(arms.max(axis=0), -arms.min(axis=0))
        for k in np.flatnonzero(sizes >= SMALLEST_REVERSAL).tolist():
            b = int(np.flatnonzero(np.diff(arms[:, k] > 0))[0])
            message = f"the moment arm changes sign {line.place(model, line.x[b])}"
            cause = "the line of action crosses the joint's axis"
            finding = self._report(
                line,
                (b, i, k),
                "sign-change",
                "information",
                message,
                cause,
                sizes[k],
                {model.muscles[k]: arms[:, k]},
                coordinate=model.coordinates[i],
            )
            self._best.put(finding.key, sizes[k], finding)

    def look(self, line: Line) -> None:
        if not line.arms.size:
            return
        lengths, virtual = self._twin.path_view.measure(line.q)
        self._habits(line, virtual)
        self._stray_arms(line, virtual)
        if line.through_base:
            self._reversals(line)
        if line.swept >= 0 and (self._wrapped & self._spans[line.swept]).any():
            self._approximate_wraps(line, lengths, virtual)

    def findings(self) -> list[Finding]:
        return self._best.items()
