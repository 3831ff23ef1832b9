"""Integrating a system, with the compiled method or with one of SciPy's."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from osimbridge.arrays import Array
from osimbridge.engine.system import System
from osimbridge.errors import InputError, SimulationError, index_of
from osimbridge.kernels import runge_kutta
from osimbridge.kernels.loops import CLOSED
from osimbridge.kernels.system import advance, evaluate_states

METHODS = ("compiled", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA")
STEPS_A_CALL = 200


class ControlTable(NamedTuple):
    """Controls that are linear between `times`, and held beyond them."""

    times: Array
    values: Array

    def __call__(self, t: float) -> Array:
        after = int(np.clip(np.searchsorted(self.times, t), 1, max(len(self.times) - 1, 1)))
        if len(self.times) == 1:
            return np.array(self.values[0])
        share = np.clip((t - self.times[after - 1]) / (self.times[after] - self.times[after - 1]), 0, 1)
        return np.array((1 - share) * self.values[after - 1] + share * self.values[after])


Controls = Callable[[float, Array], Array]
"""From the time and the state to the controls."""


def _too_slow(t: float, end: float, seconds: float) -> SimulationError:
    return SimulationError(
        f"too stiff to finish within its budget: {seconds:g} s of computing reached t = {t:.3g} s of {end:g} s"
    )


def _stopped(t: float, cause: InputError) -> InputError:
    error = type(cause)(f"at t = {t:.6g} s, {cause}")
    error.time = float(t)
    return error


def _compiled(
    system: System, state: Array, times: Array, controls: ControlTable, rtol: float, atol: float, seconds: float
) -> Array:
    context = (system.arrays, system.new_stage(), controls.times, controls.values, np.zeros(len(system.control_names)))
    clock, out, stages = runge_kutta.new_clock(times), np.zeros((len(times), len(state))), np.zeros((8, len(state)))
    status = advance(context, state, clock, times, out, stages, rtol, atol, 1)
    started = time.thread_time()  # After the first call, which may have compiled.
    while status == runge_kutta.INTERRUPTED:
        if time.thread_time() - started > seconds:
            raise _too_slow(clock[runge_kutta.TIME], times[-1], seconds)
        status = advance(context, state, clock, times, out, stages, rtol, atol, STEPS_A_CALL)
    if status == runge_kutta.STALLED:
        cause = "the step size fell to nothing: the equations are singular, discontinuous or undefined"
        cause += f", at {system.mechanism.show_pose(state[: len(system.arrays.held)])}"
        raise _stopped(clock[runge_kutta.TIME], SimulationError(cause))
    if status != runge_kutta.FINE:
        raise _stopped(clock[runge_kutta.TIME], system.failure(status, context[1]))
    return out


def _with_scipy(
    system: System,
    state: Array,
    times: Array,
    controls: Controls,
    method: str,
    rtol: float,
    atol: float,
    seconds: float,
) -> Array:
    from scipy.integrate import solve_ivp

    stage, (rates, readings, applied, status) = system.new_stage(), system.outputs(1)
    now, states, inputs = np.zeros(1), np.zeros((1, len(state))), np.zeros((1, len(system.control_names)))
    started: list[float] = []

    def derivative(t: float, x: Array) -> Array:
        now[0], states[0], inputs[0] = t, x, controls(t, x)
        evaluate_states(system.arrays, stage, False, now, states, inputs, rates, readings, applied, status)
        started[:] = started or [time.thread_time()]
        if status[0] != CLOSED:
            raise _stopped(t, system.failure(int(status[0]), stage))
        if time.thread_time() - started[0] > seconds:
            raise _too_slow(t, times[-1], seconds)
        return np.array(rates[0])

    if not np.isfinite(derivative(times[0], state)).all():
        raise _stopped(times[0], SimulationError("the equations are undefined (NaN) in the initial state"))
    solution = solve_ivp(derivative, (times[0], times[-1]), state, method, t_eval=times, rtol=rtol, atol=atol)
    if not solution.success:
        raise _stopped(now[0], SimulationError(f"{method} gave up: {solution.message}"))
    return np.array(solution.y.T)


def integrate(
    system: System,
    state: Array,
    times: Array,
    controls: ControlTable | Controls,
    method: str,
    rtol: float,
    atol: float,
    seconds: float,
) -> Array:
    """The states at `times`, from `state` at the first of them. Gives up after `seconds` of computing."""
    index_of(method, METHODS, "integration method")
    state, times = np.array(state, dtype=float), np.array(times, dtype=float)
    if isinstance(controls, ControlTable):
        table = ControlTable(*(np.array(part, dtype=float, order="C") for part in controls))
        if method == "compiled":
            return _compiled(system, state, times, table, float(rtol), float(atol), seconds)
        return _with_scipy(system, state, times, lambda t, _: table(t), method, rtol, atol, seconds)
    return _with_scipy(system, state, times, controls, "RK45" if method == "compiled" else method, rtol, atol, seconds)
