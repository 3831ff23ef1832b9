"""One muscle under repair: its faults, and how far other versions of it are from the original."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults import Fault, Polyline, Survey, Thresholds, muscle_size, survey
from osimbridge.studies.faults.ramps import ramps
from osimbridge.studies.faults.records import LENGTH
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair.muscle_variants import MuscleVariants
from osimbridge.studies.repair.parts import PartName, Parts, parts_on
from osimbridge.studies.repair.region import Region
from osimbridge.studies.repair.soundness import detours
from osimbridge.studies.sampling import even_points, own_coordinates
from osimbridge.studies.soundness import DETOUR, PathSoundness
from osimbridge.studies.soundness.points_inside import harmless_points
from osimbridge.tools.arrays import Array

SEARCH_POSES, MEASURED_POSES = 240, 800
"""At most so many poses measure a change during the search, and so many the result."""
UNSOUND_WEIGHT, UNSOUND_CAP = 0.1, 0.03
"""Where the path was not sound, a change counts this little in the search, and only up to this share of the muscle's
size. So it decides between repairs that are otherwise alike, and does not keep a lost wrap from coming back."""


class FaultGroup(NamedTuple):
    """The faults of one muscle that have one part as their cause. Some have none."""

    muscle: str
    part: PartName | None


def group_of(muscle: str, fault: Fault) -> FaultGroup:
    if fault.wrap_object:
        return FaultGroup(muscle, PartName(fault.wrap_object))
    return FaultGroup(muscle, PartName(fault.point, muscle) if fault.point else None)


@dataclass(frozen=True)
class Shift:
    """How far a repair moves a muscle where it was sound, in metres.

    A pose counts with the moment arm that moves most there.
    """

    muscle: str
    rms: float
    median: float
    largest: float
    length: float
    """The largest change of the path's length."""
    limit: float
    """What `rms` may be."""
    sound_share: float
    """Of the poses. If it is 0, there was nothing to measure, and so are the changes above."""
    rms_everywhere: float
    """With the poses that were not sound, at which a repair is meant to change the path."""
    largest_over_ranges: float = 0.0
    """The largest change of a sound moment arm that was found anywhere in the ranges."""


class _Original(NamedTuple):
    q: Array
    lengths: Array
    arms: Array
    sound: Array

    def take(self, rows: Array) -> "_Original":
        return _Original(*(field[rows] for field in self))


