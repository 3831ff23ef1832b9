"""Where a faulty path was still sound, which is where a repair should leave its moment arms alone."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from osimbridge.studies.faults import Fault, Survey, causes
from osimbridge.tools.arrays import Array


def _wrong_sides(x: Array, wraps: Mapping[str, Array], jumps: list[Fault]) -> Array:
    """On one line, the poses from each jump of a wrap to the next jump, on the side that is at fault.

    That is the side that has lost its wrap, and otherwise the shorter one.
    """
    jumps = sorted(jumps, key=lambda jump: jump.at)
    cuts = [0, *np.searchsorted(x, [jump.at for jump in jumps], side="right"), len(x)]
    wrong = np.zeros(len(x), dtype=bool)
    for jump, start, cut, stop in zip(jumps, cuts, cuts[1:], cuts[2:]):
        if not start < cut < stop:
            continue
        if jump.cause == causes.DROPOUT:
            wrapped = wraps[jump.wrap_object]
            if wrapped[cut - 1] != wrapped[cut]:
                side = slice(cut, stop) if wrapped[cut - 1] else slice(start, cut)
                wrong[side] |= ~wrapped[side]
        else:
            wrong[slice(start, cut) if cut - start < stop - cut else slice(cut, stop)] = True
    return wrong


def sound_poses(found: Survey, wraps: Mapping[str, Array]) -> Array:
    """For each pose of the survey's track. `wraps` says at which of them the path lies on each object.

    Both sides of a conditional point's switch are as their author meant them, and so are sound. So is a pose with a
    point inside an object, if another segment wraps over that object all the same.
    """
    track = found.track
    sound = np.ones(len(track.q), dtype=bool)
    by_line = defaultdict(list)
    for fault in found.faults:
        by_line[fault.line].append(fault)
    for line, faults in by_line.items():
        rows = np.arange(*np.searchsorted(track.line, [line, line + 1]))
        x, on_line = track.x[rows], {name: wrapped[rows] for name, wrapped in wraps.items()}
        steps = [fault for fault in faults if fault.kind in ("jump", "ramp") and fault.wrap_object]
        wrong = _wrong_sides(x, on_line, steps)
        for fault in faults:
            within = (fault.start <= x) & (x <= fault.stop)
            if fault.kind == "inside":
                wrong |= within & ~on_line[fault.wrap_object]
            elif fault.kind != "jump":
                wrong |= within
        sound[rows] = ~wrong
    return sound
