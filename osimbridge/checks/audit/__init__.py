"""Searching a model for faults, without OpenSim."""

import time

from osimbridge.checks.audit import definitions, derivatives, jumps, lines, reach, symmetry
from osimbridge.checks.audit.findings import Audit, Finding, ranked
from osimbridge.checks.poses import chosen_muscles
from osimbridge.checks.settings import Sampling
from osimbridge.loading import ModelSource, load
from osimbridge.model import Model
from osimbridge.tables.motions import Motion
from osimbridge.tools.files import PathLike

__all__ = ["RANDOM_BASES", "Audit", "Finding", "audit", "ranked"]

RANDOM_BASES = 6


def audit(
    model: ModelSource | Model,
    sampling: Sampling | None = None,
    *,
    motion: PathLike | Motion | None = None,
    accepted: PathLike | None = None,
    as_written: bool = False,
) -> Audit:
    """Audit a model (a file or a `Model`) along sweeps through its base pose and through seeded random poses.

    `sampling.random_poses` is the number of those poses. `motion` is a motion file or a `Motion` to search as well.
    Locks and clamps act on it as in AnalyzeTool, unless `as_written`.
    `accepted` is a file of findings that are known, and do not fail the audit.
    """
    started = time.perf_counter()
    model = model if isinstance(model, Model) else load(model)
    model = model if model.convention == "opensim" else model.in_convention("opensim")
    sampling = sampling or Sampling(random_poses=RANDOM_BASES)
    chosen = {model.muscles[k] for k in chosen_muscles(model, sampling.muscles)}
    searches: list[lines.Search] = [
        jumps.JumpSearch(model),
        derivatives.DerivativeSearch(model),
        reach.ReachSearch(model),
        definitions.RangeSearch(model),
    ]
    if motion is not None and as_written:
        motion = (motion if isinstance(motion, Motion) else Motion(model, motion)).as_written()
    count = 0
    for line in lines.scan(model, sampling, motion):
        count += len(line.q)
        for search in searches:
            search.look(line)
    found = [finding for search in searches for finding in search.findings()]
    found += [*symmetry.findings(model, sampling), *definitions.findings(model)]
    found = [finding for finding in found if not finding.muscle or finding.muscle in chosen]
    gaps = tuple(str(item) for item in model.unsupported if item.blocks == "path" and item.name in chosen)
    return Audit(model, ranked(found, accepted), count, gaps, time.perf_counter() - started)
