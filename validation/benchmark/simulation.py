"""Muscle-driven simulation against OpenSim's Manager, each at the loosest tolerance that reaches the same accuracy."""

from collections.abc import Callable
from functools import partial

import numpy as np

from osimbridge.tools.arrays import Array
from validation.benchmark.setting import in_opensim, ours
from validation.benchmark.turns import in_turns, spread
from validation.evidence import Figure

DURATION, EXCITATION, ACCURACIES = 1.0, 0.1, (1e-4, 1e-6)
"""An accuracy is that of the final pose, in radians, against OpenSim's at a tight tolerance."""


def _race(file: str, target: float = -np.inf) -> list[Figure]:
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

    def tuned(run: Callable[[float], Array], accuracy: float) -> Callable[[], Array]:
        ladder = (10.0**-digits for digits in np.arange(2, 10, 0.5))
        return partial(run, next((x for x in ladder if np.abs(run(x) - reference).max() <= accuracy), 1e-10))

    reference, figures = manager(1e-11), []
    for accuracy in ACCURACIES:
        runs, title = (tuned(own, accuracy), tuned(manager, accuracy)), f"{name} to {accuracy:g} rad"
        seconds = in_turns(*runs, turns=15)
        figures += [
            Figure(f"{title}: our error (rad)", np.abs(runs[0]() - reference).max(), at_most=accuracy),
            spread(f"{title}: our time (ms)", 1000 * seconds[0]),
            spread(f"{title}: times faster than OpenSim's Manager", seconds[1] / seconds[0], at_least=target),
        ]
    return figures


def arm26() -> list[Figure]:
    return _race("shoulder/arm26.osim")


def gait10dof18musc() -> list[Figure]:
    return _race("body/gait10dof18musc.osim", target=15)
