"""The branches of a path: the sets of poses between which it can move without a large jump of a wrap."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults.causes import causes
from osimbridge.studies.faults.track import largest
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.sampling import search_ranges
from osimbridge.studies.soundness.evidence import PathEvidence
from osimbridge.tools.arrays import Array

NEIGHBOURS = 4
STEPS, HALVINGS = 6, 8
"""The way between two poses is cut into steps, and the step that bends most is halved so often."""
SMALLEST_BRANCH = 0.25
"""The default pose may itself be in a pocket of broken wrapping. Its branch must have this share of the largest."""


class Apart(NamedTuple):
    """For each pose."""

    cut_off: Array
    """Whether every way that was tried to the sound branch has a large jump."""
    length_only: Array
    """Whether on one of those ways the moment arms do not jump."""
    objects: Array


class _Jumps(NamedTuple):
    """The largest on each of some ways."""

    in_arms: Array
    in_length: Array
    objects: Array
    between_plain_poses: Array
    """Neither side has lost a wrap or is doubtful, so geometry does not say which is broken."""


class Branches:
    def __init__(self, evidence: PathEvidence) -> None:
        self._evidence, self._model = evidence, evidence.model
        widths = np.ptp(search_ranges(self._model, self._model.default_pose)[evidence.own], axis=1)
        self._units = np.maximum(evidence.radian, widths / (2 * np.pi))

    def _is_plain(self, q: Array) -> Array:
        plain = within_reach(self._model, q)
        seen = self._evidence.at(q[plain])
        plain[plain] = ~seen.undefined & (seen.lost == "") & (seen.doubtful == "")
        return plain

    def _sharpest(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """The poses on the two sides of the sharpest change on each way, and that change."""
        least, rows = self._evidence.thresholds.error, np.arange(len(starts))
        q = starts[:, None] + np.linspace(0, 1, 2 * STEPS + 1)[:, None] * (ends - starts)[:, None]
        values = self._evidence.values(q.reshape(-1, q.shape[2])).reshape(*q.shape[:2], -1)
        bends = largest(values[:, :-2:2] - 2 * values[:, 1::2] + values[:, 2::2])
        step = 2 * bends.argmax(axis=1)
        poses, sides = (np.array([field[rows, step], field[rows, step + 2]]) for field in (q, values))
        rows = np.flatnonzero(bends.max(axis=1) >= least / 2)
        change = np.zeros(sides.shape[1:])
        for _ in range(HALVINGS):
            middle = poses[:, rows].mean(axis=0)
            between = self._evidence.values(middle)
            halves = largest(sides[:, rows] - between)
            replaced = halves.argmin(axis=0)
            poses[replaced, rows], sides[replaced, rows] = middle, between
            rows = rows[halves.max(axis=0) >= least]
        change[rows] = np.nan_to_num(np.abs(sides[1, rows] - sides[0, rows]))
        return poses[0], poses[1], change

    def _jumps(self, starts: Array, ends: Array) -> _Jumps:
        """Those that a wrap causes. Both sides of a conditional point's switch are as their author meant them."""
        evidence = self._evidence
        before, after, change = self._sharpest(starts, ends)
        large, objects = change >= evidence.thresholds.error, np.full(len(starts), "", dtype=object)
        rows, plain = np.flatnonzero(large.any(axis=1)), np.zeros(len(starts), bool)
        if isinstance(self._model, Model):
            apart = np.ones(len(rows), bool)
            found = causes(self._model, evidence.muscle, before[rows], after[rows], evidence.size, apart)
            objects[rows] = [cause.wrap_object for cause in found]
            large[objects == ""] = False
        plain[rows] = self._is_plain(before[rows]) & self._is_plain(after[rows])
        return _Jumps(np.asarray(large[:, :-1].any(axis=1)), large[:, -1], objects, plain & large.any(axis=1))

    def _nearest(self, q: Array, among: Array, count: int) -> Array:
        """(poses, at most `count`): rows of `among`, the nearest first."""
        from scipy.spatial import KDTree

        own = self._evidence.own
        ranks = list(range(1, min(count, len(among)) + 1))
        return np.asarray(KDTree(among[:, own] / self._units).query(q[:, own] / self._units, ranks)[1])

    @cached_property
    def _surveyed(self) -> tuple[Array, Array]:
        """The plain ones of the surveyed poses, and whether each is on the sound branch."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        q = self._evidence.surveyed
        q = q[self._is_plain(q)]
        if len(q) < 2:
            return q, np.ones(len(q), bool)
        # Poses are linked to their neighbours, and to one far off, so that a gap between them parts no branch.
        others = np.column_stack([self._nearest(q, q, NEIGHBOURS + 1), np.arange(len(q)) // 2])
        pairs = np.unique(np.sort([np.repeat(np.arange(len(q)), others.shape[1]), others.ravel()], axis=0), axis=1)
        pairs = pairs[:, pairs[0] != pairs[1]]
        jumps = self._jumps(q[pairs[0]], q[pairs[1]])
        linked = pairs[:, ~jumps.between_plain_poses]
        graph = coo_array((np.ones(linked.shape[1]), tuple(linked)), shape=(len(q), len(q)))
        branch = connected_components(graph, directed=False)[1]
        counts = np.bincount(branch)
        holds_default = (q[0] == self._model.default_pose).all() and counts[branch[0]] >= SMALLEST_BRANCH * counts.max()
        return q, branch == (branch[0] if holds_default else counts.argmax())

    def apart(self, q: Array, doubtful: Array) -> Apart:
        """A pose is tried if it is `doubtful`, or near another branch. A path that is doubtful everywhere is sound."""
        cut_off, length_only = np.zeros((2, len(q)), bool)
        objects = np.full(len(q), "", dtype=object)
        if not (self._evidence.may_break and self._evidence.own and len(q) and len(self._surveyed[0])):
            return Apart(cut_off, length_only, objects)
        surveyed, is_sound = self._surveyed
        cut_off |= doubtful
        if not is_sound.all():
            cut_off |= ~is_sound[self._nearest(q, surveyed, NEIGHBOURS)].all(axis=1)
        rows = np.flatnonzero(cut_off)
        anchors = surveyed[is_sound]
        for nearest in self._nearest(q[rows], anchors, NEIGHBOURS).T if len(rows) else ():
            pending = rows[cut_off[rows]]
            if not len(pending):
                break
            ends = q[pending].copy()
            ends[:, self._evidence.own] = anchors[nearest[cut_off[rows]]][:, self._evidence.own]
            jumps = self._jumps(q[pending], ends)
            cut_off[pending] = np.where(doubtful[pending], jumps.in_arms | jumps.in_length, jumps.between_plain_poses)
            length_only[pending] |= jumps.in_length & ~jumps.in_arms
            objects[pending] = jumps.objects
        return Apart(cut_off, length_only & cut_off, objects)
