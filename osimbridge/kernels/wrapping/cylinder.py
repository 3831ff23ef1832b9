"""A helix about the z axis, between tangent points that are found from above and then lifted onto a plane."""

from math import atan2, cos, sin, sqrt, tan

from osimbridge.kernels.habits import (
    HELIX_KINK,
    HELIX_MOST_MOVES,
    HELIX_RELAXATION,
    HELIX_STEP,
    INSIDE,
    MAY_WRAP,
    MISSES,
    MUST_WRAP,
    NEGLIGIBLE,
    PLANE_REACH,
    PLANE_STEEPNESS,
    heights_tested,
    long_way_on_cylinder,
    on_side,
)
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.vectors import ZERO, Vec, add, along, cross, dot, norm, sub, unit
from osimbridge.kernels.wrapping.circle import Contact, nearest_pair, no_contact, tangents

AXIS = (0.0, 0.0, 1.0)


@inline
def _at_height(point: Vec, z: float) -> Vec:
    return point[0], point[1], z


@inline
def _flat(point: Vec) -> Vec:
    return point[0], point[1], 0.0


@routine
def _insistence(p: Vec, q: Vec, radius: float, length: float, axis: int, sign: int) -> int:
    chord = sub(q, p)
    across = _flat(chord)
    t = -dot(p, across) / dot(across, across)
    nearest = along(p, t, chord)
    skew = length > 0.0 and dot(across, across) > NEGLIGIBLE * dot(chord, chord)
    cuts = skew and dot(_flat(nearest), _flat(nearest)) < radius * radius and 0.0 < t < 1.0
    if sign == 0:
        return MUST_WRAP if cuts else MISSES
    p_on, q_on = on_side(p, axis, sign), on_side(q, axis, sign)
    if not (p_on or q_on):
        return MAY_WRAP
    if cuts:
        return MUST_WRAP
    return MAY_WRAP if skew and p_on != q_on and not on_side(nearest, axis, sign) else MISSES


@routine
def _over_quadrant(
    starts: tuple[Vec, Vec], ends: tuple[Vec, Vec], p_z: float, q_z: float, axis: int, sign: int
) -> tuple[Vec, Vec, bool]:
    """The pair of tangent points for a quadrant, and whether it is the pair that lies farther apart."""
    ahead, behind = on_side(_at_height(starts[0], p_z), axis, sign), on_side(_at_height(starts[1], p_z), axis, sign)
    counterclockwise_is_wider = dot(starts[0], ends[1]) < dot(starts[1], ends[0])
    if ahead != behind:
        counterclockwise = ahead
    elif on_side(_at_height(ends[0], q_z), axis, sign):
        counterclockwise = False
    else:
        counterclockwise = ahead or on_side(_at_height(ends[1], q_z), axis, sign) or counterclockwise_is_wider
    start, end = (starts[0], ends[1]) if counterclockwise else (starts[1], ends[0])
    return start, end, counterclockwise == counterclockwise_is_wider


@inline
def _plane_through(corner: Vec, p: Vec, q: Vec) -> Vec:
    """The unit normal, or zero for points in line. It comes from directions, so their size has no say in that."""
    return unit(cross(unit(sub(p, corner)), unit(sub(q, corner))))


@routine
def _lift(p: Vec, q: Vec, start: Vec, end: Vec, radius: float, far: bool) -> tuple[Vec, Vec]:
    """Move both tangent points along the axis, onto the plane through p, q and an apex on the surface."""
    share = norm(_flat(p)) / (norm(_flat(p)) + norm(_flat(q)))
    middle = along(p, share, sub(q, p))
    centre = (0.0, 0.0, middle[2])
    outward = unit(cross(AXIS, _plane_through(centre, p, q)))
    apex = along(centre, radius if (dot(middle, outward) > 0.0) != far else -radius, outward)
    normal = _plane_through(apex, p, q)
    start_z, end_z = p[2], q[2]
    if abs(normal[2]) >= PLANE_STEEPNESS:
        at_start, at_end = dot(normal, sub(p, start)) / normal[2], dot(normal, sub(p, end)) / normal[2]
        tested, rise = heights_tested(p[2], q[2], at_start, at_end), abs(p[2] - q[2])
        if abs(at_start - p[2]) <= PLANE_REACH and abs(tested[0] - q[2]) < rise:
            start_z = at_start
        if abs(at_end - q[2]) <= PLANE_REACH and abs(tested[1] - p[2]) < rise:
            end_z = at_end
    return _at_height(start, start_z), _at_height(end, end_z)


