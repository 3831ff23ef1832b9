"""python -m validation.benchmark [PART...]. It needs the benchmark extra, the corpus and an idle machine."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from osimbridge.errors import index_of
from validation.benchmark import (
    against_mujoco,
    against_opensim,
    against_release,
    conversion,
    force_sharing,
    joint_loads,
    path_fitting,
    rigid_bodies,
    scale,
    simulation,
    start_up,
)
from validation.benchmark.setting import peer_versions
from validation.evidence import Evidence

PARTS = {
    "opensim": against_opensim.against_opensim,
    "mujoco": against_mujoco.both,
    "pinocchio": rigid_bodies.against_pinocchio,
    "arm26": simulation.arm26,
    "gait10dof18musc": simulation.gait10dof18musc,
    "force-sharing": force_sharing.against_static_optimization,
    "joint-loads": joint_loads.against_both_tools,
    "path-fitting": path_fitting.against_polynomial_path_fitter,
    "conversion": conversion.to_mujoco,
    "threads": scale.threads,
    "linearity": scale.linearity,
    "streaming": scale.streaming,
    "start-up": start_up.start_up,
    "release": against_release.against_release,
}

if __name__ == "__main__":
    print(peer_versions())
    evidence = Evidence()
    for name in sys.argv[1:] or PARTS:
        index_of(name, list(PARTS), "part")
        # A process each, because a file's defaults stay in force in OpenSim.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            evidence.figures += pool.submit(PARTS[name]).result()
    evidence.conclude("benchmark")
