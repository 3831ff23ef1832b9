"""What a move costs, and whether it removes the faults that it is meant for without bringing others."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline
from osimbridge.studies.faults.ramps import ramps
from osimbridge.studies.repair.clearance import Clearance
from osimbridge.studies.repair.harm import Bound, HarmCheck
from osimbridge.studies.repair.moves import Move, Moves
from osimbridge.studies.repair.muscle import FaultGroup, Muscle, group_of
from osimbridge.studies.repair.parts import Part, PartName, Parts
from osimbridge.tools.arrays import Array

MEAN_SHARE = 0.75
"""A change costs this much of its mean and the rest of its RMS. The mean favours leaving most poses as they were."""
REGULARISATION = 0.05
"""To move a part by 1 mm costs as much as to move moment arms by this many. It decides where they do not."""
PROPERTY_FEE, QUADRANT_FEE = 2e-4, 3e-3
"""What each edited value costs, as a share of the muscle's size."""
OVER_THE_LIMIT = 10.0
"""What a move costs extra if it breaks a limit, in sizes of the muscle. It is kept to be improved or reported."""
WITHIN_ALLOWED, HOPELESS = 0.9, 5.0
"""Of the largest change that is allowed: the search keeps to the first share, since fresh poses will show a little
more, and drops a move that goes beyond the second."""
SAFETY = 0.8
"""A jump or ramp counts as removed below this share of its thresholds, so that other poses are unlikely to show it."""
GROWTH = 1.05
"""By this factor a fault may grow that the move is not meant for."""
WINDOW, MOST_WINDOWS = 8, 24
"""Moves are first tried near faults that were seen before: within so many poses, of at most so many faults."""


@dataclass(frozen=True, eq=False)
class Candidate:
    move: Move
    parts: dict[PartName, Part]
    """All that differ from the original, by this move or by earlier ones."""
    cost: float
    change: float
    """The share of the cost that is in moment arms, in metres."""
    benches: Sequence[Model]
    version: int
    """Its path in each of `benches`, of which each muscle has one."""
    is_within_limits: bool = True


