"""Lines that fill the space of a muscle's own coordinates, the same on every run and on both sides of a body."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from osimbridge.studies.faults.records import Polyline
from osimbridge.studies.path_source import PathSource
from osimbridge.studies.sampling import even_points, own_coordinates, poses_to_the_ends, search_ranges
from osimbridge.tools.arrays import Array

LINES = 75
"""About how many lines a muscle gets, beside those through the base pose."""
MOST_LEVELS = 25
DEGREES_A_SLIDE = 100.0
"""For the step of a sweep, a translation's range counts as this many degrees."""


def _lattice(dimensions: int, count: int) -> Array:
    """About `count` points of the unit cube, some on its faces: a grid if that has four levels, else a sequence."""
    if not dimensions or count < 1:
        return np.zeros((0, dimensions))
    levels = min(round(count ** (1 / dimensions)), MOST_LEVELS)
    if levels >= 4:
        return np.array(list(product(np.linspace(0, 1, levels), repeat=dimensions)))
    corners = list(product((0.0, 1.0), repeat=dimensions)) if 2**dimensions <= count else []
    return np.array([*corners, *np.clip(1.2 * even_points(count, dimensions) - 0.1, 0, 1)])


def own_lines(
    model: PathSource,
    muscle: int,
    base: Array | None = None,
    *,
    coordinates: Sequence[int] | None = None,
    held: Sequence[int] = (),
    step: float = 2.0,
    count: int = LINES,
) -> list[Polyline]:
    """Sweeps of each of the muscle's own coordinates: through `base`, and through a lattice over its other ones.

    `coordinates` limits which are swept, and those in `held` stay as in `base`. `step` is in degrees.
    """
    free = [i for i in own_coordinates(model, muscle) if i not in held]
    return lines_over(model, free, model.default_pose if base is None else base, coordinates, step, count)


def lines_over(
    model: PathSource, free: Sequence[int], base: Array, coordinates: Sequence[int] | None, step: float, count: int
) -> list[Polyline]:
    """The same over any coordinates."""
    ranges = search_ranges(model, base)
    own = [i for i in free if ranges[i, 0] < ranges[i, 1]]
    # The lattice runs from the end nearer the base pose, so a side that counts its angles the other way is alike.
    reverse = np.abs(ranges[:, 0] - base) > np.abs(ranges[:, 1] - base) + 1e-9
    near, far = np.where(reverse[:, None], ranges[:, ::-1], ranges).T
    lines = []
    for i in own:
        if coordinates is not None and i not in coordinates:
            continue
        degrees = np.degrees(np.ptp(ranges[i])) if model.angles[i] else DEGREES_A_SLIDE
        x = np.linspace(ranges[i, 0], ranges[i, 1], max(int(np.ceil(degrees / step - 1e-6)), 2) + 1)
        others = [j for j in own if j != i]
        shares = _lattice(len(others), count // len(own))
        bases = np.tile(base, (1 + len(shares), 1))
        bases[1:, others] = near[others] + shares * (far - near)[others]
        for number, through in enumerate(bases):
            q = np.tile(through, (len(x), 1))
            q[:, i] = x
            lines.append(Polyline(q, x, i, through_base=number == 0))
    return lines


def search_sweeps(
    model: PathSource, free: Sequence[int], base: Array, swept: Sequence[int] | None, step: float, count: int = LINES
) -> list[Polyline]:
    """The sweeps through the base pose, and then those beside it at twice the step."""
    beside = lines_over(model, free, base, swept, 2 * step, count)
    return [*lines_over(model, free, base, swept, step, 0), *(line for line in beside if not line.through_base)]


def random_sweeps(
    model: PathSource, free: Sequence[int], count: int, rng: np.random.Generator, frames: Array | None = None
) -> list[Polyline]:
    """Sweeps that no search has seen: through the default pose, and about `count` through random poses and `frames`.

    With one coordinate there is only one sweep, and it has finer steps than a search takes.
    """
    sweeps = lines_over(model, free, model.default_pose, None, 0.7 if len(free) > 1 else 0.13, 0)
    if len(free) < 2 or not sweeps:
        return sweeps
    through = poses_to_the_ends(model, free, count, rng)
    if frames is not None and len(frames):
        through[::3] = frames[rng.integers(len(frames), size=len(through[::3]))]
    found = list(sweeps)
    for number, pose in enumerate(through):
        swept, x = sweeps[number // 3 % len(sweeps)].swept, sweeps[number // 3 % len(sweeps)].x
        x = np.linspace(x[0], x[-1], len(x) // 3 + 2)
        q = np.tile(pose, (len(x), 1))
        q[:, swept] = x
        found.append(Polyline(q, x, swept))
    return found
