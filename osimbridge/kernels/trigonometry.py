"""Sine, cosine and arc tangent to rounding, from plain arithmetic that lanes can do."""

from math import atan, copysign, cos, factorial, pi, sin

from osimbridge.compiler.lanes import floor, some, where
from osimbridge.compiler.routines import inline, routine

QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
"""pi / 2 as a sum. The first two parts have 33 bits, so that their whole multiples are exact."""
LARGEST_ANGLE = 1e6
"""Beyond this they no longer are, and the system's library takes over."""

# Taylor series in the square of the argument, from the highest power down, and without their first terms.
SINE = tuple((-1) ** k / factorial(2 * k + 1) for k in range(8, 0, -1))
COSINE = tuple((-1) ** k / factorial(2 * k) for k in range(9, 1, -1))
ARC_TANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(13, 0, -1))
ANGLE_OF_A_HALF = atan(0.5)


@inline
def _series(coefficients: tuple[float, ...], square: float) -> float:
    total = coefficients[0] * square + coefficients[1]
    for i in range(2, len(coefficients)):
        total = total * square + coefficients[i]
    return total


@routine
def _from_the_library(angle: float) -> tuple[float, float]:
    return cos(angle), sin(angle)


@routine
def cos_and_sin(angle: float) -> tuple[float, float]:
    quarters = floor(angle * (2.0 / pi) + 0.5)
    coarse, fine = angle - quarters * QUARTER_TURN[0], quarters * QUARTER_TURN[1]
    x = coarse - fine
    lost = ((coarse - x) - fine) - quarters * QUARTER_TURN[2]
    square = x * x
    half_square = 0.5 * square
    parabola = 1.0 - half_square
    s = x + (x * square * _series(SINE, square) + lost * parabola)
    c = parabola + (((1.0 - parabola) - half_square) + (square * square * _series(COSINE, square) - x * lost))
    quadrant = quarters - 4.0 * floor(0.25 * quarters)
    c, s = where((quadrant == 1.0) | (quadrant == 3.0), (-s, c), (c, s))
    c, s = where(quadrant >= 2.0, (-c, -s), (c, s))
    beyond = abs(angle) > LARGEST_ANGLE
    if some(beyond):
        c, s = where(beyond, _from_the_library(angle), (c, s))
    return c, s


@routine
def angle_of(x: float, y: float) -> float:
    """The angle of the direction (x, y), from -pi to pi."""
    steep = abs(y) > abs(x)
    rise, run = where(steep, (abs(x), abs(y)), (abs(y), abs(x)))
    # The series is summed for the difference from the nearest of the slopes 0, 1/2 and 1.
    slope, angle = where(rise > 0.25 * run, (0.5, ANGLE_OF_A_HALF), (0.0, 0.0))
    slope, angle = where(rise > 0.75 * run, (1.0, pi / 4), (slope, angle))
    t = where(run == 0.0, rise, (rise - slope * run) / (run + slope * rise))
    angle = angle + (t + t * (t * t) * _series(ARC_TANGENT, t * t))
    angle = where(steep, pi / 2 - angle, angle)
    return copysign(where(x < 0.0, pi - angle, angle), y)
