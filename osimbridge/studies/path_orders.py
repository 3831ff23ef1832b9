"""The polynomial of the lowest order that meets a tolerance. Arrays are laid out as in `path_polynomials`."""

from math import comb

import numpy as np

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.studies.path_polynomials import Basis, LeastSquares, all_powers, evaluate
from osimbridge.tools.arrays import Array

MOST_COEFFICIENTS = 800
MOST_SPEED_COEFFICIENTS = 50_000
HIGHEST_ORDER = 12
CURVATURE = 1e-4
"""The weight of the regularisation, for each pose that is not sound. It continues the path across those."""
SPARED = 0.05
"""Terms are left out while the squared error rises by less than this share, and the tolerance is still met."""

_MORE_SAMPLES = "Raise --samples (samples in Python)."
_HIGHER_ORDER = "Raise --max-order (most_order in Python)."
_SMALLER_REGION = "The order can rise no further: fit a smaller region with --motion (around in Python)."


def _fit_values(basis: Basis, q: Array, targets: Array, weights: Array, order: int) -> list[MultivariatePolynomial]:
    """A polynomial for each row of `targets`, without regard to its derivatives."""
    root = np.sqrt(weights)
    solved = np.linalg.lstsq((basis.design(q)[0] * root).T, (targets * root).T, rcond=1e-12)[0]
    return [basis.polynomial(coefficients, order) for coefficients in solved.T]


def _worst_rms(errors: Array, weights: Array) -> float:
    """Of any row. Each pose that has a weight counts once, so that a motion's frames do not hide the poses near it."""
    return float(np.sqrt(np.average(errors**2, axis=1, weights=weights > 0).max()))


def fit_lowest_order(
    q: Array, values: Array, weights: Array, moments: Array | None, radian: Array, tolerance: float, most_order: int
) -> tuple[MultivariatePolynomial, tuple[MultivariatePolynomial, ...], str]:
    """The length, a polynomial for each row of `moments`, and what to do if they prove poor on other poses.

    `moments`, of (n, poses), are for a path over a ball-type joint, and are judged in place of -dL/dq.
    """
    n, sound = q.shape[1], np.count_nonzero(weights[0])
    arms: list[MultivariatePolynomial] = []

    def meets(length: MultivariatePolynomial) -> bool:
        errors = evaluate(length, q) - values
        if moments is not None:
            errors[1:] = np.array([evaluate(arm, q)[0] for arm in arms]) - moments
        return _worst_rms(errors, weights) <= tolerance

    for order in range(min(2, most_order), most_order + 1):
        basis = Basis.over(q, all_powers(n, order))
        fit = LeastSquares.of(basis, q, values, weights).regularised(CURVATURE * (len(q) - sound), radian)
        next_size = comb(n + order + 1, n)
        next_too_large = next_size > MOST_COEFFICIENTS or order == HIGHEST_ORDER
        if moments is not None:
            arms = _fit_values(basis, q, moments, weights[1], order)
            next_too_large |= comb(2 * n + order + 2, 2 * n) > MOST_SPEED_COEFFICIENTS
        if met := meets(fit.polynomial()):
            remedy = _MORE_SAMPLES
            break
        if next_too_large or next_size > sound // 2:
            remedy = _SMALLER_REGION if next_too_large else _MORE_SAMPLES
            break
    else:
        remedy = _HIGHER_ORDER
    sparse = fit.pruned(SPARED * fit.cost).polynomial(order)
    return sparse if not met or meets(sparse) else fit.polynomial(order), tuple(arms), remedy
