"""Steps that are continuous, but so short and steep that they are jumps from one frame of a motion to the next."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from osimbridge.studies.faults import causes
from osimbridge.studies.faults.records import Fault
from osimbridge.studies.faults.search import Survey
from osimbridge.studies.faults.thresholds import Thresholds
from osimbridge.studies.faults.track import UNREACHED
from osimbridge.tools.arrays import Array

WIDTHS = np.radians([0.25, 1.0, 2.0])
FLANK = np.radians(10.0)
"""So much of the curve on each side is compared, since the shoulders of a ramp are themselves steep."""
STEEPER = 4.0
"""A ramp is so many times as steep as the curve on both sides of it. At a kink, one side is as steep as the stretch."""


class _Stretch(NamedTuple):
    share: float
    column: int
    start: float
    stop: float
    """On the way that the track has travelled."""


def _steep_stretches(
    way: Array, values: Array, low: Array, high: Array, least: float, steeper: float
) -> list[_Stretch]:
    """Those that start at a sample. Each sample's unbroken piece of the way runs from `low` to `high`."""
    found = []
    stops = way + WIDTHS[:, None]
    for column, curve in enumerate(values.T):
        ends = np.interp(stops, way, curve)
        changes = np.abs(ends - curve)
        which, rows = np.nonzero((changes >= least) & (low < way) & (stops < high))
        if not len(rows):
            continue
        width, start, stop, change = WIDTHS[which], way[rows], stops[which, rows], changes[which, rows]
        before, after = np.maximum(start - FLANK, low[rows]), np.minimum(stop + FLANK, high[rows])
        slope_before = np.abs(curve[rows] - np.interp(before, way, curve)) / (start - before)
        slope_after = np.abs(np.interp(after, way, curve) - ends[which, rows]) / (after - stop)
        steep = change / width >= steeper * np.fmax(slope_before, slope_after)
        found += [_Stretch(float(change[i]), column, start[i], stop[i]) for i in np.flatnonzero(steep)]
    return found


def _apart(stretches: list[_Stretch]) -> Iterator[_Stretch]:
    """Of those that overlap, the largest."""
    starts: list[float] = []
    stops: list[float] = []
    for stretch in sorted(stretches, reverse=True):
        place = bisect_left(stops, stretch.start)
        if place == len(starts) or starts[place] > stretch.stop:
            starts.insert(place, stretch.start)
            stops.insert(place, stretch.stop)
            yield stretch


def _faults(found: Survey, way: Array, stretches: list[_Stretch]) -> Iterator[Fault]:
    """Each is shown, and its cause is read, where half of the step is made."""
    track, places, values = found.track, found.samples.place, found.samples.values
    ends = np.array([(stretch.start, stretch.stop) for stretch in stretches])
    middles = np.array(
        [
            first
            + (np.abs(values[first : last + 1, item.column] - values[first, item.column]) >= item.share / 2).argmax()
            for item, (first, last) in zip(stretches, np.searchsorted(way, ends))
        ]
    )
    labels = track.labels(np.column_stack([np.interp(ends, way, places), places[middles - 1]]).ravel()).reshape(-1, 3)
    q, q_after = track.poses(places[middles - 1]), track.poses(places[middles])
    reasons = causes.causes(track.model, track.muscle, q, q_after, track.size, np.ones(len(q), bool))
    sides = np.array([np.interp(ends, way, curve) * unit for curve, unit in zip(values.T, track.units)])
    for b, (stretch, cause) in enumerate(zip(stretches, reasons)):
        (start, stop, at), (before, after) = labels[b].tolist(), sides[stretch.column, b].tolist()
        yield Fault(
            "ramp",
            track.muscle,
            int(track.line[int(places[middles[b]])]),
            start,
            stop,
            at,
            q[b],
            size=stretch.share * track.size,
            share=stretch.share,
            quantity=track.quantities[stretch.column],
            cause=cause.name,
            wrap_object=cause.wrap_object,
            point=cause.point,
            sides=(before, after),
            q_after=q_after[b],
        )


def _is_mostly(ramp: Fault, other: Fault) -> bool:
    overlap = other.start <= ramp.stop and ramp.start <= other.stop
    return overlap and other.kind in ("jump", "spike") and other.share >= ramp.share / 2


def _is_straight_passing(found: Survey, ramp: Fault) -> bool:
    """A straight segment turns quickly where a slide takes one end past the other, which a wide range always may."""
    assert ramp.q_after is not None
    track, moves = found.track, np.abs(ramp.q_after - ramp.q)
    fastest = np.where(track.model.angles, moves, moves / track.size).argmax()
    return not (ramp.wrap_object or ramp.point or track.model.angles[fastest])


def ramps(found: Survey, thresholds: Thresholds, safety: float = 1.0) -> list[Fault]:
    """Those of the size of an error that are not mostly one of the survey's jumps or spikes.

    With a `safety` below 1, that share of the size and of the steepness is enough.
    """
    track, samples = found.track, found.samples
    way, reached = track.travelled(samples.place), samples.state != UNREACHED
    joined = (np.diff(track.line[samples.place.astype(int)]) == 0) & reached[:-1] & reached[1:]
    piece = np.append(0, np.cumsum(~joined))
    low, high = way[np.append(True, ~joined)][piece], way[np.append(~joined, True)][piece]
    least = safety * max(thresholds.error, thresholds.jump)
    stretches = _steep_stretches(way, samples.values, low, high, least, safety * STEEPER)
    if not stretches:
        return []
    faults = [ramp for ramp in _faults(found, way, list(_apart(stretches))) if not _is_straight_passing(found, ramp)]
    on_line = defaultdict(list)
    for fault in found.faults:
        on_line[fault.line].append(fault)
    return [ramp for ramp in faults if not any(_is_mostly(ramp, other) for other in on_line[ramp.line])]
