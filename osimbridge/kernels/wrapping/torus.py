"""A torus is wrapped as the cylinder that touches its tube where the segment's line comes nearest."""

from math import sqrt
from typing import Any

import numpy as np

from osimbridge.kernels.habits import (
    MAY_WRAP,
    MISSES,
    RING_FIRST_RADIUS,
    RING_MOST_TRIALS,
    RING_PROBE,
    RING_TOLERANCE,
    TUBE_LENGTH,
    on_side,
)
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.vectors import Vec, along, cross, dot, place, scale, sub, unit, unplace
from osimbridge.kernels.wrapping.circle import Contact, no_contact
from osimbridge.kernels.wrapping.cylinder import wrap_cylinder

DOWN = (0.0, 0.0, -1.0)
TOWARD_THE_HOLE: tuple[Any, Any] = (np.int32(0), np.int32(1))
"""The quadrant +x, in the types of a WRAP record so that the cylinder is compiled once."""


@inline
def _from_axis(point: Vec) -> float:
    return sqrt(point[0] * point[0] + point[1] * point[1])


@routine
def _imbalance(origin: Vec, heading: Vec, ring: float, u: float) -> float:
    """g(u), whose root stands for the point of the line that is nearest the ring."""
    point = along(origin, u, heading)
    outward = (point[0] * heading[0] + point[1] * heading[1]) / _from_axis(point)
    return 2.0 * dot(point, heading) - 4.0 * ring * outward


@inline
def _damped_step(g: float, slope: float, weight: float, radius: float, damping: float) -> tuple[float, float]:
    """The Levenberg-Marquardt step whose weighted size is within a tenth of `radius` or under it, and its damping."""
    if weight * abs(g / slope) <= 1.1 * radius:
        return -g / slope, 0.0
    most = abs(slope * g) / (weight * radius)
    exact = most - (slope / weight) * (slope / weight)
    damping = min(max(damping, exact), most)
    if weight * abs(slope * g) / (slope * slope + damping * weight * weight) < 0.9 * radius:
        damping = exact
    return -slope * g / (slope * slope + damping * weight * weight), damping


@inline
def _shrinkage(gain: float, descent: float, blew_up: bool) -> float:
    """How much of the trust radius is kept after a poor step."""
    share = 0.5 if gain >= 0.0 else 0.5 * descent / (descent - 0.5 * gain)
    return 0.1 if blew_up else max(share, 0.1)


@routine
def _near_ring(origin: Vec, toward: Vec, ring: float) -> Vec:
    """A root of g along the line, by Moré's trust-region method started at `origin`."""
    heading = unit(sub(toward, origin))
    u, g = 0.0, _imbalance(origin, heading, ring, 0.0)
    radius, damping, weight, slope = RING_FIRST_RADIUS, 0.0, 0.0, 0.0
    moved, never_moved = True, True
    for _ in range(1, RING_MOST_TRIALS):
        if moved:
            slope = (_imbalance(origin, heading, ring, u + RING_PROBE) - g) / RING_PROBE
            weight = max(weight, abs(slope))
            if not abs(g * slope) > 0.0:
                break
        step, damping = _damped_step(g, slope, weight, radius, damping)
        size = weight * abs(step)
        radius = min(radius, size) if never_moved else radius
        trial = _imbalance(origin, heading, ring, u + step)
        blew_up = not 0.1 * abs(trial) < abs(g)
        gain = -1.0 if blew_up else 1.0 - (trial / g) * (trial / g)
        linear, damped = (slope * step / g) * (slope * step / g), damping * (size / g) * (size / g)
        quality = gain / (linear + 2.0 * damped)
        if quality <= 0.25:
            share = _shrinkage(gain, linear + damped, blew_up)
            radius, damping = share * min(radius, 10.0 * size), damping / share
        elif damping == 0.0 or quality >= 0.75:
            radius, damping = 2.0 * size, 0.5 * damping
        moved = quality >= 1e-4
        if moved:
            u, g, never_moved = u + step, trial, False
        stalled = max(abs(gain), linear + 2.0 * damped) <= RING_TOLERANCE and quality <= 2.0
        if stalled or radius <= RING_TOLERANCE * weight * abs(u):
            break
    return along(origin, u, heading)


@inline
def _to_ring_squared(point: Vec, ring: float) -> float:
    return dot(point, point) + ring * ring - 2.0 * ring * _from_axis(point)


@routine
def wrap_torus(p: Vec, q: Vec, tube: float, ring: float, axis: int, sign: int, relax: bool) -> Contact:
    from_p, from_q = _near_ring(p, q, ring), _near_ring(q, p, ring)
    p_allowed, q_allowed = sign == 0 or on_side(from_p, axis, sign), sign == 0 or on_side(from_q, axis, sign)
    if not (p_allowed or q_allowed):
        return no_contact(MISSES)
    use_p = _to_ring_squared(from_p, ring) < _to_ring_squared(from_q, ring) if p_allowed == q_allowed else p_allowed
    nearest = from_p if use_p else from_q
    inward = scale(-1.0 / _from_axis(nearest), (nearest[0], nearest[1], 0.0))
    section = (inward, DOWN, cross(inward, DOWN), scale(-ring, inward))
    p, q = unplace(section, p), unplace(section, q)
    _, start, end, arc = wrap_cylinder(p, q, tube, TUBE_LENGTH, *TOWARD_THE_HOLE, relax)
    return MAY_WRAP, place(section, start), place(section, end), arc
