"""What docs/wrapping.md claims of the foot of a point, of tangent points, and of the search along a torus."""

import numba
import numpy as np
import pytest
from scipy.optimize import leastsq

from osimbridge.kernels.wrapping.ellipsoid_foot import foot, foot_in_plane
from osimbridge.kernels.wrapping.ellipsoid_tangent import Tangency, tangent_point
from osimbridge.kernels.wrapping.torus_ring import near_ring
from tests.support.samples import close


def from_python(routine):
    """Only compiled code can call a routine, and its vectors are tuples."""
    compiled = numba.njit(lambda arguments: routine(*arguments))
    return lambda *arguments: np.array(compiled(tuple(tuple(a) if isinstance(a, np.ndarray) else a for a in arguments)))


foot_of, foot_on_ellipse, touch, search_ring = map(from_python, (foot, foot_in_plane, tangent_point, near_ring))


def direction(vector):
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("distance", [0.9, 1.5])
def test_a_foot_is_on_the_surface_and_its_normal_holds_the_point(distance):
    rng = np.random.default_rng(0)
    for _ in range(200):
        radii = rng.uniform(0.7, 1.3, 3)
        point = distance * radii * direction(rng.normal(size=3))
        found = foot_of(radii, point)
        close(np.linalg.norm(found / radii), 1, 1e-6)
        close(np.cross(point - found, found / radii**2), 0, 1e-13)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("zeros", [(1, 1), (0, 1), (1, 0), (0, 0)])
def test_the_foot_on_an_ellipse_is_its_nearest_point(axis, zeros):
    rng, plane = np.random.default_rng(axis), [(axis + 1) % 3, (axis + 2) % 3]
    angles = np.linspace(0, 2 * np.pi, 4001)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    for _ in range(30):
        radii, point = rng.uniform(0.6, 1.4, 3), rng.uniform(-1.5, 1.5, 3)
        point[plane] *= zeros
        found = foot_on_ellipse(radii, point, axis)
        assert found[axis] == point[axis]
        close(np.linalg.norm((found / radii)[plane]), 1, 1e-6)
        nearest = np.linalg.norm(radii[plane] * circle - point[plane], axis=1).min()
        assert np.linalg.norm(found - point) < nearest + 1e-6


@pytest.mark.parametrize(
    ("radii", "point", "expected"),
    [
        ((1.5, 0.5, 1.0), (0.0, 0.0, 0.0), (0, 0.5, 0)),
        ((1.5, 0.5, 1.0), (0.0, -1e-14, 0.0), (0, -0.5, 0)),
        ((1.0, 1.0, 1.0), (0.0, 0.0, 0.0), (0, 0, 1)),
        ((1.5, 0.5, 1.0), (0.0, 0.0, -0.45), (0, 0.4, -0.6)),
    ],
)
def test_of_equally_near_feet_the_stated_one_is_taken(radii, point, expected):
    close(foot_of(radii, point), expected, 1e-15)


def test_a_tangent_point_meets_its_equations_to_the_stated_misfit():
    rng = np.random.default_rng(0)
    for _ in range(200):
        radii = rng.uniform(0.8, 1.2, 3)
        out = direction(rng.normal(size=3))
        aside = direction(np.cross(out, rng.normal(size=3)))
        outside, start = rng.uniform(1.5, 4) * radii * out, radii * aside
        normal, curvatures = direction(np.cross(outside, start)), radii**-2
        found = touch(Tangency(tuple(curvatures), tuple(outside), tuple(normal), 0.0), start)
        errors = [
            normal @ found,
            found @ (curvatures * found) - 1,
            np.sqrt(2) * (outside - found) @ (curvatures * found),
        ]
        assert np.sum(np.square(errors)) <= 1e-8
        assert (found / radii) @ aside > 0


def test_a_point_on_the_surface_is_its_own_tangent_point():
    outside = (1.00004, 0.0, 0.0)
    close(touch(Tangency((1.0, 1.0, 1.0), outside, (0.0, 0.0, 1.0), 0.0), (0.0, 1.0, 0.0)), outside, 0)


def by_minpack(origin, heading, ring):
    def g(u):
        x = origin + u[0] * heading
        return np.array([2 * x @ heading - 4 * ring * (x[:2] @ heading[:2]) / np.hypot(*x[:2])])

    def slope(u):
        return np.array([(g(u + 1e-5) - g(u)) / 1e-5])

    u = leastsq(g, [0.0], Dfun=slope, ftol=1e-4, xtol=1e-4, factor=0.2, maxfev=500, full_output=True)[0]
    return origin + u * heading


def test_the_search_along_a_torus_ends_where_minpack_does():
    rng = np.random.default_rng(0)
    for _ in range(300):
        origin, toward = rng.normal(0, rng.choice([0.03, 0.1, 0.3]), (2, 3))
        ring = rng.uniform(0.005, 0.05)
        close(search_ring(origin, toward, ring, True), by_minpack(origin, direction(toward - origin), ring), 1e-9)
