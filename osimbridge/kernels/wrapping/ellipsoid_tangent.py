"""The point of a plane section of an ellipsoid whose tangent passes through an outside point.

The unknowns are the point r and the offset d of its tangent plane. OpenSim stops its damped Gauss-Newton iteration
while r is still some micrometres off, so only the same sequence of iterates gives the same point.
"""

from osimbridge.kernels.habits import (
    ELLIPSOID_SKIN,
    TANGENT_MOST_STEPS,
    TANGENT_MOST_TRIALS,
    TANGENT_RESIDUAL,
    TANGENT_STALLED,
)
from osimbridge.kernels.jit import inline, routine
from osimbridge.kernels.vectors import Vec, add, along, cross, dot, scale, sub, times, unit, with_component

Problem = tuple[Vec, Vec, Vec, float]
"""1 / radius^2 by axis, the outside point, and the plane's unit normal and distance from the centre."""


@inline
def _residuals(problem: Problem, r: Vec, d: float) -> tuple[float, float, float, float]:
    """r is in the plane; r is on the surface; the tangent plane holds r; it holds the outside point."""
    curvatures, outside, normal, distance = problem
    half_gradient = times(curvatures, r)
    level = dot(half_gradient, r)
    return dot(normal, r) - distance, level - 1.0, 2.0 * level + d, 2.0 * dot(half_gradient, outside) + d


@inline
def _misfit(problem: Problem, r: Vec, d: float) -> float:
    e = _residuals(problem, r, d)
    return e[0] * e[0] + e[1] * e[1] + e[2] * e[2] + e[3] * e[3]


@routine
def _step(problem: Problem, r: Vec, d: float, damping: float) -> tuple[Vec, float]:
    """Solve (J^T J + damping diag(J^T J)) step = -J^T e, with d eliminated first."""
    curvatures, outside, normal, _ = problem
    e = _residuals(problem, r, d)
    surface, far = scale(2.0, times(curvatures, r)), scale(2.0, times(curvatures, outside))
    coupling, corner = along(far, 2.0, surface), 2.0 * (1.0 + damping)
    right_d = -(e[2] + e[3])
    right = along(along(scale(-e[0], normal), -e[1] - 2.0 * e[2], surface), -e[3], far)
    right = along(right, -right_d / corner, coupling)
    x = _reduced_row(normal, surface, far, coupling, 0, damping)
    y = _reduced_row(normal, surface, far, coupling, 1, damping)
    z = _reduced_row(normal, surface, far, coupling, 2, damping)
    solved = along(along(scale(right[0], cross(y, z)), right[1], cross(z, x)), right[2], cross(x, y))
    solved = scale(1.0 / dot(x, cross(y, z)), solved)
    return solved, (right_d - dot(coupling, solved)) / corner


@inline
def _reduced_row(normal: Vec, surface: Vec, far: Vec, coupling: Vec, i: int, damping: float) -> Vec:
    row = add(add(scale(normal[i], normal), scale(5.0 * surface[i], surface)), scale(far[i], far))
    row = with_component(row, i, row[i] * (1.0 + damping))
    return along(row, -coupling[i] / (2.0 * (1.0 + damping)), coupling)


@inline
def _caution(outside: Vec, r: Vec) -> float:
    """The share of a step that is taken: a sixteenth, and less where r lies straight toward the centre."""
    facing = dot(unit(sub(outside, r)), unit(outside))
    return (1.0 - facing**100 if facing > 0.1 else 1.0) / 16.0


@routine
def tangent_point(problem: Problem, r: Vec) -> Vec:
    """Iterate from the first guess `r`."""
    curvatures, outside = problem[0], problem[1]
    if abs(dot(times(curvatures, outside), outside) - 1.0) < ELLIPSOID_SKIN:
        return outside
    d, damping = -2.0 * dot(times(curvatures, r), r), 0.01
    misfit = _misfit(problem, r, d)
    for _ in range(TANGENT_MOST_STEPS):
        if not misfit > TANGENT_RESIDUAL:
            break
        base_r, base_d, share = r, d, _caution(outside, r)
        step_r, step_d, stride = r, d, share
        for _ in range(TANGENT_MOST_TRIALS):  # Ever more damped steps pile up until one of them helps.
            step_r, step_d = _step(problem, base_r, base_d, damping)
            r, d, damping, before = along(r, share, step_r), d + share * step_d, 4.0 * damping, misfit
            misfit = _misfit(problem, r, d)
            if not misfit >= before:
                break
            if damping > TANGENT_STALLED:
                return r
        damping /= 8.0
        for _ in range(TANGENT_MOST_TRIALS):  # That one is repeated, doubling, for as long as it helps.
            trial = _misfit(problem, along(r, stride, step_r), d + stride * step_d)
            if not trial <= misfit:
                break
            r, d, misfit, stride = along(r, stride, step_r), d + stride * step_d, trial, 2.0 * stride
    return r
