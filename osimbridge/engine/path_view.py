"""A model's paths for checks and studies: named results, and no record of the kernels."""

import numpy as np

from osimbridge.engine.mechanism import Mechanism
from osimbridge.engine.paths import PathEngine
from osimbridge.tools.arrays import Array


class PathView:
    """Poses are (poses, n) arrays. A value that does not exist is NaN, and it is for the caller to report that."""

    def __init__(self, mechanism: Mechanism, engine: PathEngine) -> None:
        self._mechanism, self._engine = mechanism, engine

    def measure(self, q: Array) -> tuple[Array, Array]:
        """Lengths (poses, m) and moment arms (poses, n, m), as the convention reports them."""
        return self._engine.measure(np.array(q, dtype=float, order="C"), True, quiet=True)

    def measure_acting(self, q: Array) -> tuple[Array, Array]:
        """The same with the moment arms through which a tension acts on q. This one warns of NaN."""
        return self._engine.measure(np.array(q, dtype=float, order="C"), True, acting=True)

    def generalised_forces(self, q: Array, tensions: Array) -> Array:
        """R F, as (poses, n)."""
        return self._engine.generalised_forces(q, tensions, quiet=True)

    def route_codes(self, q: Array) -> Array:
        """(poses, m): a number that changes whenever a path gains, loses or reorders a point."""
        return self._engine.route_codes(q)
