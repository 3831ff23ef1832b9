"""The foot of a point on an ellipsoid: where the normal through the point meets the surface.

With radii a, the foot of s is a_i^2 s_i / (t + a_i^2), for the largest t that puts it on the surface. t is found by
Newton's method on the equation cleared of fractions, and only as closely as OpenSim finds it.
"""

from math import sqrt

from osimbridge.arrays import Array
from osimbridge.kernels.habits import FAN_DIVISIONS, FOOT_MOST_STEPS, FOOT_RESIDUAL, NEGLIGIBLE
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.layout import LANES
from osimbridge.kernels.vectors import ZERO, Vec, add, along, component, dot, norm, over, scale, sub, times, unit

ROOT, X, Y, Z, WEIGHT_X, WEIGHT_Y, WEIGHT_Z = range(0, 7 * LANES, LANES)
"""Where each quantity starts in the scratch array, which holds it for LANES points at a time."""


@inline
def _on_axis_of_ellipse(a: float, b: float, v: float) -> tuple[float, float]:
    """The foot of (0, v) on the ellipse with radii a and b."""
    if a >= b or abs(v) >= b - a * a / b:
        return 0.0, b if v >= 0.0 else -b
    y = b * b * v / (b * b - a * a)
    return a * sqrt(abs(1.0 - (y / b) * (y / b))), y


@routine
def _on_ellipse(a: float, b: float, u: float, v: float) -> tuple[float, float]:
    if abs(u) <= NEGLIGIBLE and abs(v) <= NEGLIGIBLE:
        return (-a if u < 0.0 else a, v) if a < b else (u, -b if v < 0.0 else b)
    if abs(u) <= NEGLIGIBLE:
        return _on_axis_of_ellipse(a, b, v)
    if abs(v) <= NEGLIGIBLE:
        y, x = _on_axis_of_ellipse(b, a, u)
        return x, y
    t = 0.0 if (u / a) * (u / a) + (v / b) * (v / b) < 1.0 else max(a, b) * sqrt(u * u + v * v)
    au, bv, p, q = a * a * u * u, b * b * v * v, 1.0, 1.0
    for _ in range(FOOT_MOST_STEPS):
        p, q = t + a * a, t + b * b
        residual = p * p * q * q - au * q * q - bv * p * p
        if abs(residual) < FOOT_RESIDUAL:
            break
        t -= residual / (2.0 * (p * q * (p + q) - au * q - bv * p))
    return a * a * u / p, b * b * v / q


@routine
def foot_in_plane(radii: Vec, point: Vec, axis: int) -> Vec:
    """The foot on the ellipse in the principal plane that is normal to `axis`."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    u, v = _on_ellipse(component(radii, i), component(radii, j), component(point, i), component(point, j))
    return (point[0], u, v) if axis == 0 else (v, point[1], u) if axis == 1 else (u, v, point[2])


@inline
def _plane_of(radii: Vec, point: Vec) -> int:
    """The normal of the narrowest principal plane that holds the point, or -1."""
    axis, widest = -1, 0.0
    for i in range(3):
        if abs(component(point, i)) <= NEGLIGIBLE and component(radii, i) > widest:
            axis, widest = i, component(radii, i)
    return axis


@inline
def _newton(squares: Vec, weights: Vec, t: float) -> tuple[float, bool]:
    """The next t, and whether it still had to move. The weights are a_i^2 s_i^2."""
    p, q, r = t + squares[0], t + squares[1], t + squares[2]
    pairs = (q * r, p * r, p * q)
    all_three, weighted = p * pairs[0], times(weights, pairs)
    residual = all_three * all_three - dot(weighted, pairs)
    slope = all_three * (pairs[0] + pairs[1] + pairs[2]) - dot(weighted, (q + r, p + r, p + q))
    moves = abs(residual) >= FOOT_RESIDUAL
    return t - 0.5 * residual / slope if moves else t, moves


@routine
def foot(radii: Vec, point: Vec) -> Vec:
    plane = _plane_of(radii, point)
    if plane >= 0:
        return foot_in_plane(radii, point, plane)
    squares, relative = times(radii, radii), over(point, radii)
    t = 0.0 if dot(relative, relative) < 1.0 else max(radii[0], max(radii[1], radii[2])) * norm(point)
    for _ in range(FOOT_MOST_STEPS):
        t, moves = _newton(squares, times(squares, times(point, point)), t)
        if not moves:
            break
    return over(times(squares, point), add(squares, (t, t, t)))


@inline
def _solve_lanes(squares: Vec, lanes: Array) -> None:
    """Replace each point, which is inside, by the direction to its foot."""
    for i in range(LANES):
        point = (lanes[X + i], lanes[Y + i], lanes[Z + i])
        weights = times(squares, times(point, point))
        lanes[WEIGHT_X + i], lanes[WEIGHT_Y + i], lanes[WEIGHT_Z + i] = weights
        lanes[ROOT + i] = _newton(squares, weights, 0.0)[0]
    for _ in range(1, FOOT_MOST_STEPS):
        moving = 0
        for i in range(LANES):
            weights = (lanes[WEIGHT_X + i], lanes[WEIGHT_Y + i], lanes[WEIGHT_Z + i])
            lanes[ROOT + i], moves = _newton(squares, weights, lanes[ROOT + i])
            moving += moves
        if not moving:
            break
    for i in range(LANES):
        t = lanes[ROOT + i]
        p, q, r = t + squares[0], t + squares[1], t + squares[2]
        toward = scale(-t * p * q * r, times((lanes[X + i], lanes[Y + i], lanes[Z + i]), (q * r, p * r, p * q)))
        lanes[X + i], lanes[Y + i], lanes[Z + i] = scale(1.0 / norm(toward) if t != 0.0 else 0.0, toward)


@routine
def fan_direction(radii: Vec, entry: Vec, chord: Vec, lanes: Array) -> Vec:
    """The mean direction from the points of a chord to their feet."""
    step, total, last = scale(1.0 / FAN_DIVISIONS, chord), ZERO, FAN_DIVISIONS - 2
    for start in range(1, last + 1, LANES):
        for i in range(LANES):
            lanes[X + i], lanes[Y + i], lanes[Z + i] = along(entry, min(float(start) + float(i), float(last)), step)
        _solve_lanes(times(radii, radii), lanes)
        for i in range(min(LANES, last + 1 - start)):
            point = along(entry, float(start + i), step)
            if min(abs(point[0]), min(abs(point[1]), abs(point[2]))) <= NEGLIGIBLE:
                total = add(total, unit(sub(foot(radii, point), point)))
            else:
                total = add(total, (lanes[X + i], lanes[Y + i], lanes[Z + i]))
    return unit(total)
