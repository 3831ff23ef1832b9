"""python -m validation.benchmark [PART...]. It needs the benchmark extra, the corpus and an idle machine."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from osimbridge.errors import index_of
from validation.benchmark import conversion, force_sharing, moment_arms, rigid_bodies, scale, simulation, start_up
from validation.evidence import Evidence

PARTS = {
    "opensim": moment_arms.against_opensim,
    "mujoco": moment_arms.against_mujoco,
    "pinocchio": rigid_bodies.against_pinocchio,
    "arm26": simulation.arm26,
    "gait10dof18musc": simulation.gait10dof18musc,
    "force-sharing": force_sharing.against_static_optimization,
    "conversion": conversion.to_mujoco,
    "threads": scale.threads,
    "linearity": scale.linearity,
    "streaming": scale.streaming,
    "start-up": start_up.start_up,
}

if __name__ == "__main__":
    evidence = Evidence()
    for name in sys.argv[1:] or PARTS:
        index_of(name, list(PARTS), "part")
        # A process each, because a file's defaults stay in force in OpenSim.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            evidence.figures += pool.submit(PARTS[name]).result()
    evidence.conclude("benchmark")
