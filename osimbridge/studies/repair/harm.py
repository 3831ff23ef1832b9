"""What an edit does to one muscle over the whole ranges, where the search for a repair did not look."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline
from osimbridge.studies.faults.lines import random_sweeps
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair.muscle import Muscle
from osimbridge.studies.repair.old_faults import OldFaults
from osimbridge.studies.repair.parts import Parts
from osimbridge.studies.repair.problems import describe
from osimbridge.studies.sampling import even_rows, poses_to_the_ends, sweep_poses
from osimbridge.studies.shown_poses import brief_pose, shown_pose
from osimbridge.tools.arrays import Array

SHARE_OF_USUAL, SHARE_AT_NEED = 0.25, 1.0
"""A sound moment arm may change by the first share of its usual size about that coordinate. The second serves where
nothing less frees a motion from a step that a wrap makes in a moment arm."""
LONGER = 0.1
"""A sound path that grows by this share of the muscle's size has taken another way."""
FIRST_POSES, WATCHED_POSES, FRESH_POSES, FRESH_SWEEPS = 40, 200, 3000, 150
LEARNT_POSES, LEARNT_SWEEPS = 24, 4
"""Of the fresh poses and sweeps at which an edit does harm, so many are watched from then on."""
GAP_POSES, GAP_STEP, GAP_QUANTILES = 300, 2e-3, (0.5, 0.9, 0.98)
"""-dL/dq is taken over this step, in radians. A shorter one would magnify the noise of a wrapped length."""


class Bound(NamedTuple):
    """A sound moment arm moves by no more than `fault` metres, and by no more than `share` of its usual size."""

    fault: float = 0.0
    share: float = SHARE_OF_USUAL


class _Poses(NamedTuple):
    """With the original's values."""

    q: Array
    arms: Array
    sound: Array
    longest: Array
    """What the length may become."""

    def take(self, rows: Array | slice) -> "_Poses":
        return _Poses(*(field[rows] for field in self))


