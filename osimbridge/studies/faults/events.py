"""Reading jumps and spikes from the samples of a track. What is only steep has vanished from the finest intervals."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from osimbridge.studies.faults.track import FINEST, UNREACHED, Samples, Track, largest
from osimbridge.tools.arrays import Array

SWING = np.radians(0.02)
"""A path that swings round its wrap object within this passes every place between, and is a jump to any user."""
NARROW = np.radians(0.5)
"""A value that leaps and is back within this is a spike."""


class Event(NamedTuple):
    """All but `column` and `share` are rows of the samples."""

    first: int
    last: int
    shown: int
    other: int
    """`shown` and `other` are the two sides of a jump, or the top and the foot of a spike."""
    column: int
    share: float
    spike: bool = False
    swing: bool = False


def runs(mask: Array, joined: Array) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of True. `joined` says whether a row and the next may share one."""
    goes_on = mask[:-1] & mask[1:] & joined
    firsts = np.flatnonzero(mask & ~np.append(False, goes_on))
    lasts = np.flatnonzero(mask & ~np.append(goes_on, False))
    yield from zip(firsts.tolist(), lasts.tolist())


class Events:
    def __init__(self, track: Track, samples: Samples) -> None:
        self._samples, self._values = samples, samples.values
        self._way = track.travelled(samples.place)
        reached = samples.state != UNREACHED
        self.joined = (np.diff(track.line[samples.place.astype(int)]) == 0) & reached[:-1] & reached[1:]
        self._piece = np.append(0, np.cumsum(~self.joined))
        """Numbers the unbroken stretches of samples."""
        self.undefined = reached & np.isnan(samples.values).any(axis=1)

    def _jump(self, before: int, after: int, swing: bool = False) -> Event:
        change = np.nan_to_num(np.abs(self._values[after] - self._values[before]))
        return Event(before, after, before, after, int(change.argmax()), float(change.max()), swing=swing)

    def _steps(self, least: float) -> list[Event]:
        finest = self.joined & (np.diff(self._samples.place) < 1.5 * FINEST)
        rows = np.flatnonzero(finest & (largest(np.diff(self._values, axis=0)) >= least))
        return [self._jump(row, row + 1) for row in rows.tolist()]

    def _slope(self, row: int, direction: int, reach: float) -> Array:
        """How fast each quantity changes over `reach` from `row`, on its unbroken stretch."""
        piece = self._piece[row]
        low, high = np.searchsorted(self._piece, [piece, piece + 1])
        far = int(np.searchsorted(self._way, self._way[row] + direction * reach))
        far = int(np.clip(far - (direction < 0), low, high - 1))
        slope = np.abs(self._values[far] - self._values[row]) / max(abs(self._way[far] - self._way[row]), 1e-300)
        return np.asarray(np.nan_to_num(slope))

    def _across_gaps(self, least: float) -> Iterator[Event]:
        """Over a stretch without a value, a change that is more than twice what the slopes beside it explain."""
        for first, last in runs(self.undefined, self.joined):
            before, after = first - 1, last + 1
            if before < 0 or after == len(self._way) or self._piece[before] != self._piece[after]:
                continue
            width = self._way[after] - self._way[before]
            reach = max(width, SWING)
            explained = 2 * width * np.maximum(self._slope(before, -1, reach), self._slope(after, 1, reach))
            change = np.abs(self._values[after] - self._values[before])
            # A quantity that keeps its value throughout has been searched like any other.
            lost = np.isnan(self._values[first : last + 1]).any(axis=0) | (width < SWING)
            change = np.where(lost & (change - explained >= least), change, 0.0)
            if change.any():
                yield Event(before, after, before, after, int(change.argmax()), float(change.max()))

    def _swings(self, large: float, jumps: list[Event]) -> Iterator[Event]:
        """Changes of `large` within SWING that are not mostly one of `jumps`."""
        ends = np.searchsorted(self._way, self._way + SWING, side="right") - 1
        change = largest(self._values[ends] - self._values) * (self._piece[ends] == self._piece)
        sudden = np.zeros(len(change))
        for jump in jumps:
            sudden[jump.first] = jump.share
        within = self._way[1:] - self._way[:-1] <= SWING
        for first, last in runs(change >= large, self.joined & within):
            row = first + int(change[first : last + 1].argmax())
            if sudden[first : ends[last] + 1].max() < change[row] / 2:
                yield self._jump(row, int(ends[row]), swing=True)

    def _spike(self, group: list[Event]) -> Event | None:
        """The spike that neighbouring jumps make, if the value that leaps furthest comes back."""
        first, last = group[0].first, max(event.last for event in group)
        if len(group) < 2 or self._way[last] - self._way[first] > NARROW:
            return None
        values = self._values[first : last + 1]
        height = np.nan_to_num(np.minimum(np.abs(values - values[0]), np.abs(values - values[-1])))
        top, column = (int(i) for i in np.unravel_index(height.argmax(), height.shape))
        if not height[top, column] > 2 * abs(values[-1, column] - values[0, column]):
            return None
        if height[top, column] < max(event.share for event in group) / 2:
            return None
        return Event(first, last, first + top, first, column, float(height[top, column]), spike=True)

    def jumps_and_spikes(self, least: float, large: float, may_swing: bool) -> list[Event]:
        jumps = [*self._steps(least), *self._across_gaps(least)]
        if may_swing:
            jumps += self._swings(max(large, least), jumps)
        groups: list[list[Event]] = []
        for jump in sorted(jumps):
            previous = groups[-1][0].first if groups else 0
            near = (
                self._piece[previous] == self._piece[jump.last] and self._way[jump.last] - self._way[previous] < NARROW
            )
            if groups and near:
                groups[-1].append(jump)
            else:
                groups.append([jump])
        found = []
        for group in groups:
            spike = self._spike(group)
            if spike is None:
                found += group
                continue
            found.append(spike)
            # What does not come back is a jump beside the spike.
            rest = self._jump(spike.first, spike.last)
            width = self._way[spike.last] - self._way[spike.first]
            slopes = np.maximum(self._slope(spike.first, -1, NARROW), self._slope(spike.last, 1, NARROW))
            if rest.share - 2 * width * slopes[rest.column] >= least:
                found.append(rest)
        return found
