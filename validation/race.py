"""The time of the embedded ODE against that of the DAE, each tuned to just reach the same accuracy."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from osimbridge import Model
from osimbridge.tools.arrays import Array
from validation.dae import Formulation
from validation.evidence import Figure, best_seconds

TOLERANCES = 10.0 ** -np.arange(3, 14.1, 0.25)


def race(
    model: Model,
    formulations: tuple[Formulation, Formulation],
    times: Array,
    start: Array,
    expected: Array,
    accuracy: float,
    stabilisations: Sequence[float],
) -> list[Figure]:
    """`start` and `expected` are all of the model's coordinates: at first, and at each of the later `times`.

    Each side gets the loosest tolerance that holds, as does the next one, and the DAE its quickest stabilisation.
    """

    def tuned(formulation: Formulation, stabilisation: float) -> Callable[[], Array] | None:
        q = start[[model.all_coordinates.index(name) for name in formulation.model.coordinates]]
        runs = [partial(formulation.integrate, q, times, tolerance, stabilisation) for tolerance in TOLERANCES]

        def holds(run: Callable[[], Array]) -> bool:
            poses = run()[1:]
            return bool(
                np.isfinite(poses).all() and np.abs(formulation.model.joint_values(poses) - expected).max() <= accuracy
            )

        return next((run for run, following in zip(runs, runs[1:]) if holds(run) and holds(following)), None)  # noqa: RUF007

    ode, daes = tuned(formulations[0], 0.0), list(filter(None, (tuned(formulations[1], s) for s in stabilisations)))
    seconds = best_seconds(ode, *daes, repeats=9) if ode and daes else [np.nan, np.nan]
    return [
        Figure(f"ODE to {accuracy:g} rad (ms)", 1000 * seconds[0]),
        Figure(f"DAE to {accuracy:g} rad (ms)", 1000 * min(seconds[1:])),
        Figure("times faster than the DAE", min(seconds[1:]) / seconds[0]),
    ]
