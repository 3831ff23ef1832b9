"""Pre-modeling a loop that one coordinate drives: its closures become couplers, and nothing is left to solve."""

from dataclasses import replace

import numpy as np

from osimbridge.description.constraints import Coupler
from osimbridge.description.functions import Fourier, Function, Interpolant, of
from osimbridge.description.mechanism import Description
from osimbridge.errors import InputError
from osimbridge.lowering.skeleton import Skeleton
from osimbridge.tools.arrays import Array

TURN = 2 * np.pi


def _fourier_series(start: float, values: Array) -> Fourier:
    """The series of values at equal steps over a full turn, ends included. A coordinate that turns too gets a slope."""
    turns = (values[-1] - values[0]) / TURN
    if abs(turns - round(turns)) > 1e-8:
        raise InputError("a Fourier series needs a crank: after a full turn the mechanism is not back in its pose")
    count = len(values) - 1
    periodic = values[:-1] - round(turns) * (start + TURN * np.arange(count) / count)
    spectrum = (2 * np.fft.rfft(periodic) / count)[: (count + 1) // 2]
    spectrum *= np.exp(-1j * start * np.arange(len(spectrum)))
    kept = spectrum[1 : np.flatnonzero(np.abs(spectrum) > 1e-15).max(initial=0) + 1]
    return Fourier(
        tuple(kept.real.tolist()), tuple((-kept.imag).tolist()), 1.0, float(spectrum[0].real) / 2, float(round(turns))
    )


def with_couplers(skeleton: Skeleton, driver: str, grid: Array, solved: dict[str, Array], fourier: bool) -> Description:
    """The description with each of `solved` coupled to `driver`, in place of the constraints that determined them."""
    description = skeleton.description
    if any(edge.outward is None for edge in skeleton.edges):
        raise InputError("a loop that a joint closes cannot be pre-modelled as couplers; close it with a constraint")
    couplers = []
    for name, values in solved.items():
        function: Function = (
            _fourier_series(grid[0], values) if fourier else Interpolant(tuple(grid.tolist()), tuple(values.tolist()))
        )
        couplers.append(Coupler(f"{name}_premodelled", name, of(function, driver)))
    kept = [c if c in skeleton.couplers.values() else replace(c, enforced=False) for c in description.constraints]
    return replace(description, constraints=(*kept, *couplers))
