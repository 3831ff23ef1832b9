"""The Dormand-Prince 5(4) method with step-size control, compiled around any right-hand side."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np

from osimbridge.compiler.routines import inline
from osimbridge.tools.arrays import Array

FINE = 0
STALLED, INTERRUPTED = 100, 101
"""Statuses beyond those of the right-hand side: the step fell to nothing, or the allowed number of steps is used."""

NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

TIME, STEP, ROW, TAKEN, LAST_ERROR = range(5)
"""The entries of the `clock`, which carries an integration from one call to the next."""


def new_clock(times: Array) -> Array:
    return np.array([times[0], 1e-4 * (times[-1] - times[0]), 0.0, 0.0, 1e-4])


def dormand_prince(rates: Callable[[Any, float, Array, Array], int]) -> Callable[..., int]:
    """A compiled integrator for ``rates(context, t, state, out) -> status``.

    It fills the rows of `out` at `times`, and steps exactly onto each. `stages` is (8, states) of scratch.
    """

    @inline
    def integrate(
        context: Any,
        state: Array,
        clock: Array,
        times: Array,
        out: Array,
        stages: Array,
        rtol: float,
        atol: float,
        steps: int,
    ) -> int:
        n, trial, first_stage = len(state), stages[7], 0
        for _ in range(steps):
            t = clock[TIME]
            while times[int(clock[ROW])] <= t:
                for i in range(n):
                    out[int(clock[ROW]), i] = state[i]
                clock[ROW] += 1
                if clock[ROW] == len(times):
                    return FINE
            target, status = times[int(clock[ROW])], FINE
            h = min(clock[STEP], target - t)
            for s in range(first_stage, 7):
                for i in range(n):
                    slope = 0.0
                    for j in range(s):
                        slope += WEIGHTS[s, j] * stages[j, i]
                    trial[i] = state[i] + h * slope
                status = rates(context, t + NODES[s] * h, trial, stages[s])
                if status != FINE:
                    if s == 0:
                        return status
                    break
            first_stage, error = 1, 0.0
            for i in range(n):
                slope = 0.0
                for j in range(7):
                    slope += ERROR[j] * stages[j, i]
                error += (h * slope / (atol + rtol * max(abs(state[i]), abs(trial[i])))) ** 2
            error = sqrt(error / max(n, 1))
            clock[TAKEN] += 1
            if status == FINE and error <= 1.0:
                clock[TIME] = target if h == target - t else t + h
                for i in range(n):
                    state[i], stages[0, i] = trial[i], stages[6, i]
                if h == clock[STEP]:  # A proportional-integral controller, which stays calm at the edge of stability.
                    clock[STEP] = h * min(10.0, 0.9 * clock[LAST_ERROR] ** 0.04 / max(error, 1e-10) ** 0.17)
                    clock[LAST_ERROR] = max(error, 1e-4)
            else:
                clock[STEP] = h * (max(0.2, 0.9 / error**0.2) if status == FINE and error < 1e300 else 0.2)
                if clock[STEP] < 1e-14 * max(abs(t), times[len(times) - 1] - times[0]):
                    return STALLED if status == FINE else status
        return INTERRUPTED

    return integrate