class HarmCheck:
    """The search sees only the *watched* poses and sweeps. An edit is then judged on *fresh* ones."""

    def __init__(self, muscle: Muscle, largest_change: float | None) -> None:
        self.muscle, self._model, self._largest_change = muscle, muscle.unchanged, largest_change
        self._random = np.random.default_rng(0)
        self._own = muscle.soundness.evidence.own
        self._watched_sweeps: list[Polyline] = []
        self._fresh: _Poses | None = None
        self.fresh_sweeps: list[Polyline] = []
        self._old = OldFaults(muscle)

    def _with_values(self, q: Array) -> _Poses:
        q = q[within_reach(self._model, q)]
        (lengths,), (arms,) = self.muscle.measure(self._model, q)
        found = self.muscle.soundness.at(q, thorough=True)
        return _Poses(q, arms, found.sound_arms, np.where(found.sound, lengths + LONGER * self.muscle.size, np.inf))

    def _drawn(self, count: int, step: float) -> _Poses:
        """Random poses, and sweeps through the default pose in steps of degrees."""
        model = self._model
        sweeps = [sweep_poses(model, i, model.default_pose, step) for i in self._own]
        random = poses_to_the_ends(model, self._own, count * bool(self._own), self._random)
        return self._with_values(np.vstack([random, model.default_pose, *sweeps]))

    @cached_property
    def _watched(self) -> _Poses:
        return self._drawn(WATCHED_POSES, 7.0)

    def fresh(self) -> _Poses:
        """They serve one edit after another, until the search learns from them."""
        if self._fresh is None:
            self._fresh = self._drawn(FRESH_POSES, 1.0)
            self.fresh_sweeps = random_sweeps(self._model, self._own, FRESH_SWEEPS, self._random, self.muscle.frames)
        return self._fresh

    @cached_property
    def usual(self) -> Array:
        """(own coordinates,): the RMS of the sound moment arms, in metres."""
        arms = self._watched.arms[self._watched.sound]
        return np.asarray(np.sqrt(np.mean(arms**2, axis=0))) if len(arms) else np.zeros(len(self._own))

    def allowed(self, bound: Bound) -> Array:
        """(own coordinates,): how far a sound moment arm may move, in metres."""
        if self._largest_change is not None:
            return np.full(len(self._own), self._largest_change)
        unnoticed = self.muscle.thresholds.jump * self.muscle.size
        return np.maximum(np.minimum(bound.fault, bound.share * self.usual), unnoticed)

    def _changes(self, versions: Model, poses: _Poses, only: Array | None = None) -> tuple[Array, Array]:
        """The changes of sound moment arms (versions, poses, own), and where the path is too long (versions, poses)."""
        lengths, arms = self.muscle.measure(versions, poses.q, only)
        changes = np.nan_to_num(np.abs(arms - poses.arms), nan=self.muscle.size)
        return np.where(poses.sound[:, None], changes, 0.0), lengths > poses.longest

    def excess(self, versions: Model, only: Array, bound: Bound, enough: float) -> Array:
        """For the versions `only`: the largest change at the watched poses, over what is allowed.

        It is infinite for a new detour. Most moves are beyond `enough` at the first few poses, and are seen at no more.
        """
        excess = np.zeros(len(only))
        for rows in (slice(FIRST_POSES), slice(FIRST_POSES, None)):
            poses, pending = self._watched.take(rows), excess <= enough
            if len(poses.q) and pending.any():
                changes, too_long = self._changes(versions, poses, only[pending])
                found = (changes / self.allowed(bound)).max(axis=(1, 2), initial=0.0)
                excess[pending] = np.where(too_long.any(axis=1), np.inf, np.maximum(found, excess[pending]))
        return excess

    def largest_changes(self, parts: Parts) -> Array:
        """(own coordinates,): of the sound moment arms, at the fresh poses."""
        return np.asarray(
            self._changes(self.muscle.bench.model([parts]), self.fresh())[0].max(axis=(0, 1), initial=0.0)
        )

    def _gaps(self, versions: Model, version: int, poses: _Poses) -> Array:
        """Quantiles over the sound poses of the largest difference between a moment arm and -dL/dq, in metres."""
        q = poses.q[poses.sound]
        q, view = q[even_rows(len(q), GAP_POSES)], versions.path_view
        gaps, arms = np.zeros(len(q)), view.measure_one(q, version, acting=True)[1]
        for i, radian in zip(self._own, self.muscle.soundness.evidence.radian):
            step = GAP_STEP * radian * np.eye(q.shape[1])[i]
            rows = within_reach(versions, q - step) & within_reach(versions, q + step)
            behind, ahead = (view.measure_one(q[rows] + sign * step, version)[0] for sign in (-1, 1))
            gaps[rows] = np.fmax(gaps[rows], np.abs(arms[rows, i] * radian + (ahead - behind) / (2 * GAP_STEP)))
        return np.quantile(gaps, GAP_QUANTILES) if len(q) else np.zeros(len(GAP_QUANTILES))

    def widened_gap(self, versions: Model, version: int, poses: _Poses | None = None) -> float:
        """By how many metres the gap to -dL/dq has grown, or 0 if that is below the threshold `arm`."""
        poses = poses or self._watched
        growth = float((self._gaps(versions, version, poses) - self._gaps(self._model, 0, poses)).max())
        return growth if growth > self.muscle.thresholds.arm * self.muscle.size else 0.0

    def watched_faults(self, versions: Model, version: int) -> list[Fault]:
        """A new one on the watched sweeps, if there is any."""
        return self._old.new(versions, version, self._watched_sweeps, 1)

    def where(self, q: Array) -> str:
        return f"at {brief_pose(self._model, shown_pose(self._model, q), digits=3)}"

    def _harm_at_poses(self, version: Model, bound: Bound) -> str:
        fresh, name = self.fresh(), self.muscle.name
        (changes,), (too_long,) = self._changes(version, fresh)
        allowed = self.allowed(bound)
        excess = np.where(too_long, np.inf, (changes / allowed).max(axis=1, initial=0.0))
        rows = np.argsort(-excess)[: min(LEARNT_POSES, int((excess > 1).sum()))]
        if (excess > 1).sum() < LEARNT_POSES:  # A few may lie where an old jump of a wrap has moved a little.
            for row in rows:
                if self._old.explain(fresh.q[row], changes[row].max(initial=0.0)):
                    fresh.sound[row], fresh.longest[row] = False, np.inf
            rows = rows[np.isfinite(fresh.longest[rows]) | fresh.sound[rows]]
        if not len(rows):
            return ""
        self._watched = _Poses(*map(np.concatenate, zip(fresh.take(rows), self._watched)))
        where = self.where(fresh.q[rows[0]])
        if too_long[rows[0]]:
            return f"sends {name} on a detour {where}"
        worst = int((changes / allowed)[rows[0]].argmax())
        return (
            f"moves the moment arm of {name} about {self._model.coordinates[self._own[worst]]} by "
            f"{1000 * changes[rows[0], worst]:.3g} mm {where}, where {1000 * allowed[worst]:.3g} mm is allowed"
        )

    def _harm_on_sweeps(self, version: Model) -> str:
        lines = self.fresh_sweeps
        new = self._old.new(version, 0, lines, LEARNT_SWEEPS)
        self._watched_sweeps += dict.fromkeys(lines[fault.line] for fault in new)
        if not new:
            return ""
        return f"makes a new fault in {self.muscle.name}: {describe(self._model, new[0])} {self.where(new[0].q)}"

    def harm(self, parts: Parts, bound: Bound) -> str:
        """What the edits do at fresh poses, in words that follow "the edit", or "". The search learns of any harm."""
        version = self.muscle.bench.model([parts])
        at_poses, on_sweeps = self._harm_at_poses(version, bound), self._harm_on_sweeps(version)
        harm = at_poses or on_sweeps
        if not harm and (growth := self.widened_gap(version, 0, self.fresh())):
            harm = f"takes the moment arms of {self.muscle.name} {1000 * growth:.3g} mm further from -dL/dq"
        if harm:
            self._fresh = None
        return harm
