"""Choosing the muscles, coordinates and poses that a study, an export or a check works on.

Poses are (poses, n) arrays. They are drawn at random from a seed, spread evenly, or swept along one coordinate.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite

import numpy as np

from osimbridge.errors import InputError, index_of
from osimbridge.model import Model
from osimbridge.studies.path_source import PathSource, coordinate_index, within_reach
from osimbridge.studies.shown_poses import display_scale, pose_from_shown
from osimbridge.tools.arrays import Array
from osimbridge.tools.shapes import as_names

WIDEST_RANGE = 20.0
"""A wider range, in radians or metres, is taken as this wide about the base pose."""
SHARE_OF_RANGE = 0.94
"""Even poses cover this much of each range, about its middle."""
ANGLE_MARGIN, LENGTH_MARGIN = np.radians(10), 0.01
"""Poses near a motion are within these of one of its frames."""
RANDOM, SWITCH = -1, -2
"""In place of a swept coordinate: a random pose, and one beside a place where a path switches."""


@dataclass(frozen=True)
class Sampling:
    """Which poses are looked at. Angles are in degrees here, as on the command line."""

    coordinates: tuple[str, ...] = ()
    """Those that are swept. By default all."""
    muscles: tuple[str, ...] = ()
    step: float = 1.0
    """Degrees. A coordinate that is no angle takes steps of this many hundredths of its range."""
    base: Mapping[str, float] = field(default_factory=dict)
    """Changes to the default pose, about which the sweeps are made."""
    random_poses: int = 200
    seed: int = 0

    def __post_init__(self) -> None:
        if not (isfinite(self.step) and self.step >= 1e-3):
            raise InputError(f"the step must be at least 0.001, not {self.step}")
        if self.random_poses < 0 or self.seed < 0:
            raise InputError("the number of random poses and the seed must not be negative")


@dataclass(frozen=True)
class Poses:
    q: Array
    swept: Array
    """Per pose, the coordinate whose sweep it belongs to, or RANDOM or SWITCH."""
    base: Array
    notes: tuple[str, ...] = ()

    def sweeps(self) -> dict[int, Array]:
        return {int(i): np.flatnonzero(self.swept == i) for i in dict.fromkeys(self.swept[self.swept >= 0])}


# Muscles, coordinates and ranges


def chosen_muscles(model: PathSource, names: Sequence[str]) -> list[int]:
    return [index_of(name, model.muscles, "muscle") for name in dict.fromkeys(as_names(names) or model.muscles)]


def chosen_coordinates(model: PathSource, sampling: Sampling) -> list[int]:
    return [coordinate_index(model, name) for name in dict.fromkeys(sampling.coordinates or model.coordinates)]


def own_coordinates(model: PathSource, muscle: int) -> list[int]:
    """The coordinates that move one part of the path against another. A search sweeps the locked ones too."""
    return np.flatnonzero(model.crosses[:, muscle]).tolist()


def unlocked_coordinates(model: Model, path: int) -> Array:
    """Those of `own_coordinates` that a motion or a simulation can move."""
    return np.array([i for i in own_coordinates(model, path) if not model.structure.coordinates[i].locked], int)


def search_ranges(model: PathSource, base: Array) -> Array:
    """(n, 2): the coordinates' ranges, in order and finite."""
    ranges = np.sort(model.ranges, axis=1)
    too_wide = ~(ranges[:, 1] <= ranges[:, 0] + WIDEST_RANGE) | ~np.isfinite(ranges).all(axis=1)
    low = np.clip(base - WIDEST_RANGE / 2, ranges[:, 0], ranges[:, 1] - WIDEST_RANGE)
    low = np.where(np.isfinite(low), low, base - WIDEST_RANGE / 2)
    return np.where(too_wide[:, None], np.column_stack([low, low + WIDEST_RANGE]), ranges)


def base_pose(model: PathSource, sampling: Sampling) -> Array:
    """Raises for a model that cannot take it."""
    base = pose_from_shown(model, sampling.base)
    if isinstance(model, Model):
        model.structure.require_kinematics()
        if sampling.base:
            model.joint_values(base)  # Raises, naming the pose, if the loops cannot reach it.
    return base


# Random poses


def poses_in_ranges(model: PathSource, base: Array, shares: Array, fixed: Array | bool = False) -> Array:
    """Each coordinate at its share of its range, but those that `fixed` marks as in `base`."""
    low, high = search_ranges(model, base).T
    return np.where(fixed, base, low + shares * (high - low))


def moved_within_reach(model: PathSource, q: Array, base: Array) -> Array:
    """A pose that the loops cannot reach is drawn toward `base` until they can, or else left out."""
    if not isinstance(model, Model):
        return q
    q, pending = q.copy(), np.arange(len(q))
    for _ in range(40):
        pending = pending[~within_reach(model, q[pending])]
        q[pending] += 0.3 * (base - q[pending]) * model.structure.moves_loops
    return np.delete(q, pending, axis=0)


def random_poses(
    model: PathSource, base: Array, count: int, rng: np.random.Generator, margin: float = 0, fixed: Array | bool = False
) -> Array:
    """Uniform over the ranges, less a share `margin` of each at either end, and within the loops' reach."""
    shares = rng.uniform(margin, 1 - margin, (count, len(base)))
    return moved_within_reach(model, poses_in_ranges(model, base, shares, fixed), base)


