"""The poses at which a repair must leave a muscle sound: along motions and around them, or over the ranges."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults import Polyline, muscle_size
from osimbridge.studies.faults.lines import DEGREES_A_SLIDE, search_sweeps
from osimbridge.studies.sampling import even_points, own_coordinates, search_ranges, unlocked_coordinates
from osimbridge.tools.arrays import Array

MARGIN = float(np.radians(2))
CLOSEST_HUBS = float(np.radians(2))
MOST_HUBS = 120
"""The spokes of the margin start from frames that are at least so far apart, and from no more than so many."""
SLANTED_SPOKES = 6
"""Beside one along each coordinate, for a muscle that crosses more than three."""
SPOKE_STEP = float(np.radians(2))
SWEEP_STEP = 1.0
"""In degrees, as in an audit."""


def _directions(count: int) -> Array:
    """Unit vectors along each of `count` coordinates, and between them."""
    if count == 1:
        return np.eye(1)
    if count <= 3:
        slanted = np.array([(1.0, *signs) for signs in product((1.0, -1.0), repeat=count - 1)])
    else:
        slanted = even_points(SLANTED_SPOKES, count) - 0.5
    return np.vstack([np.eye(count), slanted / np.linalg.norm(slanted, axis=1, keepdims=True)])


def _hubs(points: Array) -> list[int]:
    """Rows that cover the points: each is the farthest from those before it, so the extremes come first."""
    hubs: list[int] = []
    distance = np.linalg.norm(points - points.mean(axis=0), axis=1) + CLOSEST_HUBS
    while distance.max() >= CLOSEST_HUBS and len(hubs) < MOST_HUBS:
        hubs.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[hubs[-1]], axis=1))
    return hubs


@dataclass(frozen=True)
class Region:
    """`margin` is in radians. A translation's range counts as `DEGREES_A_SLIDE` degrees, and the muscle's size as
    no less than a radian.
    """

    motions: Sequence[Polyline] = ()
    margin: float = MARGIN

    def lines(self, model: Model, muscle: int) -> list[Polyline]:
        """The motions and then their spokes, or the sweeps of an audit."""
        if self.motions:
            return [*self.motions, *self._spokes(model, muscle)]
        sweeps = search_sweeps(model, own_coordinates(model, muscle), model.default_pose, None, SWEEP_STEP)
        return sweeps or [Polyline(model.default_pose[None], np.zeros(1))]

    def _spokes(self, model: Model, muscle: int) -> list[Polyline]:
        """Short lines across the motions. They stop at the end of a range, unless the motion is beyond it."""
        own = unlocked_coordinates(model, muscle)
        if not (self.margin and len(own)):
            return []
        ranges = search_ranges(model, model.default_pose)[own]
        slides = np.clip(np.ptp(ranges, axis=1) / np.radians(DEGREES_A_SLIDE), 1e-12, muscle_size(model, muscle))
        units = np.where(model.angles[own], 1.0, slides)
        frames = np.concatenate([motion.q for motion in self.motions])
        names = [f"{motion.name} at t = {time:.4g} s" for motion in self.motions for time in motion.x]
        x = np.linspace(-self.margin, self.margin, 2 * int(np.ceil(self.margin / SPOKE_STEP - 1e-9)) + 1)
        offsets = x[None, :, None] * _directions(len(own))[:, None, :] * units
        spokes = []
        for hub in _hubs(frames[:, own] / units):
            centre = frames[hub, own]
            q = np.tile(frames[hub], (*offsets.shape[:2], 1))
            q[..., own] = np.clip(centre + offsets, np.minimum(ranges[:, 0], centre), np.maximum(ranges[:, 1], centre))
            spokes += [Polyline(poses, x, swept=int(own[0]), name=names[hub]) for poses in q]
        return spokes
