"""How deep path points are in wrap objects that move. That needs no path, and so costs next to nothing."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from osimbridge.description.frames import Frame
from osimbridge.description.paths import WrapObject
from osimbridge.studies.faults.inside import depth
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair.muscle import FaultGroup, Muscle
from osimbridge.studies.repair.muscle_variants import MuscleVariants
from osimbridge.studies.repair.parts import PartName, Parts
from osimbridge.studies.sampling import poses_to_the_ends
from osimbridge.tools.arrays import Array

GAP, LEAST_GAP = 1e-3, 2e-4
"""The distance from the surface that a freed point is given at first and keeps at least, over the muscle's size."""
MOST_PLACES = 200
"""Of all the places that points take, so many of the nearest to an object are followed."""
RANGE_POSES, GIVE = 2000, 3e-3
"""A point that is outside at one of so many poses of the ranges may enter by no more than this share of the size."""


class _Places(NamedTuple):
    name: PartName
    in_body: Array
    """(places, 3), in the frame of the object's body."""
    size: float
    give: float


def _depths(item: WrapObject, in_body: Array) -> Array:
    return depth(item, (in_body - item.frame.position) @ np.array(item.frame.rotation))


def _places(muscle: Muscle, done: Parts, q: Array) -> Iterator[tuple[PartName, Array, Array]]:
    """For each wrap: where its points are at the poses, in the frame of the object's body, and how deep."""
    model = muscle.bench.model([done])
    path = model.path_view.follow_one(q, 0, positions=True)
    for wrap in model.path_view.active_wraps():
        item = model.description.wrap_objects[wrap.wrap_object]
        name = PartName(MuscleVariants.object_name(item.name))
        body = model.structure.frame_poses(q, [Frame(item.frame.body)])[:, 0]
        in_body = (path.positions[:, wrap.points] - body[:, None, :3, 3]) @ body[:, :3, :3]
        on_path = (path.route[:, :, None] == wrap.points).any(axis=1)
        on_path &= [(name.name, model.path_view.point_name(0, i)) not in muscle.harmless for i in wrap.points]
        places = np.unique(np.round(in_body[on_path] / muscle.size, 5), axis=0) * muscle.size
        yield name, places, _depths(item, places)


class Clearance:
    """For the objects `moved`. Those among `targets` must let go of every point in the region of the repair, and
    none may take in a point elsewhere in the ranges.
    """

    def __init__(
        self, muscles: Sequence[Muscle], done: Parts, moved: Collection[PartName], targets: Collection[FaultGroup]
    ) -> None:
        self._places = []
        for muscle in muscles if any(not name.muscle for name in moved) else ():
            for name, places, depths in _places(muscle, done, muscle.poses):
                if name in moved and FaultGroup(muscle.name, name) in targets:
                    self._places.append(_Places(name, places[np.argsort(-depths)[:MOST_PLACES]], muscle.size, 0.0))
            q = poses_to_the_ends(
                muscle.unchanged, muscle.soundness.evidence.own, RANGE_POSES, np.random.default_rng(1)
            )
            for name, places, depths in _places(muscle, done, q[within_reach(muscle.unchanged, q)]):
                if name in moved:
                    nearest = np.argsort(-depths[depths < 0])[:MOST_PLACES]
                    self._places.append(_Places(name, places[depths < 0][nearest], muscle.size, GIVE))

    def depths(self, parts: Parts) -> Array:
        """As shares of the muscles' sizes, and negative where a point is clear enough."""
        found = [np.zeros(0)]
        for name, in_body, size, give in self._places:
            item = parts[name]
            assert isinstance(item, WrapObject)
            found.append(_depths(item, in_body) / size - give)
        return np.concatenate(found)

    def is_kept(self, parts: Parts) -> bool:
        """Whether no point is inside, or so near the surface that rounding the file's numbers could put it there."""
        return bool((self.depths(parts) < -LEAST_GAP).all())
