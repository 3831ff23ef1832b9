"""The soundness of a path along the track of a survey."""

from collections.abc import Iterator, Mapping

from osimbridge.studies.faults import Fault, Survey
from osimbridge.studies.faults.events import runs
from osimbridge.studies.path_source import within_reach
from osimbridge.studies.soundness import soundness
from osimbridge.tools.arrays import Array


def sound_poses(found: Survey, wraps: Mapping[str, Array] | None = None) -> Array:
    """For each pose of the survey's track. `wraps` is not needed."""
    track = found.track
    sound = within_reach(track.model, track.q)
    sound[sound] = soundness(track.model, track.muscle, track.q[sound]).sound
    return sound


def detours(found: Survey, objects: Array, added: Array) -> Iterator[Fault]:
    """A fault for each stretch of the track's poses at which `objects` names one. `added` is its size, in metres."""
    track = found.track
    for first, last in runs(objects != "", track.joined):
        row = first + int(added[first : last + 1].argmax())
        start, stop, at = track.x[[first, last, row]].tolist()
        where, size = (track.muscle, int(track.line[row]), start, stop, at, track.q[row].copy()), float(added[row])
        yield Fault("detour", *where, size, size / track.size, wrap_object=objects[row])
