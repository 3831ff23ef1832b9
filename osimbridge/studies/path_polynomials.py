"""Least-squares polynomials for a path's length, of which the moment arms are -dL/dq.

Here `q` is (poses, n) and holds only the polynomial's inputs. Values are (1 + n, poses): the length, then each moment
arm. A fit is made in Legendre polynomials, which keep it well conditioned, and is then expanded into monomials.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.model import Model
from osimbridge.studies.soundness import PathSoundness
from osimbridge.tools.arrays import Array
from osimbridge.tools.monomials import exponents

BEYOND = 1.1
"""A fit is kept smooth over a box that is so many times as wide as that of its poses."""
FREE_ORDER = 3
"""Terms up to this order are not regularised, so a path that is smooth is continued with its own curvature."""
MOST_CANCELLATION = 1e11
"""A term is left out if its monomials are so many times as large as their sum, which leaves five digits of it."""
NARROWEST = 1e-6
"""The half width, in radians or metres, that stands in for that of a coordinate that never moves."""
RIDGE = 1e-13
"""This share is added to the diagonal of the normal equations, so that poses that leave a term open do no harm."""
LEAST_SOUND = 0.1
"""A path is fitted only if it is sound at this share of the poses."""
POSES_AT_ONCE = 256


class PathSamples(NamedTuple):
    """One path at some poses, with its moment arms about all of the model's coordinates. What is not sound is 0."""

    values: Array
    usable: Array
    """Like `values`. The moment arms are usable also where only the length has jumped."""
    sound: Array
    """(poses,)."""


def sample_path(model: Model, muscle: int, q: Array) -> PathSamples:
    """Here `q` holds whole poses. The moment arms are those through which a tension acts on the coordinates."""
    found = PathSoundness(model, muscle, for_a_fit=True).at(q)
    lengths, arms = model.path_view.measure_one(q, muscle, acting=True)
    values = np.vstack([lengths, arms.T])
    usable = np.vstack([found.sound, np.tile(found.sound_arms, (q.shape[1], 1))]) & np.isfinite(values).all(axis=0)
    return PathSamples(np.where(usable, values, 0.0), usable, usable[0])


def all_powers(n: int, order: int) -> Array:
    """(terms, n), in the order of a `MultivariatePolynomial`'s coefficients."""
    return np.array(list(exponents(n, order)))


def _products(factors: Array, slopes: Array, powers: Array) -> Array:
    """(1 + n, terms, poses): each term and minus its derivatives, from tables of (n, degrees, poses)."""
    products = np.ones((1 + len(factors), len(powers), factors.shape[2]))
    for i, degrees in enumerate(powers.T):
        products[1 + i] = products[0] * -slopes[i][degrees]
        products[: 1 + i] *= factors[i][degrees]
    return products


