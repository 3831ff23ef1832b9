"""Our own sine, cosine and arc tangent, against those of mpmath."""

import mpmath
import numba
import numpy as np

from osimbridge.kernels.trigonometry import angle_of, cos_and_sin

ours = numba.njit(lambda angle: cos_and_sin(angle))
our_angle = numba.njit(lambda x, y: angle_of(x, y))


def units_of_the_last_place(found, exact):
    return float(abs(mpmath.mpf(found) - exact) / np.spacing(abs(float(exact))))


def test_cosine_and_sine_are_within_one_unit_of_the_last_place():
    rng = np.random.default_rng(0)
    sizes = 10.0 ** rng.uniform(-20, 12, 500) * rng.choice([-1, 1], 500)
    angles = [*rng.uniform(-7, 7, 1500), *sizes, *(np.pi / 4 * np.arange(-40, 41)), *np.radians([30, 60, 90, 180])]
    with mpmath.workdps(50):
        for angle in map(float, angles):
            c, s = ours(angle)
            assert units_of_the_last_place(c, mpmath.cos(angle)) < 1
            assert units_of_the_last_place(s, mpmath.sin(angle)) < 1


def test_the_angle_of_a_direction_is_within_three_units_of_the_last_place():
    rng = np.random.default_rng(0)
    directions = rng.normal(size=(2000, 2)) * 10.0 ** rng.integers(-9, 3, (2000, 1))
    directions[:200, 1] *= 1e-12
    with mpmath.workdps(50):
        for x, y in directions.tolist():
            assert units_of_the_last_place(our_angle(x, y), mpmath.atan2(y, x)) < 3


def test_special_values_are_those_of_the_library():
    assert ours(0.0) == (1.0, 0.0)
    assert np.isnan([ours(np.nan), ours(np.inf)]).all()
    for x, y in [(1.0, 0.0), (-1.0, 0.0), (-1.0, -0.0), (0.0, 2.0), (0.0, -2.0), (0.0, 0.0), (3.0, 3.0)]:
        assert our_angle(x, y) == np.arctan2(y, x)
    assert np.isnan([our_angle(np.nan, 1.0), our_angle(1.0, np.nan)]).all()
