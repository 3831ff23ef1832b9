"""Jumps in length or moment arm, located by bisection. What is only steep vanishes as the interval shrinks.

The exception is a path that swings round to another side of its wrap object within `SWING`: it passes through every
place between, and is a jump to any user.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from osimbridge.checks.audit.findings import Finding
from osimbridge.checks.audit.lines import Largest, Line
from osimbridge.checks.poses import shown_pose
from osimbridge.engine.paths import PathPoints
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

SMALLEST_JUMP, LARGE_JUMP = 1e-3, 5e-3
"""In metres: what is reported, and what is an error and not a warning."""
HALVINGS = 30
SWING = np.radians(0.02)
MOST_CANDIDATES = 200
"""A muscle's most abrupt intervals are bisected, up to this many."""


@dataclass(frozen=True)
class _Candidate:
    swept: int
    preferred: bool
    abruptness: float
    quantity: int
    """The coordinate of a moment arm, or n for the length."""
    smooth: float
    """The change over the interval that its neighbours suggest."""
    ends: Array
    x: Array
    line: Line
    values: Array


def _wraps(points: PathPoints) -> dict[str, Array]:
    """The two tangent points on each object that the path touches."""
    return {name: points.measured_points[np.array(points.wrap_objects) == name] for name in points.wrap_objects if name}


def _cause(before: PathPoints, after: PathPoints) -> tuple[str, str, str]:
    """The kind of jump, what it is due to, and that in words."""
    own = [{name for name, wrap in zip(side.names, side.wrap_objects) if not wrap} for side in (before, after)]
    for name in sorted(own[0] ^ own[1]):
        return "jump", name, f"the conditional point {name} switches while it is off the path's line"
    first, second = _wraps(before), _wraps(after)
    for name in sorted(first.keys() ^ second.keys()):
        return "wrap-dropout", name, f"the path leaves the wrap object {name} while it is still bent over it"
    moves = {name: np.linalg.norm(first[name][:2] - second[name][:2], axis=1).max() for name in first}
    if moves and max(moves.values()) > 1e-5:
        name = max(moves, key=moves.__getitem__)
        how = "flips to another side of" if before.names == after.names else "moves to another segment on"
        return (
            "wrap-flip",
            name,
            f"the path {how} the wrap object {name}: a tangent point moves {1000 * moves[name]:.3g} mm",
        )
    if moves and np.abs(before.arc_lengths - after.arc_lengths).max() > 1e-5:
        name = str(before.wrap_objects[int(np.abs(before.arc_lengths - after.arc_lengths).argmax())])
        return "wrap-flip", name, f"the path's arc flips to the other way round the wrap object {name}"
    return (
        "jump",
        "",
        "the route stays the same, so a function of a joint, coupler or moving point has a kink or a step",
    )


