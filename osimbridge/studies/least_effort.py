"""The least sum of squared controls that supplies given torques, by a sequence of quadratic programs.

docs/muscle-forces.md states the problem. Arrays run over poses first, then coordinates, then actuators.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osimbridge.studies.least_norm import Programs, Solutions, least_norm
from osimbridge.tools.arrays import Array

Law = Callable[[Array, Array], Array]
"""From the indices of some poses, and controls (..., those poses, actuators), to the forces."""

SETTLED = 1e-6
"""Steps shrink quadratically, so the error after one of this size is near rounding."""
FREE_STEPS, MOST_STEPS = 8, 40
"""After the free steps, each may be half as long as the last. That ends a cycle about a kink in a law."""
BALANCED = 1e-10
"""N m."""
MOST_CORRECTIONS = 40
"""Beside a kink in a law its slope is inexact, and each correction of the balance removes only a share of the rest."""
PROBE = 1e-4
"""The change of a control by which a law is differentiated."""


@dataclass(frozen=True)
class Problem:
    arms: Array
    """The generalised force of a unit force of each actuator."""
    torques: Array
    law: Law
    lower: Array
    upper: Array
    """Per actuator, the bounds of its control. One whose law is not linear has finite bounds."""


def _unmet(problem: Problem, poses: Array, forces: Array) -> Array:
    unmet: Array = problem.torques[poses] - np.einsum("bnm,bm->bn", problem.arms[poses], forces)
    return unmet


def _first_guess(problem: Problem) -> Solutions:
    """The answer if each law were the straight line between no effort and full effort."""
    poses = np.arange(len(problem.arms))
    ones = np.ones((len(poses), len(problem.lower)))
    idle = np.maximum(problem.lower, 0.0) * ones
    weakest, strongest = problem.law(poses, np.stack([idle, ones]))
    slopes = (strongest - weakest) / (1 - idle)
    wanted = _unmet(problem, poses, weakest - slopes * idle)
    return least_norm(Programs(problem.arms * slopes[:, None], wanted, problem.lower * ones, problem.upper * ones))


def _expansion(problem: Problem, poses: Array, controls: Array) -> tuple[Array, Array, Array]:
    """The forces, and their first and second derivatives by the controls."""
    centre = np.clip(controls, problem.lower + PROBE, problem.upper - PROBE)
    forces, below, middle, above = problem.law(poses, np.stack([controls, centre - PROBE, centre, centre + PROBE]))
    bends = np.where(np.isfinite(problem.upper), (above - 2 * middle + below) / PROBE**2, 0.0)
    return forces, (above - below) / (2 * PROBE) + bends * (controls - centre), bends


def _newton_step(problem: Problem, poses: Array, start: Solutions, longest: float) -> Solutions:
    """With h the cost's curvature along a law, a step d costs c d + h d^2 / 2, which is x^2 / 2 in the x below."""
    controls = start.x
    forces, slopes, bends = _expansion(problem, poses, controls)
    relative_bends = np.divide(bends, slopes, out=np.zeros(slopes.shape), where=slopes != 0)
    curvatures = np.clip(1 - controls * relative_bends, 0.25, 4.0)
    stretch, cheapest = np.sqrt(curvatures), controls - controls / curvatures
    reach = np.where(np.isfinite(problem.upper), longest, np.inf)
    lower, upper = np.maximum(problem.lower, controls - reach), np.minimum(problem.upper, controls + reach)
    programs = Programs(
        problem.arms[poses] * (slopes / stretch)[:, None],
        _unmet(problem, poses, forces + slopes * (cheapest - controls)),
        (lower - cheapest) * stretch,
        (upper - cheapest) * stretch,
    )
    x, slack = least_norm(programs, Solutions((controls - cheapest) * stretch, start.slack))
    return Solutions(np.clip(cheapest + x / stretch, lower, upper), slack)


def _close_balance(problem: Problem, controls: Array) -> Array:
    """Let the controls that are clear of their bounds take up what they can of the torque that is left."""
    for bound in (problem.lower, problem.upper):
        controls = np.where(np.abs(controls - bound) < 1e-12, bound, controls)
    every = np.arange(len(controls))
    unmet = _unmet(problem, every, problem.law(every, controls))
    driven = np.asarray(problem.arms.any(axis=2))
    poses = np.flatnonzero(np.abs(unmet * driven).max(axis=1, initial=0.0) > BALANCED)
    for _ in range(MOST_CORRECTIONS):
        if not len(poses):
            break
        now = controls[poses]
        forces, slopes, _ = _expansion(problem, poses, now)
        clear = (now > problem.lower + SETTLED) & (now < problem.upper - SETTLED)
        gains, before = problem.arms[poses] * (slopes * clear)[:, None], _unmet(problem, poses, forces)
        step = np.einsum("bmn,bn->bm", np.linalg.pinv(gains, rcond=1e-7), before)
        moved = np.clip(now + step * clear, problem.lower, problem.upper)
        after = _unmet(problem, poses, problem.law(poses, moved))
        better = np.einsum("bn,bn->b", after - before, after + before) <= 1e-12 * (before**2).sum(axis=1)
        controls[poses[better]] = moved[better]
        left = np.abs(after * driven[poses]).max(axis=1)
        left_before = np.abs(before * driven[poses]).max(axis=1)
        closing = (left > BALANCED) & (left < 0.9 * left_before)
        poses = poses[better & (closing | (np.abs(moved - now).max(axis=1) > SETTLED))]
    return controls


def least_effort(problem: Problem) -> Array:
    """(poses, actuators): the controls. The balance comes first, as nearly as the bounds allow."""
    controls, slack = _first_guess(problem)
    controls = np.clip(controls, problem.lower, problem.upper)
    poses = np.arange(len(controls))
    for step in range(MOST_STEPS):
        if not len(poses):
            break
        before = controls[poses]
        longest = 0.5 ** max(step - FREE_STEPS, 0)
        controls[poses], slack[poses] = _newton_step(problem, poses, Solutions(before, slack[poses]), longest)
        change = np.abs(controls[poses] - before) / np.maximum(np.abs(before), 1.0)
        poses = poses[change.max(axis=1) > SETTLED]
    return _close_balance(problem, controls)
