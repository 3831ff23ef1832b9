"""Muscle-driven simulation against OpenSim's Manager, each at the loosest tolerance that reaches the same accuracy."""

from collections.abc import Callable
from functools import partial

import numpy as np

from osimbridge.arrays import Array
from validation.benchmark.setting import in_opensim, ours
from validation.evidence import Figure, best_seconds

DURATION, EXCITATION, ACCURACY = 1.0, 0.1, 1e-4
"""The accuracy is that of the final pose, in radians, against OpenSim's at a tight tolerance."""


def _race(file: str) -> list[Figure]:
    import opensim

    model, peer, name = ours(file), in_opensim(file), file.split("/")[1].removesuffix(".osim")
    state = peer.initSystem()
    first = model.simulate(1e-6, controls=EXCITATION).iloc[0]
    for label in model.system.state_names[2 * len(model.coordinates) :]:
        peer.setStateVariableValue(state, f"/forceset/{label}", first[label])
    columns = [list(first.index).index(f"{coordinate}/value") for coordinate in model.coordinates]
    peer.setDefaultControls(opensim.Vector(peer.getNumControls(), EXCITATION))

    def manager(tolerance: float) -> Array:
        running = opensim.Manager(peer)
        running.setIntegratorAccuracy(tolerance)
        running.setWriteToStorage(False)
        running.setPerformAnalyses(False)
        running.initialize(opensim.State(state))
        final = running.integrate(DURATION)
        return np.array([peer.getCoordinateSet().get(coordinate).getValue(final) for coordinate in model.coordinates])

    def own(tolerance: float) -> Array:
        table = model.simulate(DURATION, controls=EXCITATION, interval=DURATION, rtol=tolerance, atol=tolerance)
        return np.array(table.to_numpy()[-1, columns])

    def tuned(run: Callable[[float], Array]) -> Callable[[], Array]:
        ladder = (10.0**-digits for digits in np.arange(2, 10, 0.5))
        return partial(run, next((x for x in ladder if np.abs(run(x) - reference).max() <= ACCURACY), 1e-10))

    reference = manager(1e-10)
    runs = tuned(own), tuned(manager)
    seconds = best_seconds(*runs, repeats=3)
    return [
        Figure(f"{name}: our error after {DURATION:g} s (rad)", np.abs(runs[0]() - reference).max(), at_most=ACCURACY),
        Figure(f"{name}: our time (ms)", 1000 * seconds[0]),
        Figure(f"{name}: times faster than OpenSim's Manager", seconds[1] / seconds[0], at_least=10),
    ]


def arm26() -> list[Figure]:
    return _race("shoulder/arm26.osim")


def gait10dof18musc() -> list[Figure]:
    return _race("body/gait10dof18musc.osim")