class JumpSearch:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._candidates: dict[int, list[_Candidate]] = defaultdict(list)

    def look(self, line: Line) -> None:
        if len(line.q) < 2:
            return
        values = np.concatenate([line.arms, line.lengths[:, None]], axis=1)
        widths = np.maximum(np.abs(np.diff(line.x)), 1e-300)[:, None, None]
        slopes = np.diff(values, axis=0) / widths
        beside = (
            np.concatenate([slopes[1:2], slopes, slopes[-2:-1]])
            if len(slopes) > 1
            else np.zeros((3, *slopes.shape[1:]))
        )
        smooth = np.where(np.abs(beside[:-2]) < np.abs(beside[2:]), beside[:-2], beside[2:]) * widths
        abrupt = np.nan_to_num(np.abs(slopes * widths - smooth))
        empty = np.zeros(0)
        bare = replace(line, q=empty, lengths=empty, arms=empty, routes=None)
        for b, k in np.argwhere(abrupt.max(axis=1) > SMALLEST_JUMP / 2):
            i = int(abrupt[b, :, k].argmax())
            ends, x = line.q[b : b + 2].copy(), line.x[b : b + 2]
            self._candidates[k].append(
                _Candidate(
                    line.swept,
                    line.preferred,
                    abrupt[b, i, k],
                    i,
                    smooth[b, i, k],
                    ends,
                    x,
                    bare,
                    values[:, i, k].copy(),
                )
            )

    def _value(self, k: int, q: Array, quantity: Array) -> Array:
        lengths, arms = self._model.path_view.measure_one(q, k)
        result: Array = np.column_stack([arms, lengths])[np.arange(len(q)), quantity]
        return result

    def _bisect(self, k: int, candidates: list[_Candidate]) -> tuple[Array, Array]:
        """Each interval's two ends as shares of it, and the jump between them."""
        ends, quantity = np.array([c.ends for c in candidates]), np.array([c.quantity for c in candidates])
        smooth, low, width = np.array([c.smooth for c in candidates]), np.zeros(len(candidates)), 1.0
        at_low, at_high = self._value(k, ends[:, 0], quantity), self._value(k, ends[:, 1], quantity)
        for _ in range(HALVINGS):
            width /= 2
            middle = self._value(k, ends[:, 0] + (low + width)[:, None] * (ends[:, 1] - ends[:, 0]), quantity)
            upper = np.abs(at_high - middle - smooth * width) > np.abs(middle - at_low - smooth * width)
            low, at_low, at_high = (
                low + upper * width,
                np.where(upper, middle, at_low),
                np.where(upper, at_high, middle),
            )
        return np.column_stack([low, low + width]), np.abs(at_high - at_low)

    def _swing(self, k: int, candidate: _Candidate, share: float) -> Finding | None:
        """The finding, if the path changes sides within SWING of the steepest place."""
        start, run = candidate.ends[0], candidate.ends[1] - candidate.ends[0]
        if not (self._model.path_view.has_wraps[k] and run.any()):
            return None
        shares = np.clip(share + np.array([-0.5, 0.5]) * SWING / np.abs(run).max(), 0.0, 1.0)
        before, after = self._value(k, start + shares[:, None] * run, np.full(2, candidate.quantity))
        size = float(abs(after - before - candidate.smooth * np.ptp(shares)))
        finding = self._finding(k, candidate, shares, size) if size >= LARGE_JUMP else None
        return finding if finding and finding.kind == "wrap-flip" else None

    def _finding(self, k: int, candidate: _Candidate, shares: Array, size: float) -> Finding:
        model, line, muscle = self._model, candidate.line, self._model.muscles[k]
        q = candidate.ends[0] + shares[:, None] * (candidate.ends[1] - candidate.ends[0])
        if model.path_view.has_points[k]:
            routes = model.path_view.trace(q)
            kind, subject, cause = _cause(routes.points(0, k), routes.points(1, k))
        else:
            kind, subject, cause = "jump", "", "its function has a kink or a step"
        x = candidate.x[0] + shares[0] * (candidate.x[1] - candidate.x[0])
        if candidate.quantity == len(model.coordinates):
            what = "length"
        else:
            what = f"moment arm about {model.coordinates[candidate.quantity]}"
        if line.swept < 0:
            coordinate = "motion"
        elif line.through_base:
            coordinate = model.coordinates[line.swept]
        else:
            coordinate = ""
        return Finding(
            kind,
            "error" if size >= LARGE_JUMP else "warning",
            f"{muscle}: the {what} jumps {1000 * size:.1f} mm {line.place(model, x)}",
            cause,
            1000 * size,
            muscle=muscle,
            subject=subject,
            coordinate=coordinate,
            pose=shown_pose(model, q[0]),
            q=q[0],
            curve=line.curve(f"{what} (mm)", {muscle: 1000 * candidate.values}, x),
        )

    def findings(self) -> list[Finding]:
        """One for each muscle, cause and base sweep. One off those sweeps stays only if it is new or much larger."""
        best = Largest()
        for k, candidates in self._candidates.items():
            candidates = sorted(candidates, key=lambda c: (not c.preferred, -c.abruptness))[:MOST_CANDIDATES]
            for candidate, shares, size in zip(candidates, *self._bisect(k, candidates)):
                finding = self._finding(k, candidate, shares, float(size)) if size >= SMALLEST_JUMP else None
                may_swing = size < LARGE_JUMP or (finding and finding.kind == "wrap-dropout")
                if may_swing and 2 * candidate.abruptness >= LARGE_JUMP:
                    finding = self._swing(k, candidate, shares[0]) or finding
                if finding:
                    best.put(finding.key, finding.size, finding)
        found: list[Finding] = best.items()
        shown: dict[tuple[str, ...], float] = defaultdict(float)
        for f in found:
            if f.coordinate:
                shown[f.kind, f.muscle, f.subject] = max(shown[f.kind, f.muscle, f.subject], f.size)
        return [f for f in found if f.coordinate or f.size > 3 * shown[f.kind, f.muscle, f.subject]]
