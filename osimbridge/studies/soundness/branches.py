"""The branches of a path: the sets of poses between which it can move without a large jump of a wrap."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults.causes import ARC, causes
from osimbridge.studies.faults.track import largest
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.sampling import search_ranges
from osimbridge.studies.soundness.evidence import PathEvidence
from osimbridge.tools.arrays import Array

NEIGHBOURS = 4
STEPS, HALVINGS = 6, 8
"""The way between two poses is cut into steps, and each step that bends is halved so often."""
SMALLEST_BRANCH = 0.25
"""The default pose may itself be in a pocket of broken wrapping. Its branch must have this share of the largest."""


class Apart(NamedTuple):
    """For each pose."""

    cut_off: Array
    """Whether every way that was tried to the sound branch has a large jump."""
    length_only: Array
    """Whether on one of those ways only the length of an arc jumps, and so no moment arm."""
    objects: Array


class _Jumps(NamedTuple):
    """For each of some ways, whether it has a large jump."""

    in_arms: Array
    in_length: Array
    objects: Array
    between_branches: Array
    """Whether neither side of such a jump has lost a wrap. A lost wrap is a gap within a branch."""


class Branches:
    def __init__(self, evidence: PathEvidence) -> None:
        self._evidence, self._model = evidence, evidence.model
        widths = np.ptp(search_ranges(self._model, self._model.default_pose)[evidence.own], axis=1)
        self._units = np.maximum(evidence.radian, widths / (2 * np.pi))

    def _keeps_wraps(self, q: Array) -> Array:
        keeps = within_reach(self._model, q)
        keeps[keeps] = self._evidence.at(q[keeps]).lost == ""
        return keeps

    def _leaps(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """The large jumps: the way that each is on, the poses on its two sides, and which values jump."""
        least = self._evidence.thresholds.error
        q = starts[:, None] + np.linspace(0, 1, 2 * STEPS + 1)[:, None] * (ends - starts)[:, None]
        values = self._evidence.values(q.reshape(-1, q.shape[2])).reshape(*q.shape[:2], -1)
        way, step = np.nonzero(largest(values[:, :-2:2] - 2 * values[:, 1::2] + values[:, 2::2]) >= least / 2)
        poses, sides = (np.array([field[way, 2 * step], field[way, 2 * step + 2]]) for field in (q, values))
        rows = np.arange(len(way))
        for _ in range(HALVINGS):
            middle = poses[:, rows].mean(axis=0)
            between = self._evidence.values(middle)
            halves = largest(sides[:, rows] - between)
            replaced = halves.argmin(axis=0)
            poses[replaced, rows], sides[replaced, rows] = middle, between
            rows = rows[halves.max(axis=0) >= least]
        return way[rows], poses[:, rows], np.abs(sides[1, rows] - sides[0, rows]) >= least

    def _jumps(self, starts: Array, ends: Array) -> _Jumps:
        """Those that a wrap causes. Both sides of a conditional point's switch are as their author meant them."""
        evidence, (way, (before, after), large) = self._evidence, self._leaps(starts, ends)
        objects = np.full(len(starts), "", dtype=object)
        if isinstance(self._model, Model):
            found = causes(self._model, evidence.muscle, before, after, evidence.size, np.ones(len(way), bool))
            named = np.array([cause.wrap_object for cause in found], dtype=object)
            large[named == ""] = False
            large[:, 0] |= large[:, -1] & np.array([cause.name != ARC for cause in found], bool)
            objects[way[named != ""]] = named[named != ""]
        parting = large.any(axis=1) & self._keeps_wraps(before) & self._keeps_wraps(after)
        in_arms, in_length, between_branches = (
            np.isin(range(len(starts)), way[mask]) for mask in (large[:, :-1].any(axis=1), large[:, -1], parting)
        )
        return _Jumps(in_arms, in_length, objects, between_branches)

    def _nearest(self, q: Array, among: Array, count: int) -> Array:
        """(poses, at most `count`): rows of `among`, the nearest first."""
        from scipy.spatial import KDTree

        own = self._evidence.own
        ranks = list(range(1, min(count, len(among)) + 1))
        return np.asarray(KDTree(among[:, own] / self._units).query(q[:, own] / self._units, ranks)[1])

    @cached_property
    def _surveyed(self) -> tuple[Array, Array]:
        """The surveyed poses that geometry does not speak against, and whether each is on the sound branch."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        q = self._evidence.surveyed
        seen = self._evidence.at(q)
        q = q[~seen.undefined & (seen.lost == "") & (seen.doubtful == "")]
        if len(q) < 2:
            return q, np.ones(len(q), bool)
        # Poses are linked to their neighbours, and to one far off, so that a gap between them parts no branch.
        others = np.column_stack([self._nearest(q, q, NEIGHBOURS + 1), np.arange(len(q)) // 2])
        pairs = np.unique(np.sort([np.repeat(np.arange(len(q)), others.shape[1]), others.ravel()], axis=0), axis=1)
        pairs = pairs[:, pairs[0] != pairs[1]]
        jumps = self._jumps(q[pairs[0]], q[pairs[1]])
        linked = pairs[:, ~jumps.between_branches]
        graph = coo_array((np.ones(linked.shape[1]), tuple(linked)), shape=(len(q), len(q)))
        branch = connected_components(graph, directed=False)[1]
        counts = np.bincount(branch)
        holds_default = (q[0] == self._model.default_pose).all() and counts[branch[0]] >= SMALLEST_BRANCH * counts.max()
        return q, branch == (branch[0] if holds_default else counts.argmax())

    @property
    def has_sound_branch(self) -> bool:
        """A path that is doubtful at every pose, as over a pulley, has none, and is as its author meant it."""
        return bool(self._evidence.may_break and self._evidence.own and len(self._surveyed[0]))

    def apart(self, q: Array, doubtful: Array, thorough: bool) -> Apart:
        """Unless `thorough`, a pose is tried only if it is `doubtful` or near another branch."""
        cut_off, length_only, parted = np.zeros((3, len(q)), bool)
        objects = np.full(len(q), "", dtype=object)
        if not (len(q) and self.has_sound_branch):
            return Apart(cut_off, length_only, objects)
        surveyed, is_sound = self._surveyed
        cut_off |= doubtful | thorough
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
            cut_off[pending] = jumps.in_arms | jumps.in_length
            parted[pending] |= jumps.between_branches
            length_only[pending] |= jumps.in_length & ~jumps.in_arms
            objects[pending] = jumps.objects
        cut_off &= doubtful | parted
        return Apart(cut_off, length_only & cut_off, objects)
