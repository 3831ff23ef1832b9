"""Tracking a motion by computed torque (Eq. 200 and 201)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from osimbridge.errors import InputError, SimulationError
from osimbridge.model import Model
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted

Desired = Callable[[float], tuple[ArrayLike, ArrayLike, ArrayLike]]
"""From a time to the desired q, q' and q''."""


@dataclass(frozen=True, repr=False)
class Tracking(Summarised):
    """Each array but `times` is (times, n)."""

    times: Array
    q: Array
    qd: Array
    torques: Array
    errors: Array
    """q minus the desired q."""
    coordinates: tuple[str, ...] = ()

    def _summary(self) -> Summary:
        names = self.coordinates or [f"q[{i}]" for i in range(self.q.shape[1])]
        errors, torques = np.abs(self.errors), np.abs(self.torques)
        rows = [
            (name, f"{errors[:, i].max():.3g}", f"{errors[-1, i]:.3g}", f"{torques[:, i].max():.4g}")
            for i, name in enumerate(names)
        ]
        span = f"from {self.times[0]:g} s to {self.times[-1]:g} s"
        headline = f"Tracking of {counted(len(names), 'coordinate')} {span}, in SI units and radians"
        return Summary(headline, rows, ("coordinate", "largest error", "final error", "largest torque"))


def computed_torque(model: Model, q: Array, qd: Array, desired: tuple[ArrayLike, ...], gains: Array) -> Array:
    """The torque that makes each error decay, critically damped, at the rate of its gain."""
    target, speed, acceleration = map(np.asarray, desired)
    return model.inverse_dynamics(q, qd, acceleration - 2 * gains * (qd - speed) - gains**2 * (q - target))


def track(
    model: Model,
    desired: Desired,
    times: ArrayLike,
    gains: ArrayLike = 100.0,
    *,
    q: ArrayLike | None = None,
    qd: ArrayLike | None = None,
    method: str = "RK45",
    rtol: float = 1e-9,
    atol: float = 1e-11,
) -> Tracking:
    """Simulate the skeleton under computed-torque control. `q` and `qd` default to the desired start."""
    times, n = np.asarray(times, dtype=float), len(model.coordinates)
    if times.ndim != 1 or len(times) < 2 or not (np.diff(times) > 0).all():
        raise InputError("the times must be two or more, and increase")
    if np.shape(gains) not in ((), (n,)) or not (np.asarray(gains) > 0).all():
        raise InputError(f"the gains must be one positive number, or {n} of them")
    rates, first = np.asarray(gains, dtype=float), desired(times[0])

    def derivative(t: float, state: Array) -> Array:
        torque = computed_torque(model, state[:n], state[n:], desired(t), rates)
        return np.concatenate([state[n:], model.forward_dynamics(state[:n], state[n:], torque, time=t)])

    start = np.concatenate([np.ravel(first[0] if q is None else q), np.ravel(first[1] if qd is None else qd)])
    solution = solve_ivp(derivative, times[[0, -1]], start, method, t_eval=times, rtol=rtol, atol=atol)
    if not solution.success:
        raise SimulationError(f"{method} gave up: {solution.message}")
    poses, speeds = solution.y[:n].T, solution.y[n:].T
    wanted = tuple(np.array([desired(t) for t in times], dtype=float).swapaxes(0, 1))
    torques = computed_torque(model, poses, speeds, wanted, rates)
    return Tracking(times, poses, speeds, torques, poses - wanted[0], model.coordinates)
