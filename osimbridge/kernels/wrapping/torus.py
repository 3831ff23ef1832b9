"""A torus is wrapped as the cylinder that touches its tube where the segment's line comes nearest."""

from typing import Any

import numpy as np

from osimbridge.kernels.habits import MAY_WRAP, MISSES, TUBE_LENGTH, on_side
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.vectors import Vec, cross, dot, place, scale, unplace
from osimbridge.kernels.wrapping.circle import Contact, no_contact
from osimbridge.kernels.wrapping.cylinder import wrap_cylinder
from osimbridge.kernels.wrapping.torus_ring import from_axis, near_ring

DOWN = (0.0, 0.0, -1.0)
TOWARD_THE_HOLE: tuple[Any, Any] = (np.int32(0), np.int32(1))
"""The quadrant +x, in the types of a WRAP record so that the cylinder is compiled once."""


@inline
def _to_ring_squared(point: Vec, ring: float) -> float:
    return dot(point, point) + ring * ring - 2.0 * ring * from_axis(point)


@routine
def wrap_torus(p: Vec, q: Vec, tube: float, ring: float, axis: int, sign: int, relax: bool) -> Contact:
    from_p, from_q = near_ring(p, q, ring), near_ring(q, p, ring)
    p_allowed, q_allowed = sign == 0 or on_side(from_p, axis, sign), sign == 0 or on_side(from_q, axis, sign)
    if not (p_allowed or q_allowed):
        return no_contact(MISSES)
    use_p = _to_ring_squared(from_p, ring) < _to_ring_squared(from_q, ring) if p_allowed == q_allowed else p_allowed
    nearest = from_p if use_p else from_q
    inward = scale(-1.0 / from_axis(nearest), (nearest[0], nearest[1], 0.0))
    section = (inward, DOWN, cross(inward, DOWN), scale(-ring, inward))
    p, q = unplace(section, p), unplace(section, q)
    _, start, end, arc = wrap_cylinder(p, q, tube, TUBE_LENGTH, *TOWARD_THE_HOLE, relax)
    return MAY_WRAP, place(section, start), place(section, end), arc
