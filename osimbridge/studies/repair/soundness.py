"""What the soundness of a path means for a repair: which points inside do harm, and where a motion has a detour."""

from collections.abc import Iterator, Mapping

import numpy as np

from osimbridge.studies.faults import Fault, Survey
from osimbridge.studies.faults.events import runs
from osimbridge.studies.faults.inside import point_depths
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.soundness import PathSoundness, soundness
from osimbridge.tools.arrays import Array

ON_THE_SURFACE = 1e-3
"""As a share of the muscle's size."""


def sound_poses(found: Survey, wraps: Mapping[str, Array] | None = None) -> Array:
    """For each pose of the survey's track. `wraps` is not needed."""
    track = found.track
    sound = within_reach(track.model, track.q)
    sound[sound] = soundness(track.model, track.muscle, track.q[sound]).sound
    return sound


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


def detours(found: Survey, objects: Array, added: Array) -> Iterator[Fault]:
    """A fault for each stretch of the track's poses at which `objects` names one. `added` is its size, in metres."""
    track = found.track
    for first, last in runs(objects != "", track.joined):
        row = first + int(added[first : last + 1].argmax())
        start, stop, at = track.x[[first, last, row]].tolist()
        where, size = (track.muscle, int(track.line[row]), start, stop, at, track.q[row].copy()), float(added[row])
        yield Fault("detour", *where, size, size / track.size, wrap_object=objects[row])