@inline
def _seen_from_above(outside: Vec, tangent: Vec, start: Vec, angle: float) -> Vec:
    """The runs from a tangent point to `outside` and to the helix's point at `angle` from `start`, and the share of
    the way from the first to the second at which the tangent point is passed.
    """
    c, s = cos(angle), sin(angle)
    on_helix = (c * start[0] - s * start[1], s * start[0] + c * start[1], 0.0)
    line, shortcut = _flat(sub(tangent, outside)), sub(on_helix, _flat(outside))
    return norm(line), norm(sub(on_helix, _flat(tangent))), dot(line, shortcut) / dot(shortcut, shortcut)


@inline
def _unkink(above: Vec, outside_z: float, z: float, helix_z: float) -> tuple[float, bool]:
    """A better height for a tangent point whose line and helix climb at different angles, and whether they do."""
    line_run, helix_run, share = above
    sine, cosine = (
        line_run * (helix_z - z) - helix_run * (z - outside_z),
        line_run * helix_run + (z - outside_z) * (helix_z - z),
    )
    if not abs(sine) > tan(HELIX_KINK) * cosine:
        return z, False
    return z + HELIX_RELAXATION * (outside_z + share * (helix_z - outside_z) - z), True


@routine
def _helix(p: Vec, q: Vec, start: Vec, end: Vec, radius: float, long_way: bool, relax: bool) -> tuple[Vec, Vec, float]:
    angle = atan2(cross(start, end)[2], dot(_flat(start), _flat(end)))
    turn = -long_way_on_cylinder(angle) if long_way else angle
    start_z, end_z, moves, steps, t, at_start, at_end = start[2], end[2], 0, 0, 0.0, ZERO, ZERO
    while True:
        rise = end_z - start_z
        length = sqrt(radius * turn * radius * turn + rise * rise)
        if not (relax and moves < HELIX_MOST_MOVES and 2.0 <= length / HELIX_STEP < 1e9):
            return _at_height(start, start_z), _at_height(end, end_z), length
        if int(length / HELIX_STEP) != steps:
            steps = int(length / HELIX_STEP)
            t = 1.0 / steps
            at_start, at_end = (
                _seen_from_above(p, start, start, t * turn),
                _seen_from_above(q, end, start, (1.0 - t) * turn),
            )
        start_z, start_moved = _unkink(at_start, p[2], start_z, start_z + t * rise)
        end_z, end_moved = _unkink(at_end, q[2], end_z, start_z + (1.0 - t) * rise)
        relax, moves = start_moved or end_moved, moves + 1


@routine
def wrap_cylinder(p: Vec, q: Vec, radius: float, length: float, axis: int, sign: int, relax: bool) -> Contact:
    """`relax` is for paths with several wrap objects."""
    if min(dot(_flat(p), _flat(p)), dot(_flat(q), _flat(q))) < radius * radius:
        return no_contact(INSIDE)
    outcome = _insistence(p, q, radius, length, axis, sign)
    if outcome == MISSES:
        return no_contact(MISSES)
    starts, ends = tangents(_flat(p), AXIS, radius), tangents(_flat(q), AXIS, radius)
    far = long_way = False
    if sign:
        start, end, far = _over_quadrant(starts, ends, p[2], q[2], axis, sign)
        long_way = dot(add(start, end), sub(add(start, end), add(p, q))) < 0.0
    else:
        start, end = nearest_pair(starts, ends)
    start, end = _lift(p, q, start, end, radius, far)
    if min(abs(start[2]), abs(end[2])) > 0.5 * length:
        return no_contact(MISSES)
    start, end, arc = _helix(p, q, start, end, radius, long_way, relax)
    return outcome, start, end, arc
