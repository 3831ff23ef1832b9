"""Lines that fill the space of a muscle's own coordinates, the same on every run and on both sides of a body."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from osimbridge.model import Model
from osimbridge.studies.faults.records import Polyline
from osimbridge.studies.sampling import search_ranges
from osimbridge.tools.arrays import Array

LINES = 75
"""About how many lines a muscle gets, beside those through the base pose."""
MOST_LEVELS = 25
DEGREES_A_SLIDE = 100.0
"""For the step of a sweep, a translation's range counts as this many degrees."""


def own_coordinates(model: Model, muscle: int) -> list[int]:
    """The coordinates that move one part of the path against another."""
    return [int(i) for i in np.flatnonzero(model.crosses[:, muscle])]


def _lattice(dimensions: int, count: int) -> Array:
    """About `count` points of the unit cube, some on its faces: a grid if that has four levels, else a sequence."""
    if not dimensions or count < 1:
        return np.zeros((0, dimensions))
    levels = min(round(count ** (1 / dimensions)), MOST_LEVELS)
    if levels >= 4:
        return np.array(list(product(np.linspace(0, 1, levels), repeat=dimensions)))
    # Multiples of the powers of the root of x^(d + 1) = x + 1 spread evenly in d dimensions.
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    points = (0.5 + np.outer(np.arange(1, count + 1), root ** -np.arange(1.0, dimensions + 1))) % 1
    corners = list(product((0.0, 1.0), repeat=dimensions)) if 2**dimensions <= count else []
    return np.array([*corners, *np.clip(1.2 * points - 0.1, 0, 1)])


def own_lines(
    model: Model,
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
    model: Model, free: Sequence[int], base: Array, coordinates: Sequence[int] | None, step: float, count: int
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
