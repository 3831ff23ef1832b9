"""The paper's theorems against differences, and the kernels against its literal equations."""

import numpy as np
import pytest

import osimbridge
from osimbridge.engine.paper_form import multibody
from osimbridge.formalism import calculus as c
from tests.support import generated as g
from tests.support.samples import close, states

RNG = np.random.default_rng(0)
Q, DQ = RNG.normal(size=(2, 3))


def matrix_function(*shape):
    weights = RNG.normal(size=(*shape, len(Q)))
    return lambda q: np.sin(weights @ q)


def derivative(function, q=Q):
    return c.partial(np.array([(function(q + h) - function(q - h)) / 2e-6 for h in 1e-6 * np.eye(len(q))]))


A, B, SCALAR = matrix_function(2, 4), matrix_function(4, 5), matrix_function(1, 1)


def test_definition_1_puts_each_entrys_gradient_in_a_column():
    close(c.partial(np.array([[[1, 2]], [[3, 4]], [[5, 6]]])), [[1, 2], [3, 4], [5, 6]], 0)


def test_theorems():
    close(c.product_rule(A(Q), derivative(A), B(Q), derivative(B)), derivative(lambda q: A(q) @ B(q)), 1e-8)
    close(
        c.scalar_rule(SCALAR(Q).item(), derivative(SCALAR), A(Q), derivative(A)),
        derivative(lambda q: SCALAR(q) * A(q)),
        1e-8,
    )
    close(c.kronecker_rule(A(Q), derivative(A), B(Q), derivative(B)), derivative(lambda q: np.kron(A(q), B(q))), 1e-8)
    change = (A(Q + 1e-6 * DQ) - A(Q - 1e-6 * DQ)) / 2e-6
    close(c.differential(derivative(A), DQ), change, 1e-8)
    close(c.differential_from_transpose(derivative(lambda q: A(q).T), DQ), change, 1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_kernels_compute_the_literal_equations(write, seed):
    model = osimbridge.load(write(g.everything(seed)), "virtual-work")
    (q,), (qd,), _ = states(model, 1, seed)
    paper, paths = multibody(model.mechanism, model.path_engine, q)
    close(paper.M(), model.mass_matrix(q), 1e-12)
    close(paper.N(qd), model.coriolis_matrix(q, qd), 1e-12)
    close(paper.G(np.array(model.description.gravity)), model.gravity_forces(q), 1e-12)
    close(paper.R(paths), model.moment_arms(q), 1e-12)


def test_d_and_d_prime_are_the_derivatives_of_b(write):
    model = osimbridge.load(write(g.everything(0)), "virtual-work")
    q, last = states(model, 1)[0][0], len(model.mechanism.tree.links) - 2

    def at(q):
        return multibody(model.mechanism, model.path_engine, q)[0]

    close(at(q).D(last), derivative(lambda q: at(q).B(last), q), 1e-8)
    close(at(q).D_prime(last), derivative(lambda q: at(q).D(last), q), 1e-8)
