"""Solving M q'' = f for the coordinates that are not held."""

from osimbridge.compiler.kernels import kernel
from osimbridge.compiler.routines import routine
from osimbridge.compiler.signatures import Flags, Floats2, Floats3
from osimbridge.tools.arrays import Array

SINGULAR_PIVOT = 1e-13
"""M counts as singular if a pivot is under this share of its largest diagonal entry."""


@routine
def solve(mass: Array, force: Array, held: Array, acceleration: Array) -> bool:
    """By L^T D L from the last coordinate up, which keeps the zeros of a branched tree. False if M is singular.

    Held coordinates keep the `acceleration` that they have. `mass` and `force` are overwritten.
    """
    n, largest = len(force), 0.0
    for i in range(n):
        if held[i]:
            for j in range(n):
                force[j] -= mass[j, i] * acceleration[i]
                mass[i, j] = mass[j, i] = 0.0
    for i in range(n):
        largest = max(largest, mass[i, i])
    for k in range(n - 1, -1, -1):
        if not (held[k] or mass[k, k] > SINGULAR_PIVOT * largest):
            return False
        for i in range(k - 1, -1, -1):
            if mass[k, i] != 0.0:
                ratio = mass[k, i] / mass[k, k]
                for j in range(i + 1):
                    mass[i, j] -= ratio * mass[k, j]
                force[i] -= ratio * force[k]
    for k in range(n):
        if not held[k]:
            total = force[k]
            for j in range(k):
                total -= mass[k, j] * acceleration[j]
            acceleration[k] = total / mass[k, k]
    return True


@kernel(seconds=0.4)
def solve_all(held: Flags, mass: Floats3, force: Floats2, acceleration: Floats2, solved: Flags) -> None:
    for b in range(len(force)):
        solved[b] = solve(mass[b], force[b], held, acceleration[b])