class Muscle:
    """A muscle made of points. Its `lines`, `faults` and poses are in the columns of its `MuscleVariants`."""

    def __init__(self, model: Model, number: int, region: Region, thresholds: Thresholds) -> None:
        self.name, self.number, self.thresholds = model.muscles[number], number, thresholds
        self.bench = MuscleVariants(model, number)
        self.unchanged = self.bench.model([{}])
        self.size = muscle_size(self.unchanged, 0)
        self.whole_lines = region.lines(model, number)
        self.lines = [replace(line, q=line.q[:, self.bench.columns]) for line in self.whole_lines]
        self._motions, self._default_pose = region.motions, model.default_pose
        self.frames = np.vstack([self.lines[0].q[:0], *(line.q for line in self.lines[: len(self._motions)])])
        """Those of the motions."""
        self.soundness = PathSoundness(self.unchanged, 0, thresholds)
        self._own = own_coordinates(self.unchanged, 0)
        self.has_parts = bool(parts_on(model.description.path_forces[number]))
        self.harmless: set[tuple[str, str]] = set()
        """The wrap objects and points inside them that do no harm in the region, and so are no faults."""
        self._has_detours = False
        self._survey = self.survey(self.unchanged, 0, self.lines, thresholds)
        harmless = harmless_points(self._survey, self.soundness)
        self.harmless = {(MuscleVariants.object_name(name), point) for name, point in harmless}
        on_detours = self._detours(self._survey, self.soundness)
        self._has_detours = bool(on_detours)
        self.faults = self.named([*filter(self._counts, self._survey.faults), *on_detours])
        """Those of the original."""

    @staticmethod
    def named(faults: list[Fault]) -> list[Fault]:
        """With the names that wrap objects have in the whole model."""
        return [replace(fault, wrap_object=MuscleVariants.object_name(fault.wrap_object)) for fault in faults]

    def _counts(self, fault: Fault) -> bool:
        pair = MuscleVariants.object_name(fault.wrap_object), fault.point
        return fault.kind != "inside" or pair not in self.harmless

    def _detours(self, found: Survey, path: PathSoundness) -> list[Fault]:
        """Along a motion, which can stay on a detour throughout. A sweep meets the jump that leads into it."""
        track = found.track
        objects, added = np.full(len(track.q), "", dtype=object), np.zeros(len(track.q))
        rows = np.flatnonzero(track.in_motion)
        rows = rows[within_reach(track.model, track.q[rows])]
        seen = path.evidence.at(track.q[rows])
        added[rows], rows = seen.added, rows[seen.doubtful != ""]
        judged = path.at(track.q[rows], steep=False)
        objects[rows] = np.where(judged.reasons == DETOUR, judged.objects, "")
        return list(detours(found, objects, added))

    def survey(self, versions: Model, version: int, lines: Sequence[Polyline], thresholds: Thresholds) -> Survey:
        """Of one path of a model of variants. Ramps are among the faults of a muscle with something to edit."""
        found = survey(versions, version, lines, thresholds, size=self.size)
        faults = [*filter(self._counts, found.faults), *(ramps(found, thresholds) if self.has_parts else ())]
        if self._has_detours:
            faults += self._detours(found, PathSoundness(versions, version, self.thresholds))
        return replace(found, faults=faults)

    def add_lines(self, lines: Sequence[Polyline]) -> None:
        """Search these too from now on."""
        found = self.search(self.unchanged, 0, lines, self.thresholds)
        self.faults += [replace(fault, line=fault.line + len(self.lines)) for fault in found]
        for line in lines:
            q = self.in_whole_poses(line.q)
            self.whole_lines.append(replace(line, q=q, swept=int(self.bench.columns[line.swept])))
            self.lines.append(replace(self.whole_lines[-1], q=line.q))

    def search(self, versions: Model, version: int, lines: Sequence[Polyline], thresholds: Thresholds) -> list[Fault]:
        """The faults of that survey."""
        return self.named(self.survey(versions, version, lines, thresholds).faults)

    def in_whole_poses(self, q: Array) -> Array:
        """With every other coordinate of the whole model at its default."""
        whole = np.tile(self._default_pose, (len(q), 1))
        whole[:, self.bench.columns] = q
        return whole

    def in_whole_model(self, fault: Fault) -> Fault:
        line = self.whole_lines[fault.line]
        q, q_after = np.tile(line.q[np.abs(line.x - fault.at).argmin()], (2, 1))
        q[self.bench.columns] = fault.q
        q_after[self.bench.columns] = fault.q if fault.q_after is None else fault.q_after
        quantity = LENGTH if fault.quantity == LENGTH else int(self.bench.columns[fault.quantity])
        return replace(fault, muscle=self.number, q=q, q_after=q_after, quantity=quantity)

    @cached_property
    def poses(self) -> Array:
        """All that the search for faults starts from."""
        q = self._survey.track.q
        return np.asarray(q[within_reach(self.unchanged, q)])

    def measure(self, versions: Model, q: Array, only: Array | None = None) -> tuple[Array, Array]:
        """Lengths (versions, poses) and own moment arms (versions, poses, coordinates), all in metres.

        `only` chooses at least one of the versions, by number.
        """
        if only is None or len(only) == len(versions.muscles):
            lengths, arms = versions.path_view.measure(q)
        else:
            each = [versions.path_view.measure_one(q, version) for version in only.tolist()]
            lengths, arms = (np.stack(values, axis=-1) for values in zip(*each))
        metres = np.where(versions.angles[self._own], 1.0, self.size)
        return lengths.T, np.moveaxis(arms[:, self._own], 2, 0) * metres

    def _measured_rows(self) -> Array:
        """Of the track: all poses of the sweeps, or poses at even times along the motions."""
        track = self._survey.track
        if not self._motions:
            return np.arange(len(track.q))
        chosen = []
        for number, motion in enumerate(self._motions):
            rows = np.flatnonzero(track.line == number)
            times = np.linspace(motion.x[0], motion.x[-1], max(len(motion.x), min(len(rows), SEARCH_POSES)))
            chosen.append(np.round(np.interp(times, track.x[rows], rows)).astype(int))
        return np.concatenate(chosen)

    @cached_property
    def _original(self) -> _Original:
        """At the poses where change is measured."""
        q = self._survey.track.q[self._measured_rows()]
        q = q[within_reach(self.unchanged, q)]
        q = q[(even_points(MEASURED_POSES, 1)[:, 0] * len(q)).astype(int)] if len(q) > MEASURED_POSES else q
        lengths, arms = self.measure(self.unchanged, q)
        return _Original(q, lengths[0], arms[0], self.soundness.at(q, thorough=True).sound_arms)

    @cached_property
    def _sample(self) -> _Original:
        count = len(self._original.q)
        if count <= SEARCH_POSES:
            return self._original
        return self._original.take((even_points(SEARCH_POSES, 1)[:, 0] * count).astype(int))

    def residuals(self, versions: Model, only: Array | None = None) -> Array:
        """(versions, poses, coordinates): changes of moment arms, weighted so that their squares sum to a mean."""
        sample, most = self._sample, UNSOUND_CAP * self.size
        changes = np.nan_to_num(self.measure(versions, sample.q, only)[1] - sample.arms)
        changes[:, ~sample.sound] = UNSOUND_WEIGHT * np.clip(changes[:, ~sample.sound], -most, most)
        return np.asarray(changes / np.sqrt(max(len(sample.q), 1)))

    def sound_rms(self, residuals: Array) -> Array:
        """(versions,): an estimate of `Shift.rms`."""
        sound = self._sample.sound
        squares = (residuals[:, sound] ** 2).max(axis=2, initial=0.0).sum(axis=1)
        return np.asarray(np.sqrt(squares * len(sound) / max(sound.sum(), 1)))

    def shift(self, parts: Parts, limit: float) -> Shift:
        return self.shift_to(self.bench.model([parts]), limit)

    def shift_to(self, version: Model, limit: float) -> Shift:
        original = self._original
        lengths, arms = self.measure(version, original.q)
        changes = np.nan_to_num(np.abs(arms[0] - original.arms)).max(axis=1, initial=0.0)
        stretches = np.nan_to_num(np.abs(lengths[0] - original.lengths))
        sound = changes[original.sound] if original.sound.any() else np.zeros(1)
        return Shift(
            self.name,
            rms=float(np.sqrt(np.mean(sound**2))),
            median=float(np.median(sound)),
            largest=float(sound.max()),
            length=float(stretches[original.sound].max(initial=0.0)),
            limit=limit,
            sound_share=float(original.sound.mean()),
            rms_everywhere=float(np.sqrt(np.mean(changes**2))),
        )
