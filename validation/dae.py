"""One compiled program that integrates a mechanism as an embedded ODE or as a stabilised index-1 DAE.

Both solve, by Gaussian elimination at each evaluation,

    M y'' - g_y^T lambda - B tau = f,    g'' + 2 s g' + s^2 g = 0,    B^T y'' = Q_d    (Eq. 200 and 201)

with the same kernels and the same integrator. The ODE has no equations g, and a free mechanism no drive B.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import cos, sin

import numpy as np

from osimbridge import Model
from osimbridge.compiler.bundles import Bundle
from osimbridge.compiler.kernels import kernel
from osimbridge.compiler.routines import inline, routine
from osimbridge.compiler.signatures import Floats1, Floats2, Integers
from osimbridge.kernels import layout, runge_kutta, scratch
from osimbridge.kernels.dynamics import add_mass_matrix, inertial_forces
from osimbridge.kernels.force_layout import Stage, System
from osimbridge.kernels.forces import add_forces
from osimbridge.kernels.kinematics import set_motion
from osimbridge.kernels.loops import linearise, loop_equations, second_derivative
from osimbridge.kernels.vectors import clear
from osimbridge.lowering.loops import LoopTable
from osimbridge.tools.arrays import Array


class Problem(Bundle):
    system: System
    stage: Stage
    loops: layout.Loops
    loop: scratch.LoopWork
    controls: Floats1
    driven: Integers
    """The coordinates that computed torque drives."""
    drives: Floats2
    """For each: its gain, and the mean, amplitude and frequency of its desired mean - amplitude cos(frequency t)."""
    stabilisation: float
    matrix: Floats2
    """The linear system, with its right-hand side as the last column."""


@routine
def _eliminate(matrix: Array) -> None:
    """Leave the solution in the last column. Rows are pivoted, and zeros skipped."""
    n = len(matrix)
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            pivot = i if abs(matrix[i, k]) > abs(matrix[pivot, k]) else pivot
        for j in range(k, n + 1):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        for i in range(k + 1, n):
            if matrix[i, k] != 0.0:
                ratio = matrix[i, k] / matrix[k, k]
                for j in range(k + 1, n + 1):
                    matrix[i, j] -= ratio * matrix[k, j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            matrix[k, n] -= matrix[k, j] * matrix[j, n]
        matrix[k, n] /= matrix[k, k]


@inline
def _add_constraints(problem: Problem, speeds: Array) -> None:
    loop, matrix, n, s = problem.loop, problem.matrix, len(speeds), problem.stabilisation
    second_derivative(problem.loops, problem.stage.work, loop.right)
    for e in range(len(loop.right)):
        rate = 0.0
        for i in range(n):
            matrix[n + e, i] = matrix[i, n + e] = loop.jacobian[i, e]
            rate += loop.jacobian[i, e] * speeds[i]
        matrix[n + e, len(matrix)] = -loop.right[e] - 2.0 * s * rate - s * s * loop.residual[e]


@inline
def _add_drives(problem: Problem, t: float, y: Array, speeds: Array) -> None:
    matrix = problem.matrix
    for k in range(len(problem.driven)):
        i, row, (gain, mean, amplitude, frequency) = problem.driven[k], len(matrix) - 1 - k, problem.drives[k]
        wave, speed = amplitude * cos(frequency * t), amplitude * frequency * sin(frequency * t)
        matrix[row, i] = matrix[i, row] = 1.0
        feedback = 2.0 * gain * (speeds[i] - speed) + gain * gain * (y[i] - mean + wave)
        matrix[row, len(matrix)] = frequency * frequency * wave - feedback


@routine
def _rates(problem: Problem, t: float, state: Array, out: Array) -> int:
    system, stage, matrix, n = problem.system, problem.stage, problem.matrix, len(state) // 2
    y, speeds = state[:n], state[n:]
    clear(matrix)
    clear(stage.applied)
    clear(stage.inertial)
    linearise(system.tree, problem.loops, stage.work, y, problem.loop.residual, problem.loop.jacobian)
    set_motion(system.tree, stage.work, speeds, stage.qdd)
    add_mass_matrix(system.tree, stage.work, matrix)
    inertial_forces(system.tree, stage.work, system.gravity, stage.inertial, 0)
    add_forces(system, stage.work, t, state, problem.controls, out, stage.applied)
    for i in range(n):
        matrix[i, len(matrix)] = stage.applied[i, 0] - stage.inertial[i, 0]
    _add_constraints(problem, speeds)
    _add_drives(problem, t, y, speeds)
    _eliminate(matrix)
    for i in range(n):
        out[i], out[n + i] = speeds[i], matrix[i, len(matrix)]
    return runge_kutta.FINE


_integrate = runge_kutta.dormand_prince(_rates)


@kernel(seconds=6, calls=[add_forces])
def _advance(
    problem: Problem, state: Floats1, clock: Floats1, times: Floats1, out: Floats2, stages: Floats2, tolerance: float
) -> int:
    return _integrate(problem, state, clock, times, out, stages, tolerance, tolerance, 200_000)


class Formulation:
    """`model` as it is embedded or, `as_dae`, its open tree with every constraint as an equation."""

    def __init__(self, model: Model, as_dae: bool, drives: dict[str, Sequence[float]] | None = None) -> None:
        constraints, drives = model.description.constraints if as_dae else (), drives or {}
        self.model = Model(replace(model.description, constraints=())) if as_dae else model
        loops = LoopTable(self.model.mechanism.skeleton, constraints).arrays()
        system = self.model.system_with([force.name for force in model.description.forces])
        stage, count = system.new_stage(), len(loops.equations)
        residual, jacobian = np.zeros((1, count)), np.zeros((1, len(loops.home), count))
        loop_equations(system.arrays.tree, loops, stage.work, loops.home[None], residual, jacobian)
        kept = jacobian[0].any(axis=0)  # A planar loop's equations along z say nothing.
        loops = replace(
            loops, equations=loops.equations[kept], geometry=loops.geometry[kept], terms=loops.terms[np.repeat(kept, 2)]
        )
        size, driven = len(loops.home) + kept.sum() + len(drives), list(map(self.model.coordinate_index, drives))
        self._problem = Problem(
            system.arrays,
            stage,
            loops,
            scratch.new_loop_work(loops),
            controls=np.ones(len(system.control_names)),
            driven=np.array(driven, int),
            drives=np.array(list(drives.values()), float).reshape(-1, 4),
            stabilisation=0.0,
            matrix=np.zeros((size, size + 1)),
        )

    def integrate(self, q: Array, times: Array, tolerance: float, stabilisation: float = 0.0) -> Array:
        """The coordinates at `times`, from rest at `q`. NaN if the integrator gives up."""
        state, out = np.append(q, np.zeros(len(q))), np.zeros((len(times), 2 * len(q)))
        problem, stages = replace(self._problem, stabilisation=stabilisation), np.zeros((8, len(state)))
        status = _advance(problem, state, runge_kutta.new_clock(times), times, out, stages, tolerance)
        return out[:, : len(q)] * (1.0 if status == runge_kutta.FINE else np.nan)