def evaluate(polynomial: MultivariatePolynomial, q: Array) -> Array:
    """Its values, from the monomials as they are written to a file."""
    coefficients, degrees = np.array(polynomial.coefficients), np.arange(polynomial.order + 1)[:, None]
    powers = all_powers(polynomial.dimension, polynomial.order)[coefficients != 0]
    parts = []
    for start in range(0, len(q), POSES_AT_ONCE):
        factors = q[start : start + POSES_AT_ONCE].T[:, None] ** degrees
        parts.append(coefficients[coefficients != 0] @ _products(factors, degrees * np.roll(factors, 1, 1), powers))
    return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Basis:
    """Products of Legendre polynomials over a box. With each term come all that divide it, the constant first."""

    powers: Array
    """(terms, n)."""
    centre: Array
    half_width: Array

    @staticmethod
    def over(q: Array, powers: Array) -> "Basis":
        """Over the box that holds `q`, with those of `powers` that survive being written as monomials."""
        basis = Basis(powers, (q.max(axis=0) + q.min(axis=0)) / 2, np.maximum(np.ptp(q, axis=0) / 2, NARROWEST))
        reach = (np.abs(basis.centre) + basis.half_width)[:, None] ** np.arange(powers.max() + 1)
        sizes = np.einsum("idp,ip->id", np.abs(basis._monomials), reach)
        return basis.only(sizes[np.arange(q.shape[1]), powers].prod(axis=1) <= MOST_CANCELLATION)

    def only(self, terms: Array) -> "Basis":
        return Basis(self.powers[terms], self.centre, self.half_width)

    @cached_property
    def _monomials(self) -> Array:
        """(n, degrees, powers): each coordinate's Legendre polynomials, in powers of that coordinate."""
        size = self.powers.max() + 1
        tables = np.zeros((len(self.centre), size + 1, size + 1))
        tables[:, 0, 0] = 1.0
        for d in range(size - 1):
            times_x = (np.roll(tables[:, d], 1, 1) - self.centre[:, None] * tables[:, d]) / self.half_width[:, None]
            tables[:, d + 1] = ((2 * d + 1) * times_x - d * tables[:, d - 1]) / (d + 1)
        return tables[:, :size, :size]

    def _tables(self, x: Array, derivative: int) -> Array:
        """(..., degrees): a derivative of each Legendre polynomial at `x`."""
        series = legendre.legder(np.eye(self.powers.max() + 1), derivative)
        return np.asarray(legendre.legvander(x, len(series) - 1) @ series)

    def design(self, q: Array) -> Array:
        """(1 + n, terms, poses): the values of each term."""
        x = ((q - self.centre) / self.half_width).T
        factors, slopes = (np.ascontiguousarray(self._tables(x, d).transpose(0, 2, 1)) for d in (0, 1))
        return _products(factors, slopes / self.half_width[:, None, None], self.powers)

    def curvature(self, radian: Array) -> Array:
        """(terms, terms): the quadratic form of the mean squared Hessian, over the box and a little beyond it.

        `radian` says how much of each coordinate counts as a radian.
        """
        x, weights = legendre.leggauss(self.powers.max() + 1)
        tables = [self._tables(BEYOND * x, d) for d in range(3)]
        means = [table.T @ (weights[:, None] / 2 * table) for table in tables]
        values, slopes, bends = 1.0, 0.0, 0.0
        for degrees, scale in zip(self.powers.T, radian / self.half_width):
            value, slope, bend = (scale ** (2 * d) * means[d][degrees][:, degrees] for d in range(3))
            bends = bends * value + 2 * slopes * slope + values * bend
            values, slopes = values * value, slopes * value + values * slope
        return np.asarray(bends)

    def polynomial(self, coefficients: Array, order: int = 0) -> MultivariatePolynomial:
        """In the coordinates themselves, and of at least that order. It has a monomial for each term, and else 0."""
        expansion = np.ones((len(self.powers),) * 2)
        for table, degrees in zip(self._monomials, self.powers.T):
            expansion *= table[degrees][:, degrees]
        terms = dict(zip(map(tuple, self.powers.tolist()), (coefficients @ expansion).tolist()))
        n, order = len(self.centre), max(order, int(self.powers.sum(axis=1).max()), 1)
        return MultivariatePolynomial(tuple(terms.get(powers, 0.0) for powers in exponents(n, order)), n, order)


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The cost c' matrix c - 2 c' vector + constant of the coefficients c of a basis."""

    basis: Basis
    matrix: Array
    vector: Array
    constant: float

    @staticmethod
    def of(basis: Basis, q: Array, values: Array, weights: Array) -> "LeastSquares":
        """The sum of the squared errors, each times its weight."""
        terms = len(basis.powers)
        matrix, vector = np.zeros((terms, terms)), np.zeros(terms)
        for start in range(0, len(q), POSES_AT_ONCE):
            part = slice(start, start + POSES_AT_ONCE)
            for rows, target, root in zip(basis.design(q[part]), values[:, part], np.sqrt(weights[:, part])):
                rows *= root
                matrix += rows @ rows.T
                vector += rows @ (root * target)
        return LeastSquares(basis, matrix, vector, float((weights * values**2).sum()))

    def plus(self, q: Array, values: Array, weights: Array) -> "LeastSquares":
        more = LeastSquares.of(self.basis, q, values, weights)
        return LeastSquares(
            self.basis, self.matrix + more.matrix, self.vector + more.vector, self.constant + more.constant
        )

    def regularised(self, weight: float, radian: Array) -> "LeastSquares":
        """With a cost on the curvature of the terms above `FREE_ORDER`. It decides the fit where there are no poses."""
        costs = self.basis.powers.sum(axis=1) > FREE_ORDER
        matrix = self.matrix + weight * np.outer(costs, costs) * self.basis.curvature(radian)
        return LeastSquares(self.basis, matrix, self.vector, self.constant)

    def only(self, terms: Array) -> "LeastSquares":
        return LeastSquares(self.basis.only(terms), self.matrix[terms][:, terms], self.vector[terms], self.constant)

    @cached_property
    def _definite(self) -> Array:
        return self.matrix + np.diag(RIDGE * self.matrix.diagonal() + 1e-300)

    @cached_property
    def coefficients(self) -> Array:
        scale = self._definite.diagonal() ** -0.5
        return np.asarray(scale * np.linalg.solve(scale[:, None] * self._definite * scale, scale * self.vector))

    @property
    def cost(self) -> float:
        return max(self.constant - float(self.coefficients @ self.vector), 0.0)

    def pruned(self, extra_cost: float) -> "LeastSquares":
        """With few terms, whose cost is at most `extra_cost` more. The term that gains most is taken next."""
        powers, matrix = self.basis.powers, self._definite
        numbers = {tuple(term): i for i, term in enumerate(powers.tolist())}
        steps = np.eye(powers.shape[1], dtype=int)
        waits_for, taken = np.count_nonzero(powers, axis=1), np.zeros(len(powers), bool)
        factor, norms, products = np.zeros(matrix.shape), matrix.diagonal().copy(), self.vector.copy()
        least, to_gain = RIDGE * norms, self.coefficients @ self.vector
        for k in range(len(powers)):  # A Cholesky factorisation, a row for each term that is taken.
            norms = np.maximum(norms, least)
            i = np.where((waits_for == 0) & ~taken, products**2 / norms, -1.0).argmax()
            factor[k] = (matrix[i] - factor[:k, i] @ factor[:k]) / np.sqrt(norms[i])
            gain, taken[i] = products[i] / np.sqrt(norms[i]), True
            norms, products, to_gain = norms - factor[k] ** 2, products - gain * factor[k], to_gain - gain**2
            if to_gain <= extra_cost:
                break
            waits_for[[numbers[term] for term in map(tuple, (powers[i] + steps).tolist()) if term in numbers]] -= 1
        return self.only(taken)

    def polynomial(self, order: int = 0) -> MultivariatePolynomial:
        return self.basis.polynomial(self.coefficients, order)
