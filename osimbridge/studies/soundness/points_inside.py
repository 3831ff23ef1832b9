"""Which points inside wrap objects do no harm."""

import numpy as np

from osimbridge.studies.faults import Survey
from osimbridge.studies.faults.inside import point_depths
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.soundness import PathSoundness

ON_THE_SURFACE = 1e-3
"""As a share of the muscle's size."""


def harmless_points(found: Survey, path: PathSoundness) -> set[tuple[str, str]]:
    """The wrap objects and points inside them that cost no wrap along the survey, and make no jump as they enter."""
    track, inside = found.track, [fault for fault in found.faults if fault.kind == "inside"]
    if not inside:
        return set()
    reached, lost = within_reach(track.model, track.q), np.full(len(track.q), "", dtype=object)
    lost[reached] = path.evidence.at(track.q[reached]).lost
    harmful = set()
    for fault in inside:
        within = (track.line == fault.line) & (fault.start <= track.x) & (track.x <= fault.stop)
        if (lost[within] == fault.wrap_object).any():
            harmful.add((fault.wrap_object, fault.point))
    leaps = [fault for fault in found.faults if fault.kind != "inside" and fault.wrap_object]
    for item, point, depth in point_depths(track.model, track.muscle, np.array([fault.q for fault in leaps])):
        on_surface = np.abs(depth) < ON_THE_SURFACE * track.size
        if any(near and leap.wrap_object == item.name for near, leap in zip(on_surface, leaps)):
            harmful.add((item.name, point))
    return {(fault.wrap_object, fault.point) for fault in inside} - harmful
