"""Where a line counts as nearest to a torus's ring. See "The search for a root" in docs/wrapping.md.

Every step is a fraction of Newton's step, and the rules of the trust region are written in terms of that fraction.
"""

from math import sqrt
from typing import NamedTuple

from osimbridge.kernels.habits import (
    RING_FIRST_RADIUS,
    RING_GOOD,
    RING_GROWTH,
    RING_LEAST_KEPT,
    RING_MOST_STEPS_WIDE,
    RING_MOST_TRIALS,
    RING_POOR,
    RING_PROBE,
    RING_SLACK,
    RING_SURPRISING,
    RING_TOLERANCE,
    RING_USEFUL,
    RING_WORST_GAIN,
)
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.vectors import Vec, along, dot, sub, unit


class Sample(NamedTuple):
    """g and its forward difference, at the distance u along the line."""

    u: float
    value: float
    slope: float


class Outcome(NamedTuple):
    """A step's fraction and size, the share of g^2 that it removed, and the share that it would on a straight line."""

    fraction: float
    size: float
    gain: float
    promised: float


@inline
def from_axis(point: Vec) -> float:
    return sqrt(point[0] * point[0] + point[1] * point[1])


@inline
def _imbalance(point: Vec, heading: Vec, ring: float) -> float:
    """g, at a point of the line."""
    outward = (point[0] * heading[0] + point[1] * heading[1]) / from_axis(point)
    return 2.0 * dot(point, heading) - 4.0 * ring * outward


@inline
def _sample(origin: Vec, heading: Vec, ring: float, u: float) -> Sample:
    value = _imbalance(along(origin, u, heading), heading, ring)
    probed = _imbalance(along(origin, u + RING_PROBE, heading), heading, ring)
    return Sample(u, value, (probed - value) / RING_PROBE)


@inline
def _fraction(radius: float, newton_size: float, damping: float, steepness: float) -> tuple[float, float]:
    """How much of Newton's step to take, and the damping that stands for it. `steepness` is (s / w)^2."""
    if newton_size <= (1.0 + RING_SLACK) * radius:
        return 1.0, 0.0
    reach = radius / newton_size
    inherited = max(steepness / (steepness + damping), reach / (1.0 + reach))
    fraction = inherited if (1.0 - RING_SLACK) * reach <= inherited <= reach else reach
    return fraction, steepness * (1.0 / fraction - 1.0)


@inline
def _outcome(fraction: float, size: float, remaining: float) -> Outcome:
    """`remaining` is g after the step over g before it. It is NaN on the torus's axis, which is as bad as can be."""
    gain = 1.0 - remaining * remaining
    return Outcome(fraction, size, gain if gain > RING_WORST_GAIN else RING_WORST_GAIN, fraction * (2.0 - fraction))


@inline
def _revised_trust(radius: float, damping: float, step: Outcome) -> tuple[float, float]:
    """The trust radius and the damping after a step."""
    if step.gain <= RING_POOR * step.promised:
        kept = max(RING_LEAST_KEPT, step.fraction / (2.0 * step.fraction - min(step.gain, 0.0)))
        return kept * min(radius, RING_MOST_STEPS_WIDE * step.size), damping / kept
    if step.gain >= RING_GOOD * step.promised or step.fraction == 1.0:
        return RING_GROWTH * step.size, damping / RING_GROWTH
    return radius, damping


@inline
def _has_levelled_off(step: Outcome) -> bool:
    return max(abs(step.gain), step.promised) <= RING_TOLERANCE and step.gain <= RING_SURPRISING * step.promised


@routine
def near_ring(origin: Vec, toward: Vec, ring: float) -> Vec:
    """The point of the line at which the search for a root of g ends, when it starts from `origin`."""
    heading = unit(sub(toward, origin))
    best = _sample(origin, heading, ring, 0.0)
    radius, damping, weight = RING_FIRST_RADIUS, 0.0, 0.0
    for _ in range(RING_MOST_TRIALS):
        if not abs(best.value * best.slope) > 0.0:
            break
        newton, weight = -best.value / best.slope, max(weight, abs(best.slope))
        newton_size = weight * abs(newton)
        fraction, damping = _fraction(radius, newton_size, damping, (best.slope / weight) ** 2)
        trial = _sample(origin, heading, ring, best.u + fraction * newton)
        step = _outcome(fraction, fraction * newton_size, trial.value / best.value)
        if best.u == 0.0:
            radius = min(radius, step.size)
        radius, damping = _revised_trust(radius, damping, step)
        if step.gain >= RING_USEFUL * step.promised:
            best = trial
        if radius <= RING_TOLERANCE * weight * abs(best.u) or _has_levelled_off(step):
            break
    return along(origin, best.u, heading)
