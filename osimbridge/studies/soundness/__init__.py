"""Where a path is sound: the poses at which its wrapping has not broken down (docs/soundness.md).

The answer rests on the source model alone. It never sees an edit or the error of a fit, and nothing in it is random.
"""

from dataclasses import dataclass

import numpy as np

from osimbridge.studies.faults.thresholds import Thresholds
from osimbridge.studies.path_source import PathSource
from osimbridge.studies.soundness.branches import Branches
from osimbridge.studies.soundness.evidence import PathEvidence
from osimbridge.studies.soundness.steepness import Steepness
from osimbridge.tools.arrays import Array

UNDEFINED, LOST_WRAP, DETOUR, OTHER_BRANCH, STEEP = "undefined", "lost-wrap", "detour", "other-branch", "steep"
RUNAWAY = 1.5
"""A doubtful wrap that adds so many times the muscle's size is a detour without further test, which is slow there."""


@dataclass(frozen=True, eq=False)
class Soundness:
    """Each field has a value for each pose."""

    reasons: Array
    """Why the path is not sound, or "" where it is."""
    objects: Array
    """The wrap object at fault, or ""."""
    sound_arms: Array
    """Whether the moment arms are sound. They are also where only the length has jumped."""

    @property
    def sound(self) -> Array:
        return np.asarray(self.reasons == "")


class PathSoundness:
    """One supported path, for a caller that asks more than once. The branches are found at the first question.

    `for_a_fit`, a point that is inside at every pose is no reason. The path has no other branch for a fit to continue.
    """

    def __init__(
        self, model: PathSource, muscle: int, thresholds: Thresholds | None = None, *, for_a_fit: bool = False
    ) -> None:
        self.evidence = PathEvidence(model, muscle, thresholds or Thresholds(), for_a_fit)
        self._branches, self._steepness = Branches(self.evidence), Steepness(self.evidence)

    def at(self, q: Array, *, steep: bool = True, thorough: bool = False) -> Soundness:
        """`thorough` also finds branches that are too small for the survey, at about twice the cost."""
        seen = self.evidence.at(q)
        reasons, objects = np.full((2, len(q)), "", dtype=object)
        lost = seen.lost != ""
        reasons[lost], objects[lost] = LOST_WRAP, seen.lost[lost]
        reasons[seen.undefined] = UNDEFINED
        far = (reasons == "") & (seen.doubtful != "") & (seen.added > RUNAWAY * self.evidence.size)
        if far.any() and self._branches.has_sound_branch:
            reasons[far], objects[far] = DETOUR, seen.doubtful[far]
        sound_arms = reasons == ""

        rows = np.flatnonzero(sound_arms)
        doubtful = seen.doubtful[rows] != ""
        apart = self._branches.apart(q[rows], doubtful, thorough)
        reasons[rows[apart.cut_off]] = np.where(doubtful, DETOUR, OTHER_BRANCH)[apart.cut_off]
        objects[rows[apart.cut_off]] = np.where(doubtful, seen.doubtful[rows], apart.objects)[apart.cut_off]
        sound_arms[rows] = ~apart.cut_off | apart.length_only

        if steep:
            rows = np.flatnonzero(sound_arms)
            is_steep, over = self._steepness.at(q[rows])
            first = rows[is_steep & (reasons[rows] == "")]
            reasons[first], objects[first] = STEEP, over[is_steep & (reasons[rows] == "")]
            sound_arms[rows[is_steep]] = False
        return Soundness(reasons, objects, sound_arms)


def soundness(
    model: PathSource, muscle: int, q: Array, thresholds: Thresholds | None = None, *, steep: bool = True
) -> Soundness:
    """Where one supported path is sound, among the poses `q`, which the model's loops must reach.

    Without `steep`, spikes and ramps are not looked for, which saves two evaluations a pose for each coordinate.
    """
    return PathSoundness(model, muscle, thresholds).at(q, steep=steep)