class RepairCost:
    """`muscles` are all that the moves reach. They have the `faults` once the edits `done` are made."""

    def __init__(
        self,
        moves: Moves,
        muscles: Sequence[Muscle],
        done: Parts,
        faults: Mapping[str, list[Fault]],
        targets: Collection[FaultGroup],
        limits: Mapping[str, float],
        clearance: Clearance,
        checks: Sequence[HarmCheck] = (),
        bounds: Mapping[str, Bound] | None = None,
    ) -> None:
        """`checks` and `bounds` have one for each muscle."""
        self.checks, self.bounds = checks, bounds or {}
        self.moves, self.muscles, self.clearance = moves, muscles, clearance
        self._done, self._targets, self.limits = dict(done), targets, limits
        self._allowed: dict[tuple[FaultGroup, str], float] = {}
        self._windows: dict[str, dict[tuple[int, int], Polyline]] = {muscle.name: {} for muscle in muscles}
        self.aimed_at: dict[str, list[Fault]] = {muscle.name: [] for muscle in muscles}
        for muscle in muscles:
            for fault in faults[muscle.name]:
                group = group_of(muscle.name, fault)
                if group in targets:
                    self.aimed_at[muscle.name].append(fault)
                else:
                    self._allowed[group, fault.kind] = max(fault.size, self._allowed.get((group, fault.kind), 0))
            self._watch(muscle, self.aimed_at[muscle.name])

    @property
    def largest_fault(self) -> float:
        """Of those to be removed, in metres."""
        return max(fault.size for faults in self.aimed_at.values() for fault in faults)

    def _watch(self, muscle: Muscle, faults: list[Fault]) -> None:
        windows = self._windows[muscle.name]
        for fault in sorted(faults, key=lambda fault: -fault.share)[: MOST_WINDOWS // 3]:
            line = muscle.lines[fault.line]
            middle = int(np.abs(line.x - fault.at).argmin())
            rows = slice(None) if line.swept >= 0 else slice(max(middle - WINDOW, 0), middle + WINDOW + 1)
            windows[fault.line, (rows.start or 0) // WINDOW] = replace(line, q=line.q[rows], x=line.x[rows])
        for key in list(windows)[:-MOST_WINDOWS]:
            del windows[key]

    def benches(self, versions: Sequence[Parts]) -> list[Model]:
        return [muscle.bench.model([self._done | dict(parts) for parts in versions]) for muscle in self.muscles]

    def residuals(self, versions: Sequence[Parts]) -> Array:
        """(versions, all muscles' residuals)."""
        each = [muscle.residuals(variants) for muscle, variants in zip(self.muscles, self.benches(versions))]
        return np.hstack([residuals.reshape(len(versions), -1) for residuals in each])

    def fee(self, move: Move) -> float:
        """The share of the cost that is not in moment arms."""
        edited = (self.moves.properties @ np.abs(move.x) > 0).sum()
        fees = PROPERTY_FEE * edited + QUADRANT_FEE * len(move.quadrants)
        return float(REGULARISATION * np.linalg.norm(move.x) + fees * self.moves.size)

    def priced(self, moves: Sequence[Move]) -> list[Candidate]:
        """Cheapest first, and without those that are impossible or plainly leave a point inside."""
        distinct = {(move.x.tobytes(), move.quadrants): move for move in moves if move.x.any() or move.quadrants}
        return self.priced_parts([(move, self.moves.parts(move)) for move in distinct.values()])

    def priced_parts(self, tried: Sequence[tuple[Move, dict[PartName, Part] | None]]) -> list[Candidate]:
        """The same for moves whose parts are at hand."""
        viable = [(move, parts) for move, parts in tried if parts and self.clearance.is_kept(parts)]
        if not viable:
            return []
        benches = self.benches([parts for _, parts in viable])
        kept, excess = np.arange(len(viable)), np.zeros(len(viable))
        for check, variants in zip(self.checks, benches):
            excess = np.maximum(excess, check.excess(variants, kept, self.bounds[check.muscle.name], HOPELESS))
            kept, excess = kept[excess <= HOPELESS], excess[excess <= HOPELESS]
        if not len(kept):
            return []
        changes, over = np.zeros(len(kept)), np.zeros(len(kept), dtype=bool)
        for muscle, variants in zip(self.muscles, benches):
            residuals = muscle.residuals(variants, kept)
            by_pose = np.abs(residuals).max(axis=2, initial=0.0)
            mean = by_pose.sum(axis=1) / np.sqrt(max(by_pose.shape[1], 1))
            changes += MEAN_SHARE * mean + (1 - MEAN_SHARE) * np.linalg.norm(by_pose, axis=1)
            over |= muscle.sound_rms(residuals) > self.limits[muscle.name]
        penalties = OVER_THE_LIMIT * self.moves.size * (over + np.where(excess > WITHIN_ALLOWED, excess, 0.0))
        candidates = []
        for version, change, penalty in zip(kept.tolist(), changes.tolist(), penalties.tolist()):
            move, parts = viable[version]
            cost = change + self.fee(move) + penalty
            candidates.append(Candidate(move, self._done | parts, cost, change, benches, version, not penalty))
        return sorted(candidates, key=lambda candidate: candidate.cost)

    def _objections(self, muscle: Muscle, variants: Model, version: int, lines: Sequence[Polyline]) -> list[Fault]:
        thresholds, found = muscle.thresholds, []
        survey = muscle.survey(variants, version, lines, replace(thresholds, jump=SAFETY * thresholds.jump))
        for fault in muscle.named(survey.faults):
            group = group_of(muscle.name, fault)
            below_threshold = fault.kind in ("jump", "spike") and fault.share < thresholds.jump
            tolerated = below_threshold or fault.size <= GROWTH * self._allowed.get((group, fault.kind), -1.0)
            if group in self._targets or not tolerated:
                found.append(fault)
        if found:
            return found
        nearly = muscle.named(ramps(survey, thresholds, SAFETY))
        return [fault for fault in nearly if group_of(muscle.name, fault) in self._targets]

    def objection(self, candidate: Candidate) -> float:
        """0 if the candidate is a repair, and otherwise a number that grows with the faults that speak against it."""
        for everywhere in (False, True):
            for muscle, variants in zip(self.muscles, candidate.benches):
                lines = muscle.lines if everywhere else list(self._windows[muscle.name].values())
                if lines and (faults := self._objections(muscle, variants, candidate.version, lines)):
                    if everywhere:
                        self._watch(muscle, faults)
                    return sum(fault.share + muscle.thresholds.jump for fault in faults)
        for check, variants in zip(self.checks, candidate.benches):
            if new := check.watched_faults(variants, candidate.version):
                return new[0].share + check.muscle.thresholds.jump
            if growth := check.widened_gap(variants, candidate.version):
                return growth / check.muscle.size
        return 0.0