def poses_to_the_ends(model: PathSource, coordinates: Sequence[int], count: int, rng: np.random.Generator) -> Array:
    """Random in `coordinates`, each at an end of its range in one pose of ten. The loops may not reach them all."""
    shares = np.clip(rng.uniform(-0.055, 1.055, (count, len(model.coordinates))), 0, 1)
    return poses_in_ranges(model, model.default_pose, shares, ~np.isin(range(shares.shape[1]), coordinates))


def random_poses_near(model: PathSource, around: Array, count: int, rng: np.random.Generator) -> Array:
    """Each is one of the poses `around`, with other angles. Those that the loops cannot reach are left out."""
    centres = around[rng.integers(len(around), size=count)]
    q: Array = centres + ANGLE_MARGIN * rng.uniform(-1, 1, centres.shape) * model.angles
    return q[within_reach(model, q)]


def off_base_pose(model: Model, base: Array, rng: np.random.Generator) -> Array:
    """A pose near `base`, which is often singular: toward the middle of the ranges, as far as the loops reach."""
    ranges = search_ranges(model, base)
    toward_middle = 0.3 * (ranges.mean(axis=1) - base)
    jitter = 0.03 * np.ptp(ranges, axis=1) * rng.uniform(-1, 1, len(base))
    shift = np.clip(toward_middle + jitter, -0.5, 0.5) * np.where(model.angles, 1.0, 0.1) * ~model.held
    candidates = base + shift * 0.5 ** np.arange(12)[:, None]
    reached = candidates[within_reach(model, candidates)]
    return np.array(reached[0] if len(reached) else base)


# Even poses


def even_points(count: int, dimensions: int) -> Array:
    """(count, dimensions) in the unit cube. Any run of consecutive points is spread evenly, and none is random.

    Each axis advances by a power of 1/g, where g is the root of g^(dimensions + 1) = g + 1.
    """
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (max(dimensions, 1) + 1))
    strides = root ** -np.arange(1.0, dimensions + 1)
    return (0.5 + np.outer(np.arange(1, count + 1), strides)) % 1


def about_middle(model: PathSource, offsets: Array, share: float, coordinates: Array | slice = slice(None)) -> Array:
    """Values of the coordinates. `offsets` from -0.5 to 0.5 span the middle `share` of each range."""
    low, high = search_ranges(model, model.default_pose)[coordinates].T
    return (low + high) / 2 + share * (high - low) * offsets


def even_poses(model: PathSource, coordinates: Array, count: int, around: Array | None = None) -> Array:
    """Poses that differ in `coordinates`: over their ranges, or near the poses `around`.

    The other coordinates keep their defaults. Poses that the loops cannot reach are left out, so there may be fewer.
    """
    q = np.tile(model.default_pose, (count, 1))
    if around is None:
        q[:, coordinates] = about_middle(model, even_points(count, len(coordinates)) - 0.5, SHARE_OF_RANGE, coordinates)
    else:
        points = even_points(count, len(coordinates) + 1)
        frames = around[(points[:, -1] * len(around)).astype(int)]
        margins = np.where(model.angles, ANGLE_MARGIN, LENGTH_MARGIN)[coordinates]
        q[:, coordinates] = frames[:, coordinates] + margins * (2 * points[:, :-1] - 1)
    return q[within_reach(model, q)]


def even_rows(count: int, most: int) -> Array:
    """The numbers of at most `most` of `count` rows, evenly spaced, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


# Sweeps


def sweep_values(model: PathSource, i: int, base: Array, step: float) -> Array:
    """Both ends of the range, and every multiple of the step between them."""
    low, high = search_ranges(model, base)[i]
    if not model.angles[i]:
        return np.unique(np.linspace(low, high, max(round(100 / step), 1) + 1))
    first, last = np.ceil(np.degrees(low) / step), np.floor(np.degrees(high) / step)
    multiples = np.radians(step * np.arange(first, last + 1))
    clear_of_ends = (multiples > low + 1e-6) & (multiples < high - 1e-6)
    return np.unique([low, *multiples[clear_of_ends], high])


def sweep_poses(model: PathSource, i: int, base: Array, step: float) -> Array:
    """The poses of coordinate i's sweep through `base` that the loops reach."""
    values = sweep_values(model, i, base, step)
    q = np.tile(base, (len(values), 1))
    q[:, i] = values
    return q[within_reach(model, q)]


def plan_poses(model: PathSource, sampling: Sampling) -> Poses:
    """A sweep of each chosen coordinate, and seeded random poses."""
    base, scale = base_pose(model, sampling), display_scale(model)
    parts, swept, notes = [], [], []
    for i in chosen_coordinates(model, sampling):
        values, q = sweep_values(model, i, base, sampling.step), sweep_poses(model, i, base, sampling.step)
        if len(q) < len(values):
            reached = f"{q[0, i] * scale[i]:.4g} to {q[-1, i] * scale[i]:.4g}" if len(q) else "none of it"
            notes.append(
                f"The loops reach {len(q)} of the {len(values)} poses in "
                f"the range of {model.coordinates[i]}: {reached}."
            )
        elif not np.ptp(model.ranges[i]) <= WIDEST_RANGE:
            notes.append(
                f"{model.coordinates[i]} is swept from {values[0] * scale[i]:.4g} to {values[-1] * scale[i]:.4g} only."
            )
        parts.append(q)
        swept += [i] * len(q)
    parts.append(random_poses(model, base, sampling.random_poses, np.random.default_rng(sampling.seed)))
    if not swept and not len(parts[-1]):
        parts[-1] = base[None]
    return Poses(np.concatenate(parts), np.array(swept + [RANDOM] * len(parts[-1]), dtype=int), base, tuple(notes))
