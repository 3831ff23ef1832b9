"""The four curves of a Millard muscle, as the corners that their Bezier pieces round (docs/forces.md)."""

from collections.abc import Sequence
from itertools import pairwise
from math import comb

import numpy as np

from osimbridge.description import muscles as m
from osimbridge.tools.arrays import Array

Knot = tuple[float, float, float]
"""x, y and the slope there."""

_TO_POWERS = np.array([[(-1) ** (p - i) * comb(5, p) * comb(p, i) for i in range(6)] for p in range(5, -1, -1)])


def _piece(start: Knot, end: Knot, curviness: float) -> list[float]:
    """The inner control points are doubled, and lie toward the corner where the two tangents meet."""
    (x0, y0, slope0), (x1, y1, slope1) = start, end
    bent = abs(slope0 - slope1) > 1.4901161193847656e-08
    x = (y1 - y0 - x1 * slope1 + x0 * slope0) / (slope0 - slope1) if bent else (x0 + x1) / 2
    corner, reach = np.array([x, y1 + slope1 * (x - x1)]), 0.1 + 0.8 * curviness
    near, far = ((1 - reach) * np.array(point[:2]) + reach * corner for point in (start, end))
    powers = _TO_POWERS @ np.array([start[:2], near, near, far, far, end[:2]])
    return [*powers.T.ravel(), x1, y1, slope0, slope1]


def _chain(knots: Sequence[Knot], curviness: Sequence[float]) -> Array:
    return np.array([_piece(start, end, c) for (start, end), c in zip(pairwise(knots), curviness)])


def active_curve(muscle: m.MillardMuscle) -> Array:
    """Without damping an elastic muscle needs a floor of 0.1 under this curve; otherwise OpenSim removes the floor."""
    curve = muscle.active_curve
    floor = max(curve.minimum_value, 0.1) if muscle.undamped_elastic else 0.0
    shortest, bend, longest = (
        curve.min_norm_active_fiber_length,
        curve.transition_norm_fiber_length,
        curve.max_norm_active_fiber_length,
    )
    shallow, shoulder = curve.shallow_ascending_slope, 0.95
    at_bend = 1 - shallow * (shoulder - bend)
    knots = [
        (shortest, floor, 0.0),
        ((shortest + bend) / 2, at_bend / 2, 1.25 * at_bend / (bend - shortest)),
        ((bend + shoulder) / 2, (at_bend + 1) / 2, shallow),
        (1.0, 1.0, 0.0),
        ((1.05 + longest) / 2, 0.5, -1 / (longest - 1.1)),
        (longest, floor, 0.0),
    ]
    return _chain(knots, [1.0] * 5)


def velocity_curve(muscle: m.MillardMuscle) -> Array:
    """Its ends are flat, unless it has to be inverted."""
    curve = muscle.velocity_curve
    shortening, lengthening = curve.concentric_slope_near_vmax, curve.eccentric_slope_near_vmax
    first, last = (shortening / 2, lengthening / 2) if muscle.undamped_elastic else (0.0, 0.0)
    top = curve.max_eccentric_velocity_force_multiplier
    knots = [
        (-1.0, 0.0, first),
        (-0.9, 0.05 * (shortening + first), shortening),
        (0.0, 1.0, curve.isometric_slope),
        (0.9, top - 0.05 * (lengthening + last), lengthening),
        (1.0, top, last),
    ]
    return _chain(knots, [curve.concentric_curviness] * 2 + [curve.eccentric_curviness] * 2)


def _given(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def passive_curve(muscle: m.MillardMuscle) -> Array:
    curve = muscle.passive_curve
    start, end = 1 + curve.strain_at_zero_force, 1 + curve.strain_at_one_norm_force
    stiff, soft = (
        _given(curve.stiffness_at_one_norm_force, 2 / (end - start)),
        _given(curve.stiffness_at_low_force, 0.2),
    )
    foot = 0.1 * min(1 / stiff, end - start)
    knots = [(start, 0.0, 0.0), (start + foot, soft * foot / 2, soft), (end, 1.0, stiff)]
    return _chain(knots, [_given(curve.curviness, 0.75)] * 2)


def tendon_curve(muscle: m.MillardMuscle) -> Array:
    curve, strain = muscle.tendon_curve, muscle.tendon_curve.strain_at_one_norm_force
    stiffness, toe = (
        _given(curve.stiffness_at_one_norm_force, 1.375 / strain),
        _given(curve.norm_force_at_toe_end, 2 / 3),
    )
    toe_end, half_toe = (1 + strain + (force - 1) / stiffness for force in (toe, toe / 2))
    foot = 1 + (toe_end - 1) / 10
    knots = [(1.0, 0.0, 0.0), ((foot + half_toe) / 2, toe / 4, toe / 2 / (half_toe - foot)), (toe_end, toe, stiffness)]
    return _chain(knots, [_given(curve.curviness, 0.5)] * 2)
