"""Choosing the muscles and poses that a study, an export or a check works on."""

import numpy as np

from osimbridge.errors import index_of
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

WIDEST_RANGE = 20.0
"""A wider range, in radians or metres, is taken as this wide about the base pose."""


def display_scale(model: Model) -> Array:
    """Per coordinate, the factor to the units that people see: degrees for angles."""
    return np.where(model.angles, 180 / np.pi, 1.0)


def chosen_muscles(model: Model, names: tuple[str, ...]) -> list[int]:
    return [index_of(name, model.muscles, "muscle") for name in dict.fromkeys(names or model.muscles)]


def search_ranges(model: Model, base: Array) -> Array:
    """(n, 2): the coordinates' ranges, in order and finite."""
    ranges = np.sort(model.ranges, axis=1)
    too_wide = ~(ranges[:, 1] <= ranges[:, 0] + WIDEST_RANGE) | ~np.isfinite(ranges).all(axis=1)
    low = np.clip(base - WIDEST_RANGE / 2, ranges[:, 0], ranges[:, 1] - WIDEST_RANGE)
    low = np.where(np.isfinite(low), low, base - WIDEST_RANGE / 2)
    return np.where(too_wide[:, None], np.column_stack([low, low + WIDEST_RANGE]), ranges)


def within_reach(model: Model, q: Array) -> Array:
    """Whether the model's loops close at each pose, and not at the very edge of what they reach."""
    return model.structure.well_within_reach(q)


def random_poses(model: Model, base: Array, count: int, rng: np.random.Generator) -> Array:
    """Uniform over the ranges. One that the loops cannot reach is drawn toward `base` until they can."""
    ranges = search_ranges(model, base)
    q = rng.uniform(ranges[:, 0], ranges[:, 1], (count, len(base)))
    pending = np.arange(count)
    for _ in range(40):
        pending = pending[~within_reach(model, q[pending])]
        q[pending] += 0.3 * (base - q[pending]) * model.structure.moves_loops
    return np.delete(q, pending, axis=0)
