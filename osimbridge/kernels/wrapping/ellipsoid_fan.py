"""The fan of a chord: the feet of some hundred of its points, found side by side so that the loops vectorise."""

from osimbridge.kernels.habits import FAN_DIVISIONS, FOOT_MOST_STEPS, NEGLIGIBLE
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.layout import LANES
from osimbridge.kernels.vectors import ZERO, Vec, add, along, norm, scale, sub, times, unit
from osimbridge.kernels.wrapping.ellipsoid_foot import foot, newton_step
from osimbridge.tools.arrays import Array

ROOT, X, Y, Z, WEIGHT_X, WEIGHT_Y, WEIGHT_Z = range(0, 7 * LANES, LANES)
"""Where each quantity starts in the scratch array, which holds it for LANES points at a time."""


@inline
def _solve_lanes(squares: Vec, lanes: Array) -> None:
    """Replace each point, which is inside, by the direction to its foot."""
    for i in range(LANES):
        point = (lanes[X + i], lanes[Y + i], lanes[Z + i])
        weights = times(squares, times(point, point))
        lanes[WEIGHT_X + i], lanes[WEIGHT_Y + i], lanes[WEIGHT_Z + i] = weights
        lanes[ROOT + i] = newton_step(squares, weights, 0.0, False)[0]
    for _ in range(1, FOOT_MOST_STEPS):
        moving = 0
        for i in range(LANES):
            weights = (lanes[WEIGHT_X + i], lanes[WEIGHT_Y + i], lanes[WEIGHT_Z + i])
            lanes[ROOT + i], moves = newton_step(squares, weights, lanes[ROOT + i], False)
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
