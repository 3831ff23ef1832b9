"""Where an ellipsoid overlaps a half-space, a sphere or another ellipsoid. docs/forces.md states the geometry.

A shape here is a pose whose three axes are as long as its semi-axes. A sphere is such a shape too.
"""

from math import sqrt

from osimbridge.compiler.routines import inline, routine
from osimbridge.kernels.vectors import (
    EPSILON,
    ZERO,
    Pose,
    Vec,
    add,
    along,
    cross,
    dot,
    equal,
    norm,
    rotate,
    scale,
    sub,
    unit,
    unrotate,
)

Overlap = tuple[float, Vec, Vec, float]
"""The depth, the normal that leads out of the ellipsoid, its deepest point, and the radius R of Hertz's law.
If the depth is not positive, the rest means nothing."""

BISECTIONS = 20
NEWTON_STEPS, HALVINGS = 50, 30
SETTLED = 1e-10
"""The turn of the normal, in radians, after which Newton's next step would be lost in rounding."""
MOST_FLATTENING = 0.99
"""The depth takes at most this share off the least radius of curvature, so that a step always leads downhill."""


@inline
def _extent(shape: Pose, normal: Vec) -> float:
    """How far the shape reaches from its centre along a unit vector."""
    return norm(unrotate(shape, normal))


@inline
def _farthest(shape: Pose, normal: Vec) -> Vec:
    """The point at which it does, from its centre."""
    return rotate(shape, unit(unrotate(shape, normal)))


@inline
def _axes_product(shape: Pose) -> float:
    return dot(shape[0], cross(shape[1], shape[2]))


@inline
def _depth(a: Pose, b: Pose, normal: Vec) -> float:
    return _extent(a, normal) + _extent(b, normal) - dot(sub(b[3], a[3]), normal)


@inline
def _tangents(normal: Vec) -> tuple[Vec, Vec]:
    u = unit(cross(normal, (0.0, 1.0, 0.0) if abs(normal[0]) > 0.5 else (1.0, 0.0, 0.0)))
    return u, cross(normal, u)


@inline
def _curvature_radii(shape: Pose, normal: Vec, u: Vec, v: Vec) -> Vec:
    """The entries uu, vv and uv of the inverse of the curvature matrix, at the farthest point along `normal`."""
    outward = unit(unrotate(shape, normal))
    along_u, along_v = cross(unrotate(shape, u), outward), cross(unrotate(shape, v), outward)
    return scale(1.0 / _extent(shape, normal), (dot(along_u, along_u), dot(along_v, along_v), dot(along_u, along_v)))


@inline
def _determinant(entries: Vec) -> float:
    return entries[0] * entries[1] - entries[2] * entries[2]


@inline
def _blended(a: Pose, b: Pose, weight: float, v: Vec) -> Vec:
    """((1 - weight) A + weight B) v, where a shape's matrix sums the outer products of its semi-axes."""
    return along(scale(1.0 - weight, rotate(a, unrotate(a, v))), weight, rotate(b, unrotate(b, v)))


@inline
def _scaled_normal(a: Pose, b: Pose) -> Vec:
    """The normal at which the two would just touch if both were scaled alike about their centres, or one that
    already separates them. This is Perram and Wertheim's search, which has one solution."""
    between, normal = sub(b[3], a[3]), unit(a[0])
    if equal(unit(between), ZERO):
        return normal
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        weight = 0.5 * (low + high)
        x = _blended(a, b, weight, (1.0, 0.0, 0.0))
        y = _blended(a, b, weight, (0.0, 1.0, 0.0))
        z = _blended(a, b, weight, (0.0, 0.0, 1.0))
        solved = dot(cross(y, z), between), dot(cross(z, x), between), dot(cross(x, y), between)
        normal = scale(1.0 / norm(solved), solved)
        if _depth(a, b, normal) <= 0.0:
            break
        if (1.0 - weight) * _extent(a, normal) > weight * _extent(b, normal):
            low = weight
        else:
            high = weight
    return normal


@inline
def _newton_step(a: Pose, b: Pose, normal: Vec, depth: float) -> Vec:
    """The change of the normal towards the least depth."""
    u, v = _tangents(normal)
    slope = sub(add(_farthest(a, normal), _farthest(b, normal)), sub(b[3], a[3]))
    uu, vv, uv = add(_curvature_radii(a, normal, u, v), _curvature_radii(b, normal, u, v))
    least = 0.5 * (uu + vv - sqrt((uu - vv) * (uu - vv) + 4.0 * uv * uv))
    flattening = min(depth, MOST_FLATTENING * least)
    uu, vv = uu - flattening, vv - flattening
    su, sv = dot(slope, u), dot(slope, v)
    return scale(1.0 / _determinant((uu, vv, uv)), along(scale(uv * sv - vv * su, u), uv * su - uu * sv, v))


@routine
def overlap_with_ellipsoid(a: Pose, b: Pose) -> Overlap:
    """Along the normal of the least depth."""
    normal = _scaled_normal(a, b)
    depth = _depth(a, b, normal)
    for _ in range(NEWTON_STEPS):
        if depth <= 0.0:
            return depth, ZERO, ZERO, 0.0
        step = _newton_step(a, b, normal, depth)
        rounding = 16.0 * EPSILON * (_extent(a, normal) + _extent(b, normal) + norm(sub(b[3], a[3])))
        for _ in range(HALVINGS):
            if _depth(a, b, unit(add(normal, step))) <= depth + rounding:
                break
            step = scale(0.5, step)
        normal = unit(add(normal, step))
        depth = _depth(a, b, normal)
        if norm(step) < SETTLED:
            break
    u, v = _tangents(normal)
    own, other = _curvature_radii(a, normal, u, v), _curvature_radii(b, normal, u, v)
    radius = sqrt(_determinant(own) * _determinant(other) / _determinant(add(own, other)))
    return depth, normal, add(a[3], _farthest(a, normal)), radius


@inline
def overlap_with_half_space(shape: Pose, origin: Vec, normal: Vec) -> Overlap:
    """As in OpenSim, R comes from the semi-axes of the central section, and not from the curvature."""
    extent = _extent(shape, normal)
    depth = extent - dot(sub(origin, shape[3]), normal)
    return depth, normal, add(shape[3], _farthest(shape, normal)), sqrt(_axes_product(shape) / extent)
