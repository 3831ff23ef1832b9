"""Keeping a wrap to the segments that it is meant for.

OpenSim tries a wrap on every segment of its range. A torus or a cylinder can catch one far away and pull it into a
detour. A narrower range ends that, and moves no object.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osimbridge.description.forces import PathForce
from osimbridge.description.paths import GeometryPath
from osimbridge.studies.faults import Fault
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.repair.cost import GROWTH
from osimbridge.studies.repair.muscle import Muscle
from osimbridge.studies.repair.parts import Part, PartName, wraps_of
from osimbridge.studies.sampling import even_rows, poses_to_the_ends
from osimbridge.studies.soundness.evidence import neighbours

POSES = 1500


def narrowed_wraps(muscle: Muscle, force: PathForce) -> dict[PartName, Part]:
    """The wraps that catch other segments where the path is doubtful than where it is not, kept to the latter."""
    model, path = muscle.unchanged, force.path
    if not (isinstance(path, GeometryPath) and path.wraps and len(path.points) > 2):
        return {}
    q = poses_to_the_ends(model, muscle.soundness.evidence.own, POSES, np.random.default_rng(2))
    at_faults = [pose for fault in muscle.faults for pose in (fault.q, fault.q_after) if pose is not None]
    q = np.vstack([q, muscle.frames[even_rows(len(muscle.frames), POSES)], *at_faults[:POSES]])
    q = q[within_reach(model, q)]
    seen, route = muscle.soundness.evidence.at(q), model.path_view.follow_one(q, 0).route
    plain = ~seen.undefined & (seen.doubtful == "")
    own, narrowed = np.arange(len(path.points)), {}
    for number, (name, wrap) in enumerate(wraps_of(force).items()):
        tangent = len(own) + 2 * number
        on = (route == tangent).any(axis=1)
        if (on & plain).any():
            before, after = (neighbours(route, own, tangent, step) for step in (-1, 1))
            first, last = int(before[on & plain].min()), int(after[on & plain].max())
            if (on & ((before < first) | (after > last))).any():
                narrowed[name] = replace(wrap, range=(first + 1, last + 1))
    return dict(narrowed)


def is_much_better(before: Sequence[Fault], after: Sequence[Fault]) -> bool:
    """Whether the faults of a muscle have at most half of their total size left, and none is new or larger."""
    largest: dict[tuple[str, str], float] = {}
    for fault in sorted(before, key=lambda fault: fault.size):
        largest[fault.wrap_object, fault.point] = fault.size
    none_grew = all(fault.size <= GROWTH * largest.get((fault.wrap_object, fault.point), -1.0) for fault in after)
    total_before, total_after = (sum(fault.size for fault in faults) for faults in (before, after))
    return none_grew and len(after) < len(before) and total_after <= total_before / 2
