import numpy as np
import pytest
from scipy.optimize import minimize

import osimbridge
from osimbridge.studies.force_sharing import share_forces
from osimbridge.studies.tracking import track
from tests.support.samples import close

Q, REST = np.array([0.4, 1.0]), np.zeros(2)


def test_the_torque_is_balanced_by_the_least_activations(arm):
    torque = np.array([8.0, 6.0])
    shared = share_forces(arm, Q, REST, torque)
    close(arm.moment_arms(Q) @ shared.forces, torque, 1e-8)
    other = share_forces(arm, Q, REST, [12.0, 1.0])
    gain = np.divide(
        other.forces - shared.forces,
        other.activations - shared.activations,
        where=other.activations != shared.activations,
        out=shared.forces / shared.activations,
    )
    balance = {
        "type": "eq",
        "fun": lambda a: arm.moment_arms(Q) @ (shared.forces + gain * (a - shared.activations)) - torque,
    }
    best = minimize(lambda a: a @ a, np.full(4, 0.5), bounds=[(0.01, 1)] * 4, constraints=balance, tol=1e-14)
    close(shared.activations, best.x, 1e-5)


def test_what_the_muscles_cannot_supply_is_said(arm):
    with pytest.warns(osimbridge.ModelWarning, match="cannot supply.*elbow_flexion"):
        shared = share_forces(arm, Q, REST, [0.0, 500.0])
    assert not shared.feasible
    assert 400 < shared.reserves[1] < 500
    assert shared.activations.max() == 1


def test_computed_torque_damps_an_error_critically(arm):
    times = np.linspace(0, 0.2, 11)
    motion = track(arm, lambda t: (Q + t, np.ones(2), REST), times, [20.0, 50.0], q=Q + 0.1)
    decay = np.outer(times, [20.0, 50.0])
    close(motion.errors, 0.1 * (1 + decay) * np.exp(-decay), 1e-8)
