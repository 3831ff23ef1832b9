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
    over_gap: bool = False
    sharpest: "Event | None" = None
    """Of an event that is made of several jumps, the largest. It shows the cause."""


def runs(mask: Array, joined: Array) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of True. `joined` says whether a row and the next may share one."""
    goes_on = mask[:-1] & mask[1:] & joined
    firsts = np.flatnonzero(mask & ~np.append(False, goes_on))
    lasts = np.flatnonzero(mask & ~np.append(goes_on, False))
    yield from zip(firsts.tolist(), lasts.tolist())


def _height(values: Array, before: Array, after: Array) -> Array:
    """How far values stand out from both feet, or 0 where the feet themselves are half as far apart."""
    height = np.maximum(values - np.maximum(before, after), np.minimum(before, after) - values)
    return np.where(height > 2 * np.abs(after - before), height, 0.0)


class Events:
    def __init__(self, track: Track, samples: Samples) -> None:
        self._samples, self._values = samples, samples.values
        self._way = track.travelled(samples.place)
        reached = samples.state != UNREACHED
        self.joined = (np.diff(track.line[samples.place.astype(int)]) == 0) & reached[:-1] & reached[1:]
        self._piece = np.append(0, np.cumsum(~self.joined))
        """Numbers the unbroken stretches of samples."""
        self._starts = np.append(np.flatnonzero(np.append(True, ~self.joined)), len(self._way))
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
        low, high = self._starts[piece : piece + 2]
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
                yield Event(before, after, before, after, int(change.argmax()), float(change.max()), over_gap=True)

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

    def _beside(self, row: int, distance: float) -> Array:
        """The values at a signed distance from `row`, or at the end of its unbroken stretch."""
        rows = slice(self._starts[self._piece[row]], self._starts[self._piece[row] + 1])
        return np.array([np.interp(self._way[row] + distance, self._way[rows], v) for v in self._values[rows].T])

    def _spike(self, group: list[Event], least: float) -> list[Event]:
        """Neighbouring jumps as one spike, if the value that leaps furthest is back on both sides of them."""
        first, last = group[0].first, max(event.last for event in group)
        if len(group) < 2 or self._way[last] - self._way[first] > NARROW:
            return group
        before, after = self._beside(first, -NARROW / 2), self._beside(last, NARROW / 2)
        values = self._values[first : last + 1]
        # The feet are some way off if its flanks are steep, and next to the jumps if they are sheer.
        height = np.maximum(_height(values, before, after), _height(values, values[0], values[-1]))
        top, column = (int(i) for i in np.unravel_index(height.argmax(), height.shape))
        share, sharpest = float(height[top, column]), max(group, key=lambda event: event.share)
        if share < sharpest.share / 2:
            return group
        spike = Event(first, last, first + top, first, column, share, spike=True, sharpest=sharpest)
        # What does not come back, and is more than the slopes further out explain, is a jump beside the spike.
        reach = NARROW + self._way[last] - self._way[first]
        further = self._beside(first, -NARROW / 2 - reach), self._beside(last, NARROW / 2 + reach)
        explained = 2 * np.maximum(np.abs(before - further[0]), np.abs(after - further[1]))
        stays = np.minimum(np.abs(after - before), np.abs(values[-1] - values[0]))
        stays = np.where(stays - explained >= least, stays, 0.0)
        if not stays.any():
            return [spike]
        return [spike, Event(first, last, first, last, int(stays.argmax()), float(stays.max()), sharpest=sharpest)]

    def _close(self, first: int, last: int) -> bool:
        return bool(self._piece[first] == self._piece[last] and self._way[last] - self._way[first] < NARROW)

    def jumps_and_spikes(self, least: float, large: float, may_swing: bool) -> list[Event]:
        jumps = [*self._steps(least), *self._across_gaps(least)]
        if may_swing:
            jumps += self._swings(max(large, least), jumps)
        groups: list[list[Event]] = []
        for jump in sorted(jumps, key=lambda jump: (jump.first, jump.last)):
            if groups and self._close(groups[-1][0].first, jump.last):
                groups[-1].append(jump)
            else:
                groups.append([jump])
        return [event for group in groups for event in self._spike(group, least)]
